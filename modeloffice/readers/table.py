"""The one front end to users' tables: delimited text, Excel and Parquet, a batch at a time."""

import logging
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from modeloffice.errors import InputError, suggest
from modeloffice.readers import numbers, table_formats
from modeloffice.readers.numbers import DecimalMark

LARGEST_TABLE = 50_000_000
_NUMBER_LIKE = re.compile(r"[-+(]?[$£€]?[.,]?\d[\d.,/: -]*(e[-+]?\d+)?\s*[%)]?", re.IGNORECASE)
_FORMATTED_NUMBER = re.compile(r"\d+([.,]\d+)?(e\+?0?\d)?")


def folded(heading: str) -> str:
    """Reduce a heading to small letters, digits and underscores."""
    text = unicodedata.normalize("NFKC", heading).casefold().strip()
    # A format applied to a whole column reaches its heading too: 1.0, 1,00 or 1E+00.
    if _FORMATTED_NUMBER.fullmatch(text) and not text.isdecimal():
        number = float(text.replace(",", "."))
        if number.is_integer():
            return str(int(number))
    return re.sub(r"[\W_]+", "_", text).strip("_")


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell.strip().replace("\u2212", "-")))


@dataclass(frozen=True)
class Batch:
    table: "TableFile"
    rows: NDArray[np.int64]
    """Numbered as a spreadsheet would."""
    cells: Sequence[pa.Array]

    def problem(self, place: int, column: int, message: str) -> InputError:
        heading = self.table.headings[column] or column + 1
        cell = self.cells[column][place].as_py()
        shown = "is empty" if cell in (None, "") else f"holds {str(cell)[:60]!r}"
        return InputError(
            f"{self.table.name}: row {self.rows[place]}, column {heading!r}: {shown}. {message}"
        )

    def numbers(self, column: int, *, per_cent: bool = False) -> NDArray[np.float64]:
        """Read a column, with NaN for an empty cell."""
        try:
            return numbers.parse(self.cells[column], self.table.decimal, per_cent)
        except numbers.NotANumber as error:
            raise self.problem(error.place, column, str(error)) from None

    def whole_numbers(self, column: int, remedy: str = "") -> NDArray[np.int64]:
        values = self.numbers(column)
        for place in np.flatnonzero((values != np.round(values)) | (np.abs(values) > 1e15))[:1]:
            raise self.problem(int(place), column, f"Give a whole number. {remedy}".strip())
        return values.astype(np.int64)

    def where(self, keep: NDArray[np.bool_]) -> "Batch":
        return Batch(
            self.table, self.rows[keep], [column.filter(pa.array(keep)) for column in self.cells]
        )

    def texts(self, column: int) -> list[str]:
        return [
            "" if cell is None else str(cell).strip() for cell in self.cells[column].to_pylist()
        ]


class TableFile:
    """A table whose heading is the first row that `is_heading` accepts.

    With no such test the table has no heading, and starts at its first row of numbers.
    """

    def __init__(
        self,
        path: Path,
        is_heading: Callable[[Collection[str]], bool] | None,
        *,
        sheet: str | None = None,
        decimal: DecimalMark | None = None,
        is_strict: bool = False,
    ) -> None:
        """A strict table refuses a row that is longer than the rest, even by an empty cell."""
        self._is_strict = is_strict
        self._source = table_formats.open_source(path, sheet, is_heading and _any_row(is_heading))
        self.path, self.name = path, self._source.name
        top = self._source.top
        self._first, self.headings = _find_start(top, is_heading, self._source.has_heading)
        self.preamble = top[: self._first]
        self.sample = [row for row in top[self._first :] if any(row)]
        """The first rows below the heading, as text."""
        if not self.headings:
            raise InputError(f"{self.name}: holds no table. Check the path, and the sheet.")
        found = numbers.decimal_mark(cell for row in self.sample for cell in row)
        self.decimal = decimal or found or self._source.usual_decimal

    def find(self, *names: str) -> int | None:
        """Return the place of the first of these headings that is there, in any spelling."""
        for name in names:
            places = [i for i, heading in enumerate(self.headings) if heading == name] or [
                i for i, heading in enumerate(self.headings) if folded(heading) == folded(name)
            ]
            if len(places) > 1:
                raise InputError(f"{self.name}: has two columns called '{name}'. Rename one.")
            if places:
                return places[0]
        return None

    def require(self, name: str) -> int:
        if (place := self.find(name)) is None:
            known = filter(None, self.headings)
            raise InputError(f"{self.name}: has no column '{name}'. {suggest(name, known)}")
        return place

    def headings_besides(self, used: Collection[int | None]) -> list[str]:
        return [one for place, one in enumerate(self.headings) if one and place not in used]

    def note_reading(self, places: Mapping[str, int], keys: Collection[int | None] = ()) -> None:
        """Say what each column is taken for, and which are not read. `keys` go without saying."""
        read = [
            name if self.headings[place] == name else f"'{self.headings[place]}' as {name}"
            for name, place in places.items()
        ]
        left = [one for one in self.headings_besides({*keys, *places.values()}) if folded(one)]
        unread = f" Not read: {', '.join(left)}." if left else ""
        logging.getLogger("modeloffice").warning(
            "%s: read %s.%s", self.name, ", ".join(read), unread
        )

    def batches(self) -> Iterator[Batch]:
        """Yield every row but empty ones, repeated headings and lines of text without a number."""
        for rows, cells in self._source.read(self._first, len(self.headings)):
            keep = self._holds_data(rows, cells)
            if not keep.all():
                rows, cells = rows[keep], [column.filter(pa.array(keep)) for column in cells]
            if len(rows):
                yield Batch(self, rows, cells)
        for row in self._source.long_rows[:1]:
            doubt = (
                f"{self.name}: row {row} has more cells than the others. If a separator stands "
                "inside a number or a text, all that follows it is in the wrong column."
            )
            if self._is_strict:
                raise InputError(f"{doubt} Put that cell in quotes, or remove the extra one.")
            logging.getLogger("modeloffice").warning("%s", doubt)

    def whole(self, most_bytes: int = LARGEST_TABLE) -> Batch:
        """Return every row at once."""
        if self.path.stat().st_size > most_bytes:
            raise InputError(
                f"{self.name}: is over the limit of {most_bytes:,} bytes. Cut it down."
            )
        if not (parts := list(self.batches())):
            raise InputError(f"{self.name}: has no rows below its heading. Check the path.")
        columns = [
            pa.concat_arrays(list(same))
            for same in zip(*(part.cells for part in parts), strict=True)
        ]
        return Batch(self, np.concatenate([part.rows for part in parts]), columns)

    def _holds_data(self, rows: NDArray[np.int64], cells: Sequence[pa.Array]) -> NDArray[np.bool_]:
        if self._source.has_heading:
            return np.ones(len(rows), np.bool_)
        trimmed = [compute.utf8_trim_whitespace(column) for column in cells]
        filled = np.array([np.asarray(compute.not_equal(column, "")) for column in trimmed])
        keep = np.asarray(filled.any(axis=0))
        named = [pair for pair in zip(trimmed, self.headings, strict=True) if pair[1]]
        if named and compute.any(compute.equal(*named[0])).as_py():
            keep &= ~np.all([np.asarray(compute.equal(*pair)) for pair in named], axis=0)
        unsure = keep.copy()
        for column in trimmed:
            if unsure.any():
                unsure &= ~np.asarray(
                    compute.match_substring_regex(column, r"^[^\pL]*\d([^\pL]|[eE][-+]?\d)*$")
                )
        for place in np.flatnonzero(unsure).tolist():
            keep[place], text = False, " ".join(column[place].as_py() for column in trimmed).strip()
            logging.getLogger("modeloffice").warning(
                "%s: row %d is taken for a note: %r", self.name, rows[place], text[:60]
            )
        return keep


def _any_row(is_heading: Callable[[Collection[str]], bool]) -> table_formats.RowsTest:
    return lambda rows: any(is_heading({folded(cell) for cell in row}) for row in rows)


def _find_start(
    top: list[list[str]], is_heading: Callable[[Collection[str]], bool] | None, has_heading: bool
) -> tuple[int, list[str]]:
    """Return the number of rows before the data, and a heading for each column."""
    if has_heading:
        return 1, top[0]
    widths = [sum(map(bool, row)) for row in top]
    if is_heading is None:
        wide = (i for i, row in enumerate(top) if sum(map(looks_numeric, row)) > 1)
        first = next(wide, None)
        return (0, []) if first is None else (first, [""] * len(top[first]))
    accepted = (i for i, row in enumerate(top) if is_heading({folded(cell) for cell in row}))
    # Failing that, the likeliest row, so that a message can say which columns there are.
    likely = (i for i, width in enumerate(widths) if width and width >= max(widths) / 2)
    place = next(accepted, None)
    # Of a heading over several rows, the last is the one that names each column.
    while place is not None and (below := next(accepted, None)) is not None and below - place <= 2:
        if any(map(looks_numeric, top[place + 1])):
            break
        place = below
    place = next(likely, None) if place is None else place
    return (0, []) if place is None else (place + 1, top[place])
