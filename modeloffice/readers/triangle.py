"""Reads a loss triangle: long or wide, cumulative or incremental, or a company of Schedule P."""

import logging
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.errors import InputError, suggest
from modeloffice.readers import dates
from modeloffice.readers.layouts import TriangleFile
from modeloffice.readers.table import Batch, TableFile, folded

_log = logging.getLogger("modeloffice")
_NAMES = {
    "origin": (
        "origin",
        "accident_year",
        "accidentyear",
        "origin_year",
        "ay",
        "underwriting_year",
        "year",
    ),
    "lag": (
        "lag",
        "developmentlag",
        "development_lag",
        "development",
        "dev",
        "development_year",
        "developmentyear",
        "age",
    ),
    "value": (
        "value",
        "values",
        "paid",
        "cumulative",
        "incremental",
        "cumulative_paid",
        "incremental_paid",
        "amount",
        "losses",
    ),
    "company": ("grcode", "company"),
    "premium": ("premium", "earned_premium"),
}
_SCHEDULE_P = {"value": "cumpaidloss", "premium": "earnedpremnet"}


def read(file: TriangleFile) -> pd.DataFrame:
    """Return origin, lag from 1, the cumulative value, and the origin's premium or NaN."""
    given = {str(key): heading for key, heading in file.columns.items()}
    origins = [folded(given["origin"])] if "origin" in given else _NAMES["origin"]

    def is_heading(cells: Collection[str]) -> bool:
        has_lags = {"1", "2", "3"} <= set(cells) or {"12", "24", "36"} <= set(cells)
        return len(cells) > 2 and (has_lags or any(name in cells for name in origins))

    table = TableFile(Path(file.path), is_heading, sheet=file.sheet, decimal=file.decimal)

    def place(key: str) -> int | None:
        if key in given:
            return table.require(given[key])
        suffixed = [
            h for h in table.headings if folded(h).partition("_")[0] == _SCHEDULE_P.get(key)
        ]
        return table.find(*suffixed, *_NAMES[key])

    company = place("company")
    rows = _of_company(table.whole(), company, file.company)
    origin, premium = place("origin"), place("premium")
    wide = {
        i: int(found[1])
        for i, h in enumerate(table.headings)
        if (found := re.fullmatch(r"(?:dev|lag|dy|year)?_?(\d+)(?:_?m(?:onths)?)?", folded(h)))
    }
    known = {
        "origin": _years(rows, origin or 0),
        "premium": np.nan if premium is None else rows.numbers(premium),
        "row": rows.rows,
    }
    if len(wide) > 1:
        cells = pd.concat(
            [
                pd.DataFrame(known | {"lag": lag, "value": rows.numbers(i)})
                for i, lag in wide.items()
            ]
        )
        heading = ""
        if left := table.headings_besides({*wide, origin or 0, premium, company}):
            _log.warning("%s: not read, as no lag is named: %s.", table.name, ", ".join(left))
    elif origin is None or (lag := place("lag")) is None or (value := place("value")) is None:
        raise InputError(
            f"{table.name}: needs columns for origin, lag and value, or one for each lag; it has "
            f"{', '.join(table.headings[:12])}. Name them, as in --column value=Paid."
        )
    else:
        cells, heading = (
            pd.DataFrame(known | {"lag": _years(rows, lag), "value": rows.numbers(value)}),
            table.headings[value],
        )
    cells = _upper_triangle(
        table.name, cells.assign(lag=_lags(table.name, cells)).dropna(subset="value")
    )
    if not _is_cumulative(table.name, cells, heading, file.cumulative):
        cells["value"] = cells.groupby("origin")["value"].cumsum()
    return cells[["origin", "lag", "value", "premium"]].reset_index(drop=True)


def _years(rows: Batch, column: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
    when = dates.parse(rows.texts(column), day_first=True)
    years = [date.year for date in when if date]
    return np.array(years) if len(years) == len(when) else rows.whole_numbers(column)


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
        raise InputError(
            f"{name}: has no company '{company}'. "
            f"{suggest(str(company), dict.fromkeys(names.tolist()))[:200]}"
        )
    return rows.where(chosen)


def _lags(name: str, cells: pd.DataFrame) -> pd.Series:
    lags = cells["lag"]
    if lags.min() >= 1000:
        _log.warning("%s: development is taken to be the calendar year.", name)
        return lags - cells["origin"] + 1
    if (lags % 12 == 0).all() and lags.min() == 12:
        _log.warning("%s: development is taken to be in months.", name)
        return lags // 12
    return lags + int(lags.min() == 0)


def _upper_triangle(name: str, cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.sort_values(["origin", "lag", "row"]).reset_index(drop=True)
    if (
        cells.empty
        or cells["lag"].min() < 1
        or cells["lag"].max() > 100
        or np.ptp(cells["origin"]) > 200
    ):
        raise InputError(
            f"{name}: needs yearly lags from 1 to 100, of origins within 200 years. Check "
            "the columns."
        )
    for origin, lag, row in cells[cells.duplicated(["origin", "lag"])][
        ["origin", "lag", "row"]
    ].to_numpy()[:1]:
        raise InputError(
            f"{name}: row {row} repeats origin {origin}, lag {lag}. Keep one line of "
            "business, with yearly periods."
        )
    last, calendar = cells["origin"].max(), cells["origin"] + cells["lag"] - 1
    is_square = len(cells) == cells["origin"].nunique() * cells["lag"].max()
    if is_square and (calendar > last).any():
        _log.warning(
            "%s: is a full square, so the %d cells after %d are set aside.",
            name,
            (calendar > last).sum(),
            last,
        )
        cells = cells[calendar <= last]
    held, latest = (
        set(zip(cells["origin"], cells["lag"], strict=True)),
        last if is_square else calendar.max(),
    )
    for origin in range(cells["origin"].min(), last + 1):
        for lag in range(1, min(latest - origin + 1, cells["lag"].max()) + 1):
            if (origin, lag) not in held:
                raise InputError(
                    f"{name}: has a gap: origin {origin} has no lag {lag}. Fill it in, with "
                    "0 if nothing was paid."
                )
    return cells.copy()


def _is_cumulative(name: str, cells: pd.DataFrame, heading: str, told: bool | None) -> bool:
    if told is not None or re.match("cum|incr", folded(heading)):
        return folded(heading).startswith("cum") if told is None else told
    steps = cells.groupby("origin")["value"].diff().dropna()
    falling = (steps < 0).mean() if len(steps) > 5 else 0.3
    if 0.1 < falling < 0.5:
        raise InputError(
            f"{name}: its amounts may be cumulative or incremental. Say which, with "
            "--cumulative or --incremental, or cumulative = true or false."
        )
    _log.warning(
        "%s: the amounts are taken to be %s.",
        name,
        "cumulative" if falling <= 0.1 else "incremental",
    )
    return bool(falling <= 0.1)
