"""Takes control variates from present values, and gathers the figures of the standard formula."""

from collections.abc import Mapping

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.studies.solvency.revaluation import Found, Revalued

_PAIRS_A_CONTROL = 12
_NEGLIGIBLE = 1e-7


class Controls:
    """Each pair's slopes are fitted on all the other pairs, so that they bring no bias."""

    def __init__(self, base: Found, design: Floats | None = None) -> None:
        """`design` has, by rows, what explains the mean. By default that is a constant."""
        controls, count = base.controls, base.controls.shape[1]
        explained = _orthonormal((np.ones((1, count)) if design is None else design).T)[0]
        self._used = (count - explained.shape[1]) // _PAIRS_A_CONTROL
        own = controls[: self._used].T
        # A control that varies only by rounding would otherwise be scaled up to fit the noise.
        money = base.tables["known"]["investments"], base.values["best_estimate"]
        is_real = own.std(axis=0) > _NEGLIGIBLE * np.abs(money).mean()
        scale = np.where(is_real, np.sqrt((own**2).sum(axis=0)), np.inf)
        scaled = own / scale
        self._rest, turn = _orthonormal(scaled - explained @ (explained.T @ scaled), 1.0)
        self._explained, self._turn = explained, turn / scale[:, None]
        self._turned = own @ self._turn
        leverage = (explained**2).sum(axis=1) + (self._rest**2).sum(axis=1)
        self._own_part = (self._turned * self._rest).sum(axis=1) / np.maximum(1 - leverage, 1e-6)

    def steadied(self, values: Floats) -> Floats:
        slopes = self._rest.T @ values
        residuals = values - self._explained @ (self._explained.T @ values) - self._rest @ slopes
        found: Floats = values - self._turned @ slopes + self._own_part * residuals
        return found

    def explained_by(self, values: Floats, other_controls: Floats) -> Floats:
        """Return what the slopes of these values make of other controls."""
        found: Floats = (self._turn @ (self._rest.T @ values)) @ other_controls[: self._used]
        return found


def _orthonormal(columns: Floats, size: float | None = None) -> tuple[Floats, Floats]:
    """Return a basis of the columns, and the matrix that turns them into it."""
    if not columns.size:
        return columns, np.zeros((0, 0))
    basis, lengths, turn = np.linalg.svd(columns, full_matrices=False)
    kept = lengths > _NEGLIGIBLE * (size or lengths[0])
    return basis[:, kept], turn[kept].T / lengths[kept]


def _net(found: Found) -> Floats:
    return found.values["best_estimate"] - found.values["recoverables"]


def base_values(revalued: Revalued, controls: Controls) -> dict[str, Floats]:
    base = revalued.base
    return {n: one if base.is_certain else controls.steadied(one) for n, one in base.values.items()}


def changes(revalued: Revalued, controls: Controls) -> dict[str, Floats]:
    """Return each stress's effects, in the pairs that were stressed."""
    base, places, found = revalued.base, revalued.places, {}
    free = base.values["discretionary_benefits"]
    for name, own in revalued.stressed.items():
        moved = own.controls - base.controls[:, places]
        for key, before, after in (
            (f"change:{name}", _net(base), _net(own)),
            (f"released:{name}", -free, -own.values["discretionary_benefits"]),
        ):
            found[key] = after - before[places]
            if not base.is_certain:
                found[key] -= controls.explained_by(before, moved)
    return found


def replicates(values: Mapping[str, Floats], states: int, groups: int) -> dict[str, Floats]:
    """Return each state's mean, and then its means with each group of pairs left out in turn.

    The pairs of the states are interleaved, and so are the answers.
    """
    found = {}
    for name, pairs in values.items():
        own = pairs.reshape(-1, states)
        sums = np.array([own[group::groups].sum(axis=0) for group in range(groups)])
        counts = np.bincount(np.arange(len(own)) % groups)[:, None]
        without = (own.sum(axis=0) - sums) / (len(own) - counts)
        found[name] = np.append(own.mean(axis=0), without)
    return found


def jackknife_error(figures: Floats, states: int) -> Floats:
    """Return each state's standard error, from a figure that follows from `replicates`."""
    without = figures.reshape(-1, states)[1:]
    found: Floats = np.sqrt((len(without) - 1) * without.var(axis=0))
    return found
