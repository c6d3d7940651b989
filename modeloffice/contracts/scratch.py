"""Memory that a thread uses again for each block, since fresh pages cost as much as the sums."""

import math
import threading

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.compiled.lanes import CACHE_LINE

_TAKEN = threading.local()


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
        if place == len(self._arrays) or self._arrays[place].shape != shape:
            self._arrays[place : place + 1] = [fresh(shape)]
        return self._arrays[place]


def fresh(shape: tuple[int, ...]) -> Floats:
    """Return an unfilled array that starts on a cache line, so that no vector straddles two."""
    memory = np.empty(8 * math.prod(shape) + CACHE_LINE, np.uint8)
    _TAKEN.bytes = allocated() + memory.size
    return np.ndarray(shape, np.float64, memory, -memory.ctypes.data % CACHE_LINE)
