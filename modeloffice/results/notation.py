"""How a result names its years and its money for a reader. Its tables count years from 0."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Notation:
    date: datetime.date | None = None
    currency: str | None = None

    @classmethod
    def of(cls, manifest: Mapping[str, Any]) -> Self:
        date = manifest.get("valuation_date")
        return cls(datetime.date.fromisoformat(date) if date else None, manifest.get("currency"))

    @property
    def opening_year(self) -> int:
        """What year 0 is called. Each later year is named for the calendar year that it ends in."""
        return self.date.year if self.date else 0

    @property
    def day(self) -> str:
        return f"{self.date.day} {self.date:%B} {self.date.year}" if self.date else ""

    @property
    def thousands_of(self) -> str:
        """The currency of a label such as "USD 000" or "£k", and otherwise nothing."""
        found = re.fullmatch(r"([A-Z]{3}|\W) ?('?000s?|k|thousands?)", self.currency or "")
        return found[1] if found else ""

    def year(self, year: int) -> str:
        return str(self.opening_year + year) if self.date else f"year {year}"

    def years(self, last: int) -> str:
        return f"{self.year(1)} to {self.year(last)}" if self.date else f"years 1 to {last}"

    def priced(self, heading: str) -> str:
        return f"{heading} ({self.currency})" if self.currency else heading
