"""The single policy against life contingencies and a direct simulation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import modeloffice

SHORT = [0.021, 0.047, 0.083, 0.056, 0.018, 0.026, 0.03]
LONG = [0.053, 0.066, 0.071, 0.049, 0.024, 0.058, 0.05]
EQUITY = [0.0, 0.21, -0.27, 0.06, 0.44, -0.04, 0.1]
FILE = 'model = "file"\npath = "market.parquet"'
RANDOM = 'model = "lognormal"\nmedian = 0.07\nsigma = 0.16\nalpha = 0.25\n'
RANDOM += "constants = { long_yield = 0.055, short_rate = 0.028 }"
A, B, C = 0.0007, 4e-5, 1.105
POLICY = {
    "premium": 1200,
    "term": 6,
    "entry_age": 63,
    "initial_expense": 0.35,
    "renewal_expense": 0.04,
}
LAW = {"A": A, "B": B, "c": C}
POLICY["mortality"] = {**LAW, "experience": 0.8, "valuation": 1.3}
Q = -np.expm1(-A - B * C ** np.arange(63, 69) * (C - 1) / np.log(C))
NET = 1200 * np.array([0.65] + [0.96] * 5)


def run(folder, company, economy=FILE, scenarios=1):
    market = {"scenario": 0, "year": range(7), "inflation": 0.03, "dividend_yield": 0.03}
    market |= {"short_rate": SHORT, "long_yield": LONG, "equity_return": EQUITY}
    pd.DataFrame(market).assign(equity_income=0.03).to_parquet(folder / "market.parquet")
    (folder / "run.toml").write_text(
        f"years = 6\nscenarios = {scenarios}\npaths = {scenarios}\nseed = 29\n"
        f'[economy]\n{economy}\n[company]\nmodel = "single-policy"\n'
    )
    changes = {f"company.{key}": value for key, value in {**POLICY, **company}.items()}
    return modeloffice.load(folder / "run.toml", changes=changes).run(workers=1)


def curve(year, term):
    return SHORT[year] + np.expm1(-0.3 * (term - 1)) / np.expm1(-0.3 * 19) * (
        LONG[year] - SHORT[year]
    )


def assurance_and_premiums(year, rate, q):
    alive = np.cumprod([1, *(1 - q[year:])])
    v = (1 + rate) ** -np.arange(7.0 - year)
    return -np.diff(alive) @ v[1:] + alive[-1] * v[-1], (alive * v)[:-1] @ NET[year:]


def asset_share(returns, sum_assured, opening=0.0):
    shares = [opening]
    for net, gain, q in zip(NET, returns, 0.8 * Q, strict=True):
        shares.append(((shares[-1] + net) * (1 + gain) - q * sum_assured) / (1 - q))
    return shares


def random_returns(count):
    noise = np.random.default_rng(5).normal(0, 0.16, (7, count))
    noise[0] /= np.sqrt(1 - 0.25**2)
    for t in range(1, 7):
        noise[t] += 0.25 * noise[t - 1]
    return 0.7 * (1.07 * np.exp(noise[1:]) - 1) + 0.3 * 0.028


def test_liabilities_are_the_gross_premium_reserve_on_a_sloping_curve(tmp_path):
    paths = run(tmp_path, {"guarantee": 7400}).paths
    values = [assurance_and_premiums(t, curve(t, max(6 - t, 1)), 1.3 * Q) for t in range(7)]
    assert_allclose(paths.liabilities, [max(7400 * a - p, 0) for a, p in values], rtol=1e-9)


def test_the_assets_are_the_asset_share_and_the_rate_is_their_yield(tmp_path):
    paths = run(tmp_path, {"guarantee": 6100, "mix": {"equity": 0.7, "cash": 0.3}}).paths
    shares = asset_share(0.7 * np.array(EQUITY[1:]) + 0.3 * np.array(SHORT[:-1]), 6100)
    rate = optimize.brentq(
        lambda i: 1200 * ((1 + i) ** np.arange(1, 7)).sum() - shares[-1], -0.5, 1
    )
    assert_allclose(paths.assets, shares, rtol=1e-9)
    assert paths.maturity_rate.iloc[-1] == pytest.approx(rate)


def test_a_guaranteed_rate_buys_the_sum_assured_of_the_equivalence_principle(tmp_path):
    paths = run(tmp_path, {"guaranteed_rate": 0.0225, "mortality": LAW}).paths
    assurance, premiums = assurance_and_premiums(0, 0.0225, Q)
    assert paths.liabilities.iloc[-1] == pytest.approx(premiums / assurance)


@pytest.mark.parametrize("guarantee", [6100, 7400])
def test_the_break_even_amounts_leave_nothing_over_at_maturity(tmp_path, guarantee):
    last = run(tmp_path, {"guarantee": guarantee, "working_capital": 250}).paths.iloc[-1]
    affordable = optimize.brentq(lambda s: asset_share(EQUITY[1:], s)[-1] - s, 0, 1e5)
    assert last.affordable_sum == pytest.approx(affordable)
    assurance, premiums = assurance_and_premiums(0, curve(0, 6), 1.3 * Q)
    opening = 250 + max(guarantee * assurance - premiums, 0) + last.extra_reserve
    assert asset_share(EQUITY[1:], guarantee, opening)[-1] == pytest.approx(guarantee)


def test_the_chance_of_missing_the_guarantee_matches_a_direct_simulation(tmp_path):
    company = {"guarantee": 6900, "mix": {"equity": 0.7, "cash": 0.3}}
    ruin = run(tmp_path, company, RANDOM, 20_000).ruin
    chance = np.mean(asset_share(random_returns(200_000), 6900)[-1] < 6900)
    error = np.sqrt(chance * (1 - chance) * (1 / 20_000 + 1 / 200_000))
    found = ruin.query("test == 'guarantee_missed' and year == 6").probability.item()
    assert found == pytest.approx(chance, abs=4 * error)


def test_heavier_actual_mortality_leaves_the_sum_assured_as_it_was(tmp_path):
    priced = run(tmp_path, {"guaranteed_rate": 0.0225, "mortality": LAW})
    heavy = run(tmp_path, {"guaranteed_rate": 0.0225, "mortality": {**LAW, "experience": 1.8}})
    assert heavy.paths.liabilities.iloc[-1] == pytest.approx(priced.paths.liabilities.iloc[-1])


def test_an_exactly_matched_policy_is_never_insolvent(tmp_path):
    # Rounding can fall either way, so one rate alone could pass by luck.
    for rate in (0.025, 0.035, 0.04, 0.055, 0.07):
        economy = f'model = "lognormal"\nconstants = {{ long_yield = {rate}, short_rate = {rate} }}'
        company = {"guaranteed_rate": rate, "mortality": LAW, "mix": {"cash": 1.0}}
        result = run(tmp_path, company, economy)
        assert_allclose(result.paths.assets, result.paths.liabilities, atol=1e-8)
        assert result.ruin.probability.max() == 0
