"""The rates of death of the life companies."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import Rate, Ratio
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import Keyed, read_once, stamp
from modeloffice.readers.layouts import MortalityFile

_OLDEST = 150
HIGHEST_RATE = 1 - 1e-9
"""Formulas divide by the survivors, so there must be some."""


class Table(MortalityFile):
    def stamps(self) -> list[tuple[int, int]]:
        """Return what changes when its files are edited."""
        tables = [self, getattr(self, "female", None)]
        tables += [getattr(one, "improvement_scale", None) for one in tables]
        paths = (getattr(one, "path", None) for one in tables)
        return [stamp(path, ("mortality", "path")) for path in paths if path]

    def layout(self) -> dict[str, Any]:
        """Return the keys that say which table to read."""
        return self.model_dump(include=set(MortalityFile.model_fields), exclude_none=True)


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
    """A table for women, or other rows or another column of the same one. By default, the men's."""
    experience: Ratio = 1.0
    """Actual rates of death, as a multiple of the table's."""
    valuation: Ratio = 1.0
    """Rates of death in the valuation, as a multiple of the table's."""

    @model_validator(mode="after")
    def _options_have_a_table(self) -> Self:
        for key, table in ((), self), (("female",), self._table("F")):
            if table.path is None and table.layout():
                raise KeyProblem((*key, "path"), "is missing. Name the table's file.")
        return self

    def _table(self, sex: str) -> Table:
        if sex != "F" or self.female is None:
            return self
        if self.female.path:
            return self.female
        return Table.model_validate(for_women(self.layout(), self.female.layout()))

    def path_for(self, sex: str) -> str | None:
        return self._table(sex).path

    def _read(self, sex: str) -> tuple[dict[tuple[int, int], float], int]:
        table = self._table(sex)
        keyed = Keyed(table, repr(table.layout()))
        return read_once(_by_age, table.path or "", ("mortality", "path"), keyed)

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

    def whole_life_end(self, final_age: int, sex: str = "M") -> int:
        """Return the age at which a whole-life policy is paid, if the table has ended by then."""
        if self.path_for(sex) is None:
            return final_age
        ages, known = self.ages(sex), self._read(sex)[0]
        is_full = max(self.experience, self.valuation) >= 1
        certain = (age for age in (ages if is_full else ages[-1:]) if known.get((age, 0)) == 1)
        return min(final_age, next(certain, final_age) + 1)

    def of_contract(
        self, entry_age: int, term: int, sex: str = "M", pays_survivors: bool = True
    ) -> Floats:
        """Return the rates for a policy, whose last year may be one that nobody survives.

        All are then paid at the year's end, so a savings policy is taken to mature.
        """
        law, most = self.rates(entry_age, term, sex), max(self.experience, self.valuation)
        if law[-1] == 1 and most >= 1:
            law[-1] = 0.0 if pays_survivors else HIGHEST_RATE / most
        return law

    def check(self, entry_age: int, term: int, sex: str = "M") -> None:
        law = self.of_contract(entry_age, term, sex)
        highest = law * max(self.experience, self.valuation)
        for offset in np.flatnonzero((law < 0) | (highest >= 1))[:1]:
            raise KeyProblem(
                "mortality",
                f"gives a rate of death of {highest[offset]:.3g} at age {entry_age + offset}. "
                "It must be at least 0 and below 1: change the table, its multiples or the ages.",
            )


def for_women(men: dict[str, Any], women: dict[str, Any]) -> dict[str, Any]:
    """Women who share the men's file also share any choice of rows that they do not change."""
    rows = men.get("rows", {}) | women.get("rows", {})
    return men | women | ({"rows": rows} if rows else {})


def _by_age(_: str, keyed: Keyed[Table]) -> tuple[dict[tuple[int, int], float], int]:
    """Return q by age and duration, 0 being ultimate; and the select period."""
    from modeloffice.readers import mortality

    table = mortality.read(keyed.value).fillna({"duration": 0})
    keys = zip(table["age"].tolist(), table["duration"].tolist(), strict=True)
    return dict(zip(keys, table["q"].tolist(), strict=True)), int(table["duration"].max())
