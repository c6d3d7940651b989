"""One sheet of a workbook, as rows of text."""

import logging
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from modeloffice.errors import InputError, suggest
from modeloffice.readers import sheet_survey
from modeloffice.readers.sheet_survey import Survey
from modeloffice.readers.source import (
    BATCH_ROWS,
    TOP_ROWS,
    Batches,
    RowsTest,
    Source,
    as_columns,
    as_text,
    cell_name,
    damaged,
)

LARGEST_WORKBOOK = 1_000_000_000


class SeveralSheets(InputError):
    def __init__(self, path: Path, names: Sequence[str]) -> None:
        super().__init__(
            f"{path}: has {len(names)} sheets with tables. Name the sheet to read: "
            f"{', '.join(names)}."
        )
        self.path, self.names = path, names

    def __reduce__(self) -> tuple[Any, ...]:
        return SeveralSheets, (self.path, self.names)


class _Sheet:
    def __init__(self, cells: Any, survey: Survey) -> None:
        self._cells, self._errors = cells, survey.errors
        self.first_column: int = cells.start[1]
        self.top = list(islice(self.rows(), TOP_ROWS))

    def rows(self) -> Iterator[list[str]]:
        for number, cells in enumerate(self._cells.iter_rows(), 1):
            row = [as_text(cell) for cell in cells]
            for column, error in self._errors.get(number, {}).items():
                if 0 <= column - self.first_column < len(row):
                    row[column - self.first_column] = error
            yield row

    def read(self, skip: int, width: int) -> Batches:
        rows = islice(self.rows(), skip, None)
        while batch := list(islice(rows, max(4 * BATCH_ROWS // max(width, 16), 1))):
            yield np.arange(len(batch)) + skip + 1, as_columns(batch)
            skip += len(batch)


def sheet_names(path: Path) -> list[str]:
    """Return none for a file that is no workbook, or is damaged, which reading it will say."""
    with suppress(Exception):
        _check_unpacked_size(path)
        return sheet_survey.names(path)
    return []


def open_sheet(path: Path, sheet: str | None, is_wanted: RowsTest | None) -> Source:
    try:
        found, strays = _load(path, sheet)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        raise damaged(path, error) from None
    suitable = [name for name, one in found.items() if is_wanted and is_wanted(one.top)]
    for name, cell in strays.items():
        said = f"{path}, sheet '{name}': has a stray cell at {cell}, far from the rest"
        if not suitable:
            raise InputError(f"{said}. Delete that cell, or copy the table to a new sheet.")
        logging.getLogger("modeloffice").warning("%s, so that sheet is not read.", said)
    if not (suitable := suitable or list(found)):
        raise InputError(f"{path}: has no sheet with a table. Check the path.")
    if len(suitable) > 1:
        raise SeveralSheets(path, suitable)
    chosen = found[suitable[0]]
    name = f"{path}, sheet '{suitable[0]}'"
    return Source(name, chosen.top, chosen.read, first_column=chosen.first_column)


def _load(path: Path, sheet: str | None) -> tuple[dict[str, _Sheet], dict[str, str]]:
    """Return the sheets that hold anything, and a far cell of each that is too sparse to load."""
    from python_calamine import CalamineWorkbook

    _check_unpacked_size(path)
    surveys = sheet_survey.of_workbook(path, sheet)
    strays = {name: cell_name(*one.stray) for name, one in surveys.items() if one.stray}
    if strays and sheet_survey.is_loaded_whole(path):
        return {}, strays
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    if sheet is not None and sheet not in book.sheet_names:
        raise InputError(f"{path}: has no sheet '{sheet}'. {suggest(sheet, book.sheet_names)}")
    found = {}
    for name in book.sheet_names if sheet is None else [sheet]:
        if name not in strays and (cells := book.get_sheet_by_name(name)).height:
            found[name] = _Sheet(cells, surveys.get(name) or Survey())
    return found, strays


def _check_unpacked_size(path: Path) -> None:
    size = path.stat().st_size
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(part.file_size for part in archive.infolist())
    if size > LARGEST_WORKBOOK:
        raise InputError(
            f"{path}: unpacks to over the limit of {LARGEST_WORKBOOK:,} bytes. Save it as CSV."
        )
