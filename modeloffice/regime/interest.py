"""The shocks to the curve, and its extrapolation from 2027. Rates are by terms from 1 year."""

from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.regime.parameters import Regime


class Extension(NamedTuple):
    ultimate_rate: float
    first_smoothing: int
    speed: float
    forward_gap: float = 0.0
    """The last liquid forward, less the force of the curve's forward into `first_smoothing`."""


def shocked(regime: Regime, rates: Floats, way: str, extension: Extension | None = None) -> Floats:
    """Shock effective spot rates "up" or "down". They are terms by scenarios."""
    p, terms = regime["interest"], np.arange(1.0, len(rates) + 1)
    factor = np.interp(terms, p["terms"], p[way])[:, None]
    shift = np.interp(terms, p["shift_terms"], p[f"{way}_shift"])[:, None]
    if way == "up":
        found: Floats = rates + np.maximum(rates * factor + shift, p["least_rise"])
    else:
        floor = np.interp(terms, p["floor_terms"], p["floors"])[:, None]
        found = np.maximum(rates * (1 - factor) - shift, np.minimum(floor, rates))
        found = found if p["moves_negative_rates"] else np.where(rates < 0, rates, found)
    if extension is None:
        return found
    moved = extension.ultimate_rate + p["ultimate_rate_move"] * (1 if way == "up" else -1)
    return extended(found, extension._replace(ultimate_rate=moved))


def last_forward(rates: Floats, term: int) -> Floats:
    """Return the force of the forward rate in the year that ends at a term."""
    found: Floats = term * np.log1p(rates[term - 1]) - (term - 1) * np.log1p(rates[term - 2])
    return found


def extended(rates: Floats, extension: Extension) -> Floats:
    """Replace the rates beyond the first smoothing point by the method of Regulation 2026/269."""
    ultimate, point = np.log1p(extension.ultimate_rate), extension.first_smoothing
    beyond = np.arange(1.0, len(rates) - point + 1)[:, None]
    weight = -np.expm1(-extension.speed * beyond) / (extension.speed * beyond)
    forward = ultimate + (last_forward(rates, point) + extension.forward_gap - ultimate) * weight
    force = (point * np.log1p(rates[point - 1]) + beyond * forward) / (point + beyond)
    return np.concatenate([rates[:point], np.expm1(force)])
