"""How each risk that cannot be hedged falls away, for the risk margin.

A driver is a row of payments by years from 1, each discounted to the valuation date.
"""

from collections.abc import Mapping

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.regime.formula import WHOLE_BOOK


def _later(paid: Floats) -> Floats:
    return np.cumsum(paid[::-1])[::-1]


def patterns(drivers: Mapping[str, Floats], prices: Floats) -> dict[str, Floats]:
    """Return the value of each driver's later payments in each year, over their value now."""
    discounts = np.append(1, prices.mean(axis=1)[:-1])
    later = {name: _later(paid) for name, paid in drivers.items()}
    found = {name: np.maximum(one / one[0], 0) / discounts for name, one in later.items() if one[0]}
    return {WHOLE_BOOK: 1.0 * (np.arange(len(discounts)) == 0)} | found


def with_longevity(
    drivers: Mapping[str, Floats], stressed: Floats, rise: float
) -> dict[str, Floats]:
    """Longevity risk outlasts the value of annuities, as it is a larger part of it at older ages.

    `stressed` are the annuities under today's stress, which raises the best estimate by `rise`. A
    later year's stress is the same, without the lives that it would have saved by then.
    """
    usual = drivers["annuities"]
    saved = np.divide(stressed, usual, out=np.ones(len(usual)), where=usual > 0)
    by_then = np.append(1, np.sqrt(saved[1:] * saved[:-1]))
    charges = np.maximum(_later(stressed) / np.maximum(by_then, 1) - _later(usual), 0)
    own, others = -np.diff(charges, append=0), drivers.get("longevity", 0 * usual)
    if others.sum() > 0:
        own += others * max(rise - charges[0], 0) / others.sum()
    return {**drivers, "longevity": own}
