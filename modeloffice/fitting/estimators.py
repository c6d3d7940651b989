"""The estimators of Francis's appendices, the FIM group, Ranne and Hardy.

Moving averages have Francis's sign: x(t) = e(t) - theta e(t-1). Statsmodels has the other.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.fitting.diagnostics import cross_correlations
from modeloffice.fitting.least_squares import Estimated, Free, Values, solve
from modeloffice.fitting.series import as_series, ranne_residuals

_COEFFICIENT = Free(0.1, -0.999, 0.999)


def autoregression(values: ArrayLike, order: int = 1, *, conditional: bool = True) -> Floats:
    """Return the coefficients about the sample mean, by least squares (Francis, Appendix I).

    The unconditional estimate also counts the first values, as draws from the stationary series.
    """
    from statsmodels.tsa.ar_model import AutoReg

    x = as_series(values, 2 * order + 3)
    x = x - x.mean()
    if conditional:
        return np.asarray(AutoReg(x, order, trend="n").fit().params)
    # The exact sum of squares is quadratic in them, and each lag loses a term at each end.
    products = np.array(
        [
            [x[i : len(x) - j] @ x[j : len(x) - i] for j in range(order + 1)]
            for i in range(order + 1)
        ]
    )
    return np.linalg.solve(products[1:, 1:], products[0, 1:]).astype(np.float64)


def arma_residuals(
    values: ArrayLike, phi: Sequence[float] = (), theta: Sequence[float] = ()
) -> Floats:
    """Return the residuals about the sample mean, with earlier ones zero (Appendix III)."""
    from scipy.signal import lfilter

    x = as_series(values)
    whitened = np.convolve(x - x.mean(), [1, *(-lag for lag in phi)], "valid")
    return np.asarray(lfilter([1.0], [1, *(-lag for lag in theta)], whitened))


def arma(values: ArrayLike, ar: int = 1, ma: int = 1) -> Estimated:
    """Minimise the sum of their squares. The parameters are phi1, phi2... and theta1, theta2..."""
    phis, thetas = (
        [f"{name}{lag + 1}" for lag in range(n)] for name, n in (("phi", ar), ("theta", ma))
    )
    free = {name: Free(0.1) if ar > 1 else _COEFFICIENT for name in phis}
    free |= {name: Free(-0.1) if ma > 1 else Free(-0.1, -0.999, 0.999) for name in thetas}
    return solve(
        lambda p: arma_residuals(values, [p[n] for n in phis], [p[n] for n in thetas]), free
    )


def exponential_smoothing(values: ArrayLike) -> float:
    """Return the weight that forecasts best, from the mean of the first five (Appendix IV)."""
    from statsmodels.tsa.holtwinters import SimpleExpSmoothing

    x = as_series(values, 8)
    scaled = x / x.std()
    model = SimpleExpSmoothing(
        scaled, initialization_method="known", initial_level=scaled[:5].mean()
    )
    return float(model.fit().params["smoothing_level"])


def prewhiten(driver: ArrayLike, response: ArrayLike, order: int = 1) -> tuple[Floats, Floats]:
    """Filter both series by the autoregression that whitens the first (Appendix II)."""
    phi = autoregression(driver, order).tolist()
    return arma_residuals(driver, phi), arma_residuals(response, phi)


def transfer_function(
    driver: ArrayLike, response: ArrayLike, lags: int = 15, order: int = 1
) -> Floats:
    """Return the response to the driver at lags 0, 1 and so on."""
    shocks, effects = prewhiten(driver, response, order)
    return cross_correlations(effects, shocks, lags) * float(effects.std() / shocks.std())


class Regression(NamedTuple):
    coefficients: Floats
    """The constant comes first."""
    standard_errors: Floats
    rho: float


def cochrane_orcutt(response: ArrayLike, regressors: ArrayLike) -> Regression:
    """Regress with AR(1) errors. `regressors` has a column for each, and no constant."""
    from statsmodels.regression.linear_model import GLSAR

    y = as_series(response)
    model = GLSAR(y, np.column_stack([np.ones(len(y)), np.asarray(regressors, float)]), rho=1)
    found = model.iterative_fit(maxiter=200, rtol=1e-8)
    return Regression(np.asarray(found.params), np.asarray(found.bse), float(model.rho[0]))


def schwarz_order(values: ArrayLike, most: int = 3) -> int:
    """Return the order of autoregression that Schwarz's criterion prefers."""
    from statsmodels.tsa.ar_model import ar_select_order

    lags = ar_select_order(as_series(values, 2 * most + 4), most, "bic").ar_lags
    return 0 if lags is None else len(lags)


def inflation_with_oil(
    inflation: ArrayLike, oil: ArrayLike, held: Values | None = None
) -> Estimated:
    """Fit Ranne's model, with parameters m, a1, a2, b0 and b1. Both series are yearly forces."""
    i, o = as_series(inflation, 10), as_series(oil, 10)

    def residuals(p: Values) -> Floats:
        return ranne_residuals(i, o, p["m"], (p["a1"], p["a2"]), (p["b0"], p["b1"]))[2:]

    free = {"m": Free(i.mean()), "a1": Free(0.5), "a2": Free(0), "b0": Free(0), "b1": Free(0)}
    return solve(residuals, free, held)


class BrokenLine(NamedTuple):
    ends: tuple[int, ...]
    """The last year of each period, the first value being year 0."""
    growth: tuple[float, ...]
    residuals: Floats


def growth_breaks(index: ArrayLike, breaks: int = 2, shortest: int = 5) -> BrokenLine:
    """Fit the FIM group's broken line to the log of a real index, by least squares."""
    logs = np.log(as_series(index, (breaks + 1) * shortest + 1))
    years = np.arange(len(logs))

    def line(knots: Sequence[int]) -> tuple[float, Any, Floats]:
        design = np.column_stack(
            [np.ones(len(logs)), *(np.maximum(years - k, 0) for k in (0, *knots))]
        )
        slopes = np.linalg.lstsq(design, logs)[0]
        left = logs - design @ slopes
        return float(left @ left), slopes, left

    def is_spaced(knots: Sequence[int]) -> bool:
        return bool((np.diff([0, *knots, years[-1]]) >= shortest).all())

    # Try every placing on a grid that keeps the count manageable, then move each knot in turn.
    step = max(round(len(logs) / 5000 ** (1 / max(breaks, 1))), 1)
    grid = filter(is_spaced, itertools.combinations(range(shortest, len(logs), step), breaks))
    knots = min(grid, key=lambda knots: line(knots)[0])
    for place in list(range(breaks)) * 3:
        moved = [
            (*knots[:place], knots[place] + shift, *knots[place + 1 :])
            for shift in range(-step, step + 1)
        ]
        knots = min(filter(is_spaced, moved), key=lambda knots: line(knots)[0])
    _, slopes, left = line(knots)
    return BrokenLine(
        (*knots, int(years[-1])), tuple(np.expm1(np.cumsum(slopes[1:])).tolist()), left
    )


class Gamma(NamedTuple):
    shape: float
    rate: float
    shift: float


def gamma_from_moments(mean: float, variance: float, skewness: float) -> Gamma:
    """Francis, Appendix V. A negative rate is the mirror image, for negative skewness."""
    if skewness == 0 or variance <= 0:
        raise InputError("A gamma distribution needs some variance and some skewness.")
    shape = 4 / skewness**2
    rate = float(np.sign(skewness) * np.sqrt(shape / variance))
    return Gamma(shape, rate, mean - shape / rate)


def shifted_gamma(values: ArrayLike, *, from_extreme: bool = False) -> Gamma:
    """Fit by moments; or put the shift at the smallest value, so that every value is possible."""
    from scipy import stats

    x = as_series(values)
    found = gamma_from_moments(float(x.mean()), float(x.var()), float(stats.skew(x)))
    if not from_extreme:
        return found
    shift = float(x.min() if found.rate > 0 else x.max())
    return Gamma(found.shape, found.shape / (float(x.mean()) - shift), shift)


class EquityNoise(NamedTuple):
    mu: float
    tau: float
    mu_error: float
    tau_error: float


def equity_noise(fund_returns: ArrayLike, index_returns: ArrayLike) -> EquityNoise:
    """Estimate Hardy's mu and tau by maximum likelihood, with their standard errors."""
    from scipy import stats

    fund, index = as_series(fund_returns, 3), as_series(index_returns, 3)
    if len(fund) != len(index) or min(fund.min(), index.min()) <= -1:
        raise InputError(
            "Give the fund's and the index's returns for the same years, as fractions."
        )
    mu, tau = map(float, stats.logistic.fit(np.log1p(fund) - np.log1p(index)))
    return EquityNoise(
        mu, tau, tau * (3 / len(fund)) ** 0.5, tau * 3 / ((3 + np.pi**2) * len(fund)) ** 0.5
    )
