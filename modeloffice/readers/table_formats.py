"""Delimited text, Excel and Parquet, each as rows of cells."""

import codecs
import csv
import io
import math
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from statistics import median_low
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from modeloffice.errors import InputError, suggest
from modeloffice.readers import text
from modeloffice.readers.numbers import DecimalMark

Batches: TypeAlias = Iterator[tuple[NDArray[np.int64], list[pa.Array]]]
RowsTest: TypeAlias = Callable[[list[list[str]]], bool]

_TOP_ROWS, _TOP_BYTES, _BATCH_ROWS = 200, 1 << 20, 65_536
_WORKBOOK_STARTS, _PARQUET_START = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1"
LARGEST_WORKBOOK = 1_000_000_000
_SEPARATORS = ",;\t|"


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


def is_text(start: bytes) -> bool:
    return not start.startswith((*_WORKBOOK_STARTS, _PARQUET_START))


def open_source(path: Path, sheet: str | None, is_wanted: RowsTest | None) -> Source:
    """Tell the format from the first bytes, since names mislead."""
    start = text.read_start(path, _TOP_BYTES)
    if start.startswith(_WORKBOOK_STARTS):
        return _workbook(path, sheet, is_wanted)
    if sheet is not None:
        raise InputError(f"{path}: is not a workbook, so it has no sheet '{sheet}'. Remove sheet.")
    return _parquet(path) if start.startswith(_PARQUET_START) else _delimited(path, start)


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: cannot be read as a table ({str(error)[:200]}). Save it again.")


def _parquet(path: Path) -> Source:
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(path) as file:
            names = file.schema_arrow.names
            first = next(file.iter_batches(_TOP_ROWS), None)
    except (OSError, pa.ArrowException) as error:
        raise _damaged(path, error) from None
    columns = [] if first is None else [column.to_pylist() for column in first.columns]
    top = [names, *([_as_text(cell) for cell in row] for row in zip(*columns, strict=True))]

    def read(_: int, __: int) -> Batches:
        done = 0
        try:
            with parquet.ParquetFile(path, pre_buffer=False, buffer_size=_TOP_BYTES) as file:
                for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
                    yield np.arange(len(batch)) + done + 1, batch.columns
                    done += len(batch)
        except (OSError, pa.ArrowException) as error:
            raise _damaged(path, error) from None

    return Source(str(path), top, read, has_heading=True, usual_decimal=".")


def _as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, float) and math.isfinite(cell):
        # With no decimal mark, a true number reads the same whichever mark the text cells use.
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell).strip()


def _workbook(path: Path, sheet: str | None, is_wanted: RowsTest | None) -> Source:
    from python_calamine import CalamineError, CalamineWorkbook

    found: dict[str, Any] = {}
    try:
        _check_unpacked_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{path}: has no sheet '{sheet}'. {suggest(sheet, book.sheet_names)}")
        for name in book.sheet_names if sheet is None else [sheet]:
            if (cells := book.get_sheet_by_name(name)).height:
                found[name] = cells
    except (CalamineError, zipfile.BadZipFile) as error:
        raise _damaged(path, error) from None

    def rows_of(name: str) -> Iterator[list[str]]:
        return ([_as_text(cell) for cell in row] for row in found[name].iter_rows())

    tops = {name: list(islice(rows_of(name), _TOP_ROWS)) for name in found}
    suitable = [name for name in tops if is_wanted and is_wanted(tops[name])] or list(tops)
    if len(suitable) != 1:
        choice = (
            f"Name the sheet to read: {', '.join(suitable)}." if suitable else "Check the path."
        )
        raise InputError(f"{path}: has {len(suitable)} sheets with tables. {choice}")
    (name,) = suitable

    def read(skip: int, width: int) -> Batches:
        rows = islice(rows_of(name), skip, None)
        while batch := list(islice(rows, _BATCH_ROWS // 4)):
            yield np.arange(len(batch)) + skip + 1, _columns(batch)
            skip += len(batch)

    return Source(f"{path}, sheet '{name}'", tops[name], read)


def _check_unpacked_size(path: Path) -> None:
    size = path.stat().st_size
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(part.file_size for part in archive.infolist())
    if size > LARGEST_WORKBOOK:
        raise InputError(
            f"{path}: unpacks to over the limit of {LARGEST_WORKBOOK:,} bytes. Save it as CSV."
        )


def _columns(rows: list[list[str]]) -> list[pa.Array]:
    return [pa.array(column, pa.string()) for column in zip(*rows, strict=True)]


def _delimited(path: Path, start: bytes) -> Source:
    is_whole = len(start) < _TOP_BYTES
    encoding = text.encoding_of(start, path)
    decoded = codecs.getincrementaldecoder(encoding)("replace").decode(start).lstrip("\ufeff")
    if "\0" in decoded:
        raise InputError(f"{path}: is not a table. Save it as CSV, Excel or Parquet.")
    separator = separator_of(decoded)
    try:
        top = _split(decoded, separator)
    except csv.Error as error:
        raise _damaged(path, error) from None
    top = top if is_whole or len(top) == _TOP_ROWS else top[:-1]
    long_rows: list[int] = []

    def read(skip: int, width: int) -> Batches:
        try:
            yield from _stream(path, encoding, separator, skip, width, long_rows)
        except (OSError, UnicodeError, csv.Error, pa.ArrowException) as error:
            raise _damaged(path, error) from None

    return Source(str(path), top, read, False, "." if separator == "," else None, long_rows)


def _split(decoded: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(decoded, newline=""), delimiter=separator)
    return [[cell.strip() for cell in row] for row in islice(reader, _TOP_ROWS)]


def separator_of(decoded: str) -> str:
    if declared := re.match(r'"?sep=(.)"?\s*[\r\n]', decoded):
        return declared[1]

    def evenness(separator: str) -> tuple[bool, int, bool]:
        try:
            widths = Counter(len(row) for row in _split(decoded, separator) if len(row) > 1)
        except csv.Error:
            widths = Counter()
        # Decimal commas split rows evenly too, so any other separator wins a tie.
        return bool(widths), max(widths.values(), default=0), separator != ","

    return max(_SEPARATORS, key=evenness)


def _stream(
    path: Path, encoding: str, separator: str, skip: int, width: int, long_rows: list[int]
) -> Batches:
    from pyarrow import csv as arrow_csv

    names = [str(place) for place in range(width)]
    options = (
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=8 * _TOP_BYTES),
        arrow_csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    with path.open(encoding=encoding) as file:
        for _ in islice(csv.reader(iter(file.readline, ""), delimiter=separator), skip):
            pass
        while chunk := _whole_rows(file):
            try:
                table = arrow_csv.read_csv(pa.BufferReader(chunk.encode()), *options)
                columns = [column.combine_chunks() for column in table.columns]
            except pa.ArrowInvalid:
                columns = _columns(list(_evened(path, chunk, separator, skip, width, long_rows)))
            yield np.arange(len(columns[0])) + skip + 1, columns
            skip += len(columns[0])


def _whole_rows(file: io.TextIOBase) -> str:
    """Read a chunk that ends neither within a line nor within quotes."""
    parts = [file.read(4 * _TOP_BYTES) + file.readline()]
    quotes = parts[0].count('"')
    while quotes % 2 and len(parts) < _TOP_ROWS:
        parts.append(file.readline())
        quotes += parts[-1].count('"')
    return "".join(parts)


def _evened(
    path: Path, chunk: str, separator: str, skip: int, width: int, long_rows: list[int]
) -> Iterator[list[str]]:
    """Pad short rows, and trim the empty cells of long ones. Arrow takes neither."""
    rows = list(csv.reader(io.StringIO(chunk), delimiter=separator))
    usual = max(width, median_low([len(cells) for cells in rows if any(cells)] or [0]))
    for number, cells in enumerate(rows, skip + 1):
        if len(cells) > usual and any(cells):
            long_rows.append(number)
        if any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"{path}: row {number} has {len(cells)} cells, and the table has {width} columns. "
                f"Put any cell that holds {separator!r} in quotes."
            )
        yield [*cells, *[""] * width][:width]
