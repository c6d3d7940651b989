"""The distribution of one measure in each year: every value, or counts in fine bins."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats, kernel
from modeloffice.contracts import PERCENTILES, Block
from modeloffice.tallies.intervals import percentile_ranks, widened

EXACT_UP_TO = 100_000
_MOST_EXACT_VALUES = 65_000_000

# A bin is the floats that share a sign, an exponent and the first bits of the mantissa. So bins
# are fixed before the run, suit any scale, and are never wider than this part of their values.
_MANTISSA_BITS = 10
RELATIVE_ERROR = 2.0**-_MANTISSA_BITS
_PAGE = 1 << _MANTISSA_BITS
_DROPPED_BITS = 52 - _MANTISSA_BITS
_PAGES = 4096

Ranks: TypeAlias = NDArray[np.int64]
Arrays: TypeAlias = Mapping[str, NDArray[Any]]


def is_exact(scenarios: int, years: int, measures: int) -> bool:
    return scenarios <= EXACT_UP_TO and scenarios * (years + 1) * measures <= _MOST_EXACT_VALUES


class Distribution(ABC):
    """NaN is left out."""

    def __init__(self, years: int) -> None:
        self.rows = years + 1

    @abstractmethod
    def add(self, block: Block, values: Floats) -> None:
        """Take a block's years by scenarios."""

    @abstractmethod
    def at_ranks(self, ranks: Ranks) -> tuple[Floats, Floats, Floats]:
        """Return the least that each order statistic can be, an estimate of it, and the most.

        `ranks` has a row for each year, and is asked for once. A year with no values gives NaN.
        """

    @abstractmethod
    def export(self, scenarios: int) -> Arrays:
        """Return what its first scenarios gave, which must be all that it has had."""

    @abstractmethod
    def absorb(self, first: int, arrays: Arrays) -> None:
        """Take what was exported of the scenarios from `first` on."""

    def percentiles(self, counts: Sequence[int], effect: float | Floats = 1.0) -> Floats:
        """Return value, low, high and count, each as years by PERCENTILES."""
        count = np.array(counts)[:, None]
        position = np.array(PERCENTILES) / 100 * (count - 1)
        before = position.astype(np.int64)
        low, high = np.swapaxes([percentile_ranks(one) for one in counts], 0, 1)
        low, high = widened(low, high, effect)
        ranks = np.minimum(np.stack((before, before + 1, low, high)), count - 1).clip(min=0)
        found = np.array(self.at_ranks(np.hstack(tuple(ranks))))
        least, estimate, most = found.reshape(3, self.rows, len(ranks), -1).swapaxes(1, 2)
        value = estimate[0] + (position - before) * (estimate[1] - estimate[0])
        bounds = np.where(low >= 0, least[2], np.nan), np.where(high < count, most[3], np.nan)
        return np.stack((value, *bounds, np.broadcast_to(count, value.shape)))


class WholeDistribution(Distribution):
    """Every value of the scenarios from `first` on."""

    def __init__(self, years: int, first: int, scenarios: int) -> None:
        super().__init__(years)
        self._first, self._values = first, np.empty((self.rows, scenarios))

    def add(self, block: Block, values: Floats) -> None:
        self.absorb(block.first, {"values": values[:, : block.size]})

    def at_ranks(self, ranks: Ranks) -> tuple[Floats, Floats, Floats]:
        self._values.sort()
        return (np.take_along_axis(self._values, ranks, axis=1) + 0.0,) * 3

    def export(self, scenarios: int) -> Arrays:
        return {"values": self._values[:, :scenarios]}

    def absorb(self, first: int, arrays: Arrays) -> None:
        values, start = arrays["values"], first - self._first
        self._values[:, start : start + values.shape[1]] = values


class BinnedDistribution(Distribution):
    """Bins come in pages, one for each sign and exponent that a year is seen to need.

    Blocks can be added from many threads, in any order.
    """

    def __init__(self, years: int) -> None:
        super().__init__(years)
        self._page_of = np.zeros((self.rows, _PAGES), np.int32)
        # Page 0 is never used, so that 0 can mean that there is no page yet.
        self._counts = np.zeros((8 * self.rows, _PAGE), np.uint32)
        self._used = 1
        self._extremes = np.tile([np.inf, -np.inf], (self.rows, 1))
        self._lock = threading.Lock()

    def add(self, block: Block, values: Floats) -> None:
        with self._lock:
            year = 0
            while year < self.rows:
                # A row can need a page for each of its values. Untouched pages take no memory.
                self._make_room(block.size)
                year, self._used = _count(
                    values,
                    year,
                    block.size,
                    self._page_of,
                    self._counts,
                    self._used,
                    self._extremes,
                )

    def _make_room(self, pages: int) -> None:
        if len(self._counts) - self._used < pages:
            grown = np.zeros((2 * len(self._counts) + pages, _PAGE), np.uint32)
            grown[: self._used] = self._counts[: self._used]
            self._counts = grown

    def export(self, scenarios: int) -> Arrays:
        """Return the year, place and counts of each page in use, as rows; and the extremes."""
        years, pages = np.nonzero(self._page_of)
        labels = np.column_stack((years, pages)).astype(np.uint32)
        rows = np.hstack((labels, self._counts[self._page_of[years, pages]]))
        return {"bins": rows, "extremes": self._extremes}

    def absorb(self, first: int, arrays: Arrays) -> None:
        rows, extremes = arrays["bins"], arrays["extremes"]
        years, pages = rows[:, 0], rows[:, 1]
        is_new = self._page_of[years, pages] == 0
        self._make_room(more := int(is_new.sum()))
        self._page_of[years[is_new], pages[is_new]] = self._used + np.arange(more)
        self._used += more
        self._counts[self._page_of[years, pages]] += rows[:, 2:]
        self._extremes[:, 0] = np.minimum(self._extremes[:, 0], extremes[:, 0])
        self._extremes[:, 1] = np.maximum(self._extremes[:, 1], extremes[:, 1])

    def at_ranks(self, ranks: Ranks) -> tuple[Floats, Floats, Floats]:
        least, estimate, most = found = np.full((3, *ranks.shape), np.nan)
        for year in np.flatnonzero(self._page_of.any(axis=1)).tolist():
            found[:, year] = self._in_year(year, ranks[year])
        return least, estimate, most

    def _in_year(self, year: int, ranks: Ranks) -> tuple[Floats, Floats, Floats]:
        pages = np.flatnonzero(self._page_of[year])
        codes = (pages[:, None] * _PAGE + np.arange(_PAGE)).ravel().astype(np.uint64)
        counts = self._counts[self._page_of[year, pages]].ravel().astype(np.int64)
        codes, counts = codes[counts > 0], counts[counts > 0]
        inner = (codes << np.uint64(_DROPPED_BITS)).view(np.float64)
        outer = ((codes + np.uint64(1)) << np.uint64(_DROPPED_BITS)).view(np.float64)
        outer = np.where(inner == 0, 0.0, outer)
        order = np.argsort(inner, kind="stable")
        edges = np.clip(np.sort([inner[order], outer[order]], axis=0), *self._extremes[year])
        counts = counts[order]
        reached = np.cumsum(counts)
        at = np.searchsorted(reached, ranks, side="right")
        least, most = edges[:, at]
        within = 1 - (reached[at] - ranks - 0.5) / counts[at]
        return least, least + within * (most - least), most


@kernel
def _count(
    values: Floats,
    first_year: int,
    size: int,
    page_of: NDArray[np.int32],
    counts: NDArray[np.uint32],
    used: int,
    extremes: Floats,
) -> tuple[int, int]:
    """Count rows until pages may run out. Return the next row and the pages in use."""
    for year in range(first_year, len(values)):
        if len(counts) - used < size:
            return year, used
        row, pages = values[year], page_of[year]
        lowest, highest = extremes[year, 0], extremes[year, 1]
        for s in range(size):
            value = row[s]
            if value == value:
                code = np.float64(value).view(np.uint64) >> np.uint64(_DROPPED_BITS)
                page = code >> np.uint64(_MANTISSA_BITS)
                if pages[page] == 0:
                    pages[page] = used
                    used += 1
                counts[np.uint32(pages[page]), code & np.uint64(_PAGE - 1)] += np.uint32(1)
                lowest, highest = min(lowest, value), max(highest, value)
        extremes[year, 0], extremes[year, 1] = lowest, highest
    return len(values), used
