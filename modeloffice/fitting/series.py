"""Steps on yearly series that the estimators and the fitters share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from modeloffice.compiled import Floats
from modeloffice.errors import InputError


def as_series(values: ArrayLike, fewest: int = 5) -> Floats:
    series = np.asarray(values, np.float64)
    if series.ndim != 1 or len(series) < fewest or not np.isfinite(series).all():
        raise InputError(f"A series needs at least {fewest} numbers in a row, with no gaps.")
    return series


def lag(values: Floats, years: int = 1) -> Floats:
    return np.concatenate([np.full(years, np.nan), values[:-years]])


def whitened(deviations: Floats, *lags: float) -> Floats:
    return deviations - sum(weight * lag(deviations, years) for years, weight in enumerate(lags, 1))


def smoothed(values: ArrayLike, weight: float, start: float) -> Floats:
    """Return the exponentially weighted mean after each value."""
    from scipy.signal import lfilter

    return np.asarray(
        lfilter([weight], [1, weight - 1], np.asarray(values, float), zi=[(1 - weight) * start])[0]
    )


def ranne_residuals(
    force: Floats, oil: Floats, mean: float, lags: Sequence[float], effects: Sequence[float]
) -> Floats:
    """Return what Ranne's equation leaves of inflation; NaN for the first two years."""
    return whitened(force - mean, *lags) - effects[0] * oil - effects[1] * lag(oil)
