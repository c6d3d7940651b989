"""95% intervals for probabilities, paired differences and percentiles.

An `effect` is the variance of an estimate over what independent scenarios would give.
"""

from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import PERCENTILES

Z = NormalDist().inv_cdf(0.975)


def wilson(
    failures: ArrayLike, trials: ArrayLike, effect: float | Floats = 1.0
) -> tuple[Floats, Floats]:
    """Return Wilson's score interval for a probability."""
    k, n = np.divide(failures, effect), np.divide(trials, effect)
    centre = (k + Z**2 / 2) / (n + Z**2)
    half = Z * np.sqrt(k * (n - k) / n + Z**2 / 4) / (n + Z**2)
    return np.where(k == 0, 0.0, centre - half), np.where(k == n, 1.0, centre + half)


def paired(
    only_this: ArrayLike, only_other: ArrayLike, trials: float, effect: float | Floats = 1.0
) -> tuple[Floats, Floats]:
    """Return Bonett and Price's interval for a difference of probabilities on shared scenarios."""
    padded = trials / effect + 2
    this, other = ((np.divide(count, effect) + 1) / padded for count in (only_this, only_other))
    half = Z * np.sqrt((this + other - (this - other) ** 2) / padded)
    return np.maximum(this - other - half, -1), np.minimum(this - other + half, 1)


def bracketing_ranks(count: int, levels: Floats) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the ranks, from 0, of the order statistics that bracket each quantile.

    A rank outside the sample means that it is too small to bound the quantile on that side.
    """
    return _binomial_quantile(0.025, count, levels) - 1, _binomial_quantile(0.975, count, levels)


def widened(
    low: NDArray[np.int64], high: NDArray[np.int64], effect: float | Floats
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Scale bracketing ranks for a variance that is `effect` times that of independent draws."""
    middle, half = (low + high) / 2, np.sqrt(effect) * (high - low) / 2
    return np.floor(middle - half).astype(np.int64), np.ceil(middle + half).astype(np.int64)


@lru_cache(maxsize=4096)
def percentile_ranks(count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    return bracketing_ranks(count, np.array(PERCENTILES) / 100)


def _binomial_quantile(level: float, trials: int, chances: Floats) -> NDArray[np.int64]:
    # scipy.stats has this, but takes longer to import than a small run takes.
    from scipy.special import betaincc

    low, high = np.zeros(len(chances), np.int64), np.full(len(chances), trials, np.int64)
    while (low < high).any():
        middle = (low + high) // 2
        enough = (middle == trials) | (
            betaincc(middle + 1.0, np.maximum(trials - middle, 1.0), chances) >= level
        )
        low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
    return high
