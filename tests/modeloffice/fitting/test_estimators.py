import numpy as np
import pytest
from scipy import signal, stats

from modeloffice.fitting import diagnostics, estimators

SIZE = 20_000
WITHIN = 4 / np.sqrt(SIZE)


def noise(seed, *lags, size=SIZE):
    return signal.lfilter(
        [1.0], [1, *(-lag for lag in lags)], np.random.default_rng(seed).normal(size=size)
    )


def test_autoregressions_and_their_order():
    series = noise(1, 0.5, -0.3)
    for conditional in True, False:
        assert estimators.autoregression(series, 2, conditional=conditional) == pytest.approx(
            [0.5, -0.3], abs=WITHIN
        )
    assert [estimators.schwarz_order(one) for one in (noise(1), noise(1, 0.5), series)] == [0, 1, 2]


def test_exponential_smoothing():
    shocks = noise(2)
    assert estimators.exponential_smoothing(
        0.3 * np.cumsum(shocks) + 0.7 * shocks
    ) == pytest.approx(0.3, abs=WITHIN)


def test_a_transfer_function_has_the_right_lag_and_sign():
    driver = noise(3, 0.66)
    response = -0.8 * driver + 0.4 * np.roll(driver, 2) + 0.5 * noise(4)
    assert estimators.transfer_function(driver, response, 3) == pytest.approx(
        [-0.8, 0, 0.4, 0], abs=WITHIN
    )


def test_cochrane_orcutt():
    driver = noise(5, 0.5)
    found = estimators.cochrane_orcutt(1 + 2 * driver + noise(6, 0.8), driver)
    assert (np.abs(found.coefficients - [1, 2]) < 4 * found.standard_errors).all()
    assert found.rho == pytest.approx(0.8, abs=WITHIN)


def test_rannes_inflation():
    oil = noise(7)
    inflation = 0.04 + signal.lfilter(
        [1.0], [1, -0.9, 0.2], 0.04 * oil + 0.01 * np.roll(oil, 1) + 0.01 * noise(8)
    )
    found = estimators.inflation_with_oil(inflation, oil)
    for name, value in {"m": 0.04, "a1": 0.9, "a2": -0.2, "b0": 0.04, "b1": 0.01}.items():
        assert abs(found.values[name] - value) < 4 * found.standard_errors[name] < 0.05


@pytest.mark.parametrize("scale", [1, 7])
def test_breaks_in_growth(scale):
    growth = np.repeat([0.099, -0.046, 0.106], np.array([15, 17, 8]) * scale)
    found = estimators.growth_breaks(np.cumprod([1, *(1 + growth)]))
    assert found.ends == (15 * scale, 32 * scale, 40 * scale)
    assert found.growth == pytest.approx((0.099, -0.046, 0.106))


def test_the_gamma_by_moments_and_from_the_smallest_value():
    sample = np.random.default_rng(9).gamma(4, 0.5, 200_000) - 2
    assert estimators.shifted_gamma(sample) == pytest.approx((4, 2, -2), rel=0.08)
    shape, rate, shift = estimators.shifted_gamma(-sample, from_extreme=True)
    assert (shift, shift + shape / rate) == pytest.approx((-sample.min(), -sample.mean()))


def test_hardys_mu_and_tau_with_their_errors():
    index, random = np.full(200, 0.1), np.random.default_rng(10)
    fits = np.array(
        [
            estimators.equity_noise(1.1 * np.exp(random.logistic(-0.02, 0.03, 200)) - 1, index)
            for _ in range(100)
        ]
    )
    assert fits[:, :2].mean(axis=0) == pytest.approx([-0.02, 0.03], abs=0.0015)
    assert fits[:, :2].std(axis=0) == pytest.approx(fits[:, 2:].mean(axis=0), rel=0.25)


def test_each_diagnostic_faults_white_noise_about_once_in_twenty():
    faults = [
        [found.p_value < 0.05 for found in diagnostics.of_residuals(noise(seed, size=200))]
        for seed in range(300)
    ]
    low, high = stats.binom.interval(0.9999, 300, 0.05)
    assert all(low <= count <= high for count in np.sum(faults, axis=0))


@pytest.mark.parametrize(
    ("test", "series", "verdict"),
    [
        (diagnostics.portmanteau, noise(1, 0.3), "autocorrelated"),
        (diagnostics.durbin_watson, noise(1, -0.3), "reverse the last"),
        (diagnostics.turning_points, noise(1, 0.5), "swings"),
        (diagnostics.difference_signs, np.arange(200) % 10, "rise too often"),
        (diagnostics.rank_test, noise(1, size=200) - np.arange(200) / 100, "trend down"),
        (diagnostics.skewness, np.exp(noise(1)), "lopsided"),
        (diagnostics.kurtosis, noise(1) ** 3, "heavier"),
        (
            lambda x: diagnostics.kolmogorov_smirnov(x, noise(2)),
            1.2 * noise(1),
            "spread differently",
        ),
        (lambda x: diagnostics.cross_correlation(np.roll(x, 2), x, "it"), noise(1), "at lag 2"),
    ],
)
def test_each_diagnostic_names_its_fault(test, series, verdict):
    assert verdict in test(series).verdict
