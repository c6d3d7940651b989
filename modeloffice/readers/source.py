"""What every format of table gives the front end: rows of cells."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from modeloffice.errors import InputError
from modeloffice.readers.numbers import DecimalMark

Batches: TypeAlias = Iterator[tuple[NDArray[np.int64], list[pa.Array]]]
RowsTest: TypeAlias = Callable[[list[list[str]]], bool]

TOP_ROWS, TOP_BYTES, BATCH_ROWS = 200, 1 << 20, 65_536


@dataclass(frozen=True)
class Source:
    name: str
    top: list[list[str]]
    """The first rows, as trimmed text."""
    read: Callable[[int, int], Batches]
    """From the rows to skip and the number of columns, the rest of the table."""
    has_heading: bool = False
    """Whether the format names and types its columns."""
    usual_decimal: DecimalMark | None = None
    long_rows: list[int] = field(default_factory=list)
    """Those read so far that have more cells than the rest, though the extra ones are empty."""
    first_column: int | None = None
    """The place in its sheet of the first column, if this is a workbook."""


def damaged(path: Path, error: BaseException) -> InputError:
    return InputError(f"{path}: cannot be read as a table ({str(error)[:200]}). Save it again.")


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, float) and math.isfinite(cell):
        # With no decimal mark, a true number reads the same whichever mark the text cells use.
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell).strip()


def as_columns(rows: list[list[str]]) -> list[pa.Array]:
    return [pa.array(column, pa.string()) for column in zip(*rows, strict=True)]


def cell_name(row: int, column: int) -> str:
    """Name a cell as a spreadsheet does. The row counts from 1 and the column from 0."""
    from xlsxwriter.utility import xl_col_to_name

    return f"{xl_col_to_name(column)}{row}"
