"""The charges that follow from volumes and factors. Each amount may be an array of cases."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from modeloffice.regime.parameters import RATINGS, Regime, matrix

Amounts: TypeAlias = Any


def combined(correlations: Mapping[str, Any], charges: Mapping[str, Amounts]) -> Amounts:
    """A risk that is left out has no charge."""
    names, weights = matrix(correlations)
    held = [(place, charges[name]) for place, name in enumerate(names) if name in charges]
    total = sum(weights[i, j] * first * second for i, first in held for j, second in held)
    return np.sqrt(np.maximum(total, 0))


def pair(first: Amounts, second: Amounts, correlation: float) -> Amounts:
    return np.sqrt(first**2 + 2 * correlation * first * second + second**2)


def symmetric_adjustment(regime: Regime, index: float, average: float) -> float:
    p = regime["equity"]
    found = p["adjustment_share"] * (index / average - 1 - p["adjustment_return"])
    return float(np.clip(found, -p["largest_adjustment"], p["largest_adjustment"]))


def spread_fall(regime: Regime, rating: str, duration: Amounts) -> Amounts:
    """Return the part of its value that a bond of some modified duration loses."""
    bands = regime["spread"][rating if rating == "unrated" else f"step_{RATINGS.index(rating)}"]
    starts, duration = np.array(bands["from"]), np.maximum(duration, 1)
    band = np.maximum(np.searchsorted(starts, duration) - 1, 0)
    fall = np.take(bands["a"], band) + np.take(bands["b"], band) * (duration - starts[band])
    return np.minimum(fall, 1)


def concentration(regime: Regime, names: Iterable[tuple[str, float]]) -> float:
    """From each name's rating, or "property", and its share of the assets, return a share."""
    p, squares = regime["concentration"], 0.0
    for rating, share in names:
        if rating == "property":
            threshold, factor = p["property_threshold"], p["property_factor"]
        else:
            threshold, factor = (p[key][RATINGS.index(rating)] for key in ("thresholds", "factors"))
        squares += (factor * max(share - threshold, 0)) ** 2
    return float(np.sqrt(squares))


def default_type_1(regime: Regime, names: Sequence[tuple[str, Amounts]]) -> Amounts:
    """From each name's rating and its loss given default."""
    p = regime["default"]
    each = [(p["probabilities"][RATINGS.index(rating)], loss) for rating, loss in names]
    each = [(chance, loss) for chance, loss in each if chance]
    shared = sum(
        a * (1 - a) * b * (1 - b) * first * second / (1.25 * (a + b) - a * b)
        for a, first in each
        for b, second in each
    )
    own = sum(1.5 * a * (1 - a) * loss**2 / (2.5 - a) for a, loss in each)
    deviation, total = np.sqrt(shared + own), sum(loss for _, loss in names)
    bands = [deviation <= limit * total for limit in p["limits"]]
    return np.select(bands, [multiple * deviation for multiple in p["multiples"]], total)


def premium_and_reserve(
    regime: Regime,
    premiums: Mapping[str, Amounts],
    reserves: Mapping[str, Amounts],
    spreads: Mapping[str, float] | None = None,
) -> Amounts:
    """Each is by segment. `spreads` has the sum of the squared shares of a segment's regions."""
    deviations = {}
    for name in (name for name in regime["segments"] if name in premiums or name in reserves):
        p = regime["segments"][name]
        premium = p["premium"] * p["non_proportional"] * np.maximum(premiums.get(name, 0), 0)
        reserve = p["reserve"] * np.maximum(reserves.get(name, 0), 0)
        is_local = name == "credit_suretyship" or name.startswith("np_")
        spread = 1.0 if is_local else (spreads or {}).get(name, 1.0)
        deviations[name] = pair(premium, reserve, 0.5) * (0.75 + 0.25 * spread)
    return regime["non_life"]["multiple"] * combined(regime["correlations"]["segments"], deviations)


def earned(regime: Regime, kind: str, last_year: Amounts, year_before: Amounts) -> Amounts:
    """Return the operational charge on "life" or "non_life" premiums."""
    p = regime["operational"]
    growth = np.maximum(last_year - p["usual_growth"] * year_before, 0)
    return p[f"{kind}_premiums"] * (last_year + growth)


def operational(
    regime: Regime, bscr: Amounts, on_premiums: Amounts, life: Amounts, non_life: Amounts
) -> Amounts:
    """The last two are gross best estimates."""
    p = regime["operational"]
    on_provisions = p["life_provisions"] * np.maximum(life, 0)
    on_provisions = on_provisions + p["non_life_provisions"] * np.maximum(non_life, 0)
    return np.minimum(p["most_of_bscr"] * bscr, np.maximum(on_premiums, on_provisions))


def risk_margin(regime: Regime, kind: str, capital: Amounts, prices: Amounts) -> Amounts:
    """`capital` is the SCR by years from 0, and `prices` those of 1 due a year after each."""
    p = regime["risk_margin"]
    weights = np.maximum(p[kind]["taper"] ** np.arange(len(capital)), p[kind]["floor"])
    return p["cost_of_capital"] * np.einsum("t,t...->...", weights, capital * prices)


def linear_mcr(regime: Regime, life: Mapping[str, Amounts], segments: Mapping[str, Any]) -> Amounts:
    """`life` has the terms of the life formula, and `segments` the provisions and the premium."""
    found = sum(regime["mcr"][name] * np.maximum(one, 0) for name, one in life.items())
    for name, amounts in segments.items():
        factors = (regime["mcr_segments"][name][key] for key in ("provisions", "premium"))
        found = found + sum(f * np.maximum(a, 0) for f, a in zip(factors, amounts, strict=True))
    return found


def mcr(linear: Amounts, scr: Amounts, floor: Amounts, least: float, most: float) -> Amounts:
    return np.maximum(floor, np.minimum(np.maximum(linear, least * scr), most * scr))
