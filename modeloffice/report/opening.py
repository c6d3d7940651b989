"""The opening: today's balance sheet, what was read, and what was assumed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from modeloffice.report import caveats, disclosures
from modeloffice.report.document import Column, Section, Table, Unit, share_decimals
from modeloffice.results.notation import Notation

_SIDE_BY_SIDE = 3
_UNITS: dict[Unit, str] = {
    "money": "Opening balance sheet",
    "ratio": "Opening ratios",
    "rate": "Opening rates",
}


def section(manifest: Mapping[str, Any]) -> Iterator[Section]:
    if "opening" in manifest:
        yield Section("The opening", [*figures(manifest), *caveats.parts(manifest)])
    elif parts := list(caveats.parts(manifest)):
        yield Section("Stand-ins and notes", parts)


def figures(manifest: Mapping[str, Any]) -> Iterator[str | Table]:
    yield from balance_sheets(manifest)
    yield from manifest["opening"]["notes"]
    yield from disclosures.of_opening(manifest)


def balance_sheets(manifest: Mapping[str, Any]) -> Iterator[Table]:
    """Yield a table for each unit. Variants with the same figures share a column."""
    opening, day = manifest["opening"], Notation.of(manifest).day
    first, *others = manifest["variant_names"]
    everyone = "All variants" if others else "Value" if first == "base" else first
    for unit, title in _UNITS.items():
        sheets = [
            (caveats.only_in(sheet, manifest) or everyone, lines)
            for sheet in opening["balance_sheets"]
            if (lines := {one["item"]: one for one in sheet["lines"] if one["unit"] == unit})
        ]
        if sheets:
            columns = _columns(sheets, unit)
            share_decimals(columns)
            note = (
                f"Where the opening differs between scenarios, this is the mean of the first "
                f"{opening['scenarios']}, with its 95% interval."
                if any(column.interval for column in columns)
                else ""
            )
            yield Table(title + (day and f" at {day}"), columns, note, title)


def _columns(sheets: Sequence[tuple[str, Mapping[str, Any]]], unit: Unit) -> list[Column]:
    labels = {item: line["label"] for _, lines in sheets for item, line in lines.items()}
    if len(sheets) <= _SIDE_BY_SIDE:
        down = (_column(name, [own.get(item) for item in labels], unit) for name, own in sheets)
        return [Column("Item", labels.values()), *down]
    across = (
        _column(label, [own.get(item) for _, own in sheets], unit) for item, label in labels.items()
    )
    return [Column("Variant", [name for name, _ in sheets]), *across]


def _column(heading: str, lines: Sequence[Mapping[str, Any] | None], unit: Unit) -> Column:
    value, low, high = (
        [math.nan if not line or line[key] is None else line[key] for line in lines]
        for key in ("value", "low", "high")
    )
    is_sampled = any(line and line["low"] != line["value"] for line in lines)
    return Column(heading, value, unit, (low, high) if is_sampled else None)
