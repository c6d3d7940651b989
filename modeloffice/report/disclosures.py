"""The tables in which models disclose what they made of their data."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from modeloffice.report.caveats import only_in
from modeloffice.report.document import Chart, Column, Section, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 40


def of_opening(manifest: Mapping[str, Any]) -> list[Table]:
    listed = (one for one in manifest["disclosures"] if one.get("in_opening") and _size(one))
    return [_table(one, manifest, _ROWS_SHOWN) for one in listed]


def of_rates(manifest: Mapping[str, Any]) -> list[Table]:
    return [
        _table(one, manifest, _size(one)) for one in manifest["disclosures"] if one.get("rates")
    ]


def as_lines(manifest: Mapping[str, Any]) -> Iterator[str]:
    """Lay out the tables of rates as plain text."""
    for table in of_rates(manifest):
        cells = [[own.heading, *(text for text, _ in own.cells())] for own in table.columns]
        widths = [max(map(len, column)) for column in cells]
        yield f"{table.title}:"
        for first, *others in zip(*cells, strict=True):
            figures = map(str.rjust, others, widths[1:])
            yield "  ".join(("", first.ljust(widths[0]), *figures))
        yield f"  {table.note}"


def section(manifest: Mapping[str, Any]) -> Iterator[Section]:
    """Yield the tables that no opening has shown."""
    parts: list[Table | Chart] = []
    for one in manifest["disclosures"]:
        if _size(one) and not (one.get("in_opening") and "opening" in manifest):
            parts.append(table := _table(one, manifest, _ROWS_SHOWN))
            parts += [Chart(table.title, _curves(one))] if one.get("curves") else []
    if parts:
        yield Section("Data", parts)


def _curves(disclosure: Mapping[str, Any]) -> "Figure":
    from modeloffice.report.drawing import line_style, mark_unit, panels

    (label, across), *_ = disclosure["columns"].items()
    names = disclosure["curves"]
    with panels([""], height=1.8, legend=names, x_label=label, y_label="Loss") as drawn:
        figure, (panel,), keys = drawn
        for place, name in enumerate(names):
            keys += panel.plot(across, disclosure["columns"][name], **line_style(place))
        panel.set_xscale("log")
        ticks = [b for a, b in pairwise([0, *across]) if b >= 1.5 * a]
        panel.set_xticks(ticks, [f"{one:,}" for one in ticks])
        panel.minorticks_off()
        panel.set_ylim(bottom=0)
        mark_unit(panel.yaxis, "money")
    return figure


def too_long(manifest: Mapping[str, Any]) -> list[Table]:
    """Return whole, for the workbook, the tables that a page cuts short."""
    listed = (one for one in manifest["disclosures"] if _size(one) > _ROWS_SHOWN)
    return [_table(one, manifest, _size(one)) for one in listed]


def _size(disclosure: Mapping[str, Any]) -> int:
    return len(next(iter(disclosure["columns"].values()), ()))


def _table(one: Mapping[str, Any], manifest: Mapping[str, Any], shown: int) -> Table:
    columns = [
        Column(name, values[:shown], "rate")
        if name in one.get("rates", ())
        else _column(name, values[:shown], name in one.get("money", ()))
        for name, values in one["columns"].items()
    ]
    note, names = one["note"], only_in(one, manifest)
    if _size(one) > shown:
        note += f" These are the first {shown} of {_size(one):,}; the workbook has all."
    return Table(one["title"] + (names and f": {names}"), columns, note.strip())


def _column(name: str, values: list[Any], is_money: bool) -> Column:
    kinds = set(map(type, values))
    if is_money and kinds <= {int, float, type(None)}:
        return Column(name, [math.nan if one is None else one for one in values], "money")
    if kinds <= {int, float}:
        return Column(name, values, "count" if kinds == {int} else "number")
    return Column(name, ["" if value is None else str(value) for value in values])
