"""Reads a life book, with a row for each policy or model point. Prophet's layout is one such."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.layouts import POLICY_FIELDS, PolicyFile
from modeloffice.readers.table import TableFile

MOST_BYTES = 300_000_000

_SEXES = {"m": "M", "male": "M", "f": "F", "female": "F"}
_IN_MONTHS = {"term": "term_months", "duration": "duration_months", "paying_years": "paying_months"}
# Unread headings that may hold a field which would otherwise be derived.
_LOOK_ALIKES = {
    "paying_years": r"prem.*(pay|term|cease)|pay.*(term|years)|^ppt$",
    "premium": r"prem(ium)?s?($|_pp|_pa|_amount)",
    "bonus": r"bon|decb",
    "asset_share": r"ass.*sh",
    "policies": r"pols|policies|count$|weight",
}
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

    table = TableFile(Path(file.path), is_heading, Choices.of(file))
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
    for years, months in _IN_MONTHS.items():
        book[years] = book[years].fillna(book.pop(months) / 12)
    single = book.pop("single_premium")
    for place in np.flatnonzero((single > 0) & (book["premium"] > 0))[:1]:
        remedy = "The policy has a yearly premium too. Give each kind a row of its own."
        raise rows.problem(int(place), places["single_premium"], remedy)
    book["premium"] = book["premium"].mask(single > 0, single)
    book["paying_years"] = book["paying_years"].mask(single > 0, 1.0)
    _note_doubts(table, places, sorted(set(book["sex"]) - {"M", "F", ""}))
    return book


def _note_doubts(table: TableFile, places: Mapping[str, int], odd_sexes: Sequence[str]) -> None:
    log = logging.getLogger("modeloffice").warning
    if odd_sexes:
        log(
            "%s: the sex %s is not M or F. Say what each code stands for, as in --code "
            '%s:%s=M or codes.%s.%s = "M".',
            *(table.name, ", ".join(odd_sexes[:5])),
            *(folded(table.headings[places["sex"]]), odd_sexes[0]) * 2,
        )
    for field, pattern in _LOOK_ALIKES.items():
        alike = [one for one in table.unread(places.values()) if re.search(pattern, folded(one))]
        if alike and field not in places and _IN_MONTHS.get(field) not in places:
            log(
                "%s: has no %s, so a default takes its place. If '%s' holds it, say so with "
                '--column %s=%s or columns.%s = "%s".',
                *(table.name, field, alike[0], *(field, alike[0]) * 2),
            )


def _kind(code: str, file: PolicyFile) -> str:
    if code in file.kinds:
        return file.kinds[code]
    words = folded(code)
    said = [kind for kind, pattern in _KINDS.items() if re.search(pattern, words)]
    return said[0] if len(said) == 1 and not _OTHER_BUSINESS.search(words) else file.kind or ""
