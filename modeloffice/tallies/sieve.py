"""Exact percentiles from a fraction of the values.

Every value is counted in a bucket. It is kept only if, on the evidence so far, its bucket may yet
hold a percentile or an end of that percentile's interval.
"""

import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import LANES, Floats, inlined, kernel, prefetch
from modeloffice.contracts import BLOCK_SIZE, PERCENTILES, Block
from modeloffice.tallies.distributions import Arrays, Distribution, Ranks

ROOM = 11 * BLOCK_SIZE
"""The values that a year usually has room for."""
_STEPS = 2048
_OF_NAN = _STEPS + 4
_SAMPLED = 256
# Adding to one count again and again is slow, so piles and NaN go to spare buckets in turn.
_FIRST_SPARE, _SPARES = _OF_NAN + 1, 8
# The top bit of a bucket's count says that its values are kept.
_IS_KEPT = np.uint32(1 << 31)
# About one run in a thousand misses a percentile by chance, and is then run again.
_MARGIN, _INTERVAL, _SPARE_RANKS = 5.5, 2.5, 12

Counts = NDArray[np.uint32]


class Missed(Exception):
    """A percentile lies among values that were let go, as when a scenario file is sorted."""


class _Buckets(NamedTuple):
    """Equal steps, in order. Any are right; snug ones let more go."""

    start: float
    scale: float
    floor: float
    cap: float
    """A sample's extremes. Values pile up on a floor or a cap, so each has a bucket to itself."""


class SievedDistribution(Distribution):
    """Blocks can be added from many threads, in any order."""

    def __init__(self, years: int, scenarios: int, antithetic: bool) -> None:
        super().__init__(years)
        self._scenarios, self._most_effect = scenarios, 1 + antithetic
        self._layouts = np.zeros((self.rows, len(_Buckets._fields)))
        self._counts = np.zeros((self.rows, _FIRST_SPARE + _SPARES), np.uint32)
        self._kept, self._used = np.empty((self.rows, ROOM)), np.zeros(self.rows, np.int64)
        self._seen = self._fullest = 0
        self._lock = threading.Lock()

    def add(self, block: Block, values: Floats) -> None:
        with self._lock:
            if not self._seen:
                _lay_out(values, min(block.size, _SAMPLED), self._layouts, self._counts)
            if self._fullest + block.size > self._kept.shape[1]:
                self._make_room()
            buckets = np.empty(block.size, np.uint16)
            self._fullest = _sift(
                values, buckets, self._layouts, self._counts, self._kept, self._used
            )
            self._seen += block.size

    def _make_room(self) -> None:
        known = self._known()[:, None]
        levels, done = np.array(PERCENTILES) / 100, self._seen / self._scenarios
        error = np.sqrt(self._most_effect * known * levels * (1 - levels))
        reach = error * (_MARGIN * (1 - done) ** 0.5 + _INTERVAL * done**0.5) + _SPARE_RANKS
        self._keep_only(*((known * levels + way * reach).astype(np.int64) for way in (-1, 1)))
        if self._fullest > 0.75 * self._kept.shape[1]:
            self._move_to_more_room(self._kept[:, : self._fullest])

    def _move_to_more_room(self, kept: Floats) -> None:
        self._kept = np.empty((self.rows, max(kept.shape[1] * 3 // 2, ROOM)))
        self._kept[:, : kept.shape[1]] = kept

    def _known(self) -> Ranks:
        found: Ranks = self._seen - (self._counts[:, _OF_NAN] & ~_IS_KEPT).astype(np.int64)
        return found

    def _keep_only(self, lowest: Ranks, highest: Ranks) -> None:
        """Both are years by ranges, in rising order."""
        buckets = np.empty(self._kept.shape[1], np.uint16)
        _unmark(lowest, highest, self._counts)
        self._fullest = _let_go(buckets, self._layouts, self._counts, self._kept, self._used)

    def at_ranks(self, ranks: Ranks) -> tuple[Floats, Floats, Floats]:
        order = np.argsort(ranks, axis=1)
        rising = np.take_along_axis(ranks, order, axis=1)
        self._keep_only(rising, rising)
        for row, used in zip(self._kept, self._used.tolist(), strict=True):
            row[:used].sort()
        found = np.empty(ranks.shape)
        if not _pick(rising, order, self._layouts, self._counts, self._kept, found):
            raise Missed
        return (found + 0.0,) * 3  # Which block came first must not decide the sign of a zero.

    def export(self, scenarios: int) -> Arrays:
        kept = self._kept[:, : self._fullest]
        return {"layouts": self._layouts, "counts": self._counts, "kept": kept, "used": self._used}

    def absorb(self, first: int, arrays: Arrays) -> None:
        """Take every value of some blocks; or, before any, all that another sieve held."""
        if "values" in arrays:
            values = arrays["values"]
            for start in range(0, values.shape[1], BLOCK_SIZE):
                own = np.ascontiguousarray(values[:, start : start + BLOCK_SIZE])
                self.add(Block(0, 0, own.shape[1]), own)
            return
        self._layouts[:], self._counts[:] = arrays["layouts"], arrays["counts"]
        self._used[:], self._fullest = arrays["used"], arrays["kept"].shape[1]
        self._move_to_more_room(arrays["kept"])
        self._seen = int((self._counts[0, :_FIRST_SPARE] & ~_IS_KEPT).sum())


@inlined
def _layout(layouts: Floats, row: int) -> _Buckets:
    return _Buckets(layouts[row, 0], layouts[row, 1], layouts[row, 2], layouts[row, 3])


@inlined
def _bucket(value: float, layout: _Buckets) -> int:
    step = (value - layout.start) * layout.scale
    step = 0.0 if step < 0 else _STEPS - 1.0 if step > _STEPS - 1 else step
    past = (
        (value >= layout.floor)
        + (value > layout.floor)
        + (value >= layout.cap)
        + (value > layout.cap)
    )
    return int(np.int32(step if step == step else float(_OF_NAN))) + past


@kernel
def _lay_out(values: Floats, sampled: int, layouts: Floats, counts: Counts) -> None:
    for row in range(len(values)):
        lowest, highest = np.inf, -np.inf
        for i in range(sampled):
            value = values[row, i]
            if abs(value) < np.inf:
                lowest, highest = min(lowest, value), max(highest, value)
        # Twice the sample's span, so that the far tails are spread out too.
        span = 2 * (highest - lowest)
        start, scale = lowest - span / 4, _STEPS / span
        if not (0 < scale < np.inf and abs(start) < np.inf):
            start, scale = 0.0, 1.0
        layouts[row, 0], layouts[row, 1] = start, scale
        layouts[row, 2], layouts[row, 3] = lowest, highest
        layout = _layout(layouts, row)
        floor, cap = _bucket(lowest, layout), _bucket(highest, layout)
        for bucket in range(_OF_NAN):
            counts[row, bucket] = _IS_KEPT * (bucket != floor and bucket != cap)


@kernel
def _sift(
    values: Floats,
    buckets: NDArray[np.uint16],
    layouts: Floats,
    counts: Counts,
    kept: Floats,
    used: Ranks,
) -> int:
    """Return the most values that any row now holds."""
    fullest = 0
    for row in range(len(values)):
        layout, own, tally, into = _layout(layouts, row), values[row], counts[row], kept[row]
        on_floor = on_cap = unknown = 0
        for i in range(len(buckets)):
            value = own[i]
            is_floor, is_cap, is_nan = value == layout.floor, value == layout.cap, value != value
            on_floor, on_cap = on_floor + is_floor, on_cap + (is_cap & ~is_floor)
            unknown += is_nan
            usual, spare = _bucket(value, layout), _FIRST_SPARE + (i & (_SPARES - 1))
            buckets[i] = spare if is_floor | is_cap | is_nan else usual
        tally[_bucket(layout.floor, layout)] += on_floor
        tally[_bucket(layout.cap, layout)] += on_cap
        tally[_OF_NAN] += unknown
        if on_floor + on_cap + unknown == len(buckets):
            fullest = max(fullest, used[row])
            continue
        place, later = np.uint64(used[row]), min(row + 1, len(values) - 1)
        for first in range(0, len(buckets), LANES):
            prefetch(values[later], first)
            if first % (2 * LANES):
                prefetch(counts[later], first)
            else:
                prefetch(kept[later], used[later] + first // 2)
            for i in range(np.uint64(first), np.uint64(min(first + LANES, len(buckets)))):
                bucket = buckets[i]
                count = tally[bucket]
                tally[bucket] = count + np.uint32(1)
                into[place] = own[i]  # Writing every value is quicker than guessing wrongly.
                place += np.uint64(count) >> np.uint64(31)
        used[row] = place
        fullest = max(fullest, used[row])
    return fullest


@kernel
def _unmark(lowest: Ranks, highest: Ranks, counts: Counts) -> None:
    """Stop keeping each bucket that holds no rank in any of its row's ranges."""
    for row in range(len(counts)):
        before = next_range = 0
        for bucket in range(_OF_NAN):
            size = int(counts[row, bucket] & ~_IS_KEPT)
            while next_range < highest.shape[1] - 1 and highest[row, next_range] < before:
                next_range += 1
            if highest[row, next_range] < before or lowest[row, next_range] >= before + size:
                counts[row, bucket] = size
            before += size


@kernel
def _let_go(
    buckets: NDArray[np.uint16], layouts: Floats, counts: Counts, kept: Floats, used: Ranks
) -> int:
    fullest = 0
    for row in range(len(kept)):
        layout, own, tally, place = _layout(layouts, row), kept[row], counts[row], np.uint64(0)
        for i in range(used[row]):
            buckets[i] = _bucket(own[i], layout)
        for i in range(used[row]):
            own[place] = own[i]
            place += np.uint64(tally[buckets[i]]) >> np.uint64(31)
        used[row] = place
        fullest = max(fullest, used[row])
    return fullest


@kernel
def _pick(
    rising: Ranks, order: Ranks, layouts: Floats, counts: Counts, kept: Floats, found: Floats
) -> bool:
    """Find each rank among the sorted values kept, and say whether all were there."""
    for row in range(len(counts)):
        layout, bucket, before, kept_before = _layout(layouts, row), 0, 0, 0
        for i in range(rising.shape[1]):
            while bucket < _OF_NAN:
                size = int(counts[row, bucket] & ~_IS_KEPT)
                if rising[row, i] < before + size:
                    break
                kept_before += size * (counts[row, bucket] >= _IS_KEPT)
                before, bucket = before + size, bucket + 1
            if bucket == _OF_NAN:
                value = np.nan
            elif counts[row, bucket] >= _IS_KEPT:
                value = kept[row, kept_before + rising[row, i] - before]
            elif bucket == _bucket(layout.floor, layout):
                value = layout.floor
            elif bucket == _bucket(layout.cap, layout):
                value = layout.cap
            else:
                return False
            found[row, order[row, i]] = value
    return True
