"""Reads a list of the bonds that a company holds."""

import logging
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts.asset_classes import GOVERNMENT
from modeloffice.errors import InputError
from modeloffice.readers import dates, fields
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import how_to_choose
from modeloffice.readers.layouts import HOLDING_FIELDS, HoldingsFile
from modeloffice.readers.ratings import rating_of
from modeloffice.readers.table import Batch

_log = logging.getLogger("modeloffice")
_FREQUENCIES = {
    **dict.fromkeys(("0", "1", "a", "y", "annual", "yearly"), 1),
    **dict.fromkeys(("2", "h", "s", "sa", "semi", "semi_annual", "semiannual", "half_yearly"), 2),
    **dict.fromkeys(("4", "q", "quarterly"), 4),
    **dict.fromkeys(("12", "m", "monthly"), 12),
}
_HIGHEST_COUPON = 0.25
_RATED = re.compile(r"rating|(^|_)(rtg|moodys?|fitch|s_p)(_|$)")
_PUBLIC = re.compile(r"^(\w\w_)?(gilts?|government|govt|sovereign|treasury|treasuries)(_bonds?)?$")
_NOT_FIXED = re.compile(r"index|inflation|linker|float|(^|_)(frn|tips|ilb?)(_|$)")


def read(file: HoldingsFile) -> pd.DataFrame:
    """Return row, nominal, coupon, frequency, rating, market_value, and maturity or term."""
    table, places = fields.open_table(file.path, file, HOLDING_FIELDS, "nominal")
    if "maturity" in places and "term" not in file.columns:
        places.pop("term", None)
    elif "term" in places:
        places.pop("maturity", None)
    fields.require(table, places, ("nominal", "coupon", "term" if "term" in places else "maturity"))
    rated = [one for one in table.unread(places.values()) if _RATED.search(folded(one))]
    if "rating" not in places and rated:
        if rated[1:]:
            raise InputError(
                f"{table.name}: has several ratings: {', '.join(rated)}. Choose one, as in "
                f'columns.rating = "{rated[0]}".'
            )
        places["rating"] = table.require(rated[0])
    table.note_reading(places)
    rows = table.whole()
    _refuse_other_bonds(rows, places)
    columns = {
        "row": rows.rows,
        "nominal": _positive(rows, places["nominal"], "Give the amount that is repaid."),
        "coupon": _coupons(rows, places["coupon"], file.per_cent),
        "frequency": _frequencies(rows, places.get("frequency"), file.frequency),
        "rating": _ratings(rows, places.get("rating"), places.get("kind")),
        "market_value": rows.numbers(places["market_value"])
        if "market_value" in places
        else np.nan,
    }
    if "term" in places:
        columns["term"] = _positive(rows, places["term"], "Give the years that are left to run.")
    else:
        columns["maturity"] = _dates(rows, places["maturity"], file.day_first)
    bonds = pd.DataFrame(columns)
    bonds.attrs["has_ratings"] = "rating" in places
    return bonds


def _refuse_other_bonds(rows: Batch, places: Mapping[str, int]) -> None:
    for place, cell in enumerate(rows.texts(places["kind"]) if "kind" in places else ()):
        if _NOT_FIXED.search(folded(cell)):
            remedy = "Only fixed coupons are modelled. Leave such bonds out, or choose with rows."
            raise rows.problem(place, places["kind"], remedy)
    currencies = rows.texts(places["currency"]) if "currency" in places else []
    if len(found := list(dict.fromkeys(one.upper() for one in currencies if one))) > 1:
        remedy = how_to_choose(rows.table.headings[places["currency"]], found)
        raise InputError(f"{rows.table.name}: has bonds in several currencies. {remedy}")


def _positive(rows: Batch, column: int, remedy: str) -> Floats:
    values = rows.numbers(column)
    for place in np.flatnonzero(~(values > 0))[:1]:
        raise rows.problem(int(place), column, f"It must be above zero. {remedy}")
    return values


def _coupons(rows: Batch, column: int, per_cent: bool | None) -> Floats:
    values, name = rows.numbers(column), rows.table.name
    is_bare = ~rows.has_per_cent_signs(column)
    highest = np.nanmax(values[is_bare], initial=0)
    if per_cent is None and highest:
        per_cent = bool(highest > _HIGHEST_COUPON or "%" in rows.table.headings[column])
        if not per_cent and highest >= 0.125:  # Governments have issued coupons of an eighth.
            raise InputError(
                f"{name}: its highest coupon is {highest:g}, which may be per cent or a fraction. "
                "Set per_cent to true or false."
            )
        unit = "in per cent" if per_cent else "fractions"
        _log.warning("%s: its coupons are taken to be %s. If not, set per_cent.", name, unit)
    values = np.where(is_bare & bool(per_cent), values / 100, values)
    for place in np.flatnonzero(~((values >= 0) & (values <= _HIGHEST_COUPON)))[:1]:
        raise rows.problem(int(place), column, "Give a fixed yearly rate, from 0 to 25%.")
    return values


def _frequencies(rows: Batch, column: int | None, usual: int | None) -> list[int]:
    if column is None:
        if usual is None:
            _log.warning(
                "%s: coupons are taken to be yearly. If not, set frequency.", rows.table.name
            )
        return [usual or 1] * len(rows.rows)
    found = [
        _FREQUENCIES.get(folded(cell), 0) if cell else usual or 0 for cell in rows.texts(column)
    ]
    if 0 in found:
        raise rows.problem(found.index(0), column, "Give the coupons in a year: 1, 2, 4 or 12.")
    return found


def _ratings(rows: Batch, column: int | None, kind: int | None) -> list[str]:
    """A government's bond is free of default, whatever its rating."""
    kinds = [""] * len(rows.rows) if kind is None else rows.texts(kind)
    is_public = [bool(_PUBLIC.search(folded(one))) for one in kinds]
    if column is None:
        if not all(is_public):
            _log.warning(
                "%s: no ratings were found, so every bond is the government's. columns.rating "
                "names their column.",
                rows.table.name,
            )
        return [GOVERNMENT] * len(rows.rows)
    cells = zip(rows.texts(column), is_public, strict=True)
    found = [GOVERNMENT if public else rating_of(cell) or "" for cell, public in cells]
    if "" in found:
        remedy = "Give a rating from AAA to CCC, or government. codes can map others to those."
        raise rows.problem(found.index(""), column, remedy)
    return found


def _dates(rows: Batch, column: int, day_first: bool | None) -> NDArray[np.datetime64]:
    try:
        parsed = dates.parse(rows.texts(column), day_first)
    except dates.DayOrMonth as doubt:
        raise InputError(
            f"{rows.table.name}: '{doubt}' may have the day or the month first. Set day_first to "
            "true or false."
        ) from None
    for place in (place for place, one in enumerate(parsed) if not (one and one.day)):
        remedy = "Give a whole date with a year of four figures, or years to run under term."
        raise rows.problem(place, column, remedy)
    return np.array([f"{o.year}-{o.month:02}-{o.day:02}" for o in parsed if o], "datetime64[D]")
