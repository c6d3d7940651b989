import numpy as np
import pytest
from scipy import stats

from modeloffice.economies.parts.residuals import shape

# A fine grid integrates smooth functions of a normal to many digits.
GRID = np.linspace(-8.9, 8.9, 40_001)
WEIGHTS = stats.norm.pdf(GRID) / stats.norm.pdf(GRID).sum()


def shaped(method, skewness, z=GRID):
    values = z.copy()
    shape(values, method, 1.0, skewness)
    return values


def moments(method, skewness):
    values = shaped(method, skewness)
    mean = WEIGHTS @ values
    variance = WEIGHTS @ (values - mean) ** 2
    return mean, np.sqrt(variance), WEIGHTS @ (values - mean) ** 3 / variance**1.5


@pytest.mark.parametrize("skewness", [-4, -1.5, -0.002, 0, 1e-9, 0.3, 1, 4])
def test_the_shifted_gamma_has_exactly_the_moments_asked_for(skewness):
    assert moments("shifted-gamma", skewness) == pytest.approx((0, 1, skewness), abs=1e-6)


def test_the_working_partys_residual_is_gamma_4_2_less_2():
    z = np.linspace(-5, 5, 999)
    expected = stats.gamma.ppf(stats.norm.cdf(z), 4, scale=1 / 2) - 2
    np.testing.assert_allclose(shaped("shifted-gamma", 1.0, z), expected, atol=1e-8)


@pytest.mark.parametrize("g", [-1.3, 0.05, 0.6])
def test_wilson_hilferty_is_rannes_formula(g):
    expected = g**2 / 108 * (GRID - g / 6 + 6 / g) ** 3 - 2 / g
    np.testing.assert_allclose(shaped("wilson-hilferty", g), expected, atol=1e-11)


def test_wilson_hilferty_does_not_cancel_near_no_skewness():
    np.testing.assert_allclose(shaped("wilson-hilferty", 1e-13), GRID, atol=1e-11)


@pytest.mark.parametrize("g", [-1.0, 0.4])
def test_cornish_fisher_has_its_closed_form_moments(g):
    skewness = (g + g**3 / 27) / (1 + g * g / 18) ** 1.5
    assert moments("cornish-fisher", g) == pytest.approx((0, 1, skewness), abs=1e-9)


@pytest.mark.parametrize("method", ["wilson-hilferty", "shifted-gamma", "cornish-fisher"])
def test_negative_skewness_mirrors_positive(method):
    np.testing.assert_allclose(shaped(method, -0.8), -shaped(method, 0.8)[::-1], atol=1e-9)
