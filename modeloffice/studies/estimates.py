"""Means and chances of per-scenario values, with their 95% intervals."""

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.results.estimate import UNKNOWN, Estimate
from modeloffice.tallies import antithetic_pairs, intervals

Flags = NDArray[np.bool_]


def about(value: float, error: float) -> Estimate:
    return Estimate(value, value - intervals.Z * error, value + intervals.Z * error)


def _effect(values: NDArray[np.int8], antithetic: bool) -> float:
    return float(antithetic_pairs.of_values(values)) if antithetic else 1.0


def chance(flags: Flags, antithetic: bool) -> Estimate:
    effect = _effect(flags.astype(np.int8), antithetic)
    low, high = intervals.wilson(flags.sum(), len(flags), effect)
    return Estimate(float(flags.mean()), float(low), float(high))


def change_in_chance(flags: Flags, base: Flags, antithetic: bool) -> Estimate:
    change = flags.astype(np.int8) - base.astype(np.int8)
    effect = _effect(change, antithetic)
    low, high = intervals.paired((change > 0).sum(), (change < 0).sum(), len(flags), effect)
    return Estimate(float(change.mean()), float(low), float(high))


def mean(values: Floats, antithetic: bool) -> Estimate:
    """NaN is left out."""
    known = ~np.isnan(values)
    if not known.any():
        return UNKNOWN
    centre = float(values[known].mean())
    units = np.where(known, values - centre, 0).reshape(-1, 1 + antithetic).sum(axis=1)
    spread = np.sqrt(units @ units * len(units) / (len(units) - 1)) if len(units) > 1 else np.nan
    return about(centre, float(spread / known.sum()))


def quantile(values: Floats, level: float, antithetic: bool) -> Estimate:
    ordered, value = np.sort(values), float(np.quantile(values, level))
    effect = _effect((values <= value).astype(np.int8), antithetic)
    levels = np.array([level])
    (low,), (high,) = intervals.widened(*intervals.bracketing_ranks(len(values), levels), effect)
    return Estimate(
        value, *(float(ordered[i]) if 0 <= i < len(values) else np.nan for i in (low, high))
    )


def note_if_over(answer: str, fresh: Estimate, limit: float) -> list[str]:
    """Say if an answer that met its limit in a search fails more often on fresh scenarios."""
    if not fresh.value > limit:
        return []
    verdict = "It breaks the limit" if fresh.low > limit else "That may be sampling error"
    return [
        f"On fresh scenarios {answer} fails in {fresh.value:.2%}, which is over the limit of "
        f"{limit:.2%}. {verdict}: use more scenarios, or a tighter limit."
    ]
