"""Finds one curve's quotes: in EIOPA's workbook, in a row for each date, or in a plain table."""

import logging
import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.errors import InputError, suggest
from modeloffice.readers import dates, workbooks
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.layouts import CurveFile
from modeloffice.readers.table import Batch, TableFile

_TERMS = ("term", "maturity", "tenor", "term_years", "maturity_years", "years")
_DATED = ("date", "observation_date")
_HOLDS = {
    **dict.fromkeys(("rate", "spot", "spot_rate", "zero_rate", "yield"), "spot"),
    **dict.fromkeys(("par_yield", "par_rate", "swap_rate"), "par"),
    **dict.fromkeys(("discount_factor", "discount", "df"), "discount"),
}
_UNITS = {"d": 1 / 365, "w": 7 / 365, "m": 1 / 12, "y": 1.0}
_TERM = re.compile(
    r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?) ?(?:(d|w|m|y)(?:ay|k|eek|o|onth|r|ear)?s?)?", re.I
)
_EIOPAS_CODE = re.compile(r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_.*")
_EIOPAS_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_SAME_COUNTRY = {"gb": "uk", "gbp": "uk", "usd": "us", "chf": "ch", "jpy": "jp", "cad": "ca"}
_SAME_COUNTRY |= {"aud": "au", "sek": "se", "nok": "no", "dkk": "dk", "pln": "pl", "czk": "cz"}
_LEAST_RISE = 0.01


class Quotes(NamedTuple):
    name: str
    terms: Floats
    rates: Floats
    has_sign: NDArray[np.bool_]
    """Marks the rates that had a per cent sign, and are fractions already."""
    holds: str = "spot"
    per_cent: bool | None = None
    coupons: int = 1
    day: date | None = None


def read(path: Path, file: CurveFile) -> Quotes:
    sheets = {folded(name): name for name in workbooks.sheet_names(path)}
    choices = Choices.of(file)
    if folded(_EIOPAS_SHEETS[False]) in sheets:
        quotes = _eiopa(path, file, sheets)
        return _shocked(quotes, path, file, sheets) if file.shock else quotes
    for key in (key for key in ("volatility_adjustment", "shock") if getattr(file, key)):
        raise InputError(f"{path}: is not EIOPA's workbook. Remove {key}.")
    spot = [name for key, name in sheets.items() if key.endswith("spot_curve")]
    choices = replace(choices, sheet=choices.sheet or next(iter(spot), None))

    def is_heading(cells: Collection[str]) -> bool:
        return len(set(cells) - {""}) > 1 and any(one in cells for one in (*_TERMS, *_DATED))

    table = TableFile(path, is_heading, choices)
    across = {
        place: term
        for place, heading in enumerate(table.headings)
        if (term := term_of(heading)) and term < 1000
    }
    if (termed := table.find(*_TERMS)) is not None and len(across) < 2:
        return _plain(table, termed, file)
    if len(across) < 2:
        raise InputError(
            f"{table.name}: needs the columns term and rate, or a date and a column for each term; "
            f"it has {', '.join(table.headings[:12])}."
        )
    return _by_date(table, across, file)


def term_of(text: str) -> float | None:
    found = _TERM.fullmatch(unicodedata.normalize("NFKC", text).strip())
    return found and float(found[1].replace(",", ".")) * _UNITS[(found[2] or "y").lower()]


def _eiopa(path: Path, file: CurveFile, sheets: dict[str, str]) -> Quotes:
    sheet = sheets.get(folded(_EIOPAS_SHEETS[file.volatility_adjustment]))
    if sheet is None or folded(file.sheet or sheet) != folded(sheet):
        raise InputError(
            f"{path}: only {' and '.join(_EIOPAS_SHEETS.values())} can be read, as the shocked "
            "sheets hold stale figures. Remove sheet, and choose with volatility_adjustment "
            "and shock."
        )
    choices = replace(Choices.of(file), sheet=sheet)
    table = TableFile(path, lambda cells: "euro" in cells, choices)
    codes = {
        place: code
        for row in table.sample[:1]
        for place, cell in enumerate(row)
        if (code := _EIOPAS_CODE.fullmatch(cell))
    }
    known = {_country(table.headings[place]): place for place in codes}
    known |= {_country(code[1]): place for place, code in codes.items()}
    if (place := known.get(_country(file.name or ""))) is None:
        offered = [*(table.headings[one] for one in codes), *(one[1] for one in codes.values())]
        asked = f"has no curve '{file.name}'" if file.name else "has many curves, so needs a name"
        raise InputError(f"{table.name}: {asked}. {suggest(file.name or '', offered)}")
    day, month, year = map(int, codes[place].groups()[1:])
    if file.date not in (None, date(year, month, day)):
        raise InputError(
            f"{path}: is for {date(year, month, day)}, not {file.date}. Check the date."
        )
    # The rows above the rates hold each curve's parameters, under names in place of terms.
    rows, termed = table.whole(), min(codes) - 1
    rows = rows.where(np.array([bool(term_of(cell)) for cell in rows.texts(termed)]))
    return _down(rows, termed, place)._replace(per_cent=False, day=date(year, month, day))


def _shocked(quotes: Quotes, path: Path, file: CurveFile, sheets: dict[str, str]) -> Quotes:
    """Shock the curve without its volatility adjustment, which is then added back."""
    if "shocks" not in sheets:
        raise InputError(f"{path}: has no sheet Shocks. Remove shock.")
    heading, choices = f"shock_{file.shock}wards", Choices(sheet=sheets["shocks"])
    table = TableFile(path, lambda cells: heading in cells, choices)
    rows, termed = table.whole(), [bool(cell) for cell in table.sample[0]].index(True)
    rows = rows.where(np.array([bool(term_of(cell)) for cell in rows.texts(termed)]))
    listed = _down(rows, termed, table.require(heading))
    sizes = np.interp(quotes.terms, listed.terms, listed.rates)
    plain = file.model_copy(update={"volatility_adjustment": False, "sheet": None})
    basic = _eiopa(path, plain, sheets).rates
    rise, fall = np.maximum(sizes * np.abs(basic), _LEAST_RISE), sizes * np.maximum(basic, 0)
    return quotes._replace(rates=quotes.rates + (rise if file.shock == "up" else -fall))


def _country(name: str) -> str:
    return _SAME_COUNTRY.get(folded(name), folded(name))


def _down(rows: Batch, termed: int, place: int) -> Quotes:
    terms, rates, seen = [], rows.numbers(place), dict[float, int]()
    for at, (cell, row) in enumerate(zip(rows.texts(termed), rows.rows.tolist(), strict=True)):
        if not (term := term_of(cell)):
            raise rows.problem(at, termed, "Give a term above zero, in years or as in 6M.")
        if np.isnan(rates[at]):
            raise rows.problem(at, place, "Give a rate, or remove the row.")
        if (first := seen.setdefault(round(term, 6), row)) != row:
            remedy = rows.remedy_for_repeat(first, row, [termed, place])
            raise InputError(f"{rows.table.name}: has two rates for term {term:g}. {remedy}")
        terms.append(term)
    return Quotes(rows.table.name, np.array(terms), rates, rows.has_per_cent_signs(place))


def _plain(table: TableFile, termed: int, file: CurveFile) -> Quotes:
    dated = table.find(*_DATED)
    others = table.unread([termed, dated])
    if file.name:
        place = table.require(file.name)
    elif (found := table.find(*_HOLDS, *others[: len(others) == 1])) is not None:
        place = found
    else:
        raise InputError(
            f"{table.name}: has no column 'rate'. Give one's name: {', '.join(others) or 'none'}."
        )
    table.note_reading({}, [termed, dated, place])
    rows, day = table.whole(), None
    if dated is not None:
        rows, day = _of_date(rows, dated, file)
    elif file.date:
        raise InputError(f"{table.name}: has no dates. Remove date.")
    heading = table.headings[place]
    if re.search("forward|fwd", heading.lower()) and file.holds is None:
        raise InputError(f"{table.name}: '{heading}' holds forward rates. Give spot rates.")
    quotes = _down(rows, termed, place)._replace(holds=_HOLDS.get(folded(heading), "spot"), day=day)
    return quotes._replace(per_cent=True) if "%" in heading else quotes


def _by_date(table: TableFile, across: dict[int, float], file: CurveFile) -> Quotes:
    if file.name:
        raise InputError(f"{table.name}: has one curve for each date, and no names. Remove name.")
    dated = table.find(*_DATED) or 0
    title = " ".join(cell for row in table.preamble for cell in row).lower()
    if re.search(r"forward|fwd", title) or "months:" in table.headings:
        raise InputError(f"{table.name}: holds no spot curve by years. Name the sheet that does.")
    table.note_reading({}, [dated, *across])
    rows = table.whole()
    rates = np.array([rows.numbers(place, has_gaps=True) for place in across]).T
    rows = rows.where(is_quoted := ~np.isnan(rates).all(axis=1))
    chosen, day = _of_date(rows, dated, file)
    if len(chosen.rows) > 1:
        first, again = chosen.rows[:2].tolist()
        remedy = rows.remedy_for_repeat(first, again, [dated, *across])
        raise InputError(f"{table.name}: has two rows for one date. {remedy}")
    own = rates[is_quoted][rows.rows == chosen.rows[0]][0]
    signs = np.array([chosen.has_per_cent_signs(place)[0] for place in across])
    terms, known = np.array(list(across.values())), ~np.isnan(own)
    if len(set(terms)) < len(terms):
        raise InputError(f"{table.name}: has two columns for one term. Remove one.")
    quotes = Quotes(table.name, terms[known], own[known], signs[known], day=day)
    if folded(table.headings[dated]) == "years" and "spot curve" in title:
        return quotes._replace(holds="force", per_cent=True)  # The Bank of England's.
    if all(table.find(one) is not None for one in ("6 Mo", "1 Yr", "10 Yr")):
        return quotes._replace(holds="par", per_cent=True, coupons=2)  # The US Treasury's.
    return quotes


def _of_date(rows: Batch, dated: int, file: CurveFile) -> tuple[Batch, date]:
    """Keep the rows of the date asked for, or else of the latest."""
    table, texts = rows.table, rows.texts(dated)
    day_first = (
        False if table.find("6 Mo") is not None and file.day_first is None else file.day_first
    )
    try:
        parsed = dates.parse(texts, day_first)
    except dates.DayOrMonth as doubt:
        raise InputError(
            f"{table.name}: '{doubt}' may have the day or the month first. Say which, with "
            "--day-first or --month-first, or day_first."
        ) from None
    days = []
    for place, one in enumerate(parsed):
        if not (one and one.day):
            raise rows.problem(place, dated, "Give a whole date, such as 2025-12-31.")
        days.append(date(*one[:3]))
    if not days:
        raise InputError(f"{table.name}: has no rates. Check the path.")
    if (wanted := file.date or max(days)) not in days:
        nearest = min(days, key=lambda day: abs(day - wanted))
        raise InputError(
            f"{table.name}: has no rates for {wanted}. Its dates run from {min(days)} to "
            f"{max(days)}, and the nearest is {nearest}."
        )
    if file.date is None and len(set(days)) > 1:
        logging.getLogger("modeloffice").warning(
            "%s: reads its latest date, %s. For another, set date.", table.name, wanted
        )
    return rows.where(np.array(days) == wanted), wanted
