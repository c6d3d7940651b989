"""Memory that a thread uses again for each block, since fresh pages cost as much as the sums."""

import math
import threading

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.compiled.lanes import CACHE_LINE

_TAKEN = threading.local()
_MOST_SPARE = 4_000_000


def allocated() -> int:
    """Return the bytes that this thread has ever had from `fresh`."""
    return getattr(_TAKEN, "bytes", 0)


class Scratch(threading.local):
    """Hands a thread the same arrays, in the same order, after each `reset`."""

    def __init__(self) -> None:
        self._arrays: list[Floats] = []
        self._taken = 0

    def reset(self) -> None:
        self._taken = 0

    def take(self, shape: tuple[int, ...]) -> Floats:
        place, self._taken = self._taken, self._taken + 1
        if place == len(self._arrays):
            self._arrays.append(fresh(shape))
        if (last := self._arrays[place]).shape == shape:
            return last
        # Variants take turns on a thread, and may ask for other shapes in the same place.
        if 0 <= (spare := last.size - math.prod(shape)) <= _MOST_SPARE:
            return last.reshape(-1)[: last.size - spare].reshape(shape)
        self._arrays[place] = fresh(shape)
        return self._arrays[place]


def fresh(shape: tuple[int, ...]) -> Floats:
    """Return an unfilled array that starts on a cache line, so that no vector straddles two."""
    memory = np.empty(8 * math.prod(shape) + CACHE_LINE, np.uint8)
    _TAKEN.bytes = allocated() + memory.size
    return np.ndarray(shape, np.float64, memory, -memory.ctypes.data % CACHE_LINE)
