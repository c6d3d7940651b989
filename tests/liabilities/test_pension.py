import math
import re

import numpy as np
import pytest

import modeloffice
from modeloffice import InputError
from tests.helpers import BLOCK, company, economy, informed, projected
from tests.twins.savings import Pension

PENSION = 'years = 2\nscenarios = 5\n[company]\nmodel = "pension"\n'


@pytest.mark.parametrize(
    "keys",
    [{}, {"technical_rate": {"rule": "solvency"}}, {"investment": {"rule": "near-border"}}],
)
def test_the_kernel_equals_its_twin(keys):
    insurer = informed(company("pension", **keys))
    ours, series = projected(insurer, 20)
    for name, rows in Pension(insurer, 20).project(series, [BLOCK]).items():
        np.testing.assert_allclose(ours[name], rows, rtol=1e-9, atol=1e-8, err_msg=name)


def test_a_deterministic_projection_has_its_closed_form():
    """With level rates, the reserves and the assets are sums of geometric series."""
    constants = {"wage_growth": 0.04, "inflation": 0.02}
    insurer = company(
        "pension",
        mix={"equity": 1},
        technical_rate={"rule": "fixed", "rate": 0.05},
        bonuses={"rule": "none"},
        forecast={"premiums": 100, "premium_growth": 0.01, "pensions": 60, "pension_growth": 0.03},
    )
    market = economy("lognormal", median=0.07, sigma=0, constants=constants)
    figures = projected(insurer, 20, market)[0]

    def accumulated(opening, rate):
        def series(first, growth):
            return first * (1 + rate) * ((1 + rate) ** 20 - growth**20) / (1 + rate - growth)

        pensions = series(60, 1.03 * 1.04**0.2 * 1.02**0.8)
        return opening * (1 + rate) ** 20 + series(97, 1.01 * 1.04) - pensions

    assert figures["liabilities"][20, 0] == pytest.approx(accumulated(1000, 0.05), rel=1e-12)
    assert figures["assets"][20, 0] == pytest.approx(accumulated(1250, 0.07), rel=1e-12)


def test_the_border_and_the_bonus_of_one_year_by_hand():
    insurer = company(
        "pension",
        mix={"equity": 0.4, "cash": 0.6},
        solvency_ratio=0.6,
        technical_rate={"rule": "solvency"},
        forecast={"premiums": 0, "pensions": 0},
        border={"means": {"equity": 0.13}, "premiums": {"cash": 0.03}},
    )
    figures = projected(insurer, 1, economy("lognormal", sigma=0))[0]
    reserves, assets = 1000 * (1 + 0.18 * 0.6), 1600 * 1.04
    rate = 0.18 * (assets / reserves - 1)
    border = 1.98 * math.hypot(0.4 * 0.24, 0.6 * 0.02) - 1.08 * (0.4 * 0.13 + 0.6 * 0.07 - rate)
    assert figures["statutory_liabilities"][1, 0] == pytest.approx(reserves * (1 + border))
    assert figures["bonuses"][1, 0] == pytest.approx(0.25 * (assets - reserves * (1 + 2 * border)))


def test_pensions_beyond_the_reserves_are_counted_and_charged_to_capital(run_file):
    text = "reserves = 10\nworking_capital = 100\nforecast = { premiums = 0, pensions = 30 }"
    result = modeloffice.load(run_file(text, PENSION)).run()
    assert result.manifest["variants"][0]["limits_applied"]["company.reserve_floor"] == 10
    assert result.explain(0).accounts["reserve_shortfall"][1] == 20


def test_moments_can_be_measured_from_the_economy_whatever_is_imposed_on_it(run_file):
    text = "mix = { equity = 0.5, bond_3 = 0.5 }\nborder.measured = true\n"
    text += '[economy]\nmodel = "lognormal"\nsigma = 0.2\nimposed.equity_return = -0.3'
    study = modeloffice.load(run_file(text, PENSION))
    border, mean = study._run.variants[0].company.border, 1.04 * math.exp(0.02)
    assert border.premiums == pytest.approx({"equity": mean - 1.04, "bond_3": 0}, abs=0.002)
    assert border.deviations["equity"] == pytest.approx(mean * math.expm1(0.04) ** 0.5, abs=0.002)
    again = modeloffice.load(run_file(study.check(), "", "again.toml"))
    assert again._run.variants == study._run.variants


def test_the_forecast_can_be_a_table(run_file, tmp_path):
    (tmp_path / "f.csv").write_text("Forecast\nYear;Premiums;Pensions\n2028;7,5;3\n2027;5;2\n")
    path = run_file('forecast = { path = "f.csv", first_year = 2027 }', PENSION)
    accounts = modeloffice.load(path).run().explain(0).accounts
    assert accounts["premium"][2] == pytest.approx(7.5 * (1 + accounts["wage_growth"][1]))
    assert accounts["pensions"][1] == 2
    with pytest.raises(InputError, match=r"company\.forecast\.path: .* no row for year 2029"):
        modeloffice.load(path, changes={"years": 3})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mix = { bond_5 = 1 }", "border.deviations.bond_5: is missing"),
        ("border.correlations.equity = { cash = 0.95, bond = -0.9 }", "impossible together"),
        ("solvency_ratio = 25", "If you mean 25%, write 0.25"),
    ],
)
def test_bad_input_is_refused_by_name(run_file, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        modeloffice.load(run_file(text, PENSION))


def test_correlations_are_measured_even_if_all_else_is_given(run_file):
    given = "{ equity = 0.1, bond = 0.1 }"
    text = f"mix = {{ equity = 0.5, bond = 0.5 }}\nborder = {{ measured = true, means = {given}, "
    study = modeloffice.load(run_file(f"{text}deviations = {given} }}", PENSION))
    assert study._run.variants[0].company.border.correlations["bond"]["equity"] != 0
