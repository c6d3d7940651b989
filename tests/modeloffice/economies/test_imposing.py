import math
import re

import numpy as np
import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.contracts import Block
from tests.helpers import economy, generated

MODELS = {
    "wilkie": {"countries": {"us": {"basis": "us-1992"}}},
    "fim": {"equities": {"crashes": {"probability": 0.2}}},
    "francis": {},
    "finnish-working-party": {},
    "lognormal": {"alpha": 0.5},
}
DRIVERS = [(name, d) for name, keys in MODELS.items() for d in economy(name, **keys).drivers()]


@pytest.mark.parametrize(("name", "driver"), DRIVERS)
def test_a_driver_takes_its_imposed_values_and_earlier_years_are_untouched(name, driver):
    values = (-0.4, 0.3) if driver.endswith("_return") else (0.11, 0.02)
    path = {driver: dict(zip(("3", "5"), values, strict=True))}
    free = generated(economy(name, **MODELS[name]), 6, 50)
    fixed = generated(economy(name, **MODELS[name], imposed=path), 6, 50)
    np.testing.assert_allclose(fixed[driver][[3, 5]].T, [values] * 50, atol=1e-12)
    if free[driver][4].std() > 1e-12:
        assert fixed[driver][4].std() > 1e-4
    else:
        lasts = driver != "inflation"
        np.testing.assert_allclose(fixed[driver][4], values[0] if lasts else free[driver][4])
    for series, rows in fixed.items():
        np.testing.assert_array_equal(rows[:3], free[series][:3])
        assert np.isfinite(rows[3:]).all()


@pytest.mark.parametrize(("name", "driver"), DRIVERS)
def test_imposing_a_scenarios_own_path_changes_nothing_in_it(name, driver):
    free = generated(economy(name, **MODELS[name]), 8, 9)
    path = {driver: {"scenario": 7}}
    fixed = generated(economy(name, **MODELS[name], imposed=path), 8, 9)
    np.testing.assert_allclose(fixed[driver][1:, 0], free[driver][1:, 7], atol=1e-12)
    for series, rows in fixed.items():
        np.testing.assert_allclose(rows[:, 7], free[series][:, 7], atol=1e-10, err_msg=series)


def test_the_rest_of_the_economy_responds():
    imposed = {"inflation": [math.expm1(0.15)]}
    series = generated(economy("wilkie", deterministic=True, imposed=imposed), 2, 1)
    assert math.log1p(series["inflation"][2, 0]) == pytest.approx(0.05 + 0.6 * 0.1)
    assert series["dividend_yield"][1, 0] == pytest.approx(0.04 * math.exp(1.35 * 0.15))
    assert series["long_yield"][1, 0] == pytest.approx(0.085 + 0.05 * 0.1)


def test_wilkie_takes_a_return_with_a_yield_or_with_dividends():
    for other in "dividend_yield", "dividend_growth":
        imposed = {"equity_return": [-0.5, 1.5], other: [0.11, 0.05]}
        series = generated(economy("wilkie", imposed=imposed), 2, 1)
        for name, values in imposed.items():
            np.testing.assert_allclose(series[name][1:, 0], values)


@pytest.mark.parametrize("name", MODELS)
def test_without_noise_every_scenario_and_seed_is_the_same(name):
    model = economy(name, **MODELS[name], deterministic=True)
    first, other = generated(model, 5, 9), generated(model, 5, 9, seed=2)
    for series, rows in first.items():
        np.testing.assert_array_equal(rows, other[series][:, ::-1])
        np.testing.assert_allclose(rows[1:], rows[1, 0], atol=1e-14, err_msg=series)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "lognormal"])
def test_year_0_is_todays_market(name):
    today = {"inflation": 0.02, "dividend_yield": 0.031, "long_yield": 0.045, "short_rate": 0.01}
    series = generated(economy(name, start=today), 1, 2)
    assert {key: series[key][0, 1] for key in today} == pytest.approx(today)


def test_a_floor_is_applied_and_counted():
    block = economy("fim", short_rate={"floor": 0.1}).prepare(9, ["short_rate"])(Block(1, 0))
    assert block.series["short_rate"].min() == 0.1
    at_floor = (block.series["short_rate"] == 0.1).sum(axis=0)
    np.testing.assert_array_equal(block.limits["short_rate_floor"], at_floor)


def test_values_beyond_the_run_are_noted(caplog, run_file):
    paths = """[economy]
model = "fim"
imposed.inflation = {{ {0} = 0.1 }}
inflation.shocks.years = {{ {0} = 0.1 }}
"""
    modeloffice.load(run_file(paths.format(8))).value()
    assert "no effect" not in caplog.text
    modeloffice.load(run_file(paths.format(30)))
    assert "economy.inflation.shocks.years has values up to year 30" in caplog.text
    assert "economy.imposed.inflation has values up to year 30" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("fim", "imposed.inflaton = 0.1", "Did you mean 'inflation'"),
        ("fim", "imposed.bond_return = 0.1", "not a driver"),
        (
            "fim",
            "imposed.inflation = [0.05, 7]",
            "inflation[2]: must be below 1, not 7. If you mean",
        ),
        ("fim", "imposed.equity_return = { 3 = -40 }", "write -0.4"),
        ("fim", "imposed.inflation = { 1974 = 0.1 }", "1974: is not a year of the projection"),
        ("fim", "imposed.inflation = { scenario = 1, 2 = 0.1 }", "must stand alone"),
        ("fim", 'country = "Finnland"', "Did you mean 'Finland'"),
        ("fim", "equities.order = 3", "equities.order: must be at most 2"),
        ("fim", "equities.crashes.years = { 3 = 40 }", "crashes.years.3: must be below 1"),
        ("fim", "equities.periods.growth = [1.1, 0.9, 1]", "periods.growth[1]: must be below 1"),
        ("fim", "equities.periods.ends = [5]", "has 3 rates for 1 ends"),
        ("fim", "long_rate.autoregression = [0.7, 0.4]", "explosive"),
        ("fim", "constants.inflation = 0.02", "give it under [economy.imposed]"),
        ("wilkie", "imposed.short_rate = 0", "must be above 0"),
        ("wilkie", "skewness.QS = 1", "is not a residual"),
        ("wilkie", "countries.us.QA = 1.1", "countries.us.QA: 1.1 makes"),
        ("wilkie", "countries.us = {}\ncorrelations.QZ.uk.us = 0.5", "'uk' is not known"),
        (
            "wilkie",
            "countries = { a = {}, b = {} }\ncorrelations.QZ.home = { a = 0.9, b = 0.9 }",
            "impossible together",
        ),
        (
            "wilkie",
            "imposed = { dividend_yield = 0.04, dividend_growth = 0.0, equity_return = [0.1] }",
            "any two fix the third",
        ),
        ("finnish-working-party", "assets.gold.gain.mean = 0", "assets.gold.income: is missing"),
    ],
)
def test_bad_input_is_refused_by_name(run_file, name, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        modeloffice.load(run_file(start=f'[economy]\nmodel = "{name}"\n{text}')).check()
