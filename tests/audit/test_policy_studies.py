"""The stress, optimise and frontier studies against closed forms and direct simulations."""

import numpy as np
import pytest
from scipy.stats import norm

import modeloffice

N, OWN, ERRORS = 20_000, 200_000, 4
MU, SIGMA, CASH = np.log(1.07), 0.17, 1.025
MEAN = np.exp(MU + SIGMA**2 / 2)
ECONOMY = f"""
years = 3
scenarios = {N}
seed = 7
optimise.trials = 40
[economy]
model = "lognormal"
median = 0.07
sigma = {SIGMA}
constants = {{ inflation = 0.025, wage_growth = 0.035, long_yield = 0.055, short_rate = 0.025 }}
"""
PENSION = """
[company]
model = "pension"
reserves = 830
working_capital = 140
mix = { equity = 0.35, cash = 0.65 }
forecast = { premiums = 120, pensions = 45, pension_growth = 0.02 }
expense_ratio = 0.04
technical_rate = { rule = "fixed", rate = 0.035 }
bonuses.rule = "none"
border = { means = { equity = 0.08, cash = 0.03 }, deviations = { equity = 0.19, cash = 0.01 } }
"""
FUND = 830 + 120 * 0.96 - 45
GENERAL = """
[company]
model = "general"
working_capital = 55
mix = { cash = 1 }
discount_yield = "curve"
expected_inflation = 0.025
tax.rate = 0.27
[company.lines.motor]
premium = 240
loss_ratio = 0.78
expense_ratio = 0.17
pattern = [0.5, 0.3, 0.2]
reserves = 310
reserve_pattern = [0.45, 0.35, 0.2]
loss_deviation = 0.22
"""
DUE, SPREAD = 310 * np.array([0.45, 0.35, 0.2]), np.sqrt(np.log(1 + 0.22**2))
MOMENTS = """
[frontier]
means = { equity = 0.085, bond = 0.045, property = 0.065 }
deviations = { equity = 0.21, bond = 0.07, property = 0.13 }
correlations = { equity.bond = 0.1, equity.property = 0.2, bond.property = -0.15 }
"""
MEANS, DEVIATIONS = np.array([0.085, 0.045, 0.065]), np.array([0.21, 0.07, 0.13])
COVARIANCE = np.outer(DEVIATIONS, DEVIATIONS) * [[1, 0.1, 0.2], [0.1, 1, -0.15], [0.2, -0.15, 1]]
EQUITY = np.exp(np.random.default_rng(11).normal(MU, SIGMA, (3, OWN)))


def load(tmp_path, text, changes=None):
    path = tmp_path / "run.toml"
    path.write_text(ECONOMY + text)
    return modeloffice.load(path, changes=changes or {})


def row(result, table, **where):
    rows = result.tables[table]
    for column, value in where.items():
        rows = rows[rows[column].astype(str) == str(value)]
    return rows.iloc[0]


def weights(result, mix, assets=("equity", "bond", "property")):
    return np.array([row(result, "weights", mix=mix, asset=asset).weight for asset in assets])


def chance(p):
    return pytest.approx(p, abs=ERRORS * np.sqrt(p * (1 - p) * (1 / N + 1 / OWN)))


def mean_of(sample, share=1.0):
    error = sample.std() * np.sqrt((1 / N + 1 / OWN) / share)
    return pytest.approx(sample.mean(), abs=ERRORS * error)


def below(growth):
    return norm.cdf((np.log(growth) - MU) / SIGMA)


def curve(term, shift=0.0):
    return 0.025 + shift + 0.03 * np.expm1(-0.3 * (term - 1)) / np.expm1(-0.3 * 19)


def value(due, shift=0.0):
    return sum(paid / (1 + curve(t, shift)) ** t for t, paid in enumerate(due, 1))


def pension(share=0.35, rate=0.035, equity=EQUITY):
    """The working capital at each year-end."""
    assets, reserves, capital = 970, 830, []
    for year, growth in enumerate(equity):
        flow = 120 * 0.96 * 1.035**year - 45 * (1.02 * 1.027) ** year
        assets = (assets + flow) * (share * growth + (1 - share) * CASH)
        reserves = (reserves + flow) * (1 + rate)
        capital.append(assets - reserves + np.zeros(OWN))
    return np.array(capital)


def fatal_losses(ceded=0.0):
    """The multiple of expected losses that makes the P&C insurer insolvent in a year."""
    invested = value(DUE) + 55 + 240 * (0.83 - ceded * (1 - 0.14))
    free = invested * CASH - DUE[0] - value(DUE[1:])
    return free / ((1 - ceded) * 240 * 0.78 * (0.5 + value([0.3, 0.2])))


def test_a_crash_in_year_one_is_followed_by_ordinary_years(tmp_path):
    found = row(
        load(tmp_path, PENSION, {"company.mix": {"equity": 0.25, "cash": 0.75}}).stress(),
        "stress",
        case="crash",
    )
    crashed = pension(0.25, equity=[0.6, *EQUITY[1:]])
    assert found.probability == chance(np.mean(crashed.min(axis=0) < 0))
    assert found.outcome_change == mean_of(crashed[2] - pension(0.25)[2])


def test_each_cell_of_a_grid_is_paired_with_the_run_as_it_stands(tmp_path):
    grid = {"company.mix.equity": [0.2, 0.5], "company.technical_rate.rate": [0.02, 0.05]}
    result, base = load(tmp_path, PENSION).stress(grid=grid, horizon=2), pension()[:2]
    for share, rate in ((0.2, 0.05), (0.5, 0.02), (0.5, 0.05)):
        found, own = row(result, "stress", case=share, setting=rate), pension(share, rate)[:2]
        assert found.change == mean_of(1.0 * (own.min(axis=0) < 0) - (base.min(axis=0) < 0))
        assert found.outcome_change == mean_of(own[1] - base[1])


@pytest.mark.parametrize(("case", "shift"), [("rates-up", 0.02), ("rates-down", -0.02)])
def test_a_yield_shock_reprices_bonds_and_reserves_and_only_a_gain_is_taxed(tmp_path, case, shift):
    def surplus(shift):
        coupon, sold_at = curve(7), curve(6, shift)
        bond = coupon + coupon / sold_at + (1 - coupon / sold_at) / (1 + sold_at) ** 6
        gross = (value(DUE) + 55) * bond - DUE[0] - value(DUE[1:], shift)
        return gross - 0.27 * max(gross - 55, 0)

    changes = {"company.basis": "run-off", "company.mix": {"bond_7": 1, "cash": 0}}
    found = row(load(tmp_path, GENERAL, changes).stress(horizon=1), "stress", case=case)
    assert found.outcome_change == pytest.approx(surplus(shift) - surplus(0))


def test_the_standard_crash_keeps_the_later_years_that_the_run_imposes(tmp_path):
    study = load(tmp_path, PENSION, {"economy.imposed.equity_return": [0.05, -0.5, -0.3]})
    change = pension(equity=[0.6, 0.5, 0.7]) - pension(equity=[1.05, 0.5, 0.7])
    assert row(study.stress(), "stress", case="crash").outcome_change == pytest.approx(change[2, 0])


def test_the_standard_inflation_stress_adds_ten_points_to_imposed_inflation(tmp_path):
    changes = {"company.basis": "run-off", "economy.imposed.inflation": 0.15}
    found = row(load(tmp_path, GENERAL, changes).stress(horizon=1), "stress", case="inflation")
    assert found.outcome_change == pytest.approx(-0.1 / 1.025 * (DUE[0] + value(DUE[1:])))


def test_inflation_said_to_be_in_year_one_raises_claims_in_that_year_alone(tmp_path):
    changes = {"company.basis": "run-off", "company.tax.rate": 0}
    found = row(load(tmp_path, GENERAL, changes).stress(), "stress", case="inflation")
    years = 1 if found.setting.endswith("in year 1") else np.arange(1, 4)
    extra = DUE * ((1.125 / 1.025) ** years - 1)
    assert found.outcome_change == pytest.approx(-extra @ CASH ** np.array([2, 1, 0]))


def test_the_reverse_stress_finds_the_mean_of_the_losses_that_ruin(tmp_path):
    result = load(tmp_path, GENERAL).stress(horizon=1)
    d = (np.log(fatal_losses()) + SPREAD**2 / 2) / SPREAD
    assert row(result, "stress", kind="base").probability == chance(norm.sf(d))
    tail = 0.78 * norm.sf(d - SPREAD) / norm.sf(d)
    square = 0.78**2 * np.exp(SPREAD**2) * norm.sf(d - 2 * SPREAD) / norm.sf(d)
    error = np.sqrt((square - tail**2) / (N * norm.sf(d)))
    found = row(result, "reverse", series="attritional_losses")
    assert found.at_failure == pytest.approx(tail, abs=ERRORS * error)
    assert found.usual == pytest.approx(0.78, abs=ERRORS * 0.78 * 0.22 / np.sqrt(N))


def test_the_reverse_stress_looks_at_the_first_year_of_failure_and_the_one_before(tmp_path):
    result, failed = load(tmp_path, PENSION).stress(), pension() < 0
    which = np.flatnonzero(failed.any(axis=0))
    year, gaps = failed.argmax(axis=0)[which], (EQUITY - MEAN) / EQUITY.std()
    found = row(result, "reverse", series="equity_return")
    assert found.at_failure == mean_of(EQUITY[year, which] - 1, len(which) / OWN)
    assert found.gap == mean_of(gaps[year, which], len(which) / OWN)
    before = gaps[year - 1, which][year > 0]
    found = row(result, "run_up", series="equity_return", years_before=1)
    assert found.gap == mean_of(before, len(before) / OWN)


def test_the_best_equity_share_uses_up_the_limit_over_three_years(tmp_path):
    result = load(tmp_path, PENSION).optimise({"company.mix.equity": [0.05, 0.8]}, ruin=0.04)
    best = row(result, "optimise", policy="best")
    own = pension(best["company.mix.equity"])
    assert np.mean(own.min(axis=0) < 0) == chance(0.04)
    assert best.outcome == mean_of(own.mean(axis=0))
    assert best.gain == mean_of((own - pension()).mean(axis=0))


def test_the_best_equity_share_allows_for_the_border_rising_with_it(tmp_path):
    study = load(tmp_path, PENSION)
    result = study.optimise(
        {"company.mix.equity": [0.05, 0.8]}, ruin=0.06, test="in_trouble", horizon=1
    )
    share = row(result, "optimise", policy="best")["company.mix.equity"]
    border = 1.98 * np.hypot(0.19 * share, 0.01 * (1 - share)) - 1.08 * (0.05 * share - 0.005)
    growth = FUND * 1.035 * (1 + border) / (FUND + 140)
    assert below((growth - (1 - share) * CASH) / share) == chance(0.06)


def test_the_best_quota_share_is_the_least_that_meets_the_limit(tmp_path):
    treaty = {"share": 0.45, "commission": 0.14, "covers_reserves": False}
    study = load(tmp_path, GENERAL, {"company.lines.motor.quota_share": treaty})
    key = "company.lines.motor.quota_share.share"
    best = row(study.optimise({key: [0.05, 0.7]}, ruin=0.015, horizon=1), "optimise", policy="best")
    assert norm.sf((np.log(fatal_losses(best[key])) + SPREAD**2 / 2) / SPREAD) == chance(0.015)


def test_mixes_of_least_variance_are_those_of_the_lagrangian(tmp_path):
    result = load(tmp_path, MOMENTS).frontier()
    least = np.linalg.solve(COVARIANCE, np.ones(3))
    least /= least.sum()
    sides = np.array([np.ones(3), MEANS])
    solved = np.linalg.solve(COVARIANCE, sides.T)
    for mix in (1, 3, 5):
        mean = np.interp(mix, [1, 11], [least @ MEANS, 0.085])
        exact = solved @ np.linalg.solve(sides @ solved, [1, mean])
        assert weights(result, mix) == pytest.approx(exact, abs=1e-4)
        deviation = row(result, "frontier", mix=mix).deviation
        assert deviation == pytest.approx(np.sqrt(exact @ COVARIANCE @ exact), rel=1e-4)


def test_bounds_fix_both_ends_of_the_frontier(tmp_path):
    bounds = {"equity": [0.15, 0.55], "bond": [0.2, 0.9]}
    result = load(tmp_path, MOMENTS, {"frontier.bounds": bounds}).frontier()
    start, move = np.array([0.15, 0, 0.85]), np.array([0, 1, -1])
    least = start - move * (start @ COVARIANCE @ move) / (move @ COVARIANCE @ move)
    assert weights(result, 1) == pytest.approx(least, abs=1e-4)
    assert weights(result, 11) == pytest.approx([0.55, 0.2, 0.25], abs=1e-4)


def test_annualised_moments_allow_for_autocorrelation(tmp_path):
    found = row(
        load(tmp_path, PENSION, {"economy.alpha": 0.4}).frontier(horizon=3),
        "classes",
        asset="equity",
    )
    variance = SIGMA**2 / (1 - 0.4**2) * (3 + 4 * 0.4 + 2 * 0.4**2) / 9
    mean = np.exp(MU + variance / 2)
    deviation = mean * np.sqrt(np.expm1(variance))
    kurtosis = np.exp(4 * variance) + 2 * np.exp(3 * variance) + 3 * np.exp(2 * variance) - 3
    assert found["mean"] == pytest.approx(mean - 1, abs=ERRORS * deviation / np.sqrt(N))
    assert found.deviation == pytest.approx(deviation, rel=ERRORS * np.sqrt((kurtosis - 1) / 4 / N))


def test_the_best_safe_mix_stays_above_a_growing_level_in_every_year(tmp_path):
    changes = {"frontier.safety_level": 0.87, "frontier.safety_growth": 0.015}
    result = load(tmp_path, PENSION, changes).frontier(ruin=0.08, horizon=3)
    (share,) = weights(result, "best safe", ["equity"])
    values = np.cumprod(share * EQUITY + (1 - share) * CASH, axis=0)
    levels = 0.87 * 1.015 ** np.arange(1, 4)
    assert np.mean((levels > values.T).any(axis=1)) == chance(0.08)
    found = row(result, "frontier", mix="best safe")
    assert found.simulated_mean == mean_of(values[2] ** (1 / 3) - 1)


def test_given_moments_are_simulated_as_lognormals_with_that_mean_and_deviation(tmp_path):
    result = load(tmp_path, MOMENTS, {"frontier.safety_level": 0.87}).frontier()
    variance = np.log(1 + (0.21 / 1.085) ** 2)
    exact = norm.cdf((np.log(0.87 / 1.085) + variance / 2) / np.sqrt(variance))
    assert row(result, "frontier", mix=11).unsafe == chance(exact)
