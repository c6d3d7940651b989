"""Reads a policy extract as an administration system writes it: dates, statuses and instalments."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from modeloffice.errors import InputError, suggest
from modeloffice.readers import dates
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.layouts import EXTRACT_FIELDS, ExtractFile
from modeloffice.readers.table import Batch, TableFile

MOST_BYTES = 300_000_000
DATES = ("birth", "start", "maturity", "premium_end", "free_date")
AMOUNTS = ("premium", "sum_assured", "bonus", "asset_share", "units", "annuity")
RATES = ("escalation", "guaranteed_annuity_rate")

_REQUIRED = ("product", "birth", "start")
_HIGHEST_RATE = 0.5
_NEVER = r"^9999|[-/. ]9999\b"


def _codes(meanings: Mapping[Any, str]) -> dict[str, Any]:
    return {code: meaning for meaning, codes in meanings.items() for code in codes.split()}


_SEXES = _codes({"M": "m male", "F": "f female"})
_STATUSES = _codes(
    {
        "in-force": "if in_force inforce active live",
        "paid-up": "pu pup paid_up paidup",
        "ended": "lapsed claimed surrendered matured dead died expired cancelled ended",
    }
)
_FREQUENCIES = _codes(
    {
        0: "s sp single",
        1: "y a yearly annual annually",
        2: "h half_yearly",
        4: "q quarterly",
        12: "m monthly",
        52: "w weekly",
    }
) | {str(count): count for count in range(366)}


def read(file: ExtractFile, own_fields: Collection[str] = ()) -> pd.DataFrame:
    """Return `row` and every field, empty where the file has none; and any `own_fields` it has.

    `code` is the status as written. `attrs["headings"]` has the heading of each field found,
    and `attrs["unread"]` the other headings.
    """
    table, places = _open(file, own_fields)
    rows = table.whole(MOST_BYTES)
    book = pd.DataFrame({"row": rows.rows, "product": rows.texts(places["product"])})
    book["policy"] = _numbers(rows, places.get("policy"))
    book["code"] = rows.texts(places["status"]) if "status" in places else ""
    book["status"], everywhere = "in-force", np.ones(len(book), np.bool_)
    if "status" in places:
        remedy = "in-force, paid-up or ended"
        book["status"] = _decode(
            rows, places["status"], _STATUSES, file.statuses, everywhere, remedy
        )
    is_live = (book["status"] != "ended").to_numpy()
    book["sex"] = ""
    if "sex" in places:
        book["sex"] = _decode(rows, places["sex"], _SEXES, {}, is_live, "M or F")
    for name in "frequency", "annuity_frequency":
        book[name] = np.nan
        if name in places:
            remedy = "its payments a year, with 0 for a single one"
            filled = is_live & (np.array(rows.texts(places[name])) != "")
            found = _decode(rows, places[name], _FREQUENCIES, file.frequencies, filled, remedy)
            book[name] = np.array(found, np.float64)
    for name, column in _dates(rows, places, file.day_first, is_live).items():
        book[name] = column
    for name in (*AMOUNTS, *RATES, "policies", *(one for one in own_fields if one in places)):
        book[name] = rows.numbers(places[name]) if name in places else np.nan
    for name in RATES:
        for place in np.flatnonzero(is_live & (book[name].abs() > _HIGHEST_RATE))[:1]:
            raise rows.problem(int(place), places[name], "Write a rate as 3% or as 0.03.")
    if "policies" not in places:
        book["policies"] = 1.0
    book.attrs["headings"] = {name: table.headings[place] for name, place in places.items()}
    book.attrs["unread"] = table.unread(places.values())
    return book


def _open(file: ExtractFile, own_fields: Collection[str]) -> tuple[TableFile, dict[str, int]]:
    fields = dict.fromkeys(own_fields, "") | EXTRACT_FIELDS
    for name in set(file.columns) - set(fields):
        raise InputError(f"{file.path}: columns: '{name}' is not a field. {suggest(name, fields)}")
    starts = [folded(file.columns.get("start", "start")), *EXTRACT_FIELDS["start"].split()]

    def is_heading(cells: Collection[str]) -> bool:
        return len(cells) > 2 and any(name in cells for name in starts)

    table = TableFile(Path(file.path), is_heading, Choices.of(file), is_strict=True)
    places = {name: table.require(heading) for name, heading in file.columns.items()}
    for name, aliases in fields.items():
        place = None if name in places else table.find(*aliases.split(), name)
        if place is not None and place not in places.values():
            places[name] = place
    for name in (name for name in _REQUIRED if name not in places):
        raise InputError(
            f"{table.name}: has no column for {name}, such as {fields[name].split()[0].upper()}; "
            f"it has {', '.join(table.headings[:20])}. "
            f"Name it under columns, or with --column {name}=HEADING."
        )
    table.note_reading(places)
    return table, places


def _numbers(rows: Batch, column: int | None) -> list[str]:
    if column is None:
        return [f"row {row}" for row in rows.rows]
    numbers, seen = rows.texts(column), dict[str, int]()
    for place, number in enumerate(numbers):
        if not number:
            raise rows.problem(place, column, "Give every policy a number.")
        if (first := seen.setdefault(number, place)) != place:
            remedy = "Remove one, or give each part of a policy a number of its own."
            raise rows.problem(place, column, f"So does row {rows.rows[first]}. {remedy}")
    return numbers


def _decode(
    rows: Batch,
    column: int,
    usual: Mapping[str, Any],
    given: Mapping[str, Any],
    matters: NDArray[np.bool_],
    remedy: str,
) -> list[Any]:
    cells = rows.texts(column)
    known = {**usual, **{folded(code): meaning for code, meaning in given.items()}}
    meanings = {cell: given.get(cell, known.get(folded(cell))) for cell in set(cells)}
    found = [meanings[cell] for cell in cells]
    for place in np.flatnonzero(matters & np.array([one is None for one in found]))[:1]:
        heading, code = folded(rows.table.headings[column]), cells[place]
        how = f"with --code {heading}:{code}=MEANING or under codes.{heading}"
        raise rows.problem(
            int(place), column, f"That code is not known. Map it to {remedy}, {how}."
        )
    return found


def _dates(
    rows: Batch, places: Mapping[str, int], day_first: bool | None, is_live: NDArray[np.bool_]
) -> dict[str, NDArray[np.datetime64]]:
    """All the columns are read together, since one system wrote them all in one way."""
    columns = {name: pd.Series(rows.texts(places[name])) for name in DATES if name in places}
    spelt = list(dict.fromkeys(cell for cells in columns.values() for cell in cells.unique()))
    try:
        parsed = dates.parse(spelt, day_first)
    except dates.DayOrMonth as doubt:
        name, cells = next(
            one for one in columns.items() if one[1].str.startswith(str(doubt)).any()
        )
        raise rows.problem(
            int(cells.str.startswith(str(doubt)).to_numpy().argmax()),
            places[name],
            "The file's dates could be read with the day first or with the month first. "
            "Set day_first to true or false.",
        ) from None
    days = np.array(
        [f"{one.year}-{one.month:02}-{one.day:02}" if one and one.day else "NaT" for one in parsed],
        "datetime64[D]",
    )
    found = dict.fromkeys(DATES, np.full(len(is_live), "NaT", "datetime64[D]"))
    for name, cells in columns.items():
        found[name] = days[pd.Index(spelt).get_indexer(pd.Index(cells))]
        # Systems write the year 9999 for a date that never comes.
        is_wanted = ((cells != "") & ~cells.str.contains(_NEVER)).to_numpy() | (name in _REQUIRED)
        for place in np.flatnonzero(is_live & is_wanted & np.isnat(found[name]))[:1]:
            advice = "Give a whole date with a year of four figures, such as 2025-12-31."
            raise rows.problem(int(place), places[name], advice)
    return found
