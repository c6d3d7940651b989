"""Records whose fields each hold a row of scenarios, so that loops across them vectorise."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled.jit import inlined

LANES = 64
_CACHE_LINE = 64

Floats: TypeAlias = NDArray[np.float64]
# The fields of a NumPy record are beyond a type checker, so these names only tell the reader.
Record: TypeAlias = Any
Lanes: TypeAlias = Any


def lanes(*names: str) -> np.dtype[np.void]:
    """Return a record type with LANES numbers under each name."""
    return np.dtype([(name, "f8", (LANES,)) for name in names], align=True)


def new_records(dtype: np.dtype[np.void], count: int = 1) -> NDArray[np.void]:
    """Return zeroed records that start on a cache line, so that no vector straddles two."""
    size = dtype.itemsize * count
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype)


@inlined
def load(row: Floats, first: int, field: Floats) -> None:
    """Copy scenarios from `first` on into a field. Slice assignment is several times slower."""
    start = np.uint64(first)  # unsigned, so that numba adds no test for a negative index
    for s in range(LANES):
        field[s] = row[start + np.uint64(s)]


@inlined
def store(field: Floats, row: Floats, first: int) -> None:
    """Copy a field into a row, at scenario `first`."""
    start = np.uint64(first)
    for s in range(LANES):
        row[start + np.uint64(s)] = field[s]
