"""Finds which of a triangle's cells were known at its valuation date, and accumulates them."""

import logging
import re
from datetime import date

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers import periods
from modeloffice.readers.cells import folded
from modeloffice.readers.layouts import TriangleFile

_log = logging.getLogger("modeloffice")
_OVERRULE = "If that is wrong, set valuation_date."


def known(name: str, cells: pd.DataFrame, heading: str, file: TriangleFile) -> pd.DataFrame:
    """`cells` has label, lag, start, month and value. Return them with cumulative values.

    Where the file gives no months, `years_spanned` is 1, or 2 for origins such as 2021/22.
    """
    cells = cells.dropna(subset="value").sort_values(["start", "month"])
    # A table by date has zeros before each origin starts.
    cells = cells[(cells["month"] >= cells["start"]) | (cells["value"] != 0)]
    ages = cells["month"] - cells["start"]
    if cells.empty or not ages.between(0, 1199).all() or np.ptp(cells["start"]) > 2400:
        raise InputError(
            f"{name}: needs development of up to 100 years, none of it before its origin, and "
            "origins within 200 years. Check the columns."
        )
    told = file.cumulative
    said = [one for one in ("cum", "incr") if re.search(rf"(^|_)(non_)?{one}", folded(heading))]
    if told is None and len(said) == 1:
        told = said == ["cum"] and "non_cum" not in folded(heading)
    if file.valuation_date is None:
        valued = _valuation(name, cells, told)
    else:
        valued = _as_stated(name, cells, file.valuation_date)
    if (cells := cells[cells["month"] <= valued]).empty:
        raise InputError(f"{name}: has no cell by its valuation_date. Check it.")
    _check_gaps(name, cells, valued, int(cells["month"].min()))
    _note_missing_origins(name, cells)
    if _is_cumulative(name, cells) if told is None else told:
        if (first := cells.iloc[0])["month"] - first["start"] >= ages.min() + 12:
            _log.warning(
                "%s: has no diagonal before %s, so origin %s lacks its first lags.",
                *(name, periods.spelt(int(cells["month"].min())), first["label"]),
            )
        return cells
    _check_gaps(name, cells, valued, 0)
    return cells.assign(value=cells.groupby("start")["value"].cumsum())


def _as_stated(name: str, cells: pd.DataFrame, stated: date | int) -> int:
    first, last, spanned = (
        int(one) for one in (*cells["month"].agg(["min", "max"]), cells["years_spanned"].max())
    )
    if spanned and (cells["month"] % 12).nunique() == 1:
        stated = (stated if isinstance(stated, int) else stated.year) - spanned + 1
    valued = periods.month_of(stated, first)
    if valued > last:
        _log.warning("%s: its last diagonal comes before its valuation_date.", name)
    elif count := (cells["month"] > valued).sum():
        _log.warning("%s: the %d cells after its valuation_date are set aside.", name, count)
    return min(valued, last)


def _valuation(name: str, cells: pd.DataFrame, is_cumulative: bool | None) -> int:
    """A rectangle has no last diagonal to show its date, unless zeros stand for the future."""
    ages, last = cells["month"] - cells["start"], int(cells["month"].max())
    origins, lags = cells["start"].nunique(), ages.nunique()
    if len(cells) < origins * lags or min(origins, lags) == 1:
        return last
    first_of_last = int(cells["start"].max() + ages.min())
    valued = max([first_of_last, *cells["month"][cells["value"] != 0].nlargest(1)])
    years = 1 + np.ptp(ages) // 12, 1 + np.ptp(cells["start"]) // 12
    if valued < last and valued > first_of_last and is_cumulative is None:
        is_cumulative = _share_falling(cells[cells["month"] <= valued]) <= 0.1
    if valued == first_of_last or (valued < last and is_cumulative):
        shape = "has only zeros"
    elif years[0] <= years[1]:
        valued, shape = first_of_last, "is a full square, so is taken to hold later outcomes"
    else:
        raise InputError(
            f"{name}: every origin has every lag, so it does not show its valuation date. Give "
            f"valuation_date: {last // 12} keeps every cell, and {first_of_last // 12} stops at "
            "the last origin's first lag."
        )
    count = (cells["month"] > valued).sum()
    _log.warning(
        "%s: %s after %s. Those %d cells are set aside. %s",
        *(name, shape, periods.spelt(valued), count, _OVERRULE),
    )
    return valued


def _check_gaps(name: str, cells: pd.DataFrame, valued: int, earliest: int) -> None:
    """Cumulative amounts may lack the earliest diagonals, as when records began late."""
    ages = np.unique(cells["month"] - cells["start"])
    months, held = set(cells["month"]), set(zip(cells["start"], cells["month"], strict=True))
    step = int(np.gcd.reduce([12, *np.diff(ages)]))
    is_regular = len({month % 12 for month in months if month < max(months)}) * step >= 12
    wanted = set(range(min(months) % step, valued + 1, step)) if is_regular else set()
    labels = cells.groupby("start")["label"].first()
    for start, label in labels.items():
        first = int(str(start))
        for month in range(max(first + ages[0], earliest), min(valued, first + ages[-1]) + 1):
            if (month in months or month in wanted) and (first, month) not in held:
                lag = (month - first) // (step if is_regular else 12) + 1
                raise InputError(
                    f"{name}: has a gap: origin {label} has no lag {lag}. Fill it in, with 0 if "
                    "there is no amount."
                )


def _note_missing_origins(name: str, cells: pd.DataFrame) -> None:
    labels = cells.groupby("start")["label"].first()
    for place in np.flatnonzero(np.diff(labels.index) > periods.spacing(cells["start"]))[:1]:
        _log.warning(
            "%s: has no origin between %s and %s, so nothing is reserved for any.",
            *(name, *labels.iloc[place : place + 2]),
        )


def _share_falling(cells: pd.DataFrame) -> float:
    before = cells.groupby("start")["value"].shift()
    steps = (cells["value"] - before)[before.notna() & ((before != 0) | (cells["value"] != 0))]
    # Recoveries make small falls in cumulative amounts, where increments fall by much more.
    return float((steps < -0.05 * before[steps.index].abs()).mean()) if len(steps) > 5 else 0.3


def _is_cumulative(name: str, cells: pd.DataFrame) -> bool:
    if 0.1 < (falling := _share_falling(cells)) < 0.5:
        raise InputError(
            f"{name}: its amounts may be cumulative or incremental. Say which, with "
            "--cumulative or --incremental, or cumulative = true or false."
        )
    _log.warning(
        "%s: the amounts are taken to be %s. If not, set cumulative.",
        *(name, "cumulative" if falling <= 0.1 else "incremental"),
    )
    return falling <= 0.1
