"""The one front end to users' tables: delimited text, Excel and Parquet, a batch at a time."""

import logging
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from modeloffice.errors import InputError, suggest
from modeloffice.readers import numbers, table_formats
from modeloffice.readers.cells import ERROR, as_code, folded, looks_numeric
from modeloffice.readers.choices import Choices, how_to_choose
from modeloffice.readers.sifting import Sieve
from modeloffice.readers.source import RowsTest, cell_name

LARGEST_TABLE = 50_000_000
TABLE = "table"
"""Stands in `rows` for which of a file's tables, by its number or its title."""

_log = logging.getLogger("modeloffice")
_PROPHETS_MARK = re.compile(r"[!&]\d*")
_PROPHETS_SEXES = {"0": "M", "1": "F"}
_MOST_LISTED = 5_000


@dataclass(frozen=True)
class Batch:
    table: "TableFile"
    rows: NDArray[np.int64]
    """Numbered as a spreadsheet would."""
    cells: Sequence[pa.Array]
    parts: NDArray[np.int64]
    """Which of the file's tables each row is in, from 0."""

    def problem(self, place: int, column: int, message: str) -> InputError:
        heading, row = self.table.headings[column] or column + 1, int(self.rows[place])
        cell, first = self.cells[column][place].as_py(), self.table.first_column
        shown = "is empty" if cell in (None, "") else f"holds {str(cell)[:60]!r}"
        where = "" if first is None else f" (cell {cell_name(row, first + column)})"
        return InputError(
            f"{self.table.name}: row {row}, column {heading!r}{where}: {shown}. {message}"
        )

    def numbers(
        self, column: int, *, per_cent: bool = False, has_gaps: bool = False
    ) -> NDArray[np.float64]:
        """Read a column, with NaN for an empty cell. In a series with gaps, #N/A is one too."""
        cells = self.cells[column]
        if has_gaps and numbers.is_text(cells):
            is_gap = compute.match_substring_regex(cells, r"(?i)^\s*#(N/A|NV|N/D|N/B)\s*$")
            cells = compute.if_else(is_gap, pa.scalar("", cells.type), cells)
        try:
            return numbers.parse(cells, self.table.decimal, per_cent)
        except numbers.NotANumber as error:
            self._refuse_errors(column, cells)
            raise self.problem(error.place, column, str(error)) from None

    def whole_numbers(self, column: int, remedy: str = "") -> NDArray[np.int64]:
        values = self.numbers(column)
        for place in np.flatnonzero((values != np.round(values)) | (np.abs(values) > 1e15))[:1]:
            raise self.problem(int(place), column, f"Give a whole number. {remedy}".strip())
        return values.astype(np.int64)

    def texts(self, column: int) -> list[str]:
        self._refuse_errors(column, self.cells[column])
        return _texts(self.cells[column])

    def has_per_cent_signs(self, column: int) -> NDArray[np.bool_]:
        return np.array([cell.endswith("%") for cell in _texts(self.cells[column])], np.bool_)

    def _refuse_errors(self, column: int, cells: pa.Array) -> None:
        if numbers.is_text(cells):
            found = compute.match_substring_regex(compute.utf8_trim_whitespace(cells), ERROR)
            for place in np.flatnonzero(found.fill_null(False))[:1]:
                remedy = "Mend its formula, calculate the sheet, and save it again."
                raise self.problem(int(place), column, f"That is a spreadsheet's error. {remedy}")

    def where(self, keep: NDArray[np.bool_]) -> "Batch":
        if keep.all():
            return self
        cells = [column.filter(pa.array(keep)) for column in self.cells]
        return Batch(self.table, self.rows[keep], cells, self.parts[keep])

    def with_texts(self, column: int, texts: Sequence[str]) -> "Batch":
        cells = [*self.cells[:column], pa.array(texts, pa.string()), *self.cells[column + 1 :]]
        return replace(self, cells=cells)

    def labels(self, besides: Collection[int | None]) -> dict[str, list[str]]:
        """Return each row's value under any heading by which rows could be chosen."""
        titles = self.table.titles
        is_titled = all(titles) and len(set(titles)) == len(titles)
        found = {TABLE: [titles[one] if is_titled else str(one + 1) for one in self.parts.tolist()]}
        for place, heading in enumerate(self.table.headings):
            if heading and place not in besides:
                found[heading] = _texts(self.cells[place])
        return found

    def remedy_for_repeat(self, first: int, again: int, besides: Collection[int | None]) -> str:
        """Say how to choose between two rows that should not both be there."""
        places = np.searchsorted(self.rows, [first, again])
        differing = [
            (heading, list(dict.fromkeys(cells)))
            for heading, cells in self.labels(besides).items()
            if cells[places[0]] != cells[places[1]]
        ]
        for heading, values in sorted(differing, key=lambda one: len(one[1]))[:1]:
            if all(values) and len(values) <= max(len(self.rows) / 2, 2):
                return how_to_choose(heading, values)
        return f"Remove row {first} or row {again}."


def _texts(cells: pa.Array) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in cells.to_pylist()]


class TableFile:
    """A table whose heading is the first row that `is_heading` accepts.

    With no such test the table has no heading, and starts at its first row of numbers.
    """

    def __init__(
        self,
        path: Path,
        is_heading: Callable[[Collection[str]], bool] | None,
        choices: Choices,
        *,
        is_strict: bool = False,
    ) -> None:
        """A strict table refuses a row that is longer than the rest, even by an empty cell."""
        self._is_strict = is_strict
        source = table_formats.open_source(path, choices.sheet, is_heading and _any_row(is_heading))
        self._source, self.path, self.name = source, path, source.name
        self._first, self.headings = _find_start(source.top, is_heading, source.has_heading)
        self.preamble, self.first_column = source.top[: self._first], source.first_column
        self.sample = [row for row in source.top[self._first :] if any(row)]
        """The first rows below the heading, as text."""
        if not self.headings:
            raise InputError(f"{self.name}: holds no table. Check the path, and the sheet.")
        found = numbers.decimal_mark(cell for row in self.sample for cell in row)
        self.decimal = choices.decimal or found or source.usual_decimal
        self.titles = [""]
        self._is_prophets = bool(_PROPHETS_MARK.fullmatch(self.headings[0]))
        self._codes = {
            self.require(heading): {as_code(code): meaning for code, meaning in own}
            for heading, own in choices.codes
        }
        if self._is_prophets:
            self._assume_prophets_sexes()
        self._wanted = [
            (None if heading == TABLE and self.find(TABLE) is None else self.require(heading), own)
            for heading, own in choices.rows
        ]

    def _assume_prophets_sexes(self) -> None:
        if (place := self.find("sex")) is None or place in self._codes:
            return
        written = {as_code(row[place]) for row in self.sample if row[0] == "*" and row[place:]}
        if written and written <= set(_PROPHETS_SEXES):
            self._codes[place] = _PROPHETS_SEXES
            _log.warning(
                "%s: sex 0 is taken for M and 1 for F, as is usual in Prophet. If that is wrong, "
                'set codes.sex = { 0 = "F", 1 = "M" }.',
                self.name,
            )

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

    def unread(self, used: Collection[int | None]) -> list[str]:
        known = {*used, *(place for place, _ in self._wanted), 0 if self._is_prophets else None}
        return [
            one for place, one in enumerate(self.headings) if folded(one) and place not in known
        ]

    def note_reading(self, places: Mapping[str, int], keys: Collection[int | None] = ()) -> None:
        """Say what each column is taken for, and which are not read. `keys` go without saying."""
        read = [
            name if self.headings[place] == name else f"'{self.headings[place]}' as {name}"
            for name, place in places.items()
        ]
        left = self.unread({*keys, *places.values()})
        said = [f"read {', '.join(read)}."] * bool(read)
        said += [f"Not read: {', '.join(left)}."] * bool(left)
        if left or any(self.headings[place] != name for name, place in places.items()):
            _log.warning("%s: %s", self.name, " ".join(said))

    def batches(self) -> Iterator[Batch]:
        """Yield the rows of data that are wanted, with their codes replaced."""
        seen: list[dict[str, str]] = [{} for _ in self._wanted]
        has_any = False
        for batch in self._data():
            keep = np.ones(len(batch.rows), np.bool_)
            decoded = self._decoded(batch)
            for (column, wanted), met in zip(self._wanted, seen, strict=True):
                keep &= _matching(_spellings(column, decoded, batch), wanted, met)
            if keep.any():
                has_any = True
                yield decoded.where(keep)
        for (column, wanted), met in zip(self._wanted, seen, strict=True):
            heading = TABLE if column is None else self.headings[column]
            for value in (value for value in wanted if met and as_code(value) not in met):
                remedy = how_to_choose(heading, list(dict.fromkeys(met.values())))
                raise InputError(f"{self.name}: has no rows whose {heading} is '{value}'. {remedy}")
        if any(seen) and not has_any:
            raise InputError(f"{self.name}: no row has all the values given in rows. Check them.")

    def _decoded(self, batch: Batch) -> Batch:
        for column, meanings in self._codes.items():
            cells = _texts(batch.cells[column])
            known = {cell: meanings.get(as_code(cell), cell) for cell in set(cells)}
            batch = batch.with_texts(column, [known[cell] for cell in cells])
        return batch

    def _data(self) -> Iterator[Batch]:
        sieve, marked = Sieve(self.name, self.headings, self.preamble, self.sample), 0
        self.titles = sieve.titles
        for rows, cells in self._source.read(self._first, len(self.headings)):
            keep, parts = np.ones(len(rows), np.bool_), np.zeros(len(rows), np.int64)
            if not self._source.has_heading:
                keep, parts = sieve(rows, cells)
            batch = Batch(self, rows, cells, parts).where(keep)
            if self._is_prophets:
                marks = np.array(batch.texts(0), str)
                for place in np.flatnonzero(~np.isin(marks, ["*", "&", "!"]))[:1]:
                    raise batch.problem(int(place), 0, "Start each row of Prophet's with *.")
                batch = batch.where(marks == "*")
                marked += len(batch.rows)
            yield batch
        sieve.finish()
        self._check_ending(marked)

    def _check_ending(self, marked: int) -> None:
        stated = [row[1] for row in self.preamble if row[:1] == ["NUMLINES"] and row[1:]]
        if self._is_prophets and stated and as_code(stated[0]) != str(marked):
            raise InputError(
                f"{self.name}: NUMLINES is {stated[0]}, but it has {marked} rows. Is it cut short?"
            )
        for row in self._source.long_rows[:1]:
            doubt = (
                f"{self.name}: row {row} has more cells than the others. If a separator stands "
                "inside a number or a text, all that follows it is in the wrong column."
            )
            if self._is_strict:
                raise InputError(f"{doubt} Put that cell in quotes, or remove the extra one.")
            _log.warning("%s", doubt)

    def whole(self, most_bytes: int = LARGEST_TABLE) -> Batch:
        """Return every row at once."""
        if self.path.stat().st_size > most_bytes:
            raise InputError(
                f"{self.name}: is over the limit of {most_bytes:,} bytes. Cut it down."
            )
        if not (found := list(self.batches())):
            raise InputError(f"{self.name}: has no rows below its heading. Check the path.")
        columns = zip(*(one.cells for one in found), strict=True)
        rows, parts = (
            np.concatenate([getattr(one, n) for one in found]) for n in ("rows", "parts")
        )
        return _without_sum(Batch(self, rows, [pa.concat_arrays(list(c)) for c in columns], parts))


def _spellings(column: int | None, decoded: Batch, written: Batch) -> list[list[str]]:
    if column is not None:
        return [decoded.texts(column), written.texts(column)]
    titles, parts = written.table.titles, written.parts.tolist()
    return [[titles[one] or str(one + 1) for one in parts], [str(one + 1) for one in parts]]


def _matching(
    spellings: Sequence[Sequence[str]], wanted: Collection[str], met: dict[str, str]
) -> NDArray[np.bool_]:
    """Mark the rows that have a wanted value in any spelling, and add to the values `met`."""
    codes, verdicts = set(map(as_code, wanted)), {}
    for cells in dict.fromkeys(zip(*spellings, strict=True)):
        own = set(map(as_code, cells))
        verdicts[cells] = bool(own & codes)
        if verdicts[cells] or len(met) < _MOST_LISTED:
            met |= dict.fromkeys(own, cells[0])
    return np.array([verdicts[cells] for cells in zip(*spellings, strict=True)], np.bool_)


def _without_sum(rows: Batch) -> Batch:
    """Leave out a last row whose figures are its columns' totals, or that alone is called Total."""
    last = [_texts(column[-1:])[0] for column in rows.cells]
    filled = [place for place, cell in enumerate(last) if cell]
    if len(rows.rows) < 3 or not filled:
        return rows
    if folded(last[filled[0]]) in ("total", "totals", "grand_total"):
        is_total = _texts(rows.cells[filled[0]]).count(last[filled[0]]) == 1
    else:
        is_total = not last[0] and bool(_texts(rows.cells[0][-2:])[0]) and _add_up(rows, filled)
    if not is_total:
        return rows
    _log.warning("%s: row %d is taken for a total.", rows.table.name, rows.rows[-1])
    return rows.where(rows.rows != rows.rows[-1])


def _add_up(rows: Batch, places: Sequence[int]) -> bool:
    try:
        columns = np.array([rows.numbers(place) for place in places])
    except InputError:
        return False
    return bool(np.allclose(np.nansum(columns[:, :-1], axis=1), columns[:, -1], rtol=1e-6))


def _any_row(is_heading: Callable[[Collection[str]], bool]) -> RowsTest:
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
