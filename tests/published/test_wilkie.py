"""Summary statistics of Wilkie's 1986 bases."""

import numpy as np
import pytest

from modeloffice.economies.wilkie import Wilkie
from tests.helpers import assert_deviation, assert_mean, generated


@pytest.fixture(scope="module")
def full():
    return generated(Wilkie(model="wilkie", basis="uk-1986-full"), 50, 50_000)


def annualised(rates, years):
    return np.expm1(np.log1p(rates[1 : years + 1]).mean(axis=0))


# From an independent simulation, in per cent. The allowance is for its own error and rounding.
@pytest.mark.parametrize(
    ("name", "years", "mean", "deviation"),
    [
        ("inflation", 1, 5.25, 5.26),
        ("equity_return", 1, 11.77, 21.36),
        ("bond_return", 1, 8.51, 6.35),
        ("inflation", 20, 5.17, 2.75),
        ("equity_return", 20, 9.82, 3.84),
        ("bond_return", 20, 8.71, 1.01),
    ],
)
def test_annualised_returns(full, name, years, mean, deviation):
    sample = 100 * annualised(full[name], years)
    assert_mean(sample, mean, 0.005 + deviation / 200)
    assert_deviation(sample, deviation, 0.005 + deviation / 200)


@pytest.mark.parametrize(("name", "published"), [("equity_return", -0.24), ("bond_return", -0.42)])
def test_first_year_correlations_with_inflation(full, name, published):
    error_of_1000_runs = (1 - published**2) / np.sqrt(1000)
    found = np.corrcoef(full[name][1], full["inflation"][1])[0, 1]
    assert found == pytest.approx(published, abs=2.58 * error_of_1000_runs)


def test_the_real_return_on_shares_over_50_years(full):
    real = (1 + annualised(full["equity_return"], 50)) / (1 + annualised(full["inflation"], 50)) - 1
    assert real.mean() == pytest.approx(0.0445, abs=2.58 * real.std() / np.sqrt(1000))


def test_the_reduced_basis_is_hardys_market():
    returns = generated(Wilkie(model="wilkie"), 25, 50_000)["equity_return"][25]
    assert_mean(returns, 0.124, 0.0005)
    assert_deviation(returns, 0.250, 0.0005)
