import math

import numpy as np
import pytest

from modeloffice.contracts import Block
from modeloffice.economies.wilkie import Wilkie
from modeloffice.economies.wilkie.bases import BASES
from tests.helpers import assert_covariance, assert_deviation, assert_mean, generated
from tests.twins import wilkie as twin

TODAY = {"inflation": 0.02, "dividend_yield": 0.031, "long_yield": 0.045}


def wilkie(**keys):
    return Wilkie(model="wilkie", **keys)


@pytest.mark.parametrize("start", [{}, {**TODAY, "CM": 0.02, "DM": 0.03, "YE": 0.1, "DE": -0.05}])
@pytest.mark.parametrize("basis", BASES)
def test_the_kernel_equals_its_twin(basis, start):
    economy, block = wilkie(basis=basis, start=start), Block(3, 1)
    ours = economy.prepare(30, economy.series())(block).series
    for name, expected in twin.simulate(economy, 30, [block]).items():
        np.testing.assert_allclose(ours[name], expected, rtol=1e-11, atol=1e-13, err_msg=name)


@pytest.mark.parametrize("basis", ["uk-1995", "us-1992"])
def test_inflation_and_the_dividend_yield_have_their_closed_form_moments(basis):
    p = wilkie(basis=basis)
    series = generated(p, 40, 40_000)
    force, log_yield = np.log1p(series["inflation"]), np.log(series["dividend_yield"])
    variance = p.QSD**2 / (1 - p.QA**2)
    own_variance = p.YSD**2 / (1 - p.YA**2)
    assert_deviation(force[1], p.QSD)
    assert_mean(force[40], p.QMU)
    assert_deviation(force[40], math.sqrt(variance))
    assert_covariance(force[40], force[39], p.QA * variance)
    assert_mean(log_yield[40], math.log(p.YMU) + p.YW * p.QMU)
    assert_covariance(log_yield[40], force[40], p.YW * variance)
    assert_covariance(log_yield[40], log_yield[39], p.YW**2 * p.QA * variance + p.YA * own_variance)


def test_dividends_have_their_closed_form_moments():
    p = wilkie(basis="uk-1995", QSD=0.0)
    series = generated(p, 5, 40_000)
    yields = np.log(series["dividend_yield"])
    growth = np.log(series["equity_income"][1:]) - yields[:-1]
    assert_mean(growth[4], p.QMU + p.DMU)
    assert_deviation(growth[4], math.hypot(p.DY * p.YSD, p.DB * p.DSD, p.DSD))
    assert_covariance(growth[4], growth[3], p.DB * p.DSD**2)
    assert_covariance(growth[4], yields[4], p.DY * p.YSD**2)


def test_the_real_yield_has_its_closed_form_moments():
    p = wilkie(basis="uk-1995", QSD=0.0)
    series = generated(p, 80, 30_000)
    real = np.log(series["long_yield"] - p.QMU)
    variance = ((p.CY * p.YSD) ** 2 + p.CSD**2) / (1 - p.CA[0] ** 2)
    assert_mean(real[80], math.log(p.CMU))
    assert_covariance(real[80], real[79], p.CA[0] * variance)
    assert_covariance(real[1], np.log(series["dividend_yield"][1]), p.CY * p.YSD**2)


def test_with_no_noise_a_neutral_start_stays_put():
    series = generated(wilkie(basis="uk-1995", QSD=0, YSD=0, DSD=0, CSD=0), 10, 1)
    dividend_yield = 0.0375 * math.exp(1.8 * 0.047)
    np.testing.assert_allclose(series["long_yield"], 0.047 + 0.0305)
    np.testing.assert_allclose(series["bond_return"][1:], 0.047 + 0.0305)
    expected = math.exp(0.047 + 0.016) * (1 + dividend_yield) - 1
    np.testing.assert_allclose(series["equity_return"][1:], expected)


@pytest.mark.parametrize("more", [{}, {"CM": 0.03}])
def test_year_0_is_todays_market(more):
    series = generated(wilkie(start=TODAY | more), 1, 3)
    for name, value in TODAY.items():
        np.testing.assert_allclose(series[name][0], value)


def test_the_floor_on_the_long_yield_is_counted():
    economy = wilkie(long_yield_floor=0.07)
    block = economy.prepare(20, ["long_yield"])(Block(1, 0))
    at_floor = (block.series["long_yield"] == 0.07).sum(axis=0)
    assert block.series["long_yield"].min() == 0.07
    np.testing.assert_array_equal(block.limits["long_yield_floor"], at_floor)
