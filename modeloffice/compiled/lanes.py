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


def as_rows(records: NDArray[np.void]) -> Floats:
    """View records of lanes as records by fields by lanes, to reach a field by its number."""
    return np.ndarray((len(records), records.itemsize // (8 * LANES), LANES), np.float64, records)
