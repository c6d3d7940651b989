"""The pension insurer against closed forms and a direct projection."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import modeloffice

INFLATION = [0.031, 0.085, 0.12, 0.014, -0.01, 0.052]
WAGES = [0.044, 0.061, 0.098, 0.072, 0.005, 0.033]
SHORT = [0.021, 0.047, 0.083, 0.056, 0.018, 0.026]
LONG = [0.053, 0.066, 0.071, 0.049, 0.024, 0.058]
EQUITY = [0.0, 0.21, -0.37, 0.06, 0.44, -0.04]
FILE = 'model = "file"\npath = "market.parquet"'
MIX = {"equity": 0.35, "bond_7": 0.5, "cash": 0.15}
DEVIATIONS, PREMIUMS = np.array([0.21, 0.07, 0.015]), np.array([0.04, -0.002, -0.018])
CORRELATIONS = np.array([[1, -0.25, 0], [-0.25, 1, 0.3], [0, 0.3, 1]])
COMPANY = {
    "reserves": 5200,
    "working_capital": 1350,
    "expense_ratio": 0.045,
    "wage_weight": 0.35,
    "mix": MIX,
    "forecast": {
        "premiums": 480,
        "premium_growth": -0.015,
        "pensions": 530,
        "pension_growth": 0.022,
    },
    "border": {
        "deviations_covered": 2.2,
        "excess_return_credited": 0.9,
        "deviations": dict(zip(MIX, DEVIATIONS.tolist(), strict=True)),
        "premiums": dict(zip(MIX, PREMIUMS.tolist(), strict=True)),
        "correlations": {"equity": {"bond_7": -0.25}, "bond_7": {"cash": 0.3}},
    },
}
AT_OPENING_PRICES = [(480 * 0.985**t, 530 * 1.022**t) for t in range(5)]


def run(folder, company, economy=FILE, scenarios=1, years=5):
    market = {"scenario": 0, "year": range(6), "inflation": INFLATION, "wage_growth": WAGES}
    market |= {"short_rate": SHORT, "long_yield": LONG, "equity_return": EQUITY}
    pd.DataFrame(market).assign(equity_income=0.03, dividend_yield=0.03).to_parquet(
        folder / "market.parquet"
    )
    (folder / "run.toml").write_text(
        f"years = {years}\nscenarios = {scenarios}\nseed = 23\n"
        f'[economy]\n{economy}\n[company]\nmodel = "pension"\n'
    )
    changes = {f"company.{key}": value for key, value in company.items()}
    return modeloffice.load(folder / "run.toml", changes=changes).run(workers=1)


def curve(year, term):
    return SHORT[year] + np.expm1(-0.3 * (term - 1)) / np.expm1(-0.3 * 19) * (
        LONG[year] - SHORT[year]
    )


def weights(equities):
    return np.array([equities, (1 - equities) * 0.5 / 0.65, (1 - equities) * 0.15 / 0.65])


def border(equities, year, rate):
    mix = weights(equities)
    deviation = np.sqrt((mix * DEVIATIONS) @ CORRELATIONS @ (mix * DEVIATIONS))
    return max(2.2 * deviation - 0.9 * (LONG[year] + mix @ PREMIUMS - rate), 0.02)


def project(technical_rate, forecast, target, share, equity_rule=lambda cover: 0.35):
    assets, reserves, wages, index = 6550.0, 5200.0, 1.0, 1.0
    rate, equities, rows = technical_rate(0, assets / reserves - 1), 0.35, []
    for t in range(6):
        if t:
            flow = forecast[t - 1][0] * wages * (1 - 0.045) - forecast[t - 1][1] * index
            v = 1 / (1 + curve(t, 6))
            bond = curve(t - 1, 7) * (v ** np.arange(7)).sum() + v**6 - 1
            assets = (assets + flow) * (1 + weights(equities) @ [EQUITY[t], bond, SHORT[t - 1]])
            reserves = max(reserves + flow, 0) * (1 + rate)
            wages *= 1 + WAGES[t]
            index *= (1 + WAGES[t]) ** 0.35 * (1 + INFLATION[t]) ** 0.65
            rate = technical_rate(t, assets / reserves - 1 if reserves else np.inf)
        required = reserves * border(equities, t, rate)
        bonus = share * max(assets - reserves - target * required, 0) if t else 0
        assets -= bonus
        rows.append((assets, reserves, reserves + required, rate))
        if reserves:
            equities = equity_rule((assets - reserves) / (reserves * border(0.35, t, rate)))
    return np.array(rows)


def figures(result):
    return result.paths[["assets", "liabilities", "statutory_liabilities", "technical_rate"]]


def test_a_market_technical_rate_and_bonuses_follow_a_direct_projection(tmp_path):
    company = {**COMPANY, "technical_rate": {"rule": "market", "margin": -0.006, "floor": 0.027}}
    company["bonuses"] = {"rule": "excess-capital", "target": 1.2, "share": 0.4}
    result = run(tmp_path, company)
    expected = project(lambda t, _: max(LONG[t] - 0.006, 0.027), AT_OPENING_PRICES, 1.2, 0.4)
    assert result.paths.bonuses.sum() > 0
    assert_allclose(figures(result), expected, rtol=1e-9)


def test_a_solvency_rate_and_selling_near_the_border_follow_a_direct_projection(tmp_path):
    company = {**COMPANY, "technical_rate": {"rule": "solvency", "share": 0.22, "floor": 0.027}}
    company["bonuses"] = {"rule": "excess-capital", "target": 1.2, "share": 0.4}
    company["investment"] = {"rule": "near-border", "switch_below": 1.7, "all_out_at": 0.2}
    result = run(tmp_path, company)
    expected = project(
        lambda _, ratio: max(0.22 * ratio, 0.027),
        AT_OPENING_PRICES,
        1.2,
        0.4,
        lambda cover: np.interp(cover, [0.2, 1.7], [0, 0.35]),
    )
    assert result.paths.equity_share.min() < 0.2
    assert_allclose(figures(result), expected, rtol=1e-9)


def test_pensions_fall_on_the_working_capital_once_the_reserves_run_out(tmp_path):
    forecast = [(300, 1500), (210, 1650), (90, 1700), (0, 1100), (0, 400)]
    table = pd.DataFrame(forecast, columns=["premiums", "pensions"]).assign(year=range(2031, 2036))
    table.to_csv(tmp_path / "forecast.csv", index=False)
    company = {
        **COMPANY,
        "technical_rate": {"rule": "fixed", "rate": 0.037},
        "bonuses": {"rule": "none"},
    }
    company["forecast"] = {"path": str(tmp_path / "forecast.csv"), "first_year": 2031}
    expected = project(lambda *_: 0.037, forecast, 0, 0)
    assert expected[-1, 1] == 0
    assert_allclose(figures(run(tmp_path, company)), expected, rtol=1e-9)


def test_one_year_failure_rates_are_lognormal_tail_probabilities(tmp_path):
    economy = 'model = "lognormal"\nmedian = 0.065\nsigma = 0.22\n'
    economy += "constants = { long_yield = 0.055, short_rate = 0.028 }"
    company = {**COMPANY, "mix": {"equity": 0.6, "cash": 0.4}, "bonuses": {"rule": "none"}}
    company["technical_rate"] = {"rule": "fixed", "rate": 0.042}
    company["border"] = {
        "means": {"equity": 0.09, "cash": 0.03},
        "deviations": {"equity": 0.19, "cash": 0.01},
    }
    ruin = run(tmp_path, company, economy, 60_000, 1).ruin.query("year == 1").set_index("test")

    flow = 480 * (1 - 0.045) - 530
    margin = 1.98 * np.hypot(0.6 * 0.19, 0.4 * 0.01) - 1.08 * (0.6 * 0.09 + 0.4 * 0.03 - 0.042)
    for test, multiple in (("insolvent", 1), ("in_trouble", 1 + margin)):
        growth = (multiple * (5200 + flow) * 1.042 / (6550 + flow) - 0.4 * 1.028) / 0.6
        chance = stats.norm.cdf(np.log(growth / 1.065) / 0.22)
        error = np.sqrt(chance * (1 - chance) / 60_000)
        assert ruin.probability[test] == pytest.approx(chance, abs=4 * error)


def test_a_measured_border_has_the_lognormal_mean_and_deviation(tmp_path):
    economy = 'model = "lognormal"\nmedian = 0.065\nsigma = 0.22\n'
    economy += "constants = { long_yield = 0.055, short_rate = 0.028 }"
    company = {**COMPANY, "mix": {"equity": 0.6, "cash": 0.4}, "border": {"measured": True}}
    company["technical_rate"] = {"rule": "fixed", "rate": 0.042}
    found = run(tmp_path, company, economy, years=1).paths.border.iloc[0]

    equity = stats.lognorm(0.22, scale=1.065)
    mean = 0.6 * (equity.mean() - 1) + 0.4 * 0.028
    # The size of the measuring sample is not documented, so allow for 1,000 ten-year paths.
    error = 0.6 * equity.std() * np.hypot(1.98 * np.sqrt(equity.stats("k") + 2) / 2, 1.08) / 100
    assert found == pytest.approx(1.98 * 0.6 * equity.std() - 1.08 * (mean - 0.042), abs=4 * error)


def test_two_companies_that_hold_the_same_assets_have_the_same_border(tmp_path):
    company = {**COMPANY, "investment": {"rule": "match-duration"}, "bonuses": {"rule": "none"}}
    long = run(tmp_path, {**company, "mix": {"equity": 0.35, "bond_7": 0.6, "cash": 0.05}}).paths
    short = run(tmp_path, {**company, "mix": {"equity": 0.35, "bond_7": 0.05, "cash": 0.6}}).paths
    assert_allclose(long.fund_return[1:], short.fund_return[1:], rtol=1e-9)
    assert_allclose(long.border[1:], short.border[1:], rtol=1e-9)
