"""Francis's tests of a model's residuals, each with a plain verdict at the 5% level."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from modeloffice.compiled import Floats
from modeloffice.fitting.series import as_series


class Finding(NamedTuple):
    test: str
    statistic: float
    p_value: float
    verdict: str


def _finding(test: str, statistic: Any, p_value: Any, fault: str) -> Finding:
    return Finding(
        test, float(statistic), float(p_value), fault if p_value < 0.05 else "No sign of a fault."
    )


def _by_normal(
    test: str, statistic: Any, mean: float, variance: float, low: str, high: str
) -> Finding:
    from scipy.special import ndtr

    p_value = 2 * ndtr(-abs(statistic - mean) / np.sqrt(variance))
    return _finding(test, statistic, p_value, low if statistic < mean else high)


def autocorrelations(values: ArrayLike, lags: int = 15) -> Floats:
    """Return lags 1 to `lags`. One beyond 1.96 over the root of the count is significant."""
    from statsmodels.tsa.stattools import acf

    return np.asarray(acf(as_series(values), nlags=lags))[1:]


def cross_correlations(response: ArrayLike, driver: ArrayLike, lags: int = 15) -> Floats:
    """Return the correlation of the response with the driver 0, 1, 2... years earlier."""
    from statsmodels.tsa.stattools import ccf

    return np.asarray(ccf(as_series(response), as_series(driver), adjusted=False))[: lags + 1]


def cross_correlation(response: ArrayLike, driver: ArrayLike, name: str, lags: int = 3) -> Finding:
    from scipy.stats import chi2

    found = cross_correlations(response, driver, lags)
    statistic, lag = len(as_series(driver)) * found @ found, np.abs(found).argmax()
    fault = f"They move with {name}, most at lag {lag}: the model misses a link."
    return _finding(
        f"Cross-correlation with {name}", statistic, chi2.sf(statistic, len(found)), fault
    )


def portmanteau(values: ArrayLike, fitted: int = 0, lags: int | None = None) -> Finding:
    """Box and Pierce's Q. `fitted` counts the AR and MA parameters."""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    x = as_series(values)
    lags = lags or max(min(20, len(x) // 3), fitted + 1)
    row = acorr_ljungbox(x, [lags], boxpierce=True, model_df=fitted).iloc[0]
    return _finding(
        "Portmanteau",
        row["bp_stat"],
        row["bp_pvalue"],
        "They are autocorrelated: the model misses some memory.",
    )


def durbin_watson(values: ArrayLike) -> Finding:
    """The p-value is the large-sample one. It is lenient where the model has its own lags."""
    from statsmodels.stats.stattools import durbin_watson as statistic

    x = as_series(values)
    return _by_normal(
        "Durbin-Watson",
        statistic(x),
        2,
        4 / len(x),
        "Each tends to follow the last.",
        "Each tends to reverse the last.",
    )


def turning_points(values: ArrayLike) -> Finding:
    steps = np.diff(as_series(values))
    n, turns = len(steps) + 1, (steps[1:] * steps[:-1] < 0).sum()
    return _by_normal(
        "Turning points",
        turns,
        2 * (n - 2) / 3,
        (16 * n - 29) / 90,
        "They run in swings.",
        "They zigzag too much.",
    )


def difference_signs(values: ArrayLike) -> Finding:
    x = as_series(values)
    rises, n = (np.diff(x) > 0).sum(), len(x)
    return _by_normal(
        "Difference signs",
        rises,
        (n - 1) / 2,
        (n + 1) / 12,
        "They fall too often.",
        "They rise too often.",
    )


def rank_test(values: ArrayLike) -> Finding:
    """Count the pairs that rise. Francis prints the variance with 8 where 72 is right."""
    x = as_series(values)
    n, rising = len(x), sum(int((x[i + 1 :] > value).sum()) for i, value in enumerate(x))
    return _by_normal(
        "Rank",
        rising,
        n * (n - 1) / 4,
        n * (n - 1) * (2 * n + 5) / 72,
        "They trend down.",
        "They trend up.",
    )


def skewness(values: ArrayLike) -> Finding:
    from scipy import stats

    x = as_series(values, 8)
    return _finding(
        "Skewness",
        stats.skew(x),
        stats.skewtest(x).pvalue,
        "They are lopsided: normal residuals would miss a tail.",
    )


def kurtosis(values: ArrayLike) -> Finding:
    """A normal distribution has 3."""
    from scipy import stats

    x = as_series(values, 8)
    n, value = len(x), stats.kurtosis(x, fisher=False)
    heavy, light = (
        "Their tails are heavier than the normal's: extremes are understated.",
        "Their tails are lighter than the normal's.",
    )
    if n < 20:  # Too few for SciPy's transformation.
        return _by_normal("Kurtosis", value, 3, 24 / n, light, heavy)
    return _finding("Kurtosis", value, stats.kurtosistest(x).pvalue, heavy if value > 3 else light)


def kolmogorov_smirnov(simulated: ArrayLike, actual: ArrayLike) -> Finding:
    """It assumes independent years, so it is too quick to fault a persistent series."""
    from scipy import stats

    found = stats.ks_2samp(as_series(simulated), as_series(actual), method="asymp")
    return _finding(
        "Kolmogorov-Smirnov",
        found.statistic,
        found.pvalue,
        "Simulated and actual values are spread differently.",
    )


def of_residuals(values: ArrayLike, fitted: int = 0) -> list[Finding]:
    others = (durbin_watson, turning_points, difference_signs, rank_test, skewness, kurtosis)
    return [portmanteau(values, fitted), *(test(values) for test in others)]
