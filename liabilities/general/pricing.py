"""What a layer is expected to pay, and the loss that comes once in so many years."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from liabilities.general.occurrences import Source
from liabilities.general.treaties import ExcessOfLoss
from modeloffice.compiled import Floats

_MOST_POINTS, _DAMPING = 2**16, 20.0


class Expected(NamedTuple):
    """Of the whole layer, in a year."""

    recovered: float
    reinstated: float
    """The reinstatement premiums, as a multiple of the price."""
    parts: Floats
    """Each source's part of the losses in the layer."""


def expected(sources: Sequence[Source], layer: ExcessOfLoss) -> Expected:
    terms = layer.retention, layer.width, layer.aggregate_deductible, layer.most_a_year
    return _expected(tuple(sources), *terms, tuple(layer.paid_bands()))


@lru_cache(maxsize=1024)
def _expected(
    sources: tuple[Source, ...],
    retention: float,
    limit: float,
    deductible: float,
    most: float,
    bands: tuple[tuple[float, float, float], ...],
) -> Expected:
    means = np.array([-np.diff(one.excess(retention + np.array([0, limit])))[0] for one in sources])
    if (mean := float(means.sum())) <= 0:
        return Expected(0.0, 0.0, np.full(len(sources), 1 / len(sources)))
    ends = [0.0, most, *(end for band in bands for end in band[:2])]
    finite = sorted({deductible + end for end in ends} - {0, math.inf})
    found = _limited_means(sources, retention, limit, finite) if finite else []
    limited = {0.0: 0.0, math.inf: mean} | dict(zip(finite, found, strict=True))

    def between(low: float, high: float) -> float:
        return max(limited[deductible + high] - limited[deductible + low], 0.0)

    reinstated = sum(cost * between(low, high) for low, high, cost in bands)
    return Expected(between(0, most), reinstated, means / mean)


def _limited_means(
    sources: Sequence[Source], retention: float, limit: float, caps: Sequence[float]
) -> list[float]:
    """Return the mean of the smaller of a year's total in a layer and each cap, by FFT."""
    top = caps[-1]
    limit = min(limit, top, max(one.largest for one in sources) - retention)
    step = max(limit / min(one.steps for one in sources), top / _MOST_POINTS)
    count = math.ceil(top / step) + 1
    # Damping keeps the totals beyond the grid from wrapping round to its start.
    size = 2 ** math.ceil(math.log2(4 * count))
    damping = np.exp(-_DAMPING / size * np.arange(size))
    spectrum = np.prod([one.spectrum(retention, limit, step, damping) for one in sources], axis=0)
    chances, totals = (np.fft.irfft(spectrum) / damping)[:count], step * np.arange(count)
    return [float(cap - (chances * np.maximum(cap - totals, 0)).sum()) for cap in caps]


class Kept(NamedTuple):
    """What is kept of a loss. It rises with the loss, and is straight between these points."""

    losses: tuple[float, ...]
    kept: tuple[float, ...]

    def largest_within(self, level: float) -> float:
        """Return the largest loss of which no more than a level is kept."""
        after = bisect_right(self.kept, level)
        own = slice(after - 1, after + 1)
        return float(np.interp(level, self.kept[own], self.losses[own]))


@lru_cache(maxsize=256)
def once_in(
    sources: tuple[Source, ...], years: float, nets: tuple[Kept, ...] = ()
) -> tuple[float, Floats]:
    """Return the size that a year's largest loss reaches so often, and each source's part in it.

    Given `nets`, losses are measured by what is kept of them.
    """
    from scipy.optimize import brentq

    def logs(level: float) -> Floats:
        levels = [one.largest_within(level) for one in nets] or [level] * len(sources)
        return np.array([a.log_chance_within(b) for a, b in zip(sources, levels, strict=True)])

    # Of 1,000 simulated years, the 1 in 200 is the fifth worst: rounding must not pass over it.
    wanted = math.log1p(-(1 - 1e-13) / years)
    if logs(0).sum() >= wanted:
        return 0.0, np.zeros(len(sources))
    largest = max([one.kept[-1] for one in nets] or [one.largest for one in sources])
    level = brentq(lambda one: logs(one).sum() - wanted, 0, largest, xtol=1e-300, maxiter=2000)
    reaching = logs(level * (1 - 1e-9))
    return float(level), reaching / reaching.sum()
