"""Reads a mortality table: XTbML, the Society of Actuaries' CSV export, or a plain q or l."""

import csv
import io
import logging
import math
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers import numbers, table_formats, text
from modeloffice.readers.numbers import DecimalMark
from modeloffice.readers.table import Batch, TableFile, folded

Row: TypeAlias = tuple[float, float, float]
"""Age, duration or NaN, and q."""

_AGES = ("age", "x", "attained_age", "issue_age", "entry_age", "age_x")
_RATES = ("q", "qx", "q_x", "rate", "mortality", "mortality_rate", "ultimate")
_LIVES = ("l", "lx", "l_x", "lives", "survivors")


def read(
    path: Path,
    column: str | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
) -> pd.DataFrame:
    """Return age, duration and q. A select rate has its entry age, and durations from 1."""
    content = text.read_bytes(path)
    decoded = text.decode(content, path) if table_formats.is_text(content) else ""
    is_xml = decoded.lstrip().startswith("<")
    if not is_xml and "Row\\Column" not in decoded:
        rows = list(_plain(path, column, sheet, decimal))
    elif column or sheet:
        raise InputError(
            f"{path}: holds one table, so has no '{column or sheet}' to choose. Remove column "
            "and sheet; a second table needs a path of its own."
        )
    else:
        rows = list((_xtbml if is_xml else _society_csv)(path, decoded))
    table = pd.DataFrame(rows, columns=["age", "duration", "q"], dtype=float).dropna(subset="q")
    if table.empty:
        raise InputError(f"{path}: holds no rates of death. Check the path.")
    for age, _, q in table[~table["q"].between(0, 1)].to_numpy()[:1]:
        raise InputError(
            f"{path}: q is {q:g} at age {age:g}. Give fractions from 0 to 1, not rates per 1,000."
        )
    is_whole = table["age"].isin(range(200)) & (
        table["duration"].isna() | table["duration"].isin(range(1, 200))
    )
    for age, duration, _ in table[~is_whole].to_numpy()[:1]:
        raise InputError(
            f"{path}: has age {age:g}, duration {duration:g}. Give whole ages, and durations "
            "from 1."
        )
    for age, *_ in table[table.duplicated(["age", "duration"])].to_numpy()[:1]:
        raise InputError(f"{path}: has two rates for age {age:g}. Keep one table in the file.")
    ordered = table.assign(ultimate=table["duration"].isna()).sort_values(
        ["ultimate", "age", "duration"]
    )
    return (
        ordered[["age", "duration", "q"]]
        .astype({"age": int, "duration": "Int64"})
        .reset_index(drop=True)
    )


def _number(path: Path, cell: str | None) -> float:
    try:
        return float(cell.replace(",", ".")) if cell and cell.strip() else math.nan
    except ValueError:
        raise InputError(
            f"{path}: holds {cell!r:.40} where a number should be. Correct it."
        ) from None


def _check_layout(path: Path, axes: list[str], scaling: float) -> None:
    if [axis.lower() for axis in axes] not in (["age"], ["age", "duration"]):
        raise InputError(
            f"{path}: has a table by {', '.join(axes)}. Use one by age, or by age and duration."
        )
    if scaling not in (0, 1) and not math.isnan(scaling):
        raise InputError(
            f"{path}: has a scaling factor of {scaling:g}. Save it as a plain table of q."
        )


def _xtbml(path: Path, decoded: str) -> Iterator[Row]:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(decoded.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{path}: declares a DTD or entities, of which the limit is none. Remove them."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is not valid XML ({error}). Download it again.") from None
    for table in root.findall("{*}Table"):
        axes: list[Any] = table.findall("{*}MetaData/{*}AxisDef")
        _check_layout(
            path,
            [axis.get("id", "") for axis in axes],
            _number(path, table.findtext("{*}MetaData/{*}ScalingFactor")),
        )
        from_zero = len(axes) == 2 and _number(path, axes[1].findtext("{*}MinScaleValue")) == 0
        for outer in table.findall("{*}Values/{*}Axis"):
            for cell in outer.findall(".//{*}Y"):
                place, q = _number(path, cell.get("t")), _number(path, cell.text)
                yield (
                    (_number(path, outer.get("t")), place + from_zero, q)
                    if axes[1:]
                    else (place, math.nan, q)
                )


def _society_csv(path: Path, decoded: str) -> Iterator[Row]:
    axes: list[str] = []
    durations: list[float] | None = None
    scaling = 0.0
    for row in csv.reader(io.StringIO(decoded), delimiter=table_formats.separator_of(decoded)):
        label, *cells = (cell.strip() for cell in row or [""])
        if label.startswith("Table #"):
            durations = None
        elif label.endswith("->id:"):
            axes = list(filter(None, cells))
        elif label.startswith("Scaling Factor") and cells:
            scaling = _number(path, cells[0])
        elif label == "Row\\Column":
            _check_layout(path, axes, scaling)
            durations = [_number(path, cell) for cell in cells if cell] if axes[1:] else [math.nan]
            durations = [one + (durations[0] == 0) for one in durations]
        elif label and durations is not None:
            if not label[0].isdigit() and not any(cells):
                logging.getLogger("modeloffice").warning(
                    "%s: %r is taken for a note.", path, label[:60]
                )
                continue
            yield from (
                (_number(path, label), d, _number(path, q))
                for d, q in zip(durations, cells, strict=False)
            )


def _plain(
    path: Path, column: str | None, sheet: str | None, decimal: numbers.DecimalMark | None
) -> Iterator[Row]:
    def is_heading(cells: Collection[str]) -> bool:
        return len(cells) > 1 and any(name in cells for name in _AGES)

    table = TableFile(path, is_heading, sheet=sheet, decimal=decimal)
    if (aged := table.find(*_AGES)) is None:
        raise InputError(f"{table.name}: has no column 'age'. Head the ages so.")
    rows = table.whole()
    ages, select = rows.whole_numbers(aged).astype(float), table.find("duration")
    place = table.require(column) if column else table.find(*_RATES, *_LIVES)
    wide = [] if column else _select_columns(table)
    if not column and (left := table.headings_besides({aged, select, place, *wide})):
        logging.getLogger("modeloffice").warning("%s: not read: %s.", table.name, ", ".join(left))
    if wide:
        yield from _wide(rows, aged, wide, place)
    elif place is None:
        raise InputError(
            f"{table.name}: has no column q or l; it has {', '.join(table.headings)}. Name "
            "one as the column."
        )
    elif folded(table.headings[place]) in _LIVES or folded(table.headings[place]).startswith("lx"):
        yield from _from_lives(rows, place, ages)
    else:
        durations = np.full(len(ages), np.nan) if select is None else rows.numbers(select)
        rates = rows.numbers(place)
        for blank in np.flatnonzero(np.isnan(rates))[:1]:
            raise rows.problem(int(blank), place, "Give a rate, or remove the row.")
        if folded(table.headings[aged]) == "attained_age":
            ages = ages - np.nan_to_num(durations - 1)
        yield from zip(ages, durations, rates, strict=True)


def _select_columns(table: TableFile) -> list[int]:
    """Find the columns headed 0, 1, 2... or 1, 2, 3... Other numbers, such as years, are not."""
    found = {
        int(match[1]): place
        for place, heading in enumerate(table.headings)
        if (match := re.fullmatch(r"(?:durations?_?)?(\d+)", folded(heading)))
    }
    first = min(found, default=2)
    is_run = first < 2 and sorted(found) == list(range(first, first + len(found)))
    return [found[duration] for duration in sorted(found)] if is_run else []


def _wide(rows: Batch, aged: int, select: list[int], ultimate: int | None) -> Iterator[Row]:
    table, ages = rows.table, rows.whole_numbers(aged).astype(float)
    age_is = folded(table.headings[aged])
    if table.headings[select[-1]].rstrip().endswith("+"):
        select, ultimate = select[:-1], select[-1]
        if age_is in ("age", "x", "age_x"):
            # Tables with such a column are printed both ways.
            raise InputError(
                f"{table.name}: its ages may be at entry or attained. Say which, by heading them "
                "entry_age or attained_age."
            )
    is_attained = age_is == "attained_age"
    if not is_attained:
        logging.getLogger("modeloffice").warning(
            "%s: is taken for a select table by age at entry, with any ultimate rate for the "
            "age %d years on. If the ages are attained, head them attained_age.",
            table.name,
            len(select),
        )
    for done, place in enumerate(select):
        for age, q in zip(ages - done * is_attained, rows.numbers(place), strict=True):
            yield age, done + 1, q
    if ultimate is not None:
        for age, q in zip(
            ages + len(select) * (not is_attained), rows.numbers(ultimate), strict=True
        ):
            yield age, math.nan, q


def _from_lives(rows: Batch, column: int, ages: Any) -> Iterator[Row]:
    order, lives = np.argsort(ages, kind="stable"), rows.numbers(column)
    for now, later in zip(order[:-1], order[1:], strict=False):  # noqa: RUF007
        if ages[later] != ages[now] + 1 or not 0 <= lives[later] <= lives[now]:
            raise rows.problem(int(later), column, "Give lives for every age once, never rising.")
        if lives[now] > 0:
            yield ages[now], math.nan, 1 - lives[later] / lives[now]
