"""The worst outcomes of a sample, as a tail value at risk weights them."""

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats


def worst_share(
    losses: Floats, share: float, chances: Floats | None = None
) -> tuple[NDArray[np.intp], Floats]:
    """Return the places of the highest losses, and weights that add up to 1.

    Those at the boundary share equally what is left of the weight. By default all are as likely.
    """
    chances = np.ones(len(losses)) if chances is None else chances
    order, wanted = np.argsort(-losses, kind="stable"), share * chances.sum()
    reached = np.searchsorted(np.cumsum(chances[order]), wanted * (1 - 1e-9))
    boundary = losses[order[min(int(reached), len(order) - 1)]]
    places = np.flatnonzero((losses >= boundary) & (chances > 0))
    weights, is_tied = chances[places], losses[places] == boundary
    weights[is_tied] *= (wanted - weights[~is_tied].sum()) / weights[is_tied].sum()
    return places, weights / wanted
