"""Finds a few order statistics exactly, sorting only the values near them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import LANES, Floats, inlined, kernel, prefetch

_STEPS = 8192
_OF_NAN = _STEPS + 4
_SAMPLED = 256


class _Buckets(NamedTuple):
    """Equal steps, in order. Any are right; snug ones are quick."""

    start: float
    scale: float
    floor: float
    cap: float
    """A sample's extremes. Values pile up on a floor or a cap, so each has a bucket to itself."""


def select(blocks: Floats, row: int, count: int, ranks: NDArray[np.int64]) -> Floats:
    """Return `np.sort(blocks[:, row].ravel()[:count])[ranks]`, in which NaN comes last."""
    near, places = _gather(blocks, row, count, ranks.ravel())
    near.sort()
    return near[places].reshape(ranks.shape)


@kernel
def _gather(
    blocks: Floats, row: int, count: int, ranks: NDArray[np.int64]
) -> tuple[Floats, NDArray[np.int64]]:
    """Return the values that share a bucket with a rank, and each rank's place among them."""
    width, layout = blocks.shape[2], _lay_out(blocks[0, row, : min(count, _SAMPLED)])
    buckets, counts = np.empty(count, np.uint16), np.zeros(_OF_NAN + 1, np.uint32)
    for block in range(len(blocks)):
        values, own = blocks[block, row], buckets[block * width : (block + 1) * width]
        for i in range(len(own)):
            own[i] = _bucket(values[i], layout)
        following = blocks[min(block + 1, len(blocks) - 1), row]
        for first in range(0, len(own), LANES):
            prefetch(following, first)
            for i in range(first, min(first + LANES, len(own))):
                counts[own[np.uint64(i)]] += np.uint32(1)
    reached = np.cumsum(counts).astype(np.int64)
    holding = np.searchsorted(reached, ranks, side="right")
    wanted = np.zeros(_OF_NAN + 1, np.uint8)
    wanted[holding] = 1
    sizes, from_end = counts * wanted, ranks - reached[holding]

    near, found = np.empty(sizes.sum()), np.uint64(0)
    for extreme in (layout.floor, layout.cap):
        pile = _bucket(extreme, layout)
        if wanted[pile]:
            near[found] = extreme
            found += np.uint64(1)
            wanted[pile], sizes[pile] = 0, 1
            from_end = np.where(holding == pile, -1, from_end)
    for block in range(len(blocks)):
        values, own = blocks[block, row], buckets[block * width : (block + 1) * width]
        for i in range(len(own)):
            if wanted[own[i]]:
                near[found] = values[i]
                found += np.uint64(1)
    return near[: int(found)], from_end + np.cumsum(sizes).astype(np.int64)[holding]


@kernel
def _lay_out(sample: Floats) -> _Buckets:
    lowest, highest = np.inf, -np.inf
    for value in sample:
        if np.isfinite(value):
            lowest, highest = min(lowest, value), max(highest, value)
    # Twice the sample's span, so that the far tails are spread out too.
    span = 2 * (highest - lowest)
    start, scale = lowest - span / 4, _STEPS / span
    if not (0 < scale < np.inf and np.isfinite(start)):
        start, scale = 0.0, 1.0
    return _Buckets(start, scale, lowest, highest)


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
