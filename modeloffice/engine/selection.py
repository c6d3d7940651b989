"""Finds a few order statistics exactly, sorting only the values near them."""

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import LANES, Floats, kernel, prefetch

_BUCKETS = 8192
_SAMPLED = 256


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
    width = blocks.shape[2]
    start, scale = _range_of(blocks[0, row, : min(count, _SAMPLED)])
    buckets, counts = np.empty(count, np.uint16), np.zeros(_BUCKETS + 1, np.uint32)
    for block in range(len(blocks)):
        own = buckets[block * width : (block + 1) * width]
        _assign(blocks[block, row], start, scale, own)
        following = blocks[min(block + 1, len(blocks) - 1), row]
        for first in range(0, len(own), LANES):
            prefetch(following, first)
            for i in range(first, min(first + LANES, len(own))):
                counts[own[np.uint64(i)]] += np.uint32(1)
    reached = np.cumsum(counts).astype(np.int64)
    holding = np.searchsorted(reached, ranks, side="right")
    wanted = np.zeros(_BUCKETS + 1, np.uint8)
    wanted[holding] = 1
    gathered = np.cumsum(counts * wanted).astype(np.int64)

    near = np.empty(gathered[-1])
    found = np.uint64(0)
    for block in range(len(blocks)):
        values, own = blocks[block, row], buckets[block * width : (block + 1) * width]
        for i in range(len(own)):
            if wanted[own[i]]:
                near[found] = values[i]
                found += np.uint64(1)
    return near, ranks - reached[holding] + gathered[holding]


@kernel
def _range_of(sample: Floats) -> tuple[float, float]:
    """Choose where the buckets start, and their scale. Any is right; a snug one is quick."""
    lowest, highest = np.inf, -np.inf
    for value in sample:
        if np.isfinite(value):
            lowest, highest = min(lowest, value), max(highest, value)
    # Twice the sample's span, so that the far tails are spread out too.
    span = 2 * (highest - lowest)
    start, scale = lowest - span / 4, _BUCKETS / span
    return (start, scale) if 0 < scale < np.inf else (0.0, 1.0)


@kernel
def _assign(values: Floats, start: float, scale: float, buckets: NDArray[np.uint16]) -> None:
    for i in range(len(buckets)):
        place = (values[i] - start) * scale
        place = 0.0 if place < 0 else _BUCKETS - 1.0 if place > _BUCKETS - 1 else place
        buckets[i] = np.int32(place if place == place else float(_BUCKETS))
