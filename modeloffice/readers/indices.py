"""Tells an index from its rate of change, and builds one from the other."""

import logging
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers.history_columns import BUILDS, Column

RATE_OF = {"prices": "inflation"} | {index: rate for rate, index in BUILDS.items()}

_log = logging.getLogger("modeloffice")
_BASE = 100.0
# An index that never reaches this may be a rate in per cent.
_HIGHEST_RATE = 40


def is_rate(name: str, column: Column, cells: pd.DataFrame, is_vouched: bool) -> bool:
    """Say whether a column that is headed as an index holds its rates. `cells` has the dates."""
    values, file, rate = cells["value"].dropna(), column.rows.table.name, RATE_OF[name]
    has_sign = column.has_signs().any() or bool(re.search(r"%|per ?cent", column.heading))
    is_small = len(values) > 1 and values.abs().max() < (
        300 if name == "share_price" else _HIGHEST_RATE
    )
    is_sure = has_sign or (is_small and (values < 0).mean() > (name == "share_price") * 0.1)
    if not is_sure and is_small and name != "share_price" and not is_vouched:
        yearly = cells.sort_values(["year", "month"]).groupby(["country", "year"])["value"].last()
        changes = yearly[yearly > 0].groupby("country").pct_change().dropna()
        is_sure = (changes < -0.15).mean() >= 0.15
        if not is_sure and ((changes < 0).mean() > 0.4 or changes.abs().median() > 0.15):
            raise InputError(
                f"{file}: '{column.heading}' may be an index or a rate. Say which, with --column "
                f'"{name}={column.heading}" or --column "{rate}={column.heading}".'
            )
    if is_sure:
        overrule = "" if is_vouched else f' If it is one, give --column "{name}={column.heading}".'
        _log.warning(
            "%s: '%s' is taken for %s, as it does not move like an index.%s",
            *(file, column.heading, rate, overrule),
        )
    return bool(is_sure)


def built(series: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """Put an index in place of each yearly gain and of wage growth. Inflation serves as it is."""
    found = dict(series)
    for rate in series:
        index = BUILDS.get(rate)
        index = index or (rate.removesuffix("_gain") + "_price") * rate.endswith("_gain")
        if index and index not in found:
            found[index] = _accumulated(rate, found.pop(rate).sort_index())
    return found


def _accumulated(name: str, rates: pd.Series) -> pd.Series:
    """After a gap the index starts again a year later, so that no change is made up."""
    years = rates.index.to_series()
    runs = (years.diff() > 1).cumsum()
    for year in years[years.diff() > 1][:1]:
        _log.warning("%s has a gap before %d, so its index starts again there.", name, year)
    index = _BASE * (1 + rates).groupby(runs).cumprod()
    return pd.Series([_BASE, *index], [years.iloc[0] - 1, *years], np.float64)
