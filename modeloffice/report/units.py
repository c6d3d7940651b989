"""Puts a run's calendar years and currency on tables and charts, which are built without them."""

from copy import copy
from dataclasses import replace

from modeloffice.report.document import Chart, Column, Document, Table
from modeloffice.results.notation import Notation


def on_document(document: Document, notation: Notation) -> Document:
    sections = [
        replace(section, parts=[_on_part(part, notation) for part in section.parts])
        for section in document.sections
    ]
    detail = [on_table(table, notation) for table in document.detail]
    return replace(document, sections=sections, detail=detail)


def _on_part(part: str | Table | Chart, notation: Notation) -> str | Table | Chart:
    if isinstance(part, Chart):
        from modeloffice.report.drawing import name_units

        name_units(part.figure, notation)
    return on_table(part, notation) if isinstance(part, Table) else part


def on_table(table: Table, notation: Notation) -> Table:
    """Name the currency once, in the title, where all the figures are money."""
    all_money = {one.unit for one in table.columns} - {"text", "code", "year"} == {"money"}

    def shown(original: Column) -> Column:
        column = copy(original)
        if column.unit == "year":
            column.values = [year + notation.opening_year for year in column.values]
        elif column.unit == "money" and not all_money:
            column.heading = notation.priced(column.heading)
        return column

    title = notation.priced(table.title) if all_money else table.title
    return Table(title, list(map(shown, table.columns)), table.note, table.sheet or table.title)
