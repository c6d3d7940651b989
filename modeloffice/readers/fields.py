"""Finds a table's fields, by the headings that a run file gives or else by their usual ones."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from modeloffice.errors import InputError
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.layouts import HoldingsReading, LossReading
from modeloffice.readers.table import TableFile


def open_table(
    path: str, reading: HoldingsReading | LossReading, usual: Mapping[str, str], known_by: str
) -> tuple[TableFile, dict[str, int]]:
    """Return a strict table whose heading has the field `known_by`, and its fields' places."""
    headings = {
        name: (reading.columns[name],) if name in reading.columns else (name, *others.split())
        for name, others in usual.items()
    }

    def is_heading(cells: Collection[str]) -> bool:
        return any(folded(one) in cells for one in headings[known_by])

    table = TableFile(Path(path), is_heading, Choices.of(reading), is_strict=True)
    found = {
        name: table.require(own[0]) if name in reading.columns else table.find(*own)
        for name, own in headings.items()
    }
    return table, {name: place for name, place in found.items() if place is not None}


def require(table: TableFile, places: Mapping[str, int], names: Iterable[str]) -> None:
    for name in names:
        if name not in places:
            raise InputError(
                f"{table.name}: has no column '{name}'; it has {', '.join(table.headings[:12])}. "
                f'Name it, as in columns.{name} = "HEADING".'
            )
