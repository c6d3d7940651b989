"""Reads a life book, with a row for each policy or model point. Prophet's layout is one such."""

import logging
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers.layouts import POLICY_FIELDS, PolicyFile
from modeloffice.readers.table import Batch, TableFile, folded

MOST_BYTES = 300_000_000

_SEXES = {"m": "M", "male": "M", "f": "F", "female": "F"}
_KINDS = {
    "endowment": "endow",
    "whole-life": "whole|(^|_)wl($|_)",
    "term": "(^|_)(term|temporary)(?![a-z])",
}
# These have the words of a kind in their names, and are not that kind.
_OTHER_BUSINESS = re.compile(
    r"annuit|pure|link|unit|care|disab|income|critical|decreas|increas|convertib|mortgage"
    r"|(non|without)_?(prof|par).*(endow|whole|wl)|(endow|whole|wl).*(non|without)_?(prof|par)"
    r"|(^|_)(ul|uwp|il)(?![a-z])|(^|_)(ul|uwp)_?(endow|whole|wl|term)"
    r"|(^|_)np_?(endow|whole|wl)|(^|_)np_.*(endow|whole|wl)|(endow|whole|wl).*_np(?![a-z])"
)


def read(file: PolicyFile) -> pd.DataFrame:
    """Return the fields that the file has, with `row`. What cannot be understood is left empty."""
    sums = [
        folded(file.columns.get("sum_assured", "sum_assured")),
        *POLICY_FIELDS["sum_assured"].split(),
    ]

    def is_heading(cells: Collection[str]) -> bool:
        return len(cells) > 2 and any(name in cells for name in sums)

    table = TableFile(Path(file.path), is_heading, sheet=file.sheet, decimal=file.decimal)
    places = {name: table.require(heading) for name, heading in file.columns.items()}
    for name, aliases in POLICY_FIELDS.items():
        place = None if name in places else table.find(name, *aliases.split())
        if place is not None and place not in places.values():
            places[name] = place
    for either in ("sum_assured",), ("entry_age",), ("duration", "duration_months"):
        if not any(name in places for name in either):
            raise InputError(
                f"{table.name}: has no column for {' or '.join(either)}; it has "
                f"{', '.join(table.headings[:20])}. "
                f"Name it under columns, or with --column {either[0]}=HEADING."
            )
    table.note_reading(places)

    rows = table.whole(MOST_BYTES)
    if table.headings[0] in ("!", "&"):
        rows = _prophet_rows(rows)
    book = pd.DataFrame(
        {"row": rows.rows, "product": rows.texts(places["kind"]) if "kind" in places else ""}
    )
    kinds = {code: _kind(code, file) for code in sorted(set(book["product"]))}
    if taken := [
        f"'{code}' for {kind}"
        for code, kind in kinds.items()
        if code and kind and code not in (kind, *file.kinds)
    ]:
        logging.getLogger("modeloffice").warning("%s: takes %s.", table.name, ", ".join(taken))
    book["kind"] = book["product"].map(kinds)
    book["sex"] = (
        [_SEXES.get(cell.lower(), cell) for cell in rows.texts(places["sex"])]
        if "sex" in places
        else "M"
    )
    for name in list(POLICY_FIELDS)[2:]:
        book[name] = (
            rows.numbers(places[name]) if name in places else 1.0 if name == "policies" else np.nan
        )
    for years, months in ("duration", "duration_months"), ("paying_years", "paying_months"):
        book[years] = book[years].fillna(book.pop(months) / 12)
    return book


def _kind(code: str, file: PolicyFile) -> str:
    if code in file.kinds:
        return file.kinds[code]
    words = folded(code)
    said = [kind for kind, pattern in _KINDS.items() if re.search(pattern, words)]
    return said[0] if len(said) == 1 and not _OTHER_BUSINESS.search(words) else file.kind or ""


def _prophet_rows(rows: Batch) -> Batch:
    marks = np.array(rows.texts(0))
    for place in np.flatnonzero(~np.isin(marks, ["*", "&", "!"]))[:1]:
        raise rows.problem(int(place), 0, "Start each policy's row with *.")
    stated = [row[1] for row in rows.table.preamble if row[:1] == ["NUMLINES"] and row[1:]]
    if stated and stated[0] != str((marks == "*").sum()):
        raise InputError(
            f"{rows.table.name}: NUMLINES is {stated[0]}, but it has {(marks == '*').sum()} "
            "rows. Is it cut short?"
        )
    return rows.where(marks == "*")
