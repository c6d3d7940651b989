"""What a column of a scenario file holds, and how it becomes a yearly series."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import Parameters
from modeloffice.readers.series_names import RATE_ENDINGS, is_flow


class Reading(Parameters):
    holds: Literal["rate", "index", "factor", "force", "half-yearly"] = "rate"
    """A "rate", a cumulative "index", one step's "factor", a "force" or a "half-yearly" yield."""
    per_cent: bool | None = None
    """True for 5 meaning 5%. False vouches for values that look like per cent and are not."""

    def suits(self, series: str) -> bool:
        if self.holds in ("index", "factor"):
            return is_flow(series) and not series.endswith("_income")
        return self.holds != "half-yearly" or not is_flow(series)

    def impossible(self, series: str, steps: Floats) -> NDArray[np.bool_]:
        """Mark the values that no market could give."""
        if self.holds in ("index", "factor"):
            return np.less_equal(steps, 0)
        return np.less_equal(steps, -1) & (self.holds != "force" and series.endswith(RATE_ENDINGS))

    def yearly(self, series: str, steps: Floats, per_year: int) -> Floats:
        """Turn steps by scenarios into effective rates, as years + 1 by scenarios."""
        ends = steps[::per_year]
        if not is_flow(series):
            if self.holds == "half-yearly":
                return (1 + ends / 2) ** 2 - 1
            return np.expm1(ends) if self.holds == "force" else ends
        out = np.full_like(ends, np.nan)
        within = steps[1:].reshape(len(ends) - 1, per_year, -1)
        if self.holds == "index":
            out[1:] = ends[1:] / ends[:-1] - 1
        elif self.holds == "factor":
            out[1:] = within.prod(axis=1) - 1
        elif self.holds == "force":
            out[1:] = np.expm1(within.sum(axis=1))
        elif per_year == 1 or series.endswith("_income"):
            out[1:] = within.sum(axis=1)
        else:
            out[1:] = (1 + within).prod(axis=1) - 1
        if per_year == 1 and self.holds not in ("index", "factor"):
            out[0] = np.expm1(ends[0]) if self.holds == "force" else ends[0]
        return out


class Column(Reading):
    column: str
    """Its heading in the file."""


class WideFile(Reading):
    path: str
    """A file with no heading, a row for each scenario and a column for each step from 0."""
