"""A triangle's origins and dates of development, as months, and as whole years."""

import calendar
import logging
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers import dates

_log = logging.getLogger("modeloffice")
_LABEL = re.compile(r"(?:[afuc]y|uwy?|year|origin)?[ _]?(\d{1,4})", re.IGNORECASE)
_FISCAL = re.compile(r"(?:[afu]y ?)?([12]\d{3}) ?[-/\u2013] ?(\d\d|\d{4})", re.IGNORECASE)
_QUARTER = re.compile(r"([12]\d{3})[.,0]?([1-4])(?:e-1)?")
_SHORT_MONTH = re.compile(r"([a-z]{3})[- ](\d\d)", re.IGNORECASE)
_HALF = re.compile(r"([12]\d{3})[-/ ]?[hs]([12])|h([12])[-/ ]?([12]\d{3})", re.IGNORECASE)


class Period(NamedTuple):
    """Months count from January of year 0."""

    first: int
    last: int
    is_exact: bool = True
    """False for a year whose months are not stated, such as 2021/22."""
    years_spanned: int = 1


def parse(cells: Sequence[str]) -> list[Period | None]:
    """A date stands for its month. Return None for a cell that is no period."""
    distinct = list(dict.fromkeys(cells))
    spans = [_FISCAL.fullmatch(cell) for cell in distinct]
    if all(one and (int(one[1]) + 1 - int(one[2])) % 100 == 0 for one in spans):
        found: list[Period | None] = [
            one and _year(int(one[1]), False)._replace(years_spanned=2) for one in spans
        ]
    elif quarters := _as_quarters(distinct):
        found = [*quarters]
    else:
        try:
            when = dates.parse(distinct)
        except dates.DayOrMonth:
            # Periods start on a first, so the number that is always 1 is the day.
            when = dates.parse(distinct, all(re.match(r"0?1\D", cell) for cell in distinct))
        found = [_one(*pair) for pair in zip(distinct, when, strict=True)]
    known = dict(zip(distinct, found, strict=True))
    return [known[cell] for cell in cells]


def _as_quarters(cells: Sequence[str]) -> list[Period]:
    """202204 and 2022.4 are quarters if several years have no part but 1 to 4."""
    found = [_QUARTER.fullmatch(cell) for cell in cells]
    parts = [(int(one[1]), int(one[2])) for one in found if one]
    if len(parts) < len(cells) or len(parts) < 5:
        return []
    return [Period(12 * year + 3 * part - 3, 12 * year + 3 * part - 1) for year, part in parts]


def _year(year: int, is_exact: bool = True) -> Period:
    return Period(12 * year, 12 * year + 11, is_exact)


def _one(cell: str, when: dates.Date | None) -> Period | None:
    if label := _LABEL.fullmatch(cell):
        is_short = len(label[1]) == 2 and cell[1:2] in ("y", "Y")
        return _year(
            _in_full(label[1]) if is_short else int(label[1]), not cell.lower().startswith("fy")
        )
    if half := _HALF.fullmatch(cell):
        last = 12 * int(half[1] or half[4]) + 6 * int(half[2] or half[3]) - 1
        return Period(last - 5, last)
    if (short := _SHORT_MONTH.fullmatch(cell)) and dates.month_number(short[1]):
        when = dates.Date(_in_full(short[2]), dates.month_number(short[1]))
    if when is None:
        return None
    if not when.month:
        return _year(when.year)
    month = 12 * when.year + when.month - 1
    return Period(month - 2 * when.is_quarter, month)


def _in_full(year: str) -> int:
    return int(year) + (2000 if int(year) < 60 else 1900)


def are_on_firsts(cells: Sequence[str]) -> bool:
    return all(re.search(r"^0?1[-/. ]|-\d\d-01( |$)|^\d\d?/0?1/", cell) for cell in set(cells))


def is_period_end(cells: Sequence[str]) -> bool:
    """Say whether origins are given by their last days."""
    try:
        return all(one and one.day >= 28 for one in dates.parse(list(set(cells))))
    except dates.DayOrMonth:
        return False


def spacing(starts: pd.Series) -> int:
    """Return the months from one origin to the next."""
    return int(np.gcd.reduce([12, *np.diff(np.unique(starts))]))


def ages_of_numbers(name: str, cells: pd.DataFrame, stated: int | None) -> pd.Series:
    """Turn numbered development into months from the start of the origin."""
    lags, period = cells["development"], spacing(cells["start"])
    step = int(np.gcd.reduce(np.diff(np.unique(lags)))) if lags.nunique() > 1 else int(lags.max())
    unit = stated or (1 if step in (3, 6, 12) or step > 12 else period)
    if stated is None and step == 1:
        # An origin has had one more period than the next, however that is counted.
        latest = cells[cells["value"].notna()].groupby("start")["development"].max()
        gains = set(-np.diff(latest)) - {0}
        if len(gains) == 1 and len(latest) > 2 and (gain := gains.pop()) > 0 and not period % gain:
            unit = period // int(gain)
    if stated is None and unit != 12:
        counted = {1: "months", 3: "quarters", 6: "half-years"}.get(unit, f"{unit} months")
        _log.warning("%s: development is taken to be in %s. If not, set lag_months.", name, counted)
    return pd.Series((lags + (lags.min() == 0) * max(step, 1)) * unit)


def month_of(valuation: date | int, usual: int) -> int:
    """A year stands for the month in it at which the triangle is `usual`ly valued."""
    if isinstance(valuation, int):
        return 12 * valuation + usual % 12
    return 12 * valuation.year + valuation.month - 1


def spelt(month: int) -> str:
    return f"{dates.MONTHS[month % 12]} {month // 12}"


def in_years(name: str, cells: pd.DataFrame) -> pd.DataFrame:
    """Keep a diagonal each year, back from the last, and sum short origins to years that end there.

    `cells` has cumulative amounts by `start` and by `month` of valuation.
    """
    last, period = int(cells["month"].max()), spacing(cells["start"])
    yearly = cells[(last - cells["month"]) % 12 == 0]
    if yearly["month"].nunique() == 1 and last - cells["month"].min() > 5:
        usual = int(cells["month"][cells["month"] < last].max())
        year, month = divmod(usual, 12)
        day = calendar.monthrange(max(year, 1), month + 1)[1]
        remedy = f"valuation_date = {year:04}-{month + 1:02}-{day}"
        raise InputError(
            f"{name}: its last diagonal, at {spelt(last)}, is a part year of {last - usual} months "
            f"after the one before. Set {remedy} to leave it out, or value every year in one month."
        )
    if len(yearly) < len(cells):
        _log.warning("%s: only the valuation in each %s is used.", name, dates.MONTHS[last % 12])
    if period < 12:
        yearly = _by_whole_years(name, yearly, last, period)
    ages = yearly["month"] - yearly["start"] + 1
    if (first := int(ages.min())) < 12:
        _log.warning(
            "%s: the first lag is a part year of %d months, and is counted as lag 1. The reserves "
            "include all of the last origin's year, and the pattern for new business is too slow.",
            *(name, first),
        )
    elif first > 12:
        _log.warning(
            "%s: no origin is valued before %d months, so that is counted as lag 1. The pattern "
            "for new business is too fast.",
            *(name, first),
        )
    dated = yearly.assign(origin=yearly["start"] // 12, lag=(ages - first) // 12 + 1)
    summed = dated.groupby(["origin", "lag"], as_index=False)[["value", "premium"]]
    return summed.sum(min_count=1)


def _by_whole_years(name: str, cells: pd.DataFrame, last: int, period: int) -> pd.DataFrame:
    starts = cells["start"] - (cells["start"] - last - 1) % 12
    _log.warning(
        "%s: origins of %d months are summed to years that end in %s.",
        *(name, period, dates.MONTHS[last % 12]),
    )
    is_oldest = starts == starts.min()
    if cells["start"].min() > starts.min() and not is_oldest.all():
        # They are younger than a whole year's claims at every lag, and would distort the factors.
        _log.warning(
            "%s: the origins before %s do not fill a year, so are left out, with no reserve.",
            *(name, spelt(int(starts[~is_oldest].min()))),
        )
        cells = cells[~is_oldest]
    return cells.assign(start=starts)
