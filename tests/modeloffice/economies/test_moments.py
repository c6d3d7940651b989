"""Closed forms, to four standard errors. Covariances across years pin each sign and lag."""

import math

import numpy as np
import pytest

from tests.helpers import assert_covariance, assert_deviation, assert_mean, economy, generated

SCENARIOS = 30_000
ABROAD = {"us": {"basis": "us-1992"}, "france": {"basis": "france-1992"}}


def sample(name, years=6, **keys):
    return generated(economy(name, **keys), years, SCENARIOS)


def forces(series, *names):
    return [np.log1p(series[name]) for name in names]


def assert_skewness(values, deviation, skewness):
    assert_mean(((values - values.mean()) / deviation) ** 3, skewness, 0.01)


def test_fim_inflation_and_interest_in_the_usa():
    series = sample("fim", 60, country="usa")
    (i,), long, short = forces(series, "inflation"), series["long_yield"], series["short_rate"]
    variance = 0.01**2 / (1 - 0.873**2)
    assert_mean(i[60], 0.04)
    assert_covariance(i[60], i[59], 0.873 * variance)
    assert_skewness(i[1], 0.01, 0.6)
    assert_mean(long[60], 0.04 + 0.031)
    assert_covariance(long[1], i[1], 0.146 * 0.01**2)
    assert_covariance(long[2], i[1], 0.146 * (0.873 + 1 - 0.146) * 0.01**2)
    assert_covariance(long[1], i[2], 0.146 * 0.873 * 0.01**2)
    residual = short[9] - i[9] - 0.751 * (long[9] - i[9])
    assert_mean(residual, 0)
    assert_deviation(residual, 0.0121)


def test_fim_real_rate_of_second_order_in_italy():
    real = sample("fim", 40, country="Italy", inflation={"deviation": 0})["long_yield"] - 0.07
    a, b = 1.075, -0.519
    variance = 0.009**2 * (1 - b) / ((1 + b) * ((1 - b) ** 2 - a**2))
    assert_mean(real[40], 0.03)
    assert_covariance(real[40], real[39], variance * a / (1 - b))
    assert_covariance(real[40], real[38], variance * (a * a / (1 - b) + b))
    assert_skewness(real[1], 0.009, 1.307)


def test_fim_equities_return_to_their_reference_index():
    series = sample("fim", 30, country="Germany")
    gain, i = forces(series, "equity_gain", "inflation")
    d = np.cumsum((gain - i)[1:] - math.log1p(0.0715), axis=0)
    a, b = 0.8, -0.511
    variance = 0.143**2 * (1 - b) / ((1 + b) * ((1 - b) ** 2 - a**2))
    assert_mean(d[-1], 0)
    assert_deviation(d[-1], math.sqrt(variance))
    assert_covariance(d[-1], d[-2], variance * a / (1 - b))
    np.testing.assert_allclose(series["dividend_yield"][1], 0.04 * (0.3 + 0.7 * np.exp(-d[0])))


@pytest.mark.parametrize(
    ("form", "response"),
    [
        ("fim", [0, 0.042, 0.042 * 0.635, 0.042 * (0.635**2 - 0.474)]),
        ("ranne", [0, 0.04, 0.9 * 0.04 + 0.01, 0.9 * 0.046 - 0.2 * 0.04]),
    ],
)
def test_fim_response_to_a_given_shock(form, response):
    calm, shocked = (
        np.log1p(sample("fim", 4, inflation={"form": form, "shocks": shocks})["inflation"])
        for shocks in ({}, {"years": {"2": 1.0}})
    )
    np.testing.assert_allclose((shocked - calm)[1:, 7], response, atol=1e-14)


def test_fim_random_shocks_have_their_mean_effect():
    shocks = {"probability": 0.1, "size": 0.9}
    (i,) = forces(sample("fim", 30, country="USA", inflation={"shocks": shocks}), "inflation")
    assert_mean(i[30], 0.04 + 0.1 * 0.9 * 0.042 / (1 - 0.635 + 0.474))


def test_fim_a_crash_takes_its_size_and_the_recovered_part_fades():
    crashes = {"years": {"3": 0.4}, "recovered": 0.25}
    calm, crashed = (
        np.cumprod(1 + sample("fim", country="USA", equities=own)["equity_gain"][1:, 0])
        for own in ({}, {"crashes": crashes})
    )
    left = [1, 1, *(0.6 ** (0.75 + 0.25 * 0.381**years) for years in range(4))]
    np.testing.assert_allclose(crashed / calm, left)


@pytest.mark.parametrize(
    ("trigger", "imposed", "log_odds"),
    [
        ({}, {}, 0),
        ({"inflation": 20}, {"inflation": math.expm1(0.11)}, 1),
        ({"long_yield": 50}, {"long_yield": 0.069}, -1),
        ({"gnp_growth": -40}, {"gnp_growth": math.expm1(0.005)}, 1),
    ],
)
def test_fim_regimes_and_crashes_follow_their_trigger(trigger, imposed, log_odds):
    def tilted(chance, sign=1):
        return 1 / (1 + (1 - chance) / chance * math.exp(-sign * log_odds))

    def real_growth(**equities):
        series = sample("fim", 2, imposed=imposed, equities={"trigger": trigger, **equities})
        return np.subtract(*forces(series, "equity_reference_growth", "inflation"))

    weak = real_growth(growth="regimes", regimes={"to_weak": 0.2, "to_strong": 0.1}) < 0
    assert_mean(weak[0], 0.42)
    assert_mean(weak[2][~weak[1]], tilted(0.2))
    assert_mean(~weak[2][weak[1]], tilted(0.1, -1))
    falls = real_growth(crashes={"probability": 0.1, "recovered": 0})[2] - math.log1p(0.0393)
    assert_mean(falls < -1e-9, tilted(0.1))
    assert_mean(falls[falls < -1e-9], math.log(0.7))


def test_wages_follow_this_years_and_last_years_inflation():
    wages, i = forces(sample("fim", country="USA"), "wage_growth", "inflation")
    assert_mean(wages[5], 0.058)
    assert_covariance(wages[1], i[1], 0.6 * 0.01**2)
    assert_covariance(wages[2], i[1], (0.6 * 0.873 + 0.4) * 0.01**2)


def test_francis():
    series = sample("francis", 3)
    i, stock, bond = forces(series, "inflation", "equity_gain", "bond_gain")
    log_SI, log_INC = np.log(series["dividend_yield"]), np.log(series["long_yield"])
    variance = 0.037**2
    assert_covariance(i[2], i[1], 0.66 * variance)
    assert_mean(stock[2], 0.045)
    assert_deviation(stock[2], 0.2)
    assert_covariance(stock[2], i[2], 0)
    assert_covariance(bond[1], i[1], -0.8 * variance)
    assert_deviation(bond[1], math.hypot(0.8 * 0.037, 0.07))
    assert_mean(log_SI[3], -3.6 + 15 * 0.03)
    assert_covariance(log_SI[1], i[1], 0)
    assert_covariance(log_SI[2], i[1], 15 * 0.05 * variance)
    assert_mean(log_INC[3], -3.7 + 11.13 * 0.03)
    assert_covariance(log_INC[1], i[1], 10 * 0.05 * variance)
    assert_covariance(log_INC[2], i[1], (10 * 0.05 * (0.66 + 0.95) + 1.13) * variance)
    assert_covariance(log_INC[2], log_SI[1], 0.05 * 0.1**2)
    assert_covariance(log_INC[1], log_SI[1], 0)


def test_working_party():
    gain = {"mean": 0.05, "inflation": [-0.5, 0.9], "autoregression": 0.4, "deviation": 0.1}
    own = {"gain": gain | {"equity_correlation": 0.6}, "income": {"mean": 0.08, "deviation": 0}}
    series = sample(
        "finnish-working-party", assets={"own": own, "equity": {"gain": {"skewness": 0}}}
    )
    i, a = series["inflation"], series["own_gain"]
    assert_mean(i[6], 0.03)
    assert_skewness(i[1], 0.037, 1)
    assert_mean(a[3], 0.05)
    assert_covariance(a[1], i[1], 1.05 * -0.5 * 0.037**2)
    assert_covariance(a[2], i[1], 1.05 * (0.9 - 0.5 * 0.65) * 0.037**2)
    assert_covariance(a[1], series["equity_gain"][1], 1.05 * 1.065 * 0.6 * 0.1 * 0.2)
    # Income in money grows steadily, whatever the market value does.
    value = np.cumprod(1 + a[1:6], axis=0)[-1]
    np.testing.assert_allclose(series["own_income"][6] * value, 0.08 * 1.05**5)


def test_lognormal_is_stationary_from_the_first_year():
    (delta,) = forces(sample("lognormal", alpha=0.9), "equity_return")
    variance = 0.01**2 / (1 - 0.81)
    assert_mean(delta[1], math.log(1.04))
    assert_deviation(delta[1], math.sqrt(variance))
    assert_covariance(delta[1], delta[3], 0.81 * variance)
    assert_deviation(
        np.log1p(sample("lognormal", alpha=0.9, start="median")["equity_return"][1]), 0.01
    )


def test_wilkies_wages_short_rate_and_property():
    series = sample("wilkie", 2, basis="uk-1995")
    i, wages = forces(series, "inflation", "wage_growth")
    assert_mean(wages[2], 0.87 * 0.047 + 0.021)
    assert_covariance(wages[2], i[1], (0.6 * 0.58 + 0.27) * 0.0425**2)
    gap = np.log(series["long_yield"] / series["short_rate"])
    assert_mean(gap[2], 0.23)
    assert_covariance(gap[2], gap[1], 0.74 * 0.18**2)
    log_yield = np.log(series["property_yield"])
    rent_growth = np.log(series["property_income"][1]) - log_yield[0]
    assert_covariance(log_yield[2], log_yield[1], 0.91 * 0.12**2)
    assert_mean(rent_growth, 0.047 + 0.003)
    assert_covariance(rent_growth, log_yield[1], 0.24 * 0.12**2)
    assert_covariance(rent_growth, i[1], 0.11 * 0.0425**2)


def test_countries_are_correlated_within_a_year_and_leave_home_as_it_was():
    series = sample("wilkie", 2, basis="uk-1992", countries=ABROAD)
    uk, us, france = forces(series, "inflation", "us_inflation", "france_inflation")
    assert_covariance(uk[1], us[1], 0.5 * 0.04 * 0.035)
    assert_covariance(uk[1], france[1], 0.51 * 0.04 * 0.04)
    assert_covariance(us[1], france[1], 0.59 * 0.035 * 0.04)
    assert_covariance(us[2] - 0.65 * us[1], uk[1], 0)
    for name, alone in sample("wilkie", 2, basis="uk-1992").items():
        np.testing.assert_array_equal(series[name], alone)


@pytest.mark.parametrize(("form", "cross"), [("hidden", 0.1), ("parity", 0.1 * math.sqrt(2))])
def test_exchange_rates_keep_to_purchasing_power(form, cross):
    series = sample("wilkie", 20, countries=ABROAD, exchange_rates=form)
    names = ("us_currency_return", "us_inflation", "france_currency_return", "france_inflation")
    home, dollar, us, franc, france = (rows[1:] for rows in forces(series, "inflation", *names))
    real_dollar, real_franc = np.cumsum([dollar + us - home, franc + france - home], axis=1)
    assert_mean(real_dollar[-1], 0)
    assert_deviation(real_dollar[-1], 0.1 / math.sqrt(1 - 0.75**2))
    assert_covariance(real_dollar[1], real_dollar[0], 0.75 * 0.1**2)
    assert_deviation(real_dollar[0] - real_franc[0], cross)
    at_home, local = forces(series, "us_equity_return", "us_local_equity_return")
    np.testing.assert_allclose((at_home - local)[1:], dollar, atol=1e-12)


@pytest.mark.parametrize("long_yield", [0.06, 1e-9, -0.005])
def test_bonds_are_priced_from_the_curve_at_any_yield(long_yield):
    path = {"long_yield": [0.05, long_yield], "short_rate": [0.03, long_yield]}
    series = generated(economy("fim", imposed=path, curve={"terms": [4, 10, 30]}), 2, 1)
    coupon = 0.03 + 0.02 * (1 - math.exp(-0.9)) / (1 - math.exp(-2.7))
    price = sum(coupon / (1 + long_yield) ** t for t in (1, 2, 3)) + (1 + long_yield) ** -3
    assert series["bond_4_yield"][1, 0] == pytest.approx(coupon)
    assert series["bond_4_return"][2, 0] == pytest.approx(price + coupon - 1, abs=1e-12)
    assert series["bond_30_yield"][1, 0] == pytest.approx(0.05)
    np.testing.assert_array_equal(series["bond_10_return"], series["bond_return"])
