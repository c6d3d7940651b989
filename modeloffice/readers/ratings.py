"""Reads credit ratings in the agencies' spellings, and a matrix of the moves between them."""

import logging
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts.asset_classes import GOVERNMENT, RATINGS
from modeloffice.errors import InputError
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.table import Batch, TableFile

_DEFAULT, _WITHDRAWN = "default", "withdrawn"
_SPELLINGS = {
    **{one: one for one in RATINGS},
    **{"baa": "bbb", "ba": "bb"},
    **dict.fromkeys(("caa", "cc", "ca", "c", "ccc_c", "caa_c"), "ccc"),
    **dict.fromkeys((GOVERNMENT, "gov", "govt", "gilt", "sovereign", "treasury"), GOVERNMENT),
    **dict.fromkeys((_DEFAULT, "d", "def"), _DEFAULT),
    **dict.fromkeys((_WITHDRAWN, "nr", "wr"), _WITHDRAWN),
}
_STATES = (*RATINGS, _DEFAULT)
_ROUNDING = 0.005


def _state_of(text: str) -> str | None:
    return _SPELLINGS.get(re.sub(r"(?<=[abc])[123]$", "", folded(text)))


def rating_of(text: str) -> str | None:
    """Return one of RATINGS, or GOVERNMENT. A notch, as in BBB+ or Baa1, is passed over."""
    state = _state_of(text)
    return state if state in (*RATINGS, GOVERNMENT) else None


def rescaled(chances: Floats) -> Floats:
    found: Floats = chances / chances.sum(axis=1, keepdims=True)
    return found


def read_transitions(path: str, choices: Choices) -> Floats:
    """Return a year's chances of moving from each rating to each rating and to default."""

    def is_heading(cells: Collection[str]) -> bool:
        return {"aaa", "bbb"} <= set(map(_state_of, cells)) or set("234567") <= set(cells)

    table = TableFile(Path(path), is_heading, choices)
    numbered = [one for one in table.headings if one.isdecimal()]
    by_number = dict(zip(numbered, _STATES, strict=True)) if len(numbered) == len(_STATES) else {}
    states = [by_number.get(one) or _state_of(one) for one in table.headings]
    for state in (state for state in _STATES if states.count(state) != 1):
        raise InputError(
            f"{table.name}: needs one column for each of {', '.join(_STATES).upper()}, and has "
            f"{states.count(state)} for {state.upper()}. Merge any notches."
        )
    rows = table.whole()
    places = [states.index(one) for one in (*_STATES, _WITHDRAWN) if one in states]
    order = _order_of(rows, None if states[0] else 0, by_number)
    chances = np.column_stack([rows.numbers(place) for place in places])[order]
    for row, column in np.argwhere(~(chances >= 0))[:1]:
        raise rows.problem(order[row], places[column], "Give a chance, or 0.")
    totals = chances.sum(axis=1)
    whole = 100 if np.median(totals) > 10 else 1
    for row in np.flatnonzero(np.abs(totals / whole - 1) > _ROUNDING)[:1]:
        raise InputError(
            f"{table.name}: the chances from {RATINGS[row].upper()} add up to {totals[row]:g}, "
            f"not {whole}. Each row must hold every move from one rating."
        )
    for row in np.flatnonzero(np.diag(chances) < whole / 10)[:1]:
        raise InputError(
            f"{table.name}: hardly any {RATINGS[row].upper()} bond keeps its rating. Give the "
            "chances for one year, with the rows in the order of the columns."
        )
    if _WITHDRAWN in states:
        logging.getLogger("modeloffice").warning(
            "%s: withdrawn ratings are shared among the others in proportion.", table.name
        )
    return rescaled(chances[:, : len(_STATES)])


def _order_of(rows: Batch, labelled: int | None, by_number: dict[str, str]) -> list[int]:
    """Return the place of each rating's row."""
    if labelled is None:
        if len(rows.rows) not in (len(RATINGS), len(_STATES)):
            raise InputError(
                f"{rows.table.name}: has {len(rows.rows)} rows, and needs one for each of the "
                f"{len(RATINGS)} ratings. A last row for default may follow."
            )
        return list(range(len(RATINGS)))
    labels = [by_number.get(one) or _state_of(one) for one in rows.texts(labelled)]
    for rating in (rating for rating in RATINGS if labels.count(rating) != 1):
        raise InputError(
            f"{rows.table.name}: has {labels.count(rating)} rows for {rating.upper()}. Give one, "
            "named in the first column."
        )
    return [labels.index(rating) for rating in RATINGS]
