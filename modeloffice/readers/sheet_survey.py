"""Finds a workbook's error cells and far cells, before calamine loads it.

Calamine reads an error as an empty cell, and makes room for every cell up to the farthest.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeAlias

Cell: TypeAlias = tuple[int, int, str]
"""The row from 1, the column from 0, and the error or nothing."""

NOT_CALCULATED = "#UNCALCULATED!"
_ROOM_FOR_ANY, _SPARSEST = 2_000_000, 20
_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}


@dataclass
class Survey:
    errors: dict[int, dict[int, str]] = field(default_factory=dict)
    stray: tuple[int, int] | None = None


def is_loaded_whole(path: Path) -> bool:
    """Say whether calamine loads every sheet as it opens the file."""
    if not zipfile.is_zipfile(path):
        return True
    with zipfile.ZipFile(path) as archive:
        return "content.xml" in archive.namelist()


def names(path: Path) -> list[str]:
    return [name for name, _ in _sheets(path)]


def of_workbook(path: Path, sheet: str | None) -> dict[str, Survey]:
    return {
        name: _survey(cells)
        for name, cells in _sheets(path)
        if sheet in (None, name) or is_loaded_whole(path)
    }


def _survey(cells: Iterable[Cell]) -> Survey:
    found, count, lowest, widest = Survey(), 0, (0, 0), (0, 0)
    for row, column, error in cells:
        count += 1
        lowest = (row, column) if row > lowest[0] else lowest
        widest = (row, column) if column > widest[1] else widest
        if error:
            found.errors.setdefault(row, {})[column] = error
    if lowest[0] * (widest[1] + 1) > max(_ROOM_FOR_ANY, _SPARSEST * count):
        found.stray = lowest if lowest[0] > count else widest
    return found


def _sheets(path: Path) -> Iterator[tuple[str, Iterable[Cell]]]:
    if not zipfile.is_zipfile(path):
        yield from _xls(path)
        return
    with zipfile.ZipFile(path) as archive:
        parts = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
        if "content.xml" in parts:
            yield from _open_document(archive.open(parts["content.xml"]))
            return
        book = next(one for one in parts if re.fullmatch(r"(.*/)?workbook\.(xml|bin)", one))
        folder, file = posixpath.split(book)
        links = _root(archive.read(parts[posixpath.join(folder, "_rels", f"{file}.rels")]))
        targets = {one.get("Id"): posixpath.join(folder, one.get("Target", "")) for one in links}
        names, scan = (_xlsb_names, _xlsb) if book.endswith("bin") else (_xlsx_names, _xlsx)
        for name, link in names(archive.read(parts[book])):
            if part := parts.get(posixpath.normpath(targets.get(link, "")).lstrip("/").casefold()):
                yield name, scan(archive.open(part))


def _root(content: bytes) -> Any:
    from defusedxml import ElementTree

    return ElementTree.fromstring(content)


def _xlsx_names(content: bytes) -> Iterator[tuple[str, str]]:
    for sheet in _root(content).findall("{*}sheets/{*}sheet"):
        yield sheet.get("name"), next(one for key, one in sheet.items() if key.endswith("}id"))


_TAG = re.compile(rb"<(?:\w+:)?(c|row)(?=[\s>/])([^<>]*)>((?:<(?:\w+:)?f[\s>/])?)")
_PLACE = re.compile(rb"""\br=["']([A-Z]{0,3})(\d+)""")
_KIND = re.compile(rb"""\bt=["'](\w+)""")
_END = re.compile(rb"</(?:\w+:)?c>")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?>([^<]+)")


def _xlsx(source: IO[bytes]) -> Iterator[Cell]:
    """Patterns are several times as quick here as an XML parser."""
    from xlsxwriter.utility import xl_cell_to_rowcol

    row, column, left, columns = 0, -1, b"", dict[bytes, int]()
    while chunk := left + (more := source.read(1 << 22)):
        cut = max(chunk.rfind(b"row>") + 4, 0) if more and b"row>" in chunk else len(chunk)
        chunk, left = chunk[:cut], chunk[cut:]
        for tag in _TAG.finditer(chunk):
            name, attributes, formula = tag.groups()
            place = _PLACE.search(attributes)
            if name == b"row":
                row, column = int(place[2]) if place else row + 1, -1
                continue
            if place and place[1] not in columns:
                columns[place[1]] = xl_cell_to_rowcol(f"{place[1].decode()}1")[1]
            row, column = (int(place[2]), columns[place[1]]) if place else (row, column + 1)
            if not attributes.endswith(b"/"):
                is_doubtful = formula or b'"e"' in attributes or b"'e'" in attributes
                yield row, column, _xlsx_error(chunk, tag) if is_doubtful else ""


def _xlsx_error(chunk: bytes, tag: re.Match[bytes]) -> str:
    kind, end = _KIND.search(tag[2]), _END.search(chunk, tag.end())
    value = _VALUE.search(chunk, tag.end(), end.start() if end else len(chunk))
    if kind and kind[1] == b"e":
        return value[1].decode(errors="replace") if value else "#VALUE!"
    return "" if value or (kind and kind[1] != b"n") else NOT_CALCULATED


def _records(source: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the content of each record of a binary workbook's part."""

    def number() -> int | None:
        total = 0
        for shift in range(0, 28, 7):
            if not (byte := source.read(1)):
                return None
            total |= (byte[0] & 127) << shift
            if byte[0] < 128:
                break
        return total

    while (kind := number()) is not None and (size := number()) is not None:
        yield kind, source.read(size)


def _xlsb_names(content: bytes) -> Iterator[tuple[str, str]]:
    for record in (record for kind, record in _records(io.BytesIO(content)) if kind == 156):
        end = 12 + 2 * int.from_bytes(record[8:12], "little")
        yield record[end + 4 :].decode("utf-16-le"), record[12:end].decode("utf-16-le")


def _xlsb(source: IO[bytes]) -> Iterator[Cell]:
    row = 0
    for kind, record in _records(source):
        if kind == 0:
            row = struct.unpack_from("<I", record)[0] + 1
        elif 2 <= kind <= 11:
            error = _CODES.get(record[8], "#NUM!") if kind in (3, 11) else ""
            yield row, struct.unpack_from("<I", record)[0], error


def _xls(path: Path) -> Iterator[tuple[str, Iterable[Cell]]]:
    import xlrd

    def cells(sheet: Any) -> Iterator[Cell]:
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    yield row + 1, column, _CODES.get(sheet.cell_value(row, column), "#NUM!")
                elif kind != xlrd.XL_CELL_EMPTY:
                    yield row + 1, column, ""

    book = xlrd.open_workbook(str(path), logfile=io.StringIO(), ragged_rows=True)
    return ((sheet.name, cells(sheet)) for sheet in book.sheets())


def _open_document(source: IO[bytes]) -> Iterator[tuple[str, Iterable[Cell]]]:
    def own(element: Any) -> dict[str, str]:
        # LibreOffice's own type comes after the standard one, and replaces it here.
        return {key.rpartition("}")[2]: value for key, value in element.items()}

    def cells(table: Any) -> Iterator[Cell]:
        row = 0
        for line in table.iterfind(".//{*}table-row"):
            row, column = row + int(own(line).get("number-rows-repeated", 1)), -1
            for cell in line:
                column += int((said := own(cell)).get("number-columns-repeated", 1))
                if kind := said.get("value-type"):
                    yield row, column, "".join(cell.itertext()) if kind == "error" else ""

    for table in _root(source.read()).iterfind(".//{*}table"):
        yield own(table)["name"], cells(table)
