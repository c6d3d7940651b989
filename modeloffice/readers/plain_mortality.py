"""A mortality table as a spreadsheet, a textbook or the Human Mortality Database lays it out."""

import logging
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.layouts import MortalityFile
from modeloffice.readers.table import Batch, TableFile

AGES = ("age", "x", "issue_age", "entry_age", "age_at_entry", "age_x", "attained_age")

_log = logging.getLogger("modeloffice")
_NAMES = {
    "q": ("q", "qx", "q_x", "rate", "mortality", "mortality_rate", "ultimate"),
    "l": ("l", "lx", "l_x", "lives", "survivors"),
    "m": ("mx", "m_x"),
}
_SELECT = re.compile(r"([ql])\[x(?:-(\d+))?\](?:\+(\d+))?")
_ULTIMATE = re.compile(r"([ql])x(?:\+(\d+))?")
_OPEN_END = re.compile(r"(?i)(?<=\d)\s*(\+|(and|or|&) (over|older|above|under))$|^([≤≥]|[<>]=)\s*")
_POWER_OF_TEN = r"1(?:[ ,.]?0){3,}"
_UNIT = re.compile(rf"(?i){_POWER_OF_TEN}|mille|thousand|‰|%|per ?cent")
_UNIT_IN_TITLE = re.compile(rf"(?i)per ({_POWER_OF_TEN}|mille|thousand)|in per ?cent|\(%\)")
_OTHER_RATES = re.compile(r"lapse|withdraw|surrender|improve|incidence|persist", re.IGNORECASE)


class _Column(NamedTuple):
    place: int
    duration: float
    """From 1, or NaN for ultimate rates."""
    older: int
    """What to add to the row's age, for the age at entry or the ultimate age."""


def open_by_age(path: Path, choices: Choices) -> tuple[Batch, int, Floats]:
    """Return a table's rows, the place of its ages, and those ages. 110+ is 110."""

    def is_heading(cells: Collection[str]) -> bool:
        return len(cells) > 1 and any(name in cells for name in AGES)

    table = TableFile(path, is_heading, choices)
    # With both ages, a row for each duration goes by the attained one, and a column by the other.
    first = ["attained_age"] * (table.find("duration") is not None and table.find("age") is None)
    if (aged := table.find(*first, *AGES)) is None:
        raise InputError(f"{table.name}: has no column 'age'. Head the ages so.")
    rows = table.whole()
    if any(_OPEN_END.search(cell) for cell in rows.texts(aged)):
        rows = rows.with_texts(aged, [_OPEN_END.sub("", cell) for cell in rows.texts(aged)])
    for place, cell in enumerate(rows.texts(aged)):
        if re.fullmatch(r"\d+\s*[-\u2013]\s*\d+", cell):
            raise rows.problem(place, aged, "The table is abridged. Use one with every age.")
    return rows, aged, rows.whole_numbers(aged).astype(float)


def check_once_each(
    rows: Batch, cells: pd.DataFrame, keys: list[str], used: list[int | None]
) -> None:
    """`cells` has the keys, `age` among them, and each one's `row`."""
    if (repeats := cells[cells.duplicated(keys, keep=False)]).empty:
        return
    first, again = repeats.sort_values([*keys, "row"])["row"][:2]
    raise InputError(
        f"{rows.table.name}: has two rates for age {repeats['age'].min():g}. "
        f"{rows.remedy_for_repeat(first, again, used)}"
    )


def read(path: Path, file: MortalityFile) -> tuple[pd.DataFrame, str]:
    """Return age, duration and value; and whether the values are q, l or m."""
    rows, aged, ages = open_by_age(path, Choices.of(file))
    table = rows.table
    by = file.select_by or {"attained_age": "attained", "age": "", "x": "", "age_x": ""}.get(
        folded(table.headings[aged]), "entry"
    )
    columns, holds = ([], "") if file.column else _in_notation(table)
    select = None if columns else table.find("duration")
    if not columns:
        place = table.require(file.column) if file.column else _rates(table)
        columns = [] if file.column else _by_duration(table, place, by)
        if not columns and place is None:
            raise InputError(
                f"{table.name}: has no column q or l; it has {', '.join(table.headings[:20])}. "
                "Name one as the column."
            )
        columns = columns or [_Column(place or 0, np.nan, 0)]
    used = [aged, select, *(one.place for one in columns)]
    table.note_reading({}, used)
    cells = pd.concat(
        pd.DataFrame(
            {"row": rows.rows, "age": ages + older, "value": values(rows, place, not file.holds)}
        ).assign(duration=duration)
        for place, duration, older in columns
    )
    holds = file.holds or holds or _what_it_holds(table, columns[-1].place)
    if select is not None:
        cells["duration"], cells["age"] = _durations(rows, select, ages, by)
    if len(columns) == 1 and holds == "q":
        for blank in np.flatnonzero(cells["value"].isna())[:1]:
            raise rows.problem(int(blank), columns[0].place, "Give a rate, or remove the row.")
    check_once_each(rows, cells.dropna(subset="value"), ["age", "duration"], used)
    if not file.holds and holds == "q":
        _check_is_of_deaths(table, columns[-1].place, cells[cells["duration"].isna()])
    return cells, holds


def _rates(table: TableFile) -> int | None:
    return table.find(*_NAMES["q"], *_NAMES["l"], *_NAMES["m"], "1000qx", "1000_qx", "1000q")


def values(rows: Batch, place: int, heeds_title: bool = True) -> Floats:
    """Read a column as fractions, in the unit that its heading or the table's title names."""
    table, heading = rows.table, rows.table.headings[place]
    title = " ".join(cell for row in table.preamble[:-1] for cell in row) * heeds_title
    if not (unit := _UNIT.search(heading) or _UNIT_IN_TITLE.search(title)):
        return rows.numbers(place)
    is_per_cent = "%" in unit[0] or "cent" in unit[0].lower()
    whole = 100 if is_per_cent else 10 ** (unit[0].count("0") or 3)
    _log.warning("%s: '%s' is taken to be per %d, from '%s'.", table.name, heading, whole, unit[0])
    return rows.numbers(place, per_cent=True) if is_per_cent else rows.numbers(place) / whole


def _durations(rows: Batch, select: int, ages: Floats, by: str) -> tuple[Floats, Floats]:
    texts = rows.texts(select)
    is_ultimate = [one.endswith("+") or one.lower().startswith("ult") for one in texts]
    if any(is_ultimate):
        if by != "attained":
            raise InputError(
                f"{rows.table.name}: its ultimate rates need attained ages. If all its ages are "
                'attained, set select_by = "attained". Otherwise leave their duration empty.'
            )
        rows = rows.with_texts(select, np.where(is_ultimate, "", texts).tolist())
    durations = rows.numbers(select)
    if (durations == 0).any():
        _log.warning("%s: durations are taken to count from 0.", rows.table.name)
        durations = durations + 1
    if not by and (durations > 1).any():
        _say_by_entry(rows.table, "")
    return durations, ages - np.nan_to_num(durations - 1) * (by == "attained")


def _in_notation(table: TableFile) -> tuple[list[_Column], str]:
    """Read headings such as q[x], q[x-1]+1 and qx+2, which say by which age they are listed."""
    found: dict[str, list[_Column]] = {"q": [], "l": []}
    for place, heading in enumerate(table.headings):
        bare = unicodedata.normalize("NFKC", heading).replace("\u2212", "-")
        bare = re.sub(r"^1[ ,.]?000|[\s_{}()$*%‰]", "", bare).lower()
        if select := _SELECT.fullmatch(bare):
            found[select[1]].append(_Column(place, int(select[3] or 0) + 1, -int(select[2] or 0)))
        elif ultimate := _ULTIMATE.fullmatch(bare):
            found[ultimate[1]].append(_Column(place, np.nan, int(ultimate[2] or 0)))
    for letter, columns in found.items():
        if select_years := sorted(one.duration for one in columns if one.duration > 0):
            if select_years != list(range(1, len(select_years) + 1)):
                raise InputError(
                    f"{table.name}: its select columns skip or repeat a year. Give {letter}[x], "
                    f"{letter}[x]+1 and so on, once each."
                )
            last = [one for one in columns if not one.duration > 0]
            if not last and (named := table.find("ultimate")) is not None:
                is_by_entry = not any(one.older for one in columns)
                last = [_Column(named, np.nan, len(select_years) * is_by_entry)]
            return [one for one in columns if one.duration > 0] + last[-1:], letter
    return [], ""


def _by_duration(table: TableFile, ultimate: int | None, by: str) -> list[_Column]:
    """Find the columns headed 0, 1, 2... or 1, 2, 3... Other numbers, such as years, are not."""
    found = {
        int(match[1]): place
        for place, heading in enumerate(table.headings)
        if (match := re.fullmatch(r"(?:dur(?:ations?)?_?)?(\d{1,3})", folded(heading)))
        and heading[0] not in "!&"
    }
    first = min(found, default=2)
    if first > 1 or sorted(found) != list(range(first, first + len(found))):
        return []
    select = [found[duration] for duration in sorted(found)]
    if table.headings[select[-1]].rstrip().endswith("+"):
        select, ultimate = select[:-1], select[-1]
        if not by:
            # Tables with such a column are printed both ways.
            raise InputError(
                f"{table.name}: its ages may be at entry or attained. Say which, with select_by = "
                '"entry" or "attained".'
            )
    if not by:
        _say_by_entry(table, f", with any ultimate rate for the age {len(select)} years on")
    is_attained = by == "attained"
    columns = [_Column(place, done + 1, -done * is_attained) for done, place in enumerate(select)]
    later = len(select) * (not is_attained)
    return columns if ultimate is None else [*columns, _Column(ultimate, np.nan, later)]


def _say_by_entry(table: TableFile, more: str) -> None:
    _log.warning(
        '%s: is taken for a select table by age at entry%s. If not, set select_by = "attained".',
        *(table.name, more),
    )


def _what_it_holds(table: TableFile, place: int) -> str:
    name = folded(table.headings[place])
    if name in _NAMES["l"] or name.startswith("lx"):
        return "l"
    above = " ".join(cell for row in table.preamble for cell in row)
    if name in _NAMES["m"] or re.search(r"Death rates \((period|cohort)", above):
        _log.warning(
            "%s: '%s' is taken for central rates m, so q is 1 - exp(-m). If it holds q, set "
            'holds = "q".',
            *(table.name, table.headings[place]),
        )
        return "m"
    return "q"


def _check_is_of_deaths(table: TableFile, place: int, ultimate: pd.DataFrame) -> None:
    heading, vouch = table.headings[place], 'If they are rates of death, set holds = "q".'
    if other := _OTHER_RATES.search(heading):
        raise InputError(f"{table.name}: '{heading}' says {other[0].lower()}, not death. {vouch}")
    adults = ultimate[ultimate["age"] >= 35].dropna(subset="value").sort_values("age")["value"]
    if len(adults) > 2 and adults.is_monotonic_decreasing and adults.iloc[0] > adults.iloc[-1]:
        doubt = f"{table.name}: its rates fall with age, as rates of lapse or improvement do."
        if folded(heading) == "rate":
            raise InputError(f"{doubt} {vouch}")
        _log.warning("%s Check that they are rates of death.", doubt)
