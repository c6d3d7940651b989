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
    is_text = not content.startswith((b"PK", b"\xd0\xcf", b"PAR1"))
    decoded = text.decode(content, path) if is_text else ""
    if decoded.lstrip().startswith("<"):
        rows = list(_xtbml(path, decoded))
    elif re.search(r"Row\\Column", decoded):
        rows = list(_society_csv(path, decoded))
    else:
        rows = list(_plain(path, column, sheet, decimal))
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
    wide = {int(name): i for i, name in enumerate(map(folded, table.headings)) if name.isdecimal()}
    place = table.require(column) if column else table.find(*_RATES, *_LIVES)
    if wide and not column:
        for duration, own in wide.items():
            yield from zip(
                ages, [duration + 1 - min(wide)] * len(ages), rows.numbers(own), strict=True
            )
        if place is not None:  # As printed, the last column is for the age then reached.
            yield from zip(
                ages + len(wide), [math.nan] * len(ages), rows.numbers(place), strict=True
            )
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
        yield from zip(ages, durations, rates, strict=True)


def _from_lives(rows: Batch, column: int, ages: Any) -> Iterator[Row]:
    order, lives = np.argsort(ages, kind="stable"), rows.numbers(column)
    for now, later in zip(order[:-1], order[1:], strict=False):  # noqa: RUF007
        if ages[later] != ages[now] + 1 or not 0 <= lives[later] <= lives[now]:
            raise rows.problem(int(later), column, "Give lives for every age once, never rising.")
        if lives[now] > 0:
            yield ages[now], math.nan, 1 - lives[later] / lives[now]
