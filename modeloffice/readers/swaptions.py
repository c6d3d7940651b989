"""Reads the volatilities of swaptions that are struck at the forward rate."""

import logging
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.curve_quotes import term_of
from modeloffice.readers.layouts import SwaptionFile
from modeloffice.readers.table import Batch, TableFile

_EXPIRIES = ("expiry", "option", "option_term", "option_expiry", "maturity")
_TENORS = ("tenor", "swap", "swap_term", "swap_tenor")
_VOLATILITIES = (
    *("volatility", "vol", "normal_volatility", "normal_vol", "normal_vol_bp", "vol_bp"),
    *("black_volatility", "black_vol", "lognormal_volatility", "lognormal_vol"),
)
_UNITS = {"fraction": 1.0, "per-cent": 0.01, "basis-points": 1e-4}
# What a market could quote, as fractions.
_LIKELY = {"normal": (0.0015, 0.03), "black": (0.05, 1.5)}
_LONGEST = 50


def read(file: SwaptionFile) -> pd.DataFrame:
    """Return expiry, tenor and volatility, as a fraction; `attrs["holds"]` says of what kind."""

    def is_heading(cells: Collection[str]) -> bool:
        return len(set(cells) - {""}) > 1 and any(cell.startswith(_EXPIRIES) for cell in cells)

    table = TableFile(Path(file.path), is_heading, Choices.of(file))
    expiring, rows = table.find(*_EXPIRIES) or 0, table.whole()
    expiries, tenored = _terms(rows, expiring), table.find(*_TENORS)
    if tenored is not None:
        others = table.unread([expiring, tenored])
        if (quoted := table.find(*_VOLATILITIES, *others[: len(others) == 1])) is None:
            raise InputError(f"{table.name}: has no column 'volatility'. Rename one.")
        tenors = {quoted: _terms(rows, tenored)}
    else:
        across = {place: term_of(one) for place, one in enumerate(table.headings)}
        tenors = {place: np.full(len(expiries), one) for place, one in across.items() if one}
    if not tenors:
        raise InputError(
            f"{table.name}: needs the columns expiry, tenor and volatility, or expiry and a "
            f"column for each tenor; it has {', '.join(table.headings[:12])}."
        )
    table.note_reading({}, [expiring, tenored, *tenors])
    found = pd.concat(_quotes(rows, place, expiries, own) for place, own in tenors.items())
    found = found.dropna().sort_values(["expiry", "tenor"], ignore_index=True)
    if found.empty:
        raise InputError(f"{table.name}: has no volatilities. Check the path.")
    for expiry, tenor in found[found.duplicated(["expiry", "tenor"])].iloc[:1, :2].to_numpy():
        raise InputError(f"{table.name}: quotes {expiry:g} into {tenor:g} years twice. Remove one.")
    said = " ".join(folded(table.headings[place]) for place in tenors)
    named = (
        "black" if re.search("black|lognormal", said) else "normal" if "normal" in said else None
    )
    holds, unit = _meaning(table.name, found, file.holds or named, file.unit)
    found["volatility"] *= np.where(found.pop("has_sign"), 1.0, _UNITS[unit])
    found.attrs["holds"] = holds
    return found.astype({"tenor": int})


def _terms(rows: Batch, column: int) -> Floats:
    terms = [term_of(cell) or 0.0 for cell in rows.texts(column)]
    for place in (place for place, term in enumerate(terms) if not 0 < term <= _LONGEST):
        raise rows.problem(place, column, f"Give a term of up to {_LONGEST} years, as in 5 or 6M.")
    return np.array(terms)


def _quotes(rows: Batch, column: int, expiries: Floats, tenors: Floats) -> pd.DataFrame:
    values = rows.numbers(column, has_gaps=True)
    for place in np.flatnonzero(values <= 0)[:1]:
        raise rows.problem(int(place), column, "Give a volatility above zero, or leave it empty.")
    for place in np.flatnonzero((np.abs(tenors - tenors.round()) > 1e-9) | (tenors > _LONGEST))[:1]:
        raise rows.problem(int(place), column, f"Its tenor must be whole years, up to {_LONGEST}.")
    columns = {"expiry": expiries, "tenor": tenors.round(), "volatility": values}
    return pd.DataFrame(columns | {"has_sign": rows.has_per_cent_signs(column)})


def _meaning(
    name: str, found: pd.DataFrame, holds: str | None, unit: str | None
) -> tuple[str, str]:
    """Take the quotes for normal volatilities, unless they cannot be or are said not to be."""

    def is_likely(kind: str, size: str) -> bool:
        scaled = found["volatility"] * np.where(found["has_sign"], 1.0, _UNITS[size])
        return bool(_LIKELY[kind][0] <= scaled.median() <= _LIKELY[kind][1])

    if holds and unit:
        return holds, unit
    sizes = [unit] if unit else ["fraction"] if found["has_sign"].all() else list(_UNITS)
    kinds = [holds] if holds else list(_LIKELY)
    fitting = [(kind, size) for kind in kinds for size in sizes if is_likely(kind, size)]
    middle = found["volatility"].median()
    # Black's volatilities of 15% to 45% were as usual as normal ones of as many basis points.
    is_doubtful = len(fitting) > 1 and middle * (100 if middle < 3 else 1) < 45
    if not fitting or is_doubtful:
        raise InputError(
            f"{name}: its middle volatility is {middle:g}, whose meaning is in doubt. Set holds to "
            '"normal" or "black", and unit to "fraction", "per-cent" or "basis-points".'
        )
    logging.getLogger("modeloffice").warning(
        '%s: is taken to hold %s volatilities, with unit = "%s". If not, set holds and unit.',
        *(name, *fitting[0]),
    )
    return fitting[0]
