"""Hull-White against its closed forms, which are checked against QuantLib."""

import logging

import numpy as np
import pytest
import QuantLib as ql
from scipy import integrate, stats

import modeloffice
from modeloffice import InputError
from modeloffice.contracts.block import blocks
from modeloffice.curves import options
from modeloffice.curves.rows import prices_of
from modeloffice.economies.hull_white.regimes import Regimes
from tests.helpers import assert_covariance, assert_mean, economy, generated
from tests.markets import curve, negative_prices, reference_prices, risk_neutral
from tests.twins import hull_white as twin

BOND_PUT, SWAPTION, EQUITY_PUT = 0.0320815028, 0.0557612605, 9.9352327677
# The American Academy's percentiles of its own model's wealth, by year.
LEVELS = (2.5, 5, 10, 90, 95, 97.5)
ACADEMY = {
    1: (0.759, 0.819, 0.887, 1.302, 1.364, 1.421),
    5: (0.686, 0.791, 0.927, 2.313, 2.588, 2.849),
    10: (0.754, 0.913, 1.129, 4.176, 4.927, 5.672),
    20: (None, 1.412, 1.888, 12.126, 15.443, None),
}


def made(model, years, names, scenarios):
    generate = model.prepare(years, names)
    parts = [generate(block).series for block in blocks(1, scenarios)]
    return {name: np.hstack([part[name] for part in parts]) for name in names}


def test_the_closed_forms_have_their_reference_values(tmp_path):
    rates = risk_neutral(tmp_path).rates()
    assert rates.variance(1.0) == pytest.approx(9.516258e-5, rel=1e-6)
    assert rates.integral_variance(1.0) == pytest.approx(3.211199e-5, rel=1e-6)
    assert np.exp(rates.log_price(5.0, 10.0, 0.01)) == pytest.approx(0.5942650971, abs=1e-10)
    assert rates.bond_put(5, 15, 0.65) == pytest.approx(BOND_PUT, abs=1e-10)
    assert rates.payer_swaption(5, 10, 0.04) == pytest.approx(SWAPTION, abs=1e-10)
    variance = rates.equity_variance(10, 0.2, 0.2)
    put = options.put(100, 100 * reference_prices(10), variance)
    assert put == pytest.approx(EQUITY_PUT, abs=1e-9)


@pytest.mark.parametrize("speed", [0.0, 1e-9, 0.004, 0.05, 0.9])
def test_variances_keep_their_precision_at_any_speed(tmp_path, speed):
    rates = risk_neutral(tmp_path, mean_reversion=speed).rates()

    def duration(t):
        return -np.expm1(-speed * t) / speed if speed else t

    for term in 1.0, 9.99, 10.01, 120.0:
        squared = integrate.quad(lambda t: duration(t) ** 2, 0, term, epsrel=1e-12)[0]
        assert rates.integral_variance(term) == pytest.approx(1e-4 * squared, rel=1e-10)
        assert rates.summed_duration(term) == pytest.approx(integrate.quad(duration, 0, term)[0])


def test_options_on_a_negative_curve_equal_quantlibs(tmp_path):
    rates = risk_neutral(tmp_path, negative_prices, mean_reversion=0.12).rates()
    today, days = ql.Date(15, 1, 2026), ql.SimpleDayCounter()
    ql.Settings.instance().evaluationDate = today
    dates = [today + ql.Period(n, ql.Years) for n in range(31)]
    prices = ql.DiscountCurve(dates, negative_prices(np.arange(31.0)).tolist(), days)
    model = ql.HullWhite(ql.YieldTermStructureHandle(prices), 0.12, 0.01)
    theirs = model.discountBondOption(ql.Option.Put, 0.98, 1.0, 4.0)
    assert rates.bond_put(1, 4, 0.98) == pytest.approx(theirs, abs=1e-10)

    index = ql.IborIndex(
        *("yearly", ql.Period("1Y"), 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted),
        *(False, days, ql.YieldTermStructureHandle(prices)),
    )
    schedule = ql.Schedule(dates[2:10])
    swap = ql.VanillaSwap(ql.Swap.Payer, 1.0, schedule, 0.01, days, schedule, index, 0.0, days)
    swaption = ql.Swaption(swap, ql.EuropeanExercise(dates[2]))
    swaption.setPricingEngine(ql.JamshidianSwaptionEngine(model))
    # QuantLib finds its critical rate to 1e-8, and the swap's duration is 5.
    assert rates.payer_swaption(2, 7, 0.01) == pytest.approx(swaption.NPV(), abs=5e-8)


def test_it_equals_its_twin(tmp_path):
    model = risk_neutral(tmp_path, negative_prices, property_correlation=-0.3)
    expected = twin.simulate(model, 30, list(blocks(1, 2048)))
    for name, rows in made(model, 30, list(expected), 2048).items():
        np.testing.assert_allclose(rows, expected[name], atol=1e-11, err_msg=name)


def test_a_years_shocks_have_their_exact_covariances(tmp_path):
    found = generated(risk_neutral(tmp_path), 1, 200_000)
    duration = -np.expm1(-0.05) / 0.05
    x, integral = np.log1p(found["short_rate"][1]) / duration, -np.log(found["deflator"][1])
    equity = (np.log1p(found["equity_return"][1]) - integral) / 0.2
    assert_covariance(x, x, 9.516258e-5)
    assert_covariance(integral, integral, 3.211199e-5)
    assert_covariance(x, integral, 4.757138e-5)
    assert_covariance(x, equity, 0.2 * 0.01 * duration)
    assert_covariance(integral, equity, 0.2 * 0.01 * (1 - duration) / 0.05)


def test_simulated_options_equal_their_closed_forms(tmp_path):
    model = risk_neutral(tmp_path)
    found = made(model, 10, ["deflator", "short_rate", "zero_10_yield", "equity_return"], 400_000)
    deflator, bond = found["deflator"], (1 + found["zero_10_yield"][5]) ** -10
    assert_mean(deflator[5] * np.maximum(0.65 - bond, 0), BOND_PUT)
    rows = model.yield_curve().rows(found)
    fixed_leg = 0.04 * sum(prices_of(rows, n, 5) for n in range(1, 11)) + bond
    assert_mean(deflator[5] * np.maximum(1 - fixed_leg, 0), SWAPTION)
    index = 100 * np.prod(1 + found["equity_return"][1:], axis=0)
    assert_mean(deflator[10] * np.maximum(100 - index, 0), EQUITY_PUT)


@pytest.mark.parametrize(
    "asset",
    "cash bond bond_3 bond_40 equity property aaa_bond_15 bbb_bond_10 b_bond_5 ccc_bond_1".split(),  # noqa: SIM905
)
def test_every_deflated_asset_keeps_its_price_on_a_negative_curve(tmp_path, asset):
    credit = {"spreads": {"AAA": 0.004, "BBB": 0.015, "B": 0.06}}
    model = risk_neutral(tmp_path, negative_prices, equity_correlation=-0.4, credit=credit)
    found = made(model, 50, ["deflator", "short_rate", f"{asset}_return"], 40_960)
    assert found["short_rate"][0, 0] < 0
    deflated = found["deflator"][1:] * np.cumprod(1 + found[f"{asset}_return"][1:], axis=0)
    for year, values in enumerate(deflated, 1):
        assert_mean(values, 1.0)
        assert_mean(found["deflator"][year], negative_prices(year))
    # Year by year, a far smaller drift would show.
    assert_mean((deflated[1:] / deflated[:-1]).mean(axis=0), 1.0, allowance=3e-5)


def test_the_real_world_adds_its_premiums_and_its_deflator_takes_them_off(tmp_path):
    keys = {"equity_premium": 0.05, "property_premium": 0.02, "bond_premium": 0.01}
    model = risk_neutral(tmp_path, measure="real-world", **keys)
    names = "equity_return", "property_return", "zero_19_yield", "zero_20_yield", "deflator"
    found = made(model, 8, [*names, "cash_return"], 200_000)
    zero = (1 + found["zero_20_yield"][7]) ** 20 / (1 + found["zero_19_yield"][8]) ** 19
    earned = {"bond": zero} | {n: 1 + found[f"{n}_return"][8] for n in ("equity", "property")}
    for name, growth in earned.items():
        # Cash is fixed for a year, and so has a little of the bonds' premium itself.
        premium = np.expm1(keys[f"{name}_premium"])
        assert_mean(growth / (1 + found["cash_return"][8]) - 1, premium, allowance=1e-3)
        assert_mean(found["deflator"][8] / found["deflator"][7] * growth, 1.0)
    assert_mean(found["deflator"][8], reference_prices(8))


@pytest.mark.parametrize("years", ACADEMY)
def test_two_regimes_give_the_academys_percentiles(tmp_path, years):
    model = risk_neutral(tmp_path, measure="real-world", equities="regimes")
    returns = made(model, years, ["equity_return"], 204_800)["equity_return"]
    wealth = np.prod(1 + returns[1:], axis=0)

    regimes, chances = Regimes(), np.zeros((2, 1))
    chances[:, 0] = regimes.stationary()
    for _ in range(years):
        year = regimes.year()
        chances = np.array([sum(map(np.convolve, chances, year[:, end])) for end in (0, 1)])
    months = np.column_stack([np.arange(12 * years + 1), 12 * years - np.arange(12 * years + 1)])
    logs = stats.norm(months @ regimes.means, np.sqrt(months @ np.square(regimes.deviations)))
    for level, published in zip(LEVELS, ACADEMY[years], strict=True):
        if published:
            # The figure is rounded, and so is each month's mean, to six places.
            slack = 5e-4 + published * 12 * years * 5e-7
            low, high = (chances.sum(0) @ logs.cdf(np.log(published + d)) for d in (-slack, slack))
            assert low < level / 100 < high
            assert_mean(1.0 * (wealth < published), level / 100, allowance=high - low)


def test_regimes_can_be_tied_to_cash(tmp_path):
    keys = {"measure": "real-world", "equities": "regimes", "equity_premium": 0.03}
    found = generated(risk_neutral(tmp_path, rate_volatility=0.0, **keys), 3, 100_000)
    assert_mean((1 + found["equity_return"][3]) / (1 + found["cash_return"][3]), np.exp(0.03))


def test_imposed_rates_move_the_whole_curve_and_then_fade(tmp_path):
    imposed = {"long_yield": {"2": 0.07}, "short_rate": {"5": -0.01}, "equity_return": [-0.4]}
    found = generated(risk_neutral(tmp_path, imposed=imposed, deterministic=True), 6, 1)
    free = generated(risk_neutral(tmp_path, deterministic=True), 6, 1)
    reached = found["long_yield"][2], found["short_rate"][5], found["equity_return"][1]
    assert np.ravel(reached) == pytest.approx([0.07, -0.01, -0.4])
    moved = np.log((1 + found["short_rate"]) / (1 + free["short_rate"]))[:, 0]
    assert moved[3] / moved[2] == pytest.approx(np.exp(-0.05))
    assert found["bond_return"][2, 0] < -0.25


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"curve": {}}, "Name the file of today's curve"),
        (
            {"equity_correlation": 0.9, "property_correlation": -0.9},
            r"impossible together: equity_correlation = 0.9, property_correlation = -0.9, .*0.5",
        ),
        ({"correlations": {"equity": {"gold": 0.1}}}, "'gold' is not known"),
        ({"rate_volatility": 0.8}, "less than 0.05"),
        ({"regimes": {"leaving": [0.1, 0.1]}}, "has no effect without"),
    ],
)
def test_bad_input_is_refused(tmp_path, keys, message):
    with pytest.raises(ValueError, match=message):
        risk_neutral(tmp_path, **keys)


def test_both_ends_cannot_be_imposed_at_once(tmp_path):
    model = risk_neutral(tmp_path, imposed={"long_yield": 0.05, "short_rate": [0.02]})
    with pytest.raises(InputError, match="one factor moves the whole curve"):
        model.prepare(3, ["long_yield"])


def test_other_models_refuse_a_curve(tmp_path):
    with pytest.raises(ValueError, match="francis cannot open on a curve"):
        economy("francis", curve=curve(tmp_path, reference_prices))


@pytest.mark.parametrize(("measure", "warns"), [("risk-neutral", True), ("real-world", False)])
def test_a_failure_rate_on_risk_neutral_scenarios_brings_a_warning(
    run_file, tmp_path, caplog, measure, warns
):
    table = {"model": "hull-white", "measure": measure, "curve": curve(tmp_path, reference_prices)}
    with caplog.at_level(logging.WARNING, "modeloffice"):
        result = modeloffice.load(run_file(), changes={"economy": table}).run()
    assert ("means nothing" in caplog.text) == warns
    assert ("means nothing" in str(result.manifest["company_notes"])) == warns
