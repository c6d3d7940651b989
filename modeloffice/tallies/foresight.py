"""How well a statutory test foretells insolvency (Wilkie, 1992, section 2)."""

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats, kernel

GROUPS = ("flagged", "only_just_passes", "passes")
"""Of the scenarios not yet insolvent. Those that pass include those that only just do."""


@kernel
def count_groups(
    measure: Floats,
    threshold: Floats,
    margin: float,
    insolvent_in: Floats,
    counts: NDArray[np.int64],
) -> None:
    """Fill years by GROUPS by two: the scenarios in a group, and those insolvent later."""
    never = len(measure)
    for year in range(len(measure)):
        figure, limit = measure[year], np.ascontiguousarray(threshold[year])
        alive = doomed = flagged = flagged_doomed = near = near_doomed = 0
        for s in range(len(insolvent_in)):
            is_alive = insolvent_in[s] > year
            is_doomed = is_alive & (insolvent_in[s] < never)
            is_flagged, is_near = figure[s] < limit[s], figure[s] < limit[s] * (1 + margin)
            alive, doomed = alive + is_alive, doomed + is_doomed
            flagged += is_alive & is_flagged
            flagged_doomed += is_doomed & is_flagged
            near += is_alive & is_near & ~is_flagged
            near_doomed += is_doomed & is_near & ~is_flagged
        # One at a time, as the check on the shape of a row takes seconds to compile.
        counts[year, 0, 0], counts[year, 0, 1] = flagged, flagged_doomed
        counts[year, 1, 0], counts[year, 1, 1] = near, near_doomed
        counts[year, 2, 0], counts[year, 2, 1] = alive - flagged, doomed - flagged_doomed
