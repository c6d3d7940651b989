"""What a company adds to its figures when it is itemised, for `capital` to allocate.

A figure that is named with one of these prefixes is a part of each year's fall in working capital.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

from modeloffice.compiled import Floats

BY_LINE, OF_COMPANY = "line:", "company:"
"""The part of a line of business, and one that belongs to no line. Together they are the whole."""
BY_RISK = "risk:"
"""What one of the company's own risks cost beyond its expected value. Markets are found apart."""


class TreatyYears(NamedTuple):
    """Each is by years and scenarios. Recoveries are undiscounted, and before any default."""

    price: Floats | float
    reinstated: Floats | float
    recovered: Floats | float
    value: Floats | float
    """Of those recoveries, when the price is paid."""
    exhausted: Floats | float
    """1 or 0; or NaN if it has no limit for a year."""
    limit_used: Floats | float = math.nan
    """The same for one whole limit, if it is a layer that has one for each loss."""

    def as_figures(self, name: str) -> dict[str, Floats]:
        return {f"{field}:{name}": rows for field, rows in self._asdict().items()}

    @classmethod
    def among(cls, figures: Mapping[str, Floats], name: str) -> Self:
        return cls(*(figures[f"{field}:{name}"] for field in cls._fields))
