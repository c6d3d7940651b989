"""Correlations between named things, given pair by pair, as in `motor.liability = 0.3`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from modeloffice.compiled import Floats
from modeloffice.errors import KeyProblem, suggest

Correlation = Annotated[float, Field(ge=-1, le=1)]
Correlations: TypeAlias = dict[str, dict[str, Correlation]]
Pairs: TypeAlias = Mapping[str, Mapping[str, float]]


def correlation_matrix(pairs: Pairs, names: Sequence[str], key: tuple[str, ...]) -> Floats:
    """Pairs that are left out are uncorrelated. A fault is blamed on the table at `key`."""
    matrix = np.eye(len(names))
    for first, partners in pairs.items():
        for second, correlation in partners.items():
            where = (*key, first, second)
            for name in {first, second} - set(names):
                raise KeyProblem(where, f"'{name}' is not known. {suggest(name, names)}")
            if first in pairs.get(second, {}):
                raise KeyProblem(where, "give each pair once, and nothing with itself.")
            i, j = names.index(first), names.index(second)
            matrix[i, j] = matrix[j, i] = correlation
    if len(names) and np.linalg.eigvalsh(matrix)[0] < -1e-12:
        raise KeyProblem(
            key,
            "these correlations are impossible together: the matrix is not positive "
            "semi-definite. Weaken some, or give the pairs that are left out.",
        )
    return matrix


def mixing(matrix: Floats) -> Floats:
    """Return the Cholesky factor, whose rows weight independent normals."""
    try:
        factor = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:  # A correlation of 1 is possible, but singular.
        factor = np.linalg.cholesky(matrix + 1e-11 * np.eye(len(matrix)))
    return factor.astype(np.float64)
