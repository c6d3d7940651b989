"""Reads a loss triangle: long or wide, cumulative or incremental, or a company of Schedule P."""

import logging
import re
from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers import diagonals, periods
from modeloffice.readers.cells import folded, looks_numeric
from modeloffice.readers.choices import Choices
from modeloffice.readers.layouts import TriangleFile
from modeloffice.readers.table import Batch, TableFile
from modeloffice.readers.workbooks import SeveralSheets

_log = logging.getLogger("modeloffice")
_MOST_OFFERED = 5
_NAMES = {
    "origin": (
        "origin accident_year accidentyear origin_year ay underwriting_year year origin_period "
        "accident_period accident_quarter origin_quarter accident_month fiscal_year"
    ),
    "lag": (
        "lag developmentlag development_lag development dev development_year developmentyear age "
        "development_months valuation_date valuation evaluation_date calendar_year"
    ),
    "paid": "paid cumulative_paid incremental_paid paid_losses paid_loss paid_claims cum_paid",
    "incurred": "incurred cumulative_incurred incremental_incurred incurred_losses reported",
    "value": "value values cumulative incremental amount losses",
    "company": "grcode company",
    "premium": "premium earned_premium",
}
_SCHEDULE_P = {"paid": "cumpaidloss", "incurred": "incurloss", "premium": "earnedpremnet"}
_SAYS = {"paid": re.compile(r"(?<!un)paid", re.I), "incurred": re.compile("incur|reported", re.I)}
_NOT_PAID = re.compile(r"(?i)incur|reported|outstanding|case (reserve|estimate)|unpaid")
_COUNTS = re.compile(r"(?i)\bcounts?\b|\bnumbers? of claims")
_WIDE = re.compile(r"(?:dev|lag|dy|dq|q|year)?_?(\d{1,4})(?:_?m(?:onths)?)?")


def read(file: TriangleFile) -> pd.DataFrame:
    """Return origin, lag from 1, the cumulative value paid, and the origin's premium or NaN.

    On the incurred basis there is also a column `incurred`.
    """
    paid = _read(file, "paid")
    if file.basis == "paid":
        return paid
    incurred = _read(file, "incurred")
    if not incurred[["origin", "lag"]].equals(paid[["origin", "lag"]]):
        raise InputError(f"{file.path}: its paid and incurred amounts need the same cells.")
    return paid.assign(incurred=incurred["value"])


def _read(file: TriangleFile, what: str) -> pd.DataFrame:
    table, is_own_sheet = _open(file, what)
    company, origin, premium = (
        _place(table, file, key) for key in ("company", "origin", "premium")
    )
    rows, marked = _of_kind(_of_company(table.whole(), company, file.company), what)
    wide, lag, unit = _wide(table, {origin or 0, premium}), None, file.lag_months
    own_column = None if wide else _place(table, file, what)
    if what == "incurred" and not (is_own_sheet or marked or own_column is not None):
        raise InputError(
            f"{table.name}: has no incurred amounts. Name their column under columns.incurred, or "
            'remove basis = "incurred".'
        )
    if wide:
        rows, heading, read = _without_summaries(rows, origin or 0), "", {}
        amounts = {place: [one] * len(rows.rows) for place, one in wide.items()}
        if any(folded(table.headings[place]).startswith(("q", "dq")) for place in wide):
            unit = unit or 3
    else:
        value = _place(table, file, "value") if own_column is None else own_column
        if origin is None or value is None or (lag := _place(table, file, "lag")) is None:
            raise InputError(
                f"{table.name}: needs columns for origin, lag and the value paid, or one for each "
                f"lag; it has {', '.join(table.headings[:12])}. Name them, as in "
                "--column value=Paid."
            )
        amounts, heading = {value: rows.texts(lag)}, table.headings[value]
        read = {"origin": origin, "lag": lag, what: value}
    title = _title(rows)
    if what == "paid":
        _check_is_paid(table.name, heading, title, bool(file.rows or "value" in file.columns))
    used = [origin or 0, lag, premium, company, table.find(marked or "grname"), *amounts]
    table.note_reading(read, used)
    cells = _cells(rows, origin or 0, lag, amounts, unit)
    cells["premium"] = np.nan if premium is None else rows.numbers(premium)[cells.pop("place")]
    _check_once_each(rows, cells, used)
    described = heading if re.match("(?i)cum|incr", heading) else f"{heading} {title}"
    return periods.in_years(table.name, diagonals.known(table.name, cells, described, file))


def _place(table: TableFile, file: TriangleFile, key: str) -> int | None:
    given = {str(name): heading for name, heading in file.columns.items()}
    if heading := given.get("value" if key == "paid" else key):
        return table.require(heading)
    own = (h for h in table.headings if folded(h).partition("_")[0] == _SCHEDULE_P.get(key))
    return table.find(*own, *_NAMES[key].split())


def _open(file: TriangleFile, what: str) -> tuple[TableFile, bool]:
    """Also say whether the sheet was chosen for its name."""
    origins = (
        [folded(file.columns["origin"])] if "origin" in file.columns else _NAMES["origin"].split()
    )

    def is_heading(cells: Collection[str]) -> bool:
        has_lags = {"1", "2", "3"} <= set(cells) or {"12", "24", "36"} <= set(cells)
        return len(cells) > 2 and (has_lags or any(name in cells for name in origins))

    choices = Choices.of(file)
    if what == "incurred" and _SAYS["paid"].search(choices.sheet or ""):
        choices = replace(choices, sheet=None)
    try:
        return TableFile(Path(file.path), is_heading, choices), False
    except SeveralSheets as several:
        if len(named := [name for name in several.names if _SAYS[what].search(name)]) != 1:
            raise
        _log.warning("%s: the sheet '%s' is taken for the amounts %s.", file.path, named[0], what)
        return TableFile(Path(file.path), is_heading, replace(choices, sheet=named[0])), True


def _of_kind(rows: Batch, what: str) -> tuple[Batch, str | None]:
    """Choose between rows marked paid and rows marked incurred, and name what marks them."""
    table = rows.table
    numeric = [i for row in table.sample[:1] for i, cell in enumerate(row) if looks_numeric(cell)]
    for heading, cells in rows.labels(numeric).items():
        marks = {
            key: [one for one in set(cells) if says.search(one)] for key, says in _SAYS.items()
        }
        if all(marks.values()):
            chosen = ", ".join(sorted(marks[what]))
            _log.warning("%s: reads the rows whose %s is %s.", table.name, heading, chosen)
            return rows.where(np.isin(cells, marks[what])), heading
    return rows, None


def _without_summaries(rows: Batch, origin: int) -> Batch:
    """Below or above a wide triangle stand rows such as factors, averages and prior years."""
    labels = rows.texts(origin)
    is_origin = np.array([not one or bool(re.search(r"\d", one)) for one in labels])
    if not is_origin.any() or is_origin.all():
        return rows
    left = ", ".join(np.array(labels)[~is_origin][:8])
    _log.warning("%s: these rows name no origin, so get no reserve: %s.", rows.table.name, left)
    return rows.where(is_origin)


def _title(rows: Batch) -> str:
    """Join the table's title to any label that all its rows share."""
    table = rows.table
    kinds = (table.find(name) for name in ("type", "measure", "basis", "variable", "metric"))
    shared = (set(rows.texts(place)) for place in kinds if place is not None)
    titles = {table.titles[part] for part in set(rows.parts.tolist())}
    return " ".join(one.pop() for one in (titles, *shared) if len(one) == 1)


def _check_is_paid(name: str, heading: str, title: str, is_vouched: bool) -> None:
    if _SAYS["incurred"].search(heading):
        _log.warning(
            "%s: '%s' is read as paid. Reserves will lack what is reported.", name, heading
        )
    other = _COUNTS.search(title) or (not _SAYS["paid"].search(title) and _NOT_PAID.search(title))
    if not other or _SAYS["paid"].search(heading):
        return
    doubt = f"{name}: is marked '{title[:60]}', and a triangle of amounts paid is needed."
    if not is_vouched:
        raise InputError(f"{doubt} If it is one, choose it yourself, as with rows.table = 1.")
    _log.warning("%s It is read as one.", doubt)


def _wide(table: TableFile, keys: Collection[int | None]) -> dict[int, str]:
    """Find the columns that are headed by a lag or a date."""
    others = {place: one for place, one in enumerate(table.headings) if place not in keys and one}
    dated = dict(zip(others, periods.parse(list(others.values())), strict=True))
    numbered = {i: n[1] for i, one in others.items() if (n := _WIDE.fullmatch(folded(one)))}
    fiscal = {i: one for i, one in others.items() if re.fullmatch(r"\d{4}/\d+", one)}
    found = max(numbered, fiscal, {i: others[i] for i in others if dated[i]}, key=len)
    return found if len(found) > 1 else {}


def _cells(
    rows: Batch, origin: int, lag: int | None, amounts: dict[int, list[str]], unit: int | None
) -> pd.DataFrame:
    """Return the month in which each cell's origin starts, and that in which it is valued."""
    name, labels = rows.table.name, rows.texts(origin)
    origins = _periods(rows, origin, labels)
    starts = pd.Series([one.first for one in origins])
    if periods.is_period_end(labels):
        starts -= periods.spacing(starts) - 1
    known = {"row": rows.rows, "place": np.arange(len(starts)), "label": labels, "start": starts}
    cells = pd.concat(
        [
            pd.DataFrame(known | {"lag": own, "value": rows.numbers(i)})
            for i, own in amounts.items()
        ],
        ignore_index=True,
    )
    if all(re.fullmatch(r"-?\d{1,3}", folded(one)) for one in cells["lag"].unique()):
        numbers = cells["lag"].astype(int) if lag is None else rows.whole_numbers(lag)
        ages = periods.ages_of_numbers(name, cells.assign(development=numbers), unit)
        spanned = origins[0].years_spanned * (origins[0].last - origins[0].first == 11)
        return cells.assign(month=cells["start"] + ages - 1, years_spanned=spanned)
    if lag is None and not all(periods.parse(cells["lag"].unique().tolist())):
        raise InputError(f"{name}: its columns mix lags and dates. Head them all in one way.")
    ends = _periods(rows, lag or 0, cells["lag"].tolist())
    months = pd.Series([one.last for one in ends])
    if all(one.last - one.first == 11 for one in ends):
        _log.warning("%s: development is taken to be the calendar year.", name)
        months += starts.min() % 12 if periods.spacing(starts) == 12 else 0
    elif periods.are_on_firsts(cells["lag"].tolist()):
        # A first of the month is the day after a period, or else stands for one that it starts.
        months += periods.spacing(months) - 1 if months.min() == starts.min() else -1
    if not origins[0].is_exact or (starts.min() % 12 and months.min() - starts.min() >= 12):
        # Such a year is known only to end at its first valuation.
        cells["start"] += months[cells["value"].notna()].min() - starts.min() - 11
    return cells.assign(month=months, years_spanned=0)


def _periods(rows: Batch, column: int, texts: list[str]) -> list[periods.Period]:
    found = periods.parse([folded(one) if folded(one).isdecimal() else one for one in texts])
    for place in (place for place, one in enumerate(found) if one is None):
        advice = "Give a year, such as 2021 or 2021/22; a quarter, such as 2021Q3; or a date."
        raise rows.problem(place, column, advice)
    return list(filter(None, found))


def _check_once_each(rows: Batch, cells: pd.DataFrame, used: Collection[int | None]) -> None:
    cells = cells.dropna(subset="value").sort_values(["start", "month", "row"])
    if (repeats := cells[cells.duplicated(["start", "month"], keep=False)]).empty:
        return
    first, again = repeats["row"][:2].tolist()
    remedy = (
        "Keep one column for each lag."
        if first == again
        else rows.remedy_for_repeat(first, again, used)
    )
    label, lag = repeats.iloc[0][["label", "lag"]]
    raise InputError(f"{rows.table.name}: row {again} repeats origin {label}, lag {lag}. {remedy}")


def _of_company(rows: Batch, column: int | None, company: str | int | None) -> Batch:
    name = rows.table.name
    if column is None:
        if company is not None:
            raise InputError(
                f"{name}: has no column of companies. Remove company, or name the column."
            )
        return rows
    codes, named = np.array(rows.texts(column)), rows.table.find("grname")
    names = codes if named is None else np.array(rows.texts(named))
    if company is None:
        if len(set(codes)) > 1:
            raise InputError(
                f"{name}: has {len(set(codes))} companies. Choose one, as in --company "
                f'{codes[0]} or company = "{codes[0]}".'
            )
        return rows
    chosen = (codes == str(company)) | (np.char.lower(names) == str(company).lower())
    if not chosen.any():
        known = dict(zip(codes.tolist(), names.tolist(), strict=True))
        near = get_close_matches(str(company), [*known, *known.values()], _MOST_OFFERED, 0)
        offered = (code for text in near for code, own in known.items() if text in (code, own))
        shown = dict.fromkeys(one + f" ({known[one]})" * (known[one] != one) for one in offered)
        raise InputError(
            f"{name}: has no company '{company}' among its {len(known)}. The nearest are "
            f"{', '.join(shown)}."
        )
    return rows.where(chosen)
