"""The two formats of the Society of Actuaries' tables: XTbML, and its export as CSV."""

import csv
import io
import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers import delimited, table_formats, text
from modeloffice.readers.cells import as_code, folded
from modeloffice.readers.choices import Choices, how_to_choose
from modeloffice.readers.table import TABLE

_AXES = {"age": "age", "dua": "duration", "dur": "duration", "yea": "year"}


@dataclass
class Part:
    description: str = ""
    axes: list[str] = field(default_factory=list)
    scaling: float = 0.0
    cells: list[tuple[float, float, float]] = field(default_factory=list)
    """The place on the first axis, that on the second or NaN, and the value."""

    def frame(self, path: Path) -> pd.DataFrame:
        """Return age, value, and duration or year if it has that axis."""
        axes = [_AXES.get(folded(axis)[:3], axis) for axis in self.axes]
        if axes not in (["age"], ["age", "duration"], ["age", "year"], ["year", "age"]):
            raise InputError(
                f"{path}: has a table by {' and '.join(self.axes) or 'nothing'}. Use one by age, "
                "or by age and duration."
            )
        if self.scaling not in (0, 1) and not math.isnan(self.scaling):
            raise InputError(
                f"{path}: has a scaling factor of {self.scaling:g}. Save it as a plain table."
            )
        table = pd.DataFrame(self.cells, columns=["age", "second", "value"], dtype=float)
        # Some files name the axes of age and year the wrong way round.
        if "year" in axes and table["age"].min() > 1000:
            table[["age", "second"]] = table[["second", "age"]]
        elif "year" in axes and not table["second"].min() > 1000:
            raise InputError(
                f"{path}: has a table by {' and '.join(self.axes)}, whose years are not calendar "
                "years. Use one by age, or by age and duration."
            )
        others = [axis for axis in axes if axis != "age"]
        return table.rename(columns={"second": others[0]}) if others else table[["age", "value"]]


@dataclass
class Published:
    name: str = ""
    content_type: str = ""
    parts: list[Part] = field(default_factory=list)


def read(path: Path) -> Published | None:
    """Return None if the file is in neither format."""
    if not table_formats.is_text(text.read_start(path, 4)):
        return None
    content = text.read_bytes(path)
    if b"<" not in content[:200] and b"Row\\Column" not in content.replace(b"\0", b""):
        return None
    decoded = text.decode(content, path)
    if decoded.lstrip().startswith("<"):
        return _xtbml(path, decoded)
    try:
        return _export(path, decoded) if "Row\\Column" in decoded else None
    except csv.Error as error:
        raise InputError(f"{path}: cannot be read ({error}). Download it again.") from None


def chosen(path: Path, found: Published, choices: Choices) -> Published:
    """Keep the tables and the years that `rows` asks for."""
    if choices.sheet or choices.codes:
        raise InputError(f"{path}: has no sheets and no codes. Remove sheet and codes.")
    for heading, values in choices.rows:
        wanted = set(map(as_code, values))
        if folded(heading) == TABLE:
            parts = [
                part
                for number, part in enumerate(found.parts, 1)
                if {str(number), as_code(part.description)} & wanted
            ]
        elif folded(heading) == "year":
            parts = [replace(part, cells=list(_of_years(part, wanted))) for part in found.parts]
        else:
            raise InputError(f"{path}: has no '{heading}' to choose by. Use table or year.")
        if not any(part.cells for part in parts):
            raise InputError(f"{path}: has no {heading} '{values[0]}'. Leave it out to see a list.")
        found = replace(found, parts=parts)
    return found


def _of_years(part: Part, years: set[str]) -> Iterator[tuple[float, float, float]]:
    return (cell for cell in part.cells if any(f"{x:g}" in years and x > 1000 for x in cell[:2]))


def several(path: Path, found: Published) -> InputError:
    listed = (f"{n}, {part.description[-70:].strip()}" for n, part in enumerate(found.parts, 1))
    numbers = [str(number + 1) for number in range(len(found.parts))]
    return InputError(
        f"{path}: holds several tables for the same ages: {'; '.join(listed)}. "
        f"{how_to_choose(TABLE, numbers)}"
    )


def _number(path: Path, cell: str | None) -> float:
    if not (cell and cell.strip()):
        return math.nan
    try:
        is_per_cent = cell.rstrip().endswith("%")
        number = float(cell.rstrip().removesuffix("%").replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{path}: holds {cell!r:.40} where a number should be. Correct it.")
    return number / 100 if is_per_cent else number


def _xtbml(path: Path, decoded: str) -> Published:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(decoded.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{path}: declares a DTD or entities, of which the limit is none. Remove them."
        ) from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path}: is not valid XML ({error}). Download it again.") from None
    name, kind = (root.findtext(f".//{{*}}{one}", "") for one in ("TableName", "ContentType"))
    return Published(name, kind.strip(), [_part(path, one) for one in root.findall("{*}Table")])


def _part(path: Path, table: Any) -> Part:
    axes = table.findall("{*}MetaData/{*}AxisDef")
    part = Part(
        table.findtext("{*}MetaData/{*}TableDescription", ""),
        [axis.get("id", "").strip() for axis in axes],
        _number(path, table.findtext("{*}MetaData/{*}ScalingFactor")),
    )
    # An axis with one value may be left out of the listing.
    ends = {axis.findtext(f"{{*}}{end}ScaleValue") for axis in axes[1:] for end in ("Min", "Max")}
    for outer in table.findall("{*}Values/{*}Axis"):
        for cell in outer.iterfind(".//{*}Y"):
            places = outer.get("t"), cell.get("t")
            if places[0] is None:
                places = places[1], next(iter(ends)) if len(ends) == 1 else None
                if len(ends) > 1:
                    raise InputError(f"{path}: has two axes, but lists its rates by one. Mend it.")
            first, second, value = (_number(path, one) for one in (*places, cell.text))
            part.cells.append((first, second, value))
    return part


def _export(path: Path, decoded: str) -> Published:
    found, part = Published(), Part()
    seconds: list[float] | None = None
    for row in csv.reader(io.StringIO(decoded), delimiter=delimited.separator_of(decoded)):
        label, *cells = (cell.strip() for cell in row or [""])
        first, key = next(iter(cells), ""), folded(label)
        if label.startswith("Table #"):
            part, seconds = Part(), None
        elif key == "table_name":
            found.name = first
        elif key == "content_type":
            found.content_type = first
        elif key == "table_description":
            part.description = first
        elif label.endswith("->id:"):
            part.axes = list(filter(None, cells))
        elif key == "scaling_factor":
            part.scaling = _number(path, first)
        elif label == "Row\\Column":
            part = replace(part, cells=[])
            found.parts.append(part)
            seconds = [_number(path, one) for one in cells if one] if part.axes[1:] else [math.nan]
        elif label and seconds is not None:
            if not label[0].isdigit() and not any(cells):
                logging.getLogger("modeloffice").warning(
                    "%s: %r is taken for a note.", path, label[:60]
                )
            elif any(cells[len(seconds) :]):
                raise InputError(f"{path}: age {label:.20} has more rates than columns. Mend it.")
            else:
                pairs = zip(seconds, cells, strict=False)
                part.cells += [(_number(path, label), d, _number(path, q)) for d, q in pairs]
    return found
