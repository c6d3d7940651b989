"""The order in which sums assured are drawn. A seed's results depend on it, so it is fixed.

Each function returns, by point, the row of draws for its entry, and by point and year the row for
its deaths. The row after that is for its withdrawals.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.model_points import Contracts, Point
from modeloffice.compiled import Floats


def rows_by_cohort(office: Assumptions, points: Sequence[Point], years: int) -> tuple[Any, Any]:
    """A year has its entrants, then each cohort from the youngest. Endowments come before terms."""
    year = np.arange(1, years + 1)
    entrants = 2 * (year <= office.new_business_years)
    youngest = np.maximum(year - office.new_business_years, 0)
    first_rows = np.append(0, np.cumsum(entrants + 4 * np.maximum(office.term - youngest, 0)))
    duration = np.array([point.duration for point in points], np.int64)
    is_term = np.array([point.contract.kind == "term" for point in points], np.int64)
    order = duration[:, None] + year - 1 - youngest
    exits = first_rows[:-1] + entrants + 4 * order + 2 * is_term[:, None]
    return first_rows[np.clip(-duration, 0, years)] + is_term, exits


def rows_by_point(
    office: Assumptions, points: Sequence[Point], years: int
) -> tuple[Floats, Any, Any]:
    """A year has its entrants, then the points in force, each in order of contract and duration.

    The first result has the policies and the rate of each group.
    """
    contracts, order = Contracts(office), sorted(range(len(points)), key=lambda i: points[i][:3])
    entries, exits = np.zeros(len(points), np.int64), np.zeros((len(points), years), np.int64)
    lives, groups = [point.policies for point in points], list[tuple[float, float]]()
    for year in range(years):
        for place in (place for place in order if points[place].duration + year == 0):
            entries[place] = len(groups)
            groups.append((lives[place], 0.0))
        for place in order:
            contract, duration = points[place].contract, int(points[place].duration) + year
            if 0 <= duration < contract.term:
                q, w = contracts.years(contract)[["death_rate", "withdrawal_rate"]][duration]
                exits[place, year] = len(groups)
                groups += [(lives[place] * q, q), (lives[place] * (1 - q) * w, w)]
                lives[place] *= (1 - q) * (1 - w)
    return np.array(groups).reshape(-1, 2), entries, exits
