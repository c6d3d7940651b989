"""Fits a polynomial by adding one term at a time.

A term is kept only if it lessens the error of predicting each point from all the others. That
stops a few wild points in the tails from bending the fit.
"""

from dataclasses import dataclass

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts.proxy import DEGREE

MOST_TERMS = 48
_POINTS_A_TERM, _TERMS_TRIED, _MOST_POINTS = 8, 6, 30_000
_PENALTY, _NEW_ENOUGH, _CLOSE_ENOUGH = 4.0, 1e-4, 1e-9
_BLUR = 0.005
"""Weights are found as if each term were uncertain by this part of its spread. Drivers that move
almost as one would otherwise get huge and opposite weights."""

Term = tuple[int, ...]


def _column(variables: Floats, term: Term) -> Floats:
    found: Floats = variables[list(term)].prod(axis=0)
    return found


@dataclass(frozen=True)
class Fit:
    terms: list[Term]
    weights: Floats

    def design(self, variables: Floats) -> Floats:
        return np.array([_column(variables, term) for term in self.terms])

    def __call__(self, variables: Floats) -> Floats:
        found: Floats = self.weights @ self.design(variables)
        return found

    def error_of_mean(self, variables: Floats, values: Floats, at: Floats) -> float:
        """Return the standard error of its mean over the points `at`, however noise varies."""
        design = self.design(variables)
        shares = np.linalg.lstsq(design, self.design(at).mean(axis=1))[0]
        return float(np.linalg.norm(shares * (values - self.weights @ design)))


class _Search:
    """It keeps each candidate's column at right angles to those of the terms chosen."""

    def __init__(self, variables: Floats, values: Floats) -> None:
        self.variables, self.residuals = variables, values.copy()
        self.chosen: list[Term] = []
        self.basis, self.leverage = np.empty((0, len(values))), np.zeros(len(values))
        self.candidates: list[Term] = []
        self.columns = np.empty((0, len(values)))
        count = len(variables)
        self._offer([(), *((one,) * power for power in (1, 2, 3) for one in range(count))])

    def _offer(self, terms: list[Term]) -> None:
        new = [one for one in dict.fromkeys(terms) if one not in (*self.candidates, *self.chosen)]
        if new:
            columns = np.array([_column(self.variables, term) for term in new])
            columns /= np.maximum(np.linalg.norm(columns, axis=1, keepdims=True), 1e-300)
            self.candidates += new
            self.columns = np.vstack([self.columns, columns - columns @ self.basis.T @ self.basis])

    def _unit(self, place: int) -> Floats | None:
        length = self.columns[place] @ self.columns[place]
        return self.columns[place] / np.sqrt(length) if length > _NEW_ENOUGH else None

    def take(self, term: Term) -> None:
        if (unit := self._unit(self.candidates.index(term))) is None:
            return
        self.residuals -= (unit @ self.residuals) * unit
        self.leverage += unit**2
        self.basis = np.vstack([self.basis, unit])
        self.columns -= np.outer(self.columns @ unit, unit)
        self.chosen.append(term)
        if len(term) < DEGREE:
            self._offer([tuple(sorted((*term, one))) for one in range(len(self.variables))])

    def error(self, unit: Floats | None = None) -> float:
        residuals, leverage = self.residuals, self.leverage
        if unit is not None:
            residuals, leverage = residuals - (unit @ residuals) * unit, leverage + unit**2
        return float(((residuals / np.maximum(1 - leverage, 1e-9)) ** 2).sum())

    def best(self) -> tuple[float, Term]:
        lengths = np.einsum("cp,cp->c", self.columns, self.columns)
        gains = (self.columns @ self.residuals) ** 2 / np.where(
            lengths > _NEW_ENOUGH, lengths, np.inf
        )
        tried = np.argsort(-gains, kind="stable")[:_TERMS_TRIED]
        return min((self.error(self._unit(place)), self.candidates[place]) for place in tried)


def fit(variables: Floats, values: Floats, always: int = 0) -> Fit:
    """`variables` are by rows. The last `always` of them each have a term of their own."""
    if np.ptp(values) <= _CLOSE_ENOUGH * np.abs(values).max():
        return Fit([()], values[:1].copy())
    search = _Search(variables[:, -_MOST_POINTS:], values[-_MOST_POINTS:])
    points = len(search.residuals)
    search.take(())
    most, spread = min(MOST_TERMS, max(points // _POINTS_A_TERM, 2)), search.error()
    for place in range(len(variables) - always, len(variables)):
        if len(search.chosen) < most:
            search.take((place,))
    while len(search.chosen) < most and search.error() > _CLOSE_ENOUGH * spread:
        error, term = search.best()
        if error > search.error() * (1 - _PENALTY / points):
            break
        search.take(term)
    design = Fit(search.chosen, np.zeros(0)).design(variables)
    blur = np.diag(_BLUR**2 * len(values) * design.var(axis=1))
    blurred = design @ design.T + blur
    weights = np.linalg.solve(blurred, design @ values)
    # Fitting what is left gives back nearly all that the blur took from well-known weights.
    weights += np.linalg.solve(blurred, design @ (values - weights @ design))
    return Fit(search.chosen, weights)
