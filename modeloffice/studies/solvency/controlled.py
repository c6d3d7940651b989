"""Takes control variates from present values, and gathers the figures of the standard formula."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.studies.solvency.revaluation import Found, Revalued

_ROUNDING, _NEW_ENOUGH = 1e-7, 1e-4


class Caution(NamedTuple):
    pairs_a_control: int
    highest_leverage: float


# The choice of controls has an error that no interval shows, so fewer are used where one is given.
_FOR_FITS, _FOR_INTERVALS = Caution(12, 0.6), Caution(24, 0.3)


class Controls:
    """Each pair's slopes are fitted on all the other pairs, so that they bring no bias.

    Controls are taken in order. One is passed over if what is new in it rests on a few pairs, as
    its slope would then be a guess.
    """

    def __init__(
        self, controls: Floats, design: Floats, money: float, caution: Caution = _FOR_FITS
    ) -> None:
        """`design` has, by rows, what explains the mean. `money` is the size of the company."""
        spanned, lengths, _ = np.linalg.svd(design.T, full_matrices=False)
        self.money, self.caution = money, caution
        self._explained = spanned[:, lengths > _ROUNDING * lengths[0]].T
        first, count = self._explained.shape
        most = min((count - first) // caution.pairs_a_control, len(controls))
        basis = np.vstack([self._explained, np.empty((most, count))])
        own_leverage, self._used = np.zeros(count), list[int]()
        room = 1 - (self._explained**2).sum(axis=0)
        for place, control in enumerate(controls):
            # One that varies only by rounding would be scaled up to fit the noise.
            if len(self._used) == most or control.std() <= _ROUNDING * money:
                continue
            so_far = basis[: first + len(self._used)]
            new = control - (so_far @ control) @ so_far
            new -= (so_far @ new) @ so_far
            if (length := np.linalg.norm(new)) > _NEW_ENOUGH * np.linalg.norm(control):
                leverage = own_leverage + (new / length) ** 2
                if (leverage <= caution.highest_leverage * room + _ROUNDING).all():
                    basis[len(so_far)], own_leverage = new / length, leverage
                    self._used.append(place)
        self._rest, used = basis[first : first + len(self._used)], controls[self._used]
        self._turn = np.linalg.inv(used @ self._rest.T)
        self._turned = self._turn @ used
        left = np.maximum(room - own_leverage, _ROUNDING)
        self._own_part = (self._turned * self._rest).sum(axis=0) / left

    @classmethod
    def of(cls, base: Found, design: Floats | None = None) -> Self:
        """By default the mean is the same for every pair."""
        money = np.abs([base.tables["known"]["investments"], base.values["best_estimate"]]).mean()
        if design is not None:
            return cls(base.controls, design, float(money))
        return cls(
            base.controls, np.ones((1, base.controls.shape[1])), float(money), _FOR_INTERVALS
        )

    def steadied(self, values: Floats) -> Floats:
        slopes = self._rest @ values
        residuals = values - (self._explained @ values) @ self._explained - slopes @ self._rest
        found: Floats = values - slopes @ self._turned + self._own_part * residuals
        return found

    def explained_by(self, values: Floats, other_controls: Floats) -> Floats:
        """Return what the slopes of these values make of other controls."""
        found: Floats = (self._rest @ values) @ self._turn @ other_controls[self._used]
        return found


def _net(found: Found) -> Floats:
    return found.values["best_estimate"] - found.values["recoverables"]


def base_values(revalued: Revalued, controls: Controls) -> dict[str, Floats]:
    base = revalued.base
    return {n: one if base.is_certain else controls.steadied(one) for n, one in base.values.items()}


def changes(revalued: Revalued, controls: Controls, design: Floats) -> dict[str, Floats]:
    """Return each stress's effects, in the pairs that were stressed. `design` is for those pairs.

    What the unstressed slopes make of the change in the controls is itself only a control, since a
    stress can take the company where those slopes do not hold.
    """
    base, found = revalued.base, {}
    before = _net(base), -base.values["discretionary_benefits"]
    for name, own in revalued.stressed.items():
        places = revalued.places[: own.controls.shape[1]]
        usual = base.controls[:, places]
        after = _net(own), -own.values["discretionary_benefits"]
        effects = [new - old[places] for old, new in zip(before, after, strict=True)]
        if not base.is_certain:
            moved = own.controls - usual
            guesses = [controls.explained_by(one, moved) for one in before]
            in_turn = np.stack([moved, usual], axis=1).reshape(-1, len(places))
            listed, own_design = np.vstack([*guesses, in_turn]), design[:, : len(places)]
            steadier = Controls(listed, own_design, controls.money, controls.caution)
            effects = list(map(steadier.steadied, effects))
        found[f"change:{name}"], found[f"released:{name}"] = effects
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
