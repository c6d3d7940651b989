"""A document's tables as an Excel workbook, a sheet to a table, after one that lists them."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, count
from pathlib import Path
from typing import Any

from modeloffice.report.document import Column, Document, Finding, Table
from modeloffice.results.spreadsheets import new_workbook

_HEADER_ROW = 3
_ACCENT = "#1f4e79"
_CONTENTS = "Contents"


def write(document: Document, path: Path) -> None:
    taken = {_CONTENTS.casefold()}
    sheets = [
        (_sheet_name(table.sheet or table.title, taken), part, table)
        for part, table in _tables(document)
    ]
    with new_workbook(path) as workbook:
        workbook.set_properties({"title": document.title})
        style = cache(lambda **properties: workbook.add_format(properties))

        def add(name: str, table: Table, links: Sequence[str] = ()) -> None:
            sheet = workbook.add_worksheet(name)
            sheet.write(0, 0, document.title, style(bold=True, font_size=14, font_color=_ACCENT))
            sheet.write(1, 0, table.title, style(bold=True))
            sheet.write(2, 0, table.note or document.subtitle, style(font_color="#5a6673"))
            _write_table(sheet, table, style, links)

        names = [name for name, _, _ in sheets]
        columns = [
            Column("Sheet", names),
            Column("Holds", [table.title for _, _, table in sheets]),
            Column("Part of the report", [part for _, part, _ in sheets]),
        ]
        add(_CONTENTS, Table("The sheets of this workbook", columns), names)
        for name, _, table in sheets:
            add(name, table)


def _tables(document: Document) -> Iterator[tuple[str, Table]]:
    """Yield each table with the heading of its section."""
    for section in document.sections:
        findings = [one for one in section.parts if isinstance(one, Finding)]
        if said := [(one.heading, point) for one in findings for point in one.points or [""]]:
            topics, points = zip(*said, strict=True)
            columns = [Column("Topic", topics), Column("Finding", points)]
            yield section.heading, Table(section.heading, columns)
        yield from ((section.heading, one) for one in section.parts if isinstance(one, Table))
    yield from (("Only in this workbook", table) for table in document.detail)


def _sheet_name(title: str, taken: set[str]) -> str:
    allowed = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).strip()
    names = chain([_cut(allowed, 31)], (f"{_cut(allowed, 26)} {n}" for n in count(2)))
    name = next(one for one in names if one and one.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _cut(text: str, units: int) -> str:
    """Excel counts in UTF-16, where an emoji is two."""
    return text.encode("utf-16-le", "replace")[: 2 * units].decode("utf-16-le", "ignore").strip()


def _write_table(sheet: Any, table: Table, style: Callable[..., Any], links: Sequence[str]) -> None:
    """The first column leads to the sheets named in `links`."""
    spread = [part for column in table.columns for part in _with_interval(column)]
    sheet.freeze_panes(_HEADER_ROW + 1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADER_ROW)
    sheet.set_row(_HEADER_ROW, 32)
    formats = [
        style(num_format=_number_format(column), text_wrap=column.is_text, valign="top")
        for _, _, column in spread
    ]
    for place, (heading, values, column) in enumerate(spread):
        sheet.set_column(place, place, _width(heading, values, column))
        header = style(
            bold=True,
            font_color="white",
            bg_color=_ACCENT,
            text_wrap=True,
            align="left" if column.is_text else "right",
        )
        sheet.write(_HEADER_ROW, place, heading, header)
    rows = zip(*(values for _, values, _ in spread), strict=True)
    for number, row in enumerate(rows, _HEADER_ROW + 1):
        for place, value in enumerate(row):
            if links and not place:
                sheet.write_url(number, place, f"internal:'{value}'!A1", string=value)
            elif isinstance(value, str):
                sheet.write_string(number, place, value, formats[place])
            elif math.isfinite(value):
                sheet.write_number(number, place, value, formats[place])


def _with_interval(column: Column) -> Iterator[tuple[str, list[Any], Column]]:
    yield column.heading, column.values, column
    if column.interval:
        yield "95% low", column.interval[0], column
        yield "95% high", column.interval[1], column


def _width(heading: str, values: list[Any], column: Column) -> int:
    longest = values
    if not column.is_text:
        finite = [value for value in values if math.isfinite(value)] or [0]
        longest = [min(finite), max(finite)]
    needed = max((len(column.show(value)) for value in longest), default=0)
    return min(max(needed, len(heading) // 2 + 3, 8) + 3, 100)


def _number_format(column: Column) -> str:
    digits = "0." + "0" * column.decimals if column.decimals else "0"
    if column.is_text:
        return "@"
    if column.unit in ("label", "year"):
        return "0"
    special = {"rate": f"{digits}%", "points": f"+{digits}%;-{digits}%;{digits}%"}
    return special.get(column.unit, f"#,##{digits}")
