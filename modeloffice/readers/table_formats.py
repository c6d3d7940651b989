"""Tells a table's format from its first bytes, since names mislead."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from modeloffice.errors import InputError
from modeloffice.readers import delimited, text, workbooks
from modeloffice.readers.source import (
    BATCH_ROWS,
    TOP_BYTES,
    TOP_ROWS,
    Batches,
    RowsTest,
    Source,
    as_text,
    damaged,
)

_WORKBOOK_STARTS, _PARQUET_START = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1"


def is_text(start: bytes) -> bool:
    return not start.startswith((*_WORKBOOK_STARTS, _PARQUET_START))


def open_source(path: Path, sheet: str | None, is_wanted: RowsTest | None) -> Source:
    start = text.read_start(path, TOP_BYTES)
    if start.startswith(_WORKBOOK_STARTS):
        return workbooks.open_sheet(path, sheet, is_wanted)
    if sheet is not None:
        raise InputError(f"{path}: is not a workbook, so it has no sheet '{sheet}'. Remove sheet.")
    return _parquet(path) if start.startswith(_PARQUET_START) else delimited.open_text(path, start)


def _parquet(path: Path) -> Source:
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(path) as file:
            names = file.schema_arrow.names
            first = next(file.iter_batches(TOP_ROWS), None)
        columns = [] if first is None else [column.to_pylist() for column in first.columns]
    except (OSError, ValueError, OverflowError, pa.ArrowException) as error:
        raise damaged(path, error) from None
    top = [names, *([as_text(cell) for cell in row] for row in zip(*columns, strict=True))]

    def read(_: int, __: int) -> Batches:
        done = 0
        try:
            with parquet.ParquetFile(path, pre_buffer=False, buffer_size=TOP_BYTES) as file:
                for batch in file.iter_batches(BATCH_ROWS, use_threads=False):
                    yield np.arange(len(batch)) + done + 1, batch.columns
                    done += len(batch)
        except (OSError, pa.ArrowException) as error:
            raise damaged(path, error) from None

    return Source(str(path), top, read, has_heading=True, usual_decimal=".")
