"""Figures as a sentence would give them."""

import math
import re
from dataclasses import dataclass

from modeloffice.report.basis import counted
from modeloffice.results.estimate import Estimate
from modeloffice.results.joined import Joined, Part
from modeloffice.results.notation import Notation

_EVENTS = {
    "insolvent": "assets fall below liabilities",
    "in_trouble": "assets fall below liabilities plus required margins",
    "below_scr": "own funds fall below the SCR",
    "below_mcr": "own funds fall below the MCR",
}


def _places(value: float, figures: int) -> int:
    """Return the decimal places that show so many significant figures."""
    is_sized = value and math.isfinite(value)
    return min(figures - 1 - math.floor(math.log10(abs(value))), 9) if is_sized else 0


def _written(value: float, places: int) -> str:
    return f"{round(value, places):z,.{max(places, 0)}f}" if math.isfinite(value) else "unknown"


def _spanned(figure: Estimate, places: int, before: str, after: str, each: str = "") -> str:
    """An interval that is clear of zero is given enough places to show that it is."""
    if figure.sign():
        places = max(places, _places(min(abs(figure.low), abs(figure.high)), 1))
    value, low, high = (_written(one, places) + each for one in figure)
    lead = f"-{before}{value[1:]}" if value.startswith("-") and len(before) == 1 else before + value
    return lead + after + ("" if low == high else f" ({low} to {high}{after})")


def _before(currency: str) -> str:
    return f"{currency}\N{NO-BREAK SPACE}" if len(currency) == 3 else currency


def exactly(value: float) -> Estimate:
    return Estimate(value, value, value)


def unsigned(change: Estimate) -> Estimate:
    return change if change.value >= 0 else change.negated()


def quoted(name: object) -> str:
    return f"“{name}”"


def listed(items: list[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def lower(label: str) -> str:
    """Put a label in the middle of a sentence. SCR and its like keep their capitals."""
    return label[:1].lower() + label[1:] if label[1:2].islower() else label


def source(joined: Joined, part: Part) -> str:
    """Say which result a sentence is from, if it does not rest on the inputs of the first."""
    return f" This is from {part.name}, on its own inputs." * joined.stands_apart(part)


@dataclass(frozen=True)
class Words:
    notation: Notation

    @classmethod
    def of(cls, part: Part) -> "Words":
        return cls(Notation.of(part.manifest))

    def money(self, amount: Estimate) -> str:
        label = self.notation.currency or ""
        if self.notation.thousands_of:
            label, amount = self.notation.thousands_of, Estimate(*(1000 * one for one in amount))
        size, scale = abs(amount.value), ""
        # A label such as "EUR m" has its own scale.
        if scaled := re.fullmatch(r"([A-Z]{3}|\W) ?(m|bn)", label):
            return _spanned(amount, max(_places(size, 3), 0), _before(scaled[1]), "", scaled[2])
        if not re.fullmatch(r"|[A-Z]{3}|\W", label):
            return _spanned(amount, max(_places(size, 3), 0), "", "") + f" {label}"
        for unit, word in (1e9, " billion"), (1e6, " million"):
            if size >= unit:
                amount, scale = amount.over(unit), word
                break
        places = _places(amount.value, 3)
        return _spanned(amount, places if size >= 1e4 else max(places, 0), _before(label), scale)

    def chance(self, chance: Estimate) -> str:
        shown = chance.over(0.01)
        places = max(_places(shown.value or shown.high, 2), 1)
        if not chance.value:
            return f"below {_written(shown.high, places)}% (no scenario fails)"
        return _spanned(shown, places, "", "", "%")

    def points(self, change: Estimate) -> str:
        shown = change.over(0.01)
        return _spanned(shown, max(_places(shown.value, 2), 1), "", " points").replace(
            " points)", ")"
        )

    def amount(self, figure: Estimate, unit: str, *, is_change: bool = False) -> str:
        if unit == "money":
            return self.money(figure)
        if unit == "rate" and is_change:
            return self.points(figure)
        if unit == "rate":
            shown = figure.over(0.01)
            return _spanned(shown, max(_places(shown.value, 3), 0), "", "", "%")
        return _spanned(figure, max(_places(figure.value, 3), 0), "", "")

    def within(self, years: int) -> str:
        is_dated = self.notation.date is not None
        return f"by {self.notation.year(years)}" if is_dated else f"within {counted(years, 'year')}"

    def risk(self, test: str, label: str, years: int) -> str:
        """Name a chance, as in "the chance that assets fall below liabilities by 2035"."""
        event = f"that {_EVENTS[test]}" if test in _EVENTS else f"of failing {quoted(label)}"
        return f"the chance {event} {self.within(years)}"
