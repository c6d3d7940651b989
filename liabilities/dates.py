"""Dates as years."""

from typing import Any

import numpy as np

from modeloffice.compiled import Floats


def in_years(dates: Any) -> Floats:
    """Every month is a twelfth, so that a monthly date falls alike in each. NaT gives NaN."""
    days = np.asarray(dates, "datetime64[D]")
    months = days.astype("datetime64[M]")
    count = months.astype(np.float64) + (days - months).astype(np.float64) / 31
    return np.where(np.isnat(days), np.nan, count / 12)
