"""The rates of death of the life companies."""

import math
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import Parameters, Rate, Ratio
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import read_once, stamp
from modeloffice.readers.layouts import Mark, Sheet

_OLDEST = 150


class Table(Parameters):
    path: str | None = None
    """A mortality table: XTbML, the SOA's CSV export, or a plain table of q or l."""
    column: str | None = None
    """The column to read, in a plain table with several."""
    sheet: Sheet = None
    decimal: Mark = None

    def stamps(self) -> list[tuple[int, int]]:
        """Return what changes when its files are edited."""
        paths = self.path, getattr(getattr(self, "female", None), "path", None)
        return [stamp(path, ("mortality", "path")) for path in paths if path]


class Mortality(Table):
    """A table, or else Makeham's law, A + B c^age. The default is fitted to A1967-70 ultimate."""

    A: Rate = 2.407e-5
    """The part of the force of mortality that does not depend on age."""
    B: Annotated[float, Field(ge=0, lt=1)] = 1.3678e-5
    """The part that grows with age, at age 0."""
    c: Annotated[float, Field(gt=1, le=1.5)] = 1.12225
    """Its growth factor for each year of age."""
    select: bool = True
    """Whether to use a table's select rates, from each policy's entry."""
    female: Table | None = None
    """A table for women, or another column of the same one. By default both sexes share one."""
    experience: Ratio = 1.0
    """Actual rates of death, as a multiple of the table's."""
    valuation: Ratio = 1.0
    """Rates of death in the valuation, as a multiple of the table's."""

    @model_validator(mode="after")
    def _options_have_a_table(self) -> Self:
        for key, table in ((), self), (("female",), self._table("F")):
            if table.path is None and (table.column or table.sheet or table.decimal):
                raise KeyProblem((*key, "path"), "is missing. Name the table's file.")
        return self

    def _table(self, sex: str) -> Table:
        if sex != "F" or self.female is None:
            return self
        if self.female.path:
            return self.female
        shared = {"path": self.path, "sheet": self.sheet, "decimal": self.decimal}
        return Table.model_validate(shared | self.female.model_dump(exclude_none=True))

    def path_for(self, sex: str) -> str | None:
        return self._table(sex).path

    def _read(self, sex: str) -> tuple[dict[tuple[int, int], float], int]:
        table = self._table(sex)
        options = table.column, table.sheet, table.decimal
        return read_once(_by_age, table.path or "", ("mortality", "path"), *options)

    def select_period(self, sex: str) -> int:
        return self._read(sex)[1] if self.select and self.path_for(sex) else 0

    def ages(self, sex: str) -> range:
        """Return the ages from the first ultimate rate to the last."""
        if self.path_for(sex) is None:
            return range(_OLDEST)
        ages = [age for age, duration in self._read(sex)[0] if duration == 0]
        return range(min(ages, default=0), max(ages, default=_OLDEST) + 1)

    def rates(
        self, entry_age: int, term: int, sex: str = "M", after: int = 0, ultimate: bool = False
    ) -> Floats:
        """Return q for each policy year `after` so many. Raise KeyProblem if an age is lacking."""
        if (path := self.path_for(sex)) is None:
            ages = np.arange(entry_age + after, entry_age + term)
            return -np.expm1(-self.A - self.B * self.c**ages * (self.c - 1) / math.log(self.c))
        known, period = self._read(sex)[0], 0 if ultimate else self.select_period(sex)
        found = []
        for done in range(after, term):
            key = (entry_age, done + 1) if done < period else (entry_age + done, 0)
            if key not in known:
                what = (
                    f"select rate for entry at {entry_age}, year {done + 1}"
                    if key[1]
                    else f"rate for age {key[0]}"
                )
                raise KeyProblem(
                    ("mortality", "path"),
                    f"{path} has no {what}. Use a table that has, or change the ages.",
                )
            found.append(known[key])
        return np.array(found)

    def check(self, entry_age: int, term: int, sex: str = "M") -> None:
        law = self.rates(entry_age, term, sex)
        highest = law * max(self.experience, self.valuation)
        for offset in np.flatnonzero((law < 0) | (highest >= 1))[:1]:
            raise KeyProblem(
                "mortality",
                f"gives a rate of death of {highest[offset]:.3g} at age {entry_age + offset}. "
                "It must be at least 0 and below 1: change the table, its multiples or the ages.",
            )


def _by_age(
    path: str, column: str | None, sheet: str | None, decimal: Mark
) -> tuple[dict[tuple[int, int], float], int]:
    """Return q by age and duration, 0 being ultimate; and the select period."""
    from modeloffice.readers import mortality

    table = mortality.read(Path(path), column, sheet, decimal).fillna({"duration": 0})
    keys = zip(table["age"].tolist(), table["duration"].tolist(), strict=True)
    return dict(zip(keys, table["q"].tolist(), strict=True)), int(table["duration"].max())
