"""Two of lifelib's models, on its own inputs. Its times leave out reading the model."""

import datetime
import tempfile
from pathlib import Path

import lifelib
import modelx
import numpy as np
import pandas as pd

import modeloffice
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.contracts.block import blocks
from tests.benchmarks import term_assurance
from tests.benchmarks.companies import tallying
from tests.benchmarks.timing import best_times, cores, show
from tests.liabilities.life.offices import NO_DEATHS, PAYOUTS
from tests.modeloffice.solvency.studies import CONTRACTS, flat_curve, life

LIBRARIES, SCENARIOS = Path(lifelib.__file__).parent / "libraries", 10_000


def _afresh(model, cell, *arguments):
    def work():
        model.clear_all()
        return getattr(model, cell)(*arguments)

    return work


def basic_term():
    model = modelx.read_model(LIBRARIES / "basiclife" / "BasicTerm_M").Projection
    inputs, theirs = (
        (model.model_point_table, model.mort_table, model.disc_rate_ann),
        _afresh(model, "result_pv"),
    )

    def ours():
        return term_assurance.present_values(*inputs)

    np.testing.assert_allclose(np.transpose(ours()), theirs().iloc[:, :4], rtol=1e-9)
    with cores(1):
        times = best_times(4, 1, ours=ours, theirs=theirs)
    detail = f"{1e3 * times['ours']:.1f} ms; lifelib {times['theirs']:.2f} s"
    show("lifelib's BasicTerm_M, 10,000 points, one core", times["theirs"] / times["ours"], detail)


def _savings_office(folder, points):
    policies = [
        {"PRODUCT": "GMAB", "MATURITY_DATE": "01/01/2036"}
        | {"SUM_ASSURED": one.policy_count * one.sum_assured}
        | {"ASSET_SHARE": one.policy_count * one.premium_pp}
        for one in points.itertuples()
    ]
    products = {"GMAB": {"kind": f"{CONTRACTS}:Savings", "with_profits": True}}
    keys = {"mortality": NO_DEATHS, "payouts": PAYOUTS, "mix": {"equity": 1}, "assets": 5e8}
    economy = {"model": "hull-white", "measure": "risk-neutral", "curve": flat_curve(folder, 0.02)}
    economy |= {"rate_volatility": 0, "equity_volatility": 0.03}
    run = {"company": life(folder, *policies, products=products, **keys), "economy": economy}
    run |= {"years": 10, "scenarios": SCENARIOS, "valuation_date": datetime.date(2025, 12, 31)}
    (file := folder / "empty.toml").write_text("")
    return modeloffice.load(file, changes=run)


def _paid_on(variant, monthly_returns):
    """Return what the office pays at maturity, if each year's return is that of its months."""
    yearly = (1 + monthly_returns[:, :120]).reshape(-1, 10, 12).prod(axis=2).T - 1
    generate = variant.economy.prepare(10, variant.company.needs())
    project, paid = variant.company.prepare(10), []
    for block in blocks(1, SCENARIOS):
        series = dict(generate(block).series)
        series["equity_return"] = np.zeros((11, BLOCK_SIZE))
        series["equity_return"][1:, : block.size] = yearly[:, block.first :][:, : block.size]
        figures = project(series, block, accounts=True).figures
        paid.append(sum(figures[n][10, : block.size] for n in ("maturities", "terminal_bonus")))
    return np.concatenate(paid)


def savings():
    """Its example 4 is example 1 tuned for speed, so that is run on example 1's nine contracts."""
    first, model = (
        modelx.read_model(LIBRARIES / "savings" / f"CashValue_ME_EX{n}").Projection for n in (1, 4)
    )
    points = model.model_point_table = pd.DataFrame(first.model_point_moneyness)
    model.scen_size = SCENARIOS
    theirs = _afresh(model, "pv_claims_over_av", "MATURITY")
    with tempfile.TemporaryDirectory() as folder:
        study = _savings_office(Path(folder), points)
        paid = _paid_on(study._run.variants[0], model.inv_return_table()[:SCENARIOS])
        expected = model.claims(120, "MATURITY").reshape(len(points), -1).sum(axis=0)
        np.testing.assert_allclose(paid, expected, rtol=1e-9)
        with cores(1):
            times = best_times(4, 1, ours=tallying(study), theirs=theirs)
    detail = f"{times['ours']:.3f} s; lifelib {times['theirs']:.2f} s"
    what = "lifelib's stochastic savings model, one core"
    show(what, times["theirs"] / times["ours"], detail, at_least=20, goal=50)


BENCHMARKS = (basic_term, savings)
