"""Puts a run's calendar years and currency on tables and charts, which are built without them."""

import re
from collections.abc import Iterable
from copy import copy
from dataclasses import replace

from modeloffice.report.document import (
    Chart,
    Column,
    Document,
    Finding,
    Section,
    Table,
    as_heading,
)
from modeloffice.results.notation import Notation


def on_document(document: Document, notation: Notation) -> Document:
    detail = [on_table(table, notation) for table in document.detail]
    return replace(document, sections=on_sections(document.sections, notation), detail=detail)


def on_sections(sections: Iterable[Section], notation: Notation) -> list[Section]:
    def shown(part: str | Table | Chart | Finding) -> str | Table | Chart | Finding:
        if isinstance(part, Chart):
            from modeloffice.report.drawing import name_units

            name_units(part.figure, notation)
        return on_table(part, notation) if isinstance(part, Table) else part

    return [replace(section, parts=list(map(shown, section.parts))) for section in sections]


def on_table(table: Table, notation: Notation) -> Table:
    """Name the currency once, in the title, where all the figures are money."""
    all_money = {one.unit for one in table.columns} - {"text", "code", "year"} == {"money"}

    def shown(original: Column) -> Column:
        column = copy(original)
        if column.unit == "year":
            column.values = [year + notation.opening_year for year in column.values]
        elif column.heading == "Series" and column.unit == "text":
            column.values = [as_heading(name) for name in column.values]
        elif ahead := re.fullmatch(r"Year (\d+)", column.heading):
            column.heading = notation.year(int(ahead[1])).capitalize()
        elif column.unit == "money" and not all_money:
            column.heading = notation.priced(column.heading)
        return column

    title = notation.priced(table.title) if all_money else table.title
    return Table(title, list(map(shown, table.columns)), table.note, table.sheet or table.title)
