"""The book as the compiled office reads it: all that is the same in every scenario.

A policy's position is the number of projection years that it has been through. A flow part of the
way through a year is split between the year's two ends: an early part, which all who start the
year pay or get, and a late part, for those who finish it. That earns it simple interest, in the
projection and in the valuation alike.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats


def _record(whole: str, fractional: str, **nested: np.dtype[Any]) -> np.dtype[np.void]:
    fields: list[tuple[str, Any]] = [(name, "f8") for name in fractional.split()]
    return np.dtype([*nested.items(), *fields, *((name, "i4") for name in whole.split())], True)


# An annuity-due of 1 a year is 1 + carried x discount x the annuity of the `next` node. Lives with
# the same future share their nodes. A node is not needed after the year `until`.
# Its rate of death is given only if it has a `sensitivity` to the random index of mortality.
NODE = _record("next group until", "carried death_rate sensitivity")

# One year of a life of whole age. `weight` is its survival on the valuation's mortality, times
# the growth of the flow; `lives` and `death_rate` are on the mortality that it really has.
TRACK = _record("node", "weight lives death_rate")

# Flows that repeat each year until the year `last`. An exact age is a mixture of the two whole
# ages beside it, whose tracks start at `young` and `old`.
STREAM = _record("last young old", "early late late_if_level last_early last_late last_survival")

# A policy's future until it matures, or until its next free date. Its last year is cut short at
# `last_length`, and `older` is the weight of the older whole age.
SCHEDULE = _record(
    "last price_young price_old",
    "older last_length last_death_rate last_death_time price_older",
    cover=STREAM,
    premiums=STREAM,
    upkeep=STREAM,
    income=STREAM,
)

# A policy, or like policies. `start` is the year-end at which its position is 0, and `end` the
# year in which it ends. Its net premium is that of the schedule `entry`, and is the same as that
# of any other point with the same `contract`.
POINT = _record(
    "start end last enters responds schedule entry contract lapse_from expense_from "
    "first_draw entry_draw term paying",
    "duration premium zillmer in_force bonus asset_share bonus_rate",
)

# `reserved` is the highest share of the premium that expenses take in this year or any later one.
POLICY_YEAR = _record("", "lapse_rate expense reserved")

PRODUCT = _record(
    "first_point end_point first_term first_state group series with_profits "
    "has_final_bonus in_whole_years floors_reserves reports_payouts defers_bonus",
    "tax_rate death_time per_policy initial_per_policy paid_on_death paid_at_maturity "
    "paid_on_surrender charged_on_death least_asset_share opening_bonus_rate",
)


class Tables(NamedTuple):
    products: NDArray[np.void]
    points: NDArray[np.void]
    """By product, and within it those that end last come first."""
    schedules: NDArray[np.void]
    lasts: NDArray[np.int32]
    """The `last` of each schedule, where it is quick to search."""
    tracks: NDArray[np.void]
    nodes: NDArray[np.void]
    policy_years: NDArray[np.void]
    terms: Floats
    """Each point's terms, as its product declares them."""
    draw_rows: NDArray[np.int32]
    """By point and position, the row of draws for its deaths. The next row is for its lapses."""
