"""Reads market history, yearly, monthly or daily, as one value of each series a year."""

import logging
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.errors import InputError, suggest
from modeloffice.readers import dates, history_columns, indices
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.history_columns import KNOWN, Column, NoSeries
from modeloffice.readers.numbers import DecimalMark
from modeloffice.readers.series_names import RATE_ENDINGS, is_flow
from modeloffice.readers.table import Batch, TableFile
from modeloffice.readers.workbooks import SeveralSheets

_log = logging.getLogger("modeloffice")
_DATES = ("date", "observation_date", "year", "period", "time_period", "month", "time", "cdid")
# By its heading, or because the Federal Reserve publishes it so.
_IN_PER_CENT = re.compile(r"(?i)%|per ?cent|^(tb3ms|dtb3|fedfunds|dgs1)$")


@dataclass(frozen=True)
class Options:
    columns: Mapping[str, str] = field(default_factory=dict)
    """The heading of `date`, `country` or a series."""
    month: int | None = None
    """The month that stands for each year; 0 for rows dated by year alone."""
    day_first: bool | None = None
    per_cent: Mapping[str, bool] = field(default_factory=dict)
    sheet: str | Sequence[str] | None = None
    """By default, every sheet that has a known series."""
    decimal: DecimalMark | None = None
    rows: Mapping[str, Any] | None = None
    codes: Mapping[str, Mapping[str, Any]] | None = None


class _Yearly(NamedTuple):
    values: pd.Series
    month: int
    """The month that stands for each year, or 0."""


def read(paths: Sequence[Path], options: Options) -> dict[str, pd.DataFrame]:
    """Return a table by year for each country, or for "" if the files name none."""
    found: dict[str, dict[str, pd.Series]] = {}
    months: dict[str, int] = {}
    for path in paths:
        for country, name, (series, month) in _of_file(path, options):
            months |= {name: month} if month else {}
            if name in found.setdefault(country, {}):
                raise InputError(
                    f"{path}: has {name}, and so has an earlier file or sheet. Leave one out, or "
                    "name the sheets to read with --sheet."
                )
            found[country][name] = series
    names = {name for one in found.values() for name in one}
    if not names:
        raise InputError(
            f"{', '.join(map(str, paths))}: holds dates but no values. Check the file."
        )
    rates_read = {indices.RATE_OF.get(name) for name in options.columns} & names
    stood_for = {name for name, rate in indices.RATE_OF.items() if rate in rates_read}
    for name in set(options.columns) - set(history_columns.KEYS) - names - stood_for:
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
    order = {name: place for place, name in enumerate(KNOWN)}
    return {
        country: pd.DataFrame(
            dict(sorted(indices.built(own).items(), key=lambda one: order.get(one[0], len(order))))
        )
        .sort_index()
        .dropna(how="all")
        .rename_axis("year")
        for country, own in found.items()
    }


def _of_file(path: Path, options: Options) -> list[tuple[str, str, _Yearly]]:
    if isinstance(options.sheet, list | tuple):
        sheets = [replace(options, sheet=name) for name in options.sheet]
        return [one for sheet in sheets for one in _of_table(path, sheet)]
    try:
        return list(_of_table(path, options))
    except SeveralSheets as several:
        found: list[tuple[str, str, _Yearly]] = []
        refusals = []
        for name in several.names:
            try:
                found += _of_table(path, replace(options, sheet=name))
            except NoSeries as refusal:
                refusals.append(refusal)
                _log.warning("%s: sheet '%s' is not read, as it has no known series.", path, name)
        if not found:
            raise refusals[0] if refusals else several from None
        return found


def _of_table(path: Path, options: Options) -> Iterator[tuple[str, str, _Yearly]]:
    date_names = (options.columns["date"],) if "date" in options.columns else _DATES

    def is_heading(cells: Collection[str]) -> bool:
        return len(cells) > 1 and any(folded(name) in cells for name in date_names)

    table = TableFile(path, is_heading, Choices.of(options))
    if (dated := table.find(*date_names)) is None:
        raise NoSeries(f"{table.name}: has no column of dates. Name it with --column date=HEADING.")
    named = table.find(options.columns.get("country", "country"))
    keys = [dated, named, table.find("month")]
    rows, when = _dated_rows(table.whole(), dated, options)
    when = when.assign(row=rows.rows, country="" if named is None else rows.texts(named))
    when = when.set_index("row", drop=False).rename_axis(None)
    columns = history_columns.find(rows, options.columns, keys)
    values = {name: one.rows.numbers(one.place, has_gaps=True) for name, one in columns.items()}
    for name in [name for name in columns if name in indices.RATE_OF]:
        own = when.loc[columns[name].rows.rows].assign(value=values[name])
        is_vouched, rate = name in options.columns, indices.RATE_OF[name]
        if rate not in columns and indices.is_rate(name, columns[name], own, is_vouched):
            columns[rate], values[rate] = columns.pop(name), values.pop(name)
    _blank_zeros(table.name, values)
    for name, column in columns.items():
        own = when.loc[column.rows.rows].assign(value=_checked(name, column, values[name], options))
        others = [*keys, *(one.place for one in columns.values())]
        for country, cells in own.dropna(subset="value").groupby("country", sort=False):
            yield str(country), name, _yearly(name, cells, options.month, rows, others)


def _checked(name: str, column: Column, values: Floats, options: Options) -> Floats:
    rows, place = column.rows, column.place
    if not name.endswith(RATE_ENDINGS):
        for row in np.flatnonzero(values < 0)[:1]:
            raise rows.problem(int(row), place, f"{name} is an index, so cannot be negative.")
        return values
    bare, values = ~column.has_signs(), values.copy()
    if name not in options.per_cent and _IN_PER_CENT.search(column.heading):
        _log.warning("%s: %s is taken to be in per cent.", rows.table.name, name)
        options = replace(options, per_cent={name: True})
    values[bare] = _as_fraction(rows.table.name, name, values[bare], options)
    for row in np.flatnonzero(values <= -1)[:1] if is_flow(name) else ():
        raise rows.problem(int(row), place, f"{name} cannot be -100% or less. Check its unit.")
    return values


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
        if name.endswith(("inflation", "_growth")) and np.nanmin(values) > 50:
            raise InputError(
                f"{file}: {name} is never below {np.nanmin(values):g}, so it looks like an index. "
                f"Name it as one with --column, or vouch for it with --per-cent {name}."
            )
        _log.warning(
            "%s: %s is taken to be %s.", file, name, "in per cent" if per_cent else "a fraction"
        )
    return values / 100 if per_cent else values


def _yearly(
    name: str, rows: pd.DataFrame, month: int | None, source: Batch, used: Collection[int | None]
) -> _Yearly:
    where = f"{source.table.name}: {name}"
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
            f"{where}: rows {first} and {second} have one date and two values. "
            f"{source.remedy_for_repeat(first, second, used)}"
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
