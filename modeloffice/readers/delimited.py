"""Text whose cells are set apart by commas, semicolons, tabs, bars or spaces."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from statistics import median_low

import numpy as np
import pyarrow as pa
from pyarrow import compute

from modeloffice.errors import InputError
from modeloffice.readers import text
from modeloffice.readers.source import TOP_BYTES, TOP_ROWS, Batches, Source, as_columns, damaged

_SEPARATORS, _SPACES = ",;\t|", " "


def open_text(path: Path, start: bytes) -> Source:
    encoding = text.encoding_of_file(path, start)
    decoded = codecs.getincrementaldecoder(encoding)("replace").decode(start).lstrip("\ufeff")
    if "\0" in decoded:
        raise InputError(f"{path}: is not a table. Save it as CSV, Excel or Parquet.")
    file = _Text(path, encoding, separator_of(decoded))
    top = [[cell.strip() for cell in row] for row in islice(file.rows(decoded, 0), TOP_ROWS)]
    top = top if len(start) < TOP_BYTES or len(top) == TOP_ROWS else top[:-1]

    def read(skip: int, width: int) -> Batches:
        try:
            yield from file.stream(skip, width)
        except (OSError, UnicodeError, csv.Error, pa.ArrowException) as error:
            raise damaged(path, error) from None

    return Source(str(path), top, read, False, "." if file.separator == "," else None, file.long)


def _reader(decoded: str, separator: str) -> Iterator[list[str]]:
    lines = io.StringIO(decoded, newline="")
    if separator == _SPACES:
        return (line.split() for line in lines)
    return csv.reader(lines, delimiter=separator)


def separator_of(decoded: str) -> str:
    if declared := re.match(r'"?sep=([^\r\n"])"?\s*[\r\n]', decoded):
        return declared[1]

    def evenness(separator: str) -> int:
        widths: Counter[int] = Counter()
        try:
            for row in islice(_reader(decoded, separator), TOP_ROWS):
                widths[len(row)] += len(row) > 1
        except csv.Error:
            pass  # The rows before it still count, and reading names the fault.
        return max(widths.values(), default=0)

    # Decimal commas split rows evenly too, so any other separator wins a tie.
    best = max(_SEPARATORS, key=lambda one: (count := evenness(one), bool(count) and one != ","))
    is_spaced = '"' not in decoded[:10_000] and evenness(_SPACES) > 2 * evenness(best)
    return _SPACES if is_spaced and evenness(_SPACES) > 1 else best


@dataclass(frozen=True)
class _Text:
    path: Path
    encoding: str
    separator: str
    long: list[int] = field(default_factory=list)

    def rows(self, chunk: str, before: int) -> Iterator[list[str]]:
        number = before
        try:
            for row in _reader(chunk, self.separator):
                number += 1
                yield row
        except csv.Error as error:
            if '"' in chunk and "field limit" in str(error):
                raise self._broken_quote(number + 1) from None
            raise damaged(self.path, error) from None

    def stream(self, skip: int, width: int) -> Batches:
        with self.path.open(encoding=self.encoding) as file:
            lines = iter(file.readline, "")
            is_spaced = self.separator == _SPACES
            for _ in islice(
                lines if is_spaced else csv.reader(lines, delimiter=self.separator), skip
            ):
                pass
            while chunk := _whole_rows(file):
                columns = None if is_spaced else self._by_arrow(chunk, width)
                columns = columns or as_columns(list(self._evened(chunk, skip, width)))
                self._check_quotes(chunk, columns, skip)
                yield np.arange(len(columns[0])) + skip + 1, columns
                skip += len(columns[0])

    def _by_arrow(self, chunk: str, width: int) -> list[pa.Array] | None:
        from pyarrow import csv as arrow_csv

        if not self.separator.isascii():
            return None
        names = [str(place) for place in range(width)]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(chunk.encode()),
                arrow_csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=8 * TOP_BYTES
                ),
                arrow_csv.ParseOptions(
                    delimiter=self.separator, newlines_in_values=True, ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        return [column.combine_chunks() for column in table.columns]

    def _evened(self, chunk: str, skip: int, width: int) -> Iterator[list[str]]:
        """Pad short rows, and trim the empty cells of long ones. Arrow takes neither."""
        rows = list(self.rows(chunk, skip))
        usual = max(width, median_low([len(cells) for cells in rows if any(cells)] or [0]))
        for number, cells in enumerate(rows, skip + 1):
            if self.separator == _SPACES and cells and len(cells) != width:
                if cells[0][0].isdigit():
                    raise self._uneven(number, cells, width, "Spaces cannot show an empty cell")
                cells = [" ".join(cells)]
            if len(cells) > usual and any(cells):
                self.long.append(number)
            if any(cell.strip() for cell in cells[width:]):
                remedy = f"Put any cell that holds {self.separator!r} in quotes"
                raise self._uneven(number, cells, width, remedy)
            yield [*cells, *[""] * width][:width]

    def _uneven(self, row: int, cells: Sequence[str], width: int, remedy: str) -> InputError:
        return InputError(
            f"{self.path}: row {row} has {len(cells)} cells, and the table has {width} columns. "
            f"{remedy}{', so save it as CSV' * (self.separator == _SPACES)}."
        )

    def _check_quotes(self, chunk: str, columns: Sequence[pa.Array], skip: int) -> None:
        """A cell may have several lines, but not so many separators that they are rows."""
        if '"' not in chunk or self.separator == _SPACES:
            return
        fewest = max(len(columns) - 1, 1)
        for column in columns:
            cells = compute.utf8_rtrim_whitespace(column)
            swallows = compute.and_(
                compute.match_substring(cells, "\n"),
                compute.greater_equal(compute.count_substring(cells, self.separator), fewest),
            )
            for place in np.flatnonzero(swallows)[:1]:
                raise self._broken_quote(skip + int(place) + 1)
        quoted = rf'(?<![^\n{re.escape(self.separator)}])"(?:[^"]++|"")*+("?)'
        if not all(re.findall(quoted, chunk)):
            raise self._broken_quote(skip + len(columns[0]))

    def _broken_quote(self, row: int) -> InputError:
        return InputError(
            f"{self.path}: row {row} opens a quote that is not closed, so what follows it would "
            "be lost. Close the quote, or remove it."
        )


def _whole_rows(file: io.TextIOBase) -> str:
    """Read a chunk that ends neither within a line nor within quotes."""
    parts = [file.read(4 * TOP_BYTES) + file.readline()]
    quotes = parts[0].count('"')
    while quotes % 2 and len(parts) < TOP_ROWS:
        parts.append(file.readline())
        quotes += parts[-1].count('"')
    return "".join(parts)
