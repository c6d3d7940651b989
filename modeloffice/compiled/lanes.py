"""Records whose fields each hold a row of scenarios, so that loops across them vectorise."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

LANES = 64
CACHE_LINE = 64

Floats: TypeAlias = NDArray[np.float64]
# The fields of a NumPy record are beyond a type checker, so these names only tell the reader.
Record: TypeAlias = Any
Lanes: TypeAlias = Any


def lanes(*names: str) -> np.dtype[np.void]:
    """Return a record type with LANES numbers under each name."""
    return np.dtype([(name, "f8", (LANES,)) for name in names], align=True)


def aligned_bytes(size: int) -> NDArray[np.uint8]:
    """Return memory that starts on a cache line, so that no vector straddles two."""
    memory = np.empty(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size]


def new_records(dtype: np.dtype[np.void], count: int = 1) -> NDArray[np.void]:
    """Return zeroed records.

    Call this from Python. A record made inside a kernel does not keep its memory alive.
    """
    memory = aligned_bytes(dtype.itemsize * count)
    memory.fill(0)
    return np.ndarray(count, dtype, memory)


def as_rows(records: NDArray[np.void]) -> Floats:
    """View records of lanes as records by fields by lanes, to reach a field by its number."""
    return np.ndarray((len(records), len(records.dtype), LANES), np.float64, records)
