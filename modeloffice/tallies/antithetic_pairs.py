"""What antithetic pairs do to sampling error. Scenarios 2k and 2k + 1 are the unit.

Each function returns a design effect: a variance, over what independent scenarios would give.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import PERCENTILES


def of_sums(total: ArrayLike, squares: ArrayLike, pair_squares: ArrayLike, count: int) -> Floats:
    """From the sum of some values, of their squares, and of the squares of each pair's sum."""
    level = np.square(np.asarray(total, float)) / count
    apart, together = (
        np.asarray(squares, float) - level,
        np.asarray(pair_squares, float) - 2 * level,
    )
    # Adding one ordinary failure to both keeps a rare event from showing no error at all.
    effect: Floats = (np.maximum(together, 0) + 1) / (np.maximum(apart, 0) + 1)
    return effect


def square_sums(values: NDArray[np.int8]) -> NDArray[np.int64]:
    """Return what `of_sums` needs, for each row of small whole numbers."""
    paired = values[..., ::2] + values[..., 1::2]
    return np.array([part.sum(axis=-1) for part in (values, values * values, paired * paired)])


def of_values(values: NDArray[np.int8]) -> Floats:
    total, squares, pair_squares = square_sums(values)
    return of_sums(total, squares, pair_squares, values.shape[-1])


def of_percentiles(sample: Floats) -> Floats:
    """From years by scenarios, return years by PERCENTILES."""
    effects = np.ones((len(sample), len(PERCENTILES)))
    for year, row in enumerate(sample):
        if (known := row[~np.isnan(row)]).size:
            below = row <= np.percentile(known, PERCENTILES)[:, None]
            effects[year] = of_values(below.astype(np.int8))
    return effects
