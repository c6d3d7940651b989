"""Holds back a triangle's last diagonals, and sets what was then paid against its forecast."""

import logging
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from modeloffice.errors import InputError
from modeloffice.reserving import methods
from modeloffice.reserving.methods import Method

if TYPE_CHECKING:
    import pandas as pd

_RANGE = (0.05, 0.95)


class Outcome(NamedTuple):
    """Of the payments in the diagonals that were held out, within the origins and lags fitted."""

    expected: float
    error: float
    low: float
    high: float
    """The forecast's 90% range."""
    actual: float
    percentile: float
    """The forecast's chance of paying no more than was paid."""


def outcome(cells: "pd.DataFrame", held_out: int, method: Method, name: str) -> Outcome:
    from scipy import stats

    diagonals = cells["origin"] + cells["lag"]
    known = cells[diagonals <= diagonals.max() - held_out]
    if known["lag"].nunique() < 3:
        raise InputError(f"{name}: too little is left to fit. Hold out fewer diagonals.")
    known = methods.since_first_payment(known, name)
    within = cells["origin"].isin(known["origin"]) & (cells["lag"] <= known["lag"].max())
    reached = cells[within].sort_values("lag").groupby("origin").last()
    targets, total = reached["lag"].to_numpy() - 1, float(reached["value"].sum())
    if method == "mack":
        ladder = methods.ladder(known, "value", name)
        (mean, error), paid = ladder.forecast(targets), float(ladder.latest.sum())
        # As in Meyers's test, it is the cumulative total that is lognormal.
        spread = max(math.sqrt(math.log1p((error / (paid + mean)) ** 2)), 1e-12)
        fitted = stats.lognorm(spread, -paid, (paid + mean) * math.exp(-(spread**2) / 2))
        ends, chance = fitted.ppf(_RANGE), fitted.cdf(total - paid)
    else:
        model = methods.settlement(known, name)
        (mean, error, draws), paid = model.forecast(targets), float(model.latest.sum())
        ends, chance = np.quantile(draws, _RANGE), float(np.mean(draws <= total - paid))
        if not model.chains.has_converged():
            logging.getLogger("modeloffice").warning("%s: %s", name, model.chains.described())
    return Outcome(mean, error, float(ends[0]), float(ends[1]), total - paid, float(chance))
