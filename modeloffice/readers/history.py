"""Reads market history, yearly, monthly or daily, as one value of each series a year."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.errors import InputError, suggest
from modeloffice.readers import dates
from modeloffice.readers.layouts import RATE_ENDINGS, is_flow
from modeloffice.readers.numbers import DecimalMark
from modeloffice.readers.table import Batch, TableFile, folded

_log = logging.getLogger("modeloffice")
_DATES = ("date", "observation_date", "year", "period", "time_period", "month", "time", "cdid")
_KNOWN = {
    "prices": "cpi rpi consumer_price_index retail_prices_index cpiaucns cpiaucsl cdko chaw d7bt",
    "share_price": "sp500 s_p_500 s_p_comp p share_index share_prices equity_price stock_price",
    "dividends": "d dividend",
    "long_yield": (
        "long_interest_rate long_rate rate_gs10 gs10 dgs10 dgs20 dgs30 ltrate consols_yield "
        "bond_yield"
    ),
    "inflation": "",
    "dividend_yield": "eq_dp",
    "short_rate": "short_interest_rate stir bill_rate tb3ms dtb3 dgs1 bank_rate fedfunds",
    "wages": "wage wage_index",
    "oil_price": "oil wti brent dcoilwtico wtisplc",
}


@dataclass(frozen=True)
class Options:
    columns: Mapping[str, str] = field(default_factory=dict)
    """The heading of `date`, `country` or a series."""
    month: int | None = None
    """The month that stands for each year; 0 for rows dated by year alone."""
    day_first: bool | None = None
    per_cent: Mapping[str, bool] = field(default_factory=dict)
    sheet: str | None = None
    decimal: DecimalMark | None = None


class _Yearly(NamedTuple):
    values: pd.Series
    month: int
    """The month that stands for each year, or 0."""


def read(paths: Sequence[Path], options: Options) -> dict[str, pd.DataFrame]:
    """Return a table by year for each country, or for "" if the files name none."""
    found: dict[str, dict[str, pd.Series]] = {}
    months: dict[str, int] = {}
    for path in paths:
        for country, name, (series, month) in _read_one(path, options):
            months |= {name: month} if month else {}
            if name in found.setdefault(country, {}):
                raise InputError(f"{path}: has {name}, and so has an earlier file. Leave one out.")
            found[country][name] = series
    names = {name for one in found.values() for name in one}
    if not names:
        raise InputError(
            f"{', '.join(map(str, paths))}: holds dates but no values. Check the file."
        )
    for name in set(options.columns) - {"date", "country"} - names:
        raise InputError(
            f"--column {name}: no file has a column '{options.columns[name]}'. Check it."
        )
    rates = {name for name in names if name.endswith(RATE_ENDINGS)}
    for name in set(options.per_cent) - rates:
        flag = "--per-cent" if options.per_cent[name] else "--fraction"
        raise InputError(f"{flag} {name}: is not a rate in the history. {suggest(name, rates)}")
    if len(set(months.values())) > 1:
        _log.warning(
            "The series stand at different months of the year: %s. --month chooses one for all.",
            ", ".join(f"{name} {month}" for name, month in months.items()),
        )
    order = {name: place for place, name in enumerate(_KNOWN)}
    return {
        country: pd.DataFrame(
            {n: own[n] for n in sorted(own, key=lambda n: order.get(n, len(order)))}
        )
        .sort_index()
        .dropna(how="all")
        .rename_axis("year")
        for country, own in found.items()
    }


def _read_one(path: Path, options: Options) -> list[tuple[str, str, _Yearly]]:
    date_names = (options.columns["date"],) if "date" in options.columns else _DATES

    def is_heading(cells: Collection[str]) -> bool:
        return len(cells) > 1 and any(folded(name) in cells for name in date_names)

    table = TableFile(path, is_heading, sheet=options.sheet, decimal=options.decimal)
    if (dated := table.find(*date_names)) is None:
        raise InputError(
            f"{table.name}: has no column of dates. Name it with --column date=HEADING."
        )
    named = table.find(options.columns.get("country", "country"))
    places = _series_places(table, options, {dated, named, table.find("month")})
    rows, when = _dated_rows(table.whole(), dated, options)
    values = {name: rows.numbers(place) for name, place in places.items()}
    _blank_zeros(table.name, values)
    countries = np.array([""] * len(when) if named is None else rows.texts(named))
    found = []
    for name, column in values.items():
        if name.endswith(RATE_ENDINGS):
            bare = np.array([not cell.endswith("%") for cell in rows.texts(places[name])], bool)
            column = column.copy()
            column[bare] = _as_fraction(table.name, name, column[bare], options)
        for place in np.flatnonzero(column < 0)[:1] if not name.endswith(RATE_ENDINGS) else ():
            raise rows.problem(
                int(place), places[name], f"{name} is an index, so cannot be negative."
            )
        for country in dict.fromkeys(countries.tolist()):
            own = when.assign(value=column, row=rows.rows)[
                (countries == country) & ~np.isnan(column)
            ]
            if len(own):
                found.append(
                    (country, name, _yearly(f"{table.name}: {name}", name, own, options.month))
                )
    return found


def _series_places(
    table: TableFile, options: Options, keys: Collection[int | None]
) -> dict[str, int]:
    wanted = {
        name: heading
        for name, heading in options.columns.items()
        if name not in ("date", "country")
    }
    places = {
        name: place
        for name, heading in wanted.items()
        if (place := table.find(heading)) is not None
    }
    others = [
        i
        for i, heading in enumerate(table.headings)
        if heading and i not in (*keys, *places.values())
    ]
    for name, aliases in _KNOWN.items():
        if (
            name not in wanted
            and (place := table.find(name, *aliases.split())) in others
            and place is not None
        ):
            places[name] = place
    if (
        not places
        and len(others) == 1
        and "oil_price" not in wanted
        and re.search("oil|wti|brent", table.path.stem.lower())
    ):
        places["oil_price"] = others[0]
    if not places:
        raise InputError(
            f"{table.name}: none of its columns is known: "
            f"{', '.join(table.headings[i] for i in others)}. "
            f"Name one with --column SERIES=HEADING, where SERIES is {', '.join(_KNOWN)} or "
            "your own."
        )
    table.note_reading(places, keys)
    return places


def _dated_rows(rows: Batch, dated: int, options: Options) -> tuple[Batch, pd.DataFrame]:
    table, texts = rows.table, rows.texts(dated)
    if folded(table.headings[dated]) == "year" and (monthly := table.find("month")) is not None:
        texts = [
            f"{year}-{dates.month_number(month)}"
            for year, month in zip(texts, rows.texts(monthly), strict=True)
        ]
    try:
        when = dates.parse(texts, options.day_first)
    except dates.DayOrMonth as doubt:
        raise InputError(
            f"{table.name}: '{doubt}' may have the day or the month first. Say which, with "
            "--day-first or --month-first."
        ) from None
    # The ONS puts its notes between the heading and the first date.
    has_notes = folded(table.headings[dated]) == "cdid"
    first = next((i for i, date in enumerate(when) if date), 0) if has_notes else 0
    for place in (i for i, date in enumerate(when) if date is None and i >= first):
        raise rows.problem(place, dated, "Give a date with a four-digit year, such as 1990-12-31.")
    return rows.where(np.arange(len(when)) >= first), pd.DataFrame(
        when[first:], columns=list(dates.Date._fields)
    )


def _blank_zeros(file: str, values: dict[str, Floats]) -> None:
    """An index cannot be zero, so a file that has one writes zero for a missing value."""
    if any(
        (column == 0).any() for name, column in values.items() if not name.endswith(RATE_ENDINGS)
    ):
        count = sum(int((column == 0).sum()) for column in values.values())
        _log.warning("%s: %d zeros are taken for missing values.", file, count)
        values |= {name: np.where(column == 0, np.nan, column) for name, column in values.items()}


def _as_fraction(file: str, name: str, values: Floats, options: Options) -> Floats:
    sizes = np.abs(values[~np.isnan(values)])
    if (per_cent := options.per_cent.get(name)) is None and len(sizes):
        is_return = name.endswith(("_return", "_gain"))
        typical, usual = np.median(sizes), 0.5 if is_return else 0.2
        # Rates near zero, in per cent, look like fractions until one of them passes 1.
        if typical <= 1 and (typical > usual or (sizes.max() > 1 and not is_return)):
            raise InputError(
                f"{file}: {name} is typically {typical:.2g} and at most {sizes.max():.2g}, which "
                "may be per cent or a fraction. "
                f"Say which, with --per-cent {name} or --fraction {name}."
            )
        per_cent = bool(typical > 1)
        _log.warning(
            "%s: %s is taken to be %s.", file, name, "in per cent" if per_cent else "a fraction"
        )
    return values / 100 if per_cent else values


def _yearly(where: str, name: str, rows: pd.DataFrame, month: int | None) -> _Yearly:
    fineness = np.where(rows["is_quarter"], 1, 2 * (rows["month"] > 0))
    kept = 0 if month == 0 else fineness.max()
    if (fineness != kept).any() and month != 0:
        _log.warning(
            "%s: only the rows with the finest dates are used. --month 0 takes the yearly ones.",
            where,
        )
    rows = rows[fineness == kept].sort_values(["year", "month", "day", "row"])
    repeats = rows.drop_duplicates(["year", "month", "day", "value"])
    if (clash := repeats.duplicated(["year", "month", "day"], keep=False)).any():
        first, second = repeats["row"][clash][:2]
        raise InputError(
            f"{where}: rows {first} and {second} have one date and two values. Remove one."
        )
    is_frequent = rows["year"].duplicated().any()
    if is_frequent and is_flow(name):
        raise InputError(
            f"{where}: has several rates a year, whose periods are not known. Give an index "
            "instead."
        )
    if month is None and not is_frequent:
        values = pd.Series(rows["value"].to_numpy(), rows["year"].to_numpy())
        return _Yearly(values, int(rows["month"].max()))
    chosen = rows["month"].max() if month is None else month
    found: pd.Series = rows[rows["month"] == chosen].groupby("year")["value"].last()
    if found.empty:
        raise InputError(f"{where}: has no value in month {chosen}. Choose another with --month.")
    if len(lacking := np.setdiff1d(rows["year"], found.index)):
        _log.warning(
            "%s: has no value in month %d of %s, so none for the year.",
            where,
            chosen,
            ", ".join(map(str, lacking[:8])),
        )
    return _Yearly(found, int(chosen))
