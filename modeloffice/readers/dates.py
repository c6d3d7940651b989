"""Reads a column of dates, in any one of the usual spellings."""

import calendar
import re
from collections.abc import Sequence
from typing import NamedTuple

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_MONTHS = {name[:3].lower(): number for number, name in enumerate(MONTHS, 1)}
_YEAR = r"(?P<year>[12]\d{3})"
_FORMS = [
    re.compile(form)
    for form in (
        _YEAR,
        rf"{_YEAR}[-/ ]?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
        rf"{_YEAR}(?:[-/ :]|-?m)(?P<month>\d\d?)",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)?",
        rf"{_YEAR}[-/. ](?P<month>\d\d?)[-/. ](?P<day>\d\d?)",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
        rf"{_YEAR}[-/ ]?(?P<name>[a-z]{{3,9}})(?:[-/ ](?P<day>\d\d?))?",
        rf"(?:(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?)?(?P<name>[a-z]{{3,9}})[-/., ]*{_YEAR}",
        rf"(?P<name>[a-z]{{3,9}})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
    )
]
_EITHER_ORDER = re.compile(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?{_YEAR}")
_FRACTION = re.compile(r"[12]\d{3}[.,]\d+|\d+e-\d+")
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?(z|[ap]m|[-+]\d\d:?\d\d)?$")


class Date(NamedTuple):
    year: int
    month: int = 0
    """0 for a whole year. A quarter has its last month."""
    day: int = 0
    is_quarter: bool = False


class DayOrMonth(ValueError):
    """The dates can be read with the day first or with the month first."""


def parse(cells: Sequence[str], day_first: bool | None = None) -> list[Date | None]:
    """Return None for a cell that is no date."""
    texts = [_TIME.sub("", " ".join(cell.lower().split())) for cell in cells]
    pairs = [found for text in texts if (found := _EITHER_ORDER.fullmatch(text))]
    if day_first is None and any(int(found[1]) != int(found[2]) for found in pairs):
        days_first, months_first = (any(int(found[i]) > 12 for found in pairs) for i in (1, 2))
        if days_first == months_first:
            doubtful = next(found[0] for found in pairs if int(found[1]) != int(found[2]))
            raise DayOrMonth(cells[texts.index(doubtful)])
        day_first = days_first
    fractions = {t: float(t.replace(",", ".")) for t in texts if _FRACTION.fullmatch(t)}
    # Shiller writes October as .1, and so has nothing past .12.
    are_months = all(round(value % 1 * 100, 6) in range(1, 13) for value in fractions.values())

    def one(text: str) -> Date | None:
        if found := _EITHER_ORDER.fullmatch(text):
            day, month = (found[1], found[2]) if day_first else (found[2], found[1])
            return _valid(Date(int(found["year"]), int(month), int(day)))
        if text in fractions and 1000 <= fractions[text] < 3000:
            year, part = divmod(fractions[text], 1)
            if part:
                return Date(
                    int(year), round(part * 100) if are_months else int(part * 12 + 0.01) + 1
                )
            return Date(int(year), 1)
        return _spelt_out(text)

    dates = [one(text) for text in texts]
    if fractions and not are_months:  # January of a decimal year has no fraction.
        dates = [date._replace(month=date.month or 1) if date else None for date in dates]
    return dates


def month_number(name: str) -> int:
    """Return 0 for anything but a month's English name or its number."""
    return int(name) if name.isdecimal() and int(name) <= 12 else _MONTHS.get(name[:3].lower(), 0)


def _spelt_out(text: str) -> Date | None:
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if found is None:
        return None
    parts = {name: value for name, value in found.groupdict().items() if value}
    year = int(parts.pop("year"))
    if "quarter" in parts:
        return Date(year, 3 * int(parts["quarter"]), 0, True)
    if not parts:
        return Date(year)
    return _valid(
        Date(year, month_number(parts.get("month") or parts["name"]), int(parts.get("day", 0)))
    )


def _valid(date: Date) -> Date | None:
    is_real = 1 <= date.month <= 12 and date.day <= calendar.monthrange(date.year, date.month)[1]
    return date if is_real else None
