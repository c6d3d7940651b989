"""What a report says, apart from how a page, a workbook or a terminal shows it."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Unit: TypeAlias = Literal[
    "text", "code", "count", "label", "year", "money", "number", "ratio", "rate", "points"
]
"""A label is a whole number that names something; a year is counted from the opening; a number is
shown like money, but has no currency; points are a signed difference of rates."""


class Column:
    def __init__(
        self,
        heading: str,
        values: Iterable[Any],
        unit: Unit = "text",
        interval: tuple[Iterable[float], Iterable[float]] | None = None,
    ) -> None:
        self.heading, self.values, self.unit = heading, list(values), unit
        self.interval = interval and (list(interval[0]), list(interval[1]))
        self.is_text = unit in ("text", "code")
        self.decimals = 0 if self.is_text else _decimals(self.values, unit)

    def show(self, value: Any) -> str:
        if self.is_text:
            return str(value)
        if not math.isfinite(value):
            return ""
        if self.unit == "rate":
            # Only a probability has an interval, and a rare failure must not be rounded to none.
            rare = self.interval is not None and abs(value) < 1e-4
            return f"{value:z,.{max(self.decimals, _decimals([value], 'rate') * rare)}%}"
        if self.unit == "points":
            return f"{100 * value:+z.{self.decimals}f}"
        return f"{value:z.0f}" if self.unit in ("label", "year") else f"{value:z,.{self.decimals}f}"

    def cells(self) -> list[tuple[str, str]]:
        """Return the text of each value and of its interval."""
        shown = [self.show(value) for value in self.values]
        if not self.interval:
            return [(text, "") for text in shown]
        spans = [
            "" if low == high else f"{self.show(low) or '?'} to {self.show(high) or '?'}"
            for low, high in zip(*self.interval, strict=True)
        ]
        return [(text, text and span) for text, span in zip(shown, spans, strict=True)]


def of_variant(title: str, variant: object) -> str:
    """Name the variant in a title, unless it is the one that a file without any has."""
    return title if variant == "base" else f"{title}: {variant}"


def in_words(name: object) -> str:
    """Spell a key or a series for a reader: company.estate.keep is "estate keep"."""
    spelt = str(name).removeprefix("company.").replace(".", " ").replace("_", " ").replace('"', "")
    return re.sub(r"\b(rbc|scr|mcr)\b", lambda found: found[0].upper(), spelt)


def upper(start: str) -> str:
    return start[:1].upper() + start[1:]


def as_heading(name: object) -> str:
    return upper(in_words(name))


def share_decimals(columns: Sequence[Column]) -> None:
    """Show amounts that are read across a row to the same places."""
    money = [column for column in columns if column.unit == "money"]
    fewest = min((column.decimals for column in money), default=0)
    for column in money:
        column.decimals = fewest


def _decimals(values: Sequence[float], unit: Unit) -> int:
    sizes = [abs(value) for value in values if value and math.isfinite(value)] or [1]
    if unit in ("money", "number"):
        return min(max(3 - math.floor(math.log10(max(sizes))), 0), 6)
    if unit in ("rate", "points"):
        return min(max(-1 - math.floor(math.log10(max(sizes))), 2), 7)
    return 3 if unit == "ratio" else 0


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    note: str = ""
    sheet: str = ""
    """Its name in the workbook, if not its title."""

    def rows(self) -> list[tuple[tuple[str, str], ...]]:
        return list(zip(*(column.cells() for column in self.columns), strict=True))


@dataclass(frozen=True)
class Chart:
    title: str
    figure: "Figure"
    note: str = ""


@dataclass(frozen=True)
class Finding:
    """An answer in words. Each point is a sentence or a few."""

    heading: str
    points: Sequence[str]
    tone: Literal["plain", "good", "doubt", "bad"] = "plain"


@dataclass(frozen=True)
class Section:
    heading: str
    parts: Sequence[str | Table | Chart | Finding]
    """A string is a paragraph."""
    is_technical: bool = False
    """Whether a board report leaves it out."""
    starts_page: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]
    detail: Sequence[Table] = ()
    """Tables too long for the page, which only the workbook holds."""
