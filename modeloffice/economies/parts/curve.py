"""The `[economy.curve]` table: today's curve, and the shape between the short and long rates."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from modeloffice.contracts import Count
from modeloffice.curves.rows import LONGEST_TERM
from modeloffice.curves.spot import SpotCurve
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import CurveFile, CurveReading

BondTerm = Annotated[Count, Field(ge=1, le=LONGEST_TERM)]
LongTerm = Annotated[Count, Field(ge=2, le=LONGEST_TERM)]


class Curve(CurveReading):
    """Yields move from the short rate at one year to the long yield."""

    path: str | None = None
    """A file of today's curve, for wilkie, fim and hull-white."""
    speed: Annotated[float, Field(ge=0.01, le=5)] = 0.3
    """The force at which the gap to the long end closes with each year of term."""
    intermediate_term: BondTerm = 5
    """The term of `intermediate_bond`, in an economy that has none of its own."""
    terms: tuple[BondTerm, ...] = ()
    """Terms whose bonds are exported and reported. A company can hold any term."""

    @model_validator(mode="after")
    def _reading_has_a_file(self) -> Self:
        reading = self.model_dump(include=set(CurveReading.model_fields), exclude_defaults=True)
        if reading and self.path is None:
            raise KeyProblem("path", f"is missing, and {next(iter(reading))} needs it. Add it.")
        return self

    def today(self) -> SpotCurve | None:
        if self.path is None:
            return None
        return curve_in(self.path, self, ("curve", "path"))

    def long_weight(self, term: int, long_term: float) -> float:
        closed = -math.expm1(-self.speed * (min(term, long_term) - 1))
        return closed / -math.expm1(-self.speed * (long_term - 1))


def curve_in(path: str, table: CurveReading, key: tuple[str, ...]) -> SpotCurve:
    reading = {name: getattr(table, name) for name in CurveReading.model_fields}
    return read_once(_read, path, key, Keyed(reading, repr(reading)))


def _read(path: str, reading: Keyed[dict[str, object]]) -> SpotCurve:
    from modeloffice.readers import curve

    return curve.read(CurveFile.model_validate({"path": path, **reading.value}))
