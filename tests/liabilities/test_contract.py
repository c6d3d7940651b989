"""What every registered company must do, on every economy."""

import numpy as np
import pytest

import modeloffice
from modeloffice import InputError, plugins
from modeloffice.contracts import Block
from modeloffice.engine.simulation import Simulation
from modeloffice.runfile import Variant
from tests.helpers import company, economy, needed_by

COMPANIES = plugins.names("companies")
GENERATORS = [name for name in plugins.names("economies") if name != "file"]


def outcome(model, market, years=12, size=2048):
    simulation = Simulation(Variant("base", "", market, model), years, "test")
    return simulation(Block(3, 1, size), accounts=True)


def assert_accounts_balance(model, figures):
    sums = [one.lines for one in model.statements() if one.lines[-1].label.startswith("=")]
    assert sums
    for *lines, total in sums:
        signed = [
            (-1 if line.label.startswith("-") else 1) * figures[line.name][1:] for line in lines
        ]
        scale = np.abs(signed).max()
        np.testing.assert_allclose(sum(signed), figures[total.name][1:], rtol=0, atol=1e-10 * scale)
    np.testing.assert_array_equal(figures["opening_assets"][1:], figures["assets"][:-1])


@pytest.mark.parametrize("market", GENERATORS)
@pytest.mark.parametrize("name", COMPANIES)
def test_accounts_balance_and_results_are_finite_and_repeatable(name, market):
    model = company(name)
    figures = outcome(model, economy(market)).figures
    assert_accounts_balance(model, figures)
    for measure in "assets", "liabilities", "statutory_liabilities":
        assert np.isfinite(figures[measure]).all()
    assert (figures["statutory_liabilities"] >= figures["liabilities"]).all()
    assert {line.name for one in model.statements() for line in one.lines} <= set(figures)
    shorter = outcome(model, economy(market), years=7, size=100).figures
    for measure, rows in shorter.items():
        np.testing.assert_array_equal(rows[:, :100], figures[measure][:8, :100], err_msg=measure)


# That one needs a [solvency] table, and is tested with it.
@pytest.mark.parametrize("rule", sorted(set(plugins.names("rules.investment")) - {"by-solvency"}))
@pytest.mark.parametrize("name", COMPANIES)
def test_every_investment_rule_serves_it(name, rule):
    model = company(name, investment={"rule": rule})
    figures = outcome(model, economy("fim")).figures
    assert_accounts_balance(model, figures)
    assert 0 <= figures["equity_share"].min() <= figures["equity_share"].max() <= 1


@pytest.mark.parametrize("name", COMPANIES)
def test_working_capital_is_the_opening_capital(name):
    figures = outcome(company(name, working_capital=123.5), economy("wilkie"), 1).figures
    np.testing.assert_allclose(figures["working_capital"][0], 123.5, rtol=1e-8)


@pytest.mark.parametrize("name", COMPANIES)
def test_a_missing_series_is_named(name, run_file, tmp_path):
    (tmp_path / "s.csv").write_text("scenario,year,equity_return\n0,0,\n0,1,0.1\n")
    text = f'years = 1\nscenarios = 1\n[company]\nmodel = "{name}"\n'
    with pytest.raises(InputError, match=r"needs the series inflation, .*long_yield"):
        modeloffice.load(
            run_file('[economy]\nmodel = "file"\npath = "s.csv"', text), changes=needed_by(name)
        )
