"""The proxy: in runs, in rules and in studies."""

import json

import numpy as np
import pandas as pd
import pytest
import tomlkit

import modeloffice
from modeloffice import InputError
from modeloffice.regime import charges
from modeloffice.regime.parameters import regime
from modeloffice.report import proxy_checks
from tests.modeloffice.solvency.studies import (
    CONTRACTS,
    MOTOR,
    QUICK,
    insurer,
    items_of,
    study,
)

pytestmark = pytest.mark.slow

MIX = {"equity": 0.2, "bond_5": 0.5, "cash": 0.3}
PAYING = {"rule": "above-ratio", "target": 1.6}


def test_an_insurers_later_figures_are_the_formulas(tmp_path):
    """Its books are on the curve, so each year's figures can be had from its accounts."""
    given = {"given": {"market": 0, "operational": 0, "risk_margin": 0}}
    result = study(tmp_path, insurer(mix=MIX, working_capital=75), solvency=QUICK | given).run()
    paths = result.paths.query("year > 0")
    scr = charges.premium_and_reserve(
        regime("eu"),
        {"motor_liability": 1.04 * paths["premium"]},
        {"motor_liability": paths["liabilities"]},
    )
    assert paths["own_funds"].to_numpy() == pytest.approx(paths["working_capital"], abs=0.01)
    assert paths["scr"].to_numpy() == pytest.approx(scr, rel=1e-3)
    linear = 0.085 * paths["liabilities"] + 0.094 * paths["premium"]
    assert paths["mcr"].to_numpy() == pytest.approx(linear.clip(0.25 * scr, 0.45 * scr), rel=1e-3)
    ever = (result.paths["own_funds"] < result.paths["scr"]).groupby(result.paths["scenario"]).any()
    assert 0 < ever.mean() == result.summary.set_index("test")["probability"]["below_scr"]


def test_a_dividend_rule_holds_the_ratio_and_a_folder_replays(tmp_path):
    company = insurer(mix=MIX, dividends=PAYING, working_capital=200)
    # With no market risk, a dividend leaves the SCR as it was.
    asked = study(tmp_path, company, solvency=QUICK | {"given": {"market": 0}})
    result = asked.run(tmp_path / "out")
    paid = result.paths.query("dividends > 0")
    assert len(paid) > 500
    assert paid["solvency_ratio"].to_numpy() == pytest.approx(1.6, abs=0.002)
    assert result.paths.query("year > 0 and dividends == 0")["solvency_ratio"].max() <= 1.6
    assert all(one["is_fit"] for one in result.manifest["proxy_checks"])
    opening = items_of(asked.solvency(horizon=0))["value"]
    assert result.stored_path(0)["scr"][0] == pytest.approx(opening["scr"])

    replay = modeloffice.open_result(tmp_path / "out").explain(7)
    assert replay.accounts["scr"].tolist() == pytest.approx(result.stored_path(7)["scr"].tolist())
    assert "Error of the proxy" in (tmp_path / "out/report.html").read_text("utf-8")
    (tmp_path / "out/proxy.json").unlink()
    with pytest.raises(InputError, match=r"proxy\.json is missing"):
        modeloffice.open_result(tmp_path / "out").explain(7)


def test_a_third_partys_rule_sees_the_ratio(tmp_path):
    rule = tmp_path / "rule.py"
    rule.write_text("def shy(state):\n    return 0.2 if state.own_funds > 40 else 0.0\n")
    company = {"model": f"{CONTRACTS}:Guarantor", "strike": 100, "term": 5}
    result = study(
        tmp_path, company | {"investment": {"rule": f"{rule}:shy"}}, solvency=QUICK
    ).run()
    accounts = pd.concat([result.explain(scenario).accounts[:-1] for scenario in range(12)])
    assert 0 < (accounts["share"] > 0).mean() < 1
    assert (accounts["share"] > 0).equals(accounts["own_funds"] > 40)


def test_capital_refits_the_proxy_at_each_level(tmp_path):
    small = {"scenarios": 2048, "years": 1, "solvency": QUICK}
    found = study(tmp_path, insurer(mix=MIX), **small).capital(0.02, test="below_scr")
    capital = float(found.summary["capital"].iloc[0])
    result = study(tmp_path, insurer(mix=MIX, working_capital=capital), **small).run()
    assert result.summary.set_index("test")["probability"]["below_scr"] == pytest.approx(
        0.02, abs=0.001
    )
    (checked,) = found.manifest["proxy_checks"]
    assert checked["opening_scr"] == pytest.approx(result.stored_path(0)["scr"][0])
    assert "proxy_checks" not in study(tmp_path, insurer(), **small).capital(0.1).manifest


def test_stress_and_optimise_refit_it_for_each_policy(tmp_path):
    asked = study(
        tmp_path,
        insurer(mix=MIX, working_capital=100),
        solvency=QUICK,
        years=1,
        stress={"measure": "scr"},
    )
    found = asked.stress(vary={"company.mix.equity": [0.0, 0.6]}, test="below_scr")
    usual, none, more = found.summary["outcome"]
    assert none < usual < more
    assert more > 1.5 * none
    assert [one["case"] for one in found.manifest["proxy_checks"]] == [
        *("As it stands", "company.mix.equity = 0.0", "company.mix.equity = 0.6")
    ]
    best = asked.with_changes({"optimise.trials": 8}).optimise(
        {"company.mix.equity": [0.0, 0.6]}, maximise="own_funds", ruin=0.1, test="below_scr"
    )
    assert 0.05 < best.summary["company.mix.equity"].iloc[-1] < 0.55
    assert best.manifest["proxy_checks"][-1]["case"] == "The best policy"


def test_a_proxy_that_is_blind_to_the_state_is_said_to_be_unfit(tmp_path):
    blind = tmp_path / "blind.py"
    blind.write_text(CONTRACTS.read_text().replace(', amounts=("fund",)', ""))
    for file, is_fit in (CONTRACTS, True), (blind, False):
        company = {"model": f"{file}:Guarantor", "strike": 100, "term": 5}
        solvency = {"check_states": 12, "check_scenarios": 2048, "given": {"health": 30}}
        result = study(tmp_path, company, solvency=solvency, years=1).run(tmp_path / "out")
        assert [one["is_fit"] for one in result.manifest["proxy_checks"]] == [is_fit]
        assert bool(list(proxy_checks.warnings(result.manifest))) != is_fit
        assert ("is not fit for use" in (tmp_path / "out/report.html").read_text("utf-8")) != is_fit


def test_the_one_year_view_of_reserves_alone(tmp_path):
    """The claims are revised by one lognormal factor, and the rates do not move."""
    line = MOTOR | {"inflation_passed": 0}
    company = insurer(lines={"motor": line}, basis="run-off")
    solvency = QUICK | {"given": {"risk_margin": 0}}
    result = study(tmp_path, company, {"rate_volatility": 0}, solvency, scenarios=40_000, years=1)
    found, spread = items_of(result.solvency()), np.sqrt(np.log(1 + 0.06**2))
    expected = found["value"]["best_estimate"] * np.expm1(2.575829 * spread - spread**2 / 2)
    assert found["low"]["one_year_var"] < expected < found["high"]["one_year_var"]


def test_threads_and_a_cluster_agree(tmp_path):
    variants = {"a": {}, "b": {"company": {"mix": {"equity": 0.5, "bond_5": 0.2}}}}
    company = insurer(mix=MIX, dividends=PAYING)
    asked = study(tmp_path, company, solvency=QUICK, years=2, scenarios=4100)
    asked = modeloffice.load(_with_variants(tmp_path, asked, variants))
    places = {"workers": 1}, {"workers": 2}, {"workers": 2, "cluster": "local"}
    first, *others = (asked.solvency(**where) for where in places)
    for other in others:
        assert all(table.equals(other.tables[name]) for name, table in first.tables.items())
        assert json.dumps(first.manifest["proxy_checks"]) == json.dumps(
            other.manifest["proxy_checks"]
        )
    assert asked.run(workers=1).paths.equals(asked.run(**places[2]).paths)
    first.save(tmp_path / "out")
    again = modeloffice.open_result(tmp_path / "out")
    assert "From the modules to the SCR: b" in again.charts()
    assert "S.25.01" in (tmp_path / "out/report.html").read_text("utf-8")


def _with_variants(folder, asked, variants):
    table = tomlkit.parse(asked.check()).unwrap() | {"variants": variants}
    (file := folder / "variants.toml").write_text(tomlkit.dumps(table))
    return file
