"""A figure with its 95% interval."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from modeloffice.tallies.intervals import Z


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, row: Mapping[Any, Any], name: str) -> "Estimate":
        """Read a row whose interval is under NAME_low and NAME_high, or else low and high."""
        prefix = f"{name}_" if f"{name}_low" in row else ""
        parts = (row[key] for key in (name, f"{prefix}low", f"{prefix}high"))
        return cls(*(math.nan if one is None else float(one) for one in parts))

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    def over(self, scale: float | None) -> "Estimate":
        return Estimate(*(part / scale for part in self)) if scale else UNKNOWN

    def negated(self) -> "Estimate":
        return Estimate(-self.value, -self.high, -self.low)

    def error(self) -> float:
        return (self.high - self.low) / (2 * Z)

    def sign(self) -> int:
        """Return 0 unless the interval is clear of zero."""
        return int(self.low > 0) - int(self.high < 0)

    def less(self, other: "Estimate") -> "Estimate":
        """The interval holds however the two errors are related, so it is a wide one."""
        change = self.value - other.value
        if abs(change) <= 1e-9 * abs(self.value):
            return Estimate(0.0, self.low - self.high, self.high - self.low)
        return Estimate(change, self.low - other.high, self.high - other.low)


UNKNOWN = Estimate(math.nan, math.nan, math.nan)
