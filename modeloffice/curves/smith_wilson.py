"""Smith and Wilson's curve, as EIOPA uses it to extend the market's towards an ultimate rate."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from modeloffice.compiled import Floats

_SLOWEST, _FASTEST, _CLOSE_ENOUGH = 0.05, 1.0, 1e-4


@dataclass(frozen=True, eq=False)
class SmithWilson:
    ultimate_rate: float
    """The effective forward rate to which the curve tends."""
    alpha: float
    """The speed at which it does."""
    times: Floats
    weights: Floats

    @classmethod
    def through(cls, terms: Floats, prices: Floats, ultimate_rate: float, alpha: float) -> Self:
        """Return the curve that meets these prices of zero-coupon bonds."""
        departures = prices * (1 + ultimate_rate) ** terms - 1
        weights = np.linalg.solve(_heart(terms, terms, alpha), departures)
        return cls(ultimate_rate, alpha, terms, weights.astype(np.float64))

    @classmethod
    def converging(cls, terms: Floats, prices: Floats, ultimate_rate: float, by: float) -> Self:
        """Take the least alpha that brings the forward force at term `by` within a basis point.

        Raise ValueError if none does.
        """
        from scipy.optimize import brentq

        def excess(alpha: float) -> float:
            return cls.through(terms, prices, ultimate_rate, alpha).gap(by) - _CLOSE_ENOUGH

        trials = np.arange(_SLOWEST, _FASTEST, 0.01)
        if (place := next((i for i, one in enumerate(trials) if excess(one) <= 0), None)) is None:
            raise ValueError(f"no speed brings the forward rate to the ultimate one by term {by:g}")
        alpha = brentq(excess, trials[place - 1], trials[place], xtol=1e-9) if place else _SLOWEST
        return cls.through(terms, prices, ultimate_rate, float(alpha))

    def prices(self, terms: Floats) -> Floats:
        shape = 1 + _heart(terms, self.times, self.alpha) @ self.weights
        found: Floats = shape * (1 + self.ultimate_rate) ** -terms
        return found

    def gap(self, term: float) -> float:
        """Return how far the forward force is from the ultimate one, at a term past all `times`."""
        near, far = (np.exp(-self.alpha * (term + sign * self.times)) for sign in (-1, 1))
        fading = (near - far) / 2 @ self.weights
        level = 1 + self.alpha * self.times @ self.weights - fading
        return float(abs(self.alpha * fading / level)) if level > 0 else math.inf


def _heart(terms: Floats, times: Floats, alpha: float) -> Floats:
    shorter, longer = np.minimum.outer(terms, times), np.maximum.outer(terms, times)
    near, far = np.exp(-alpha * (longer - shorter)), np.exp(-alpha * (longer + shorter))
    found: Floats = alpha * shorter - (near - far) / 2
    return found
