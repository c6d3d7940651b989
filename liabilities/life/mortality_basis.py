"""The mortality of a user's own office. Nothing in it has a default that a paper chose."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from liabilities.life.death_rates import Rates
from liabilities.life.improvement import scale_of
from liabilities.life.longevity import Longevity
from liabilities.mortality import Mortality, Table, for_women
from modeloffice.contracts import Count, Ratio
from modeloffice.errors import KeyProblem
from modeloffice.readers.layouts import ScaleFile

_LAW = ("A", "B", "c")


class TableOrLaw(Table):
    A: Annotated[float, Field(ge=0, lt=1)] | None = None
    """In place of a table, Makeham's force of mortality A + B c^age: the part that is level."""
    B: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The part that grows with age, at age 0."""
    c: Annotated[float, Field(gt=1, le=1.5)] | None = None
    """Its growth factor for each year of age."""

    def source(self) -> dict[str, Any]:
        return self.model_dump(include=set(TableOrLaw.model_fields), exclude_none=True)

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        given = [name for name in _LAW if getattr(self, name) is not None]
        if given and self.layout():
            raise KeyProblem(given[0], "cannot be given with a table. Remove one of them.")
        for name in (name for name in _LAW if given and name not in given):
            raise KeyProblem(name, "is missing. Makeham's law needs A, B and c.")
        return self


class Women(TableOrLaw):
    years_younger: Annotated[Count, Field(le=20)] = 0
    """Women have the rates of an age this many years below their own."""
    improvement_scale: ScaleFile | None = None
    """Their own scale of improvement. By default, the men's."""


class MortalityBasis(TableOrLaw):
    """A table, or Makeham's law."""

    select: bool = True
    """Whether to use a table's select rates, from each policy's entry."""
    female: Women | None = None
    """For women: another table, column or law, or a younger age. By default, the men's rates."""
    experience: Ratio = 1.0
    """Actual rates of death, as a multiple of the table's."""
    valuation: Ratio = 1.0
    """Rates of death in the valuation, as a multiple of the table's."""
    improvement: Annotated[float, Field(gt=-0.2, lt=0.2)] = 0.0
    """The part by which every rate of death falls each year, in the valuation too."""
    improvement_scale: ScaleFile | None = None
    """In place of one rate of improvement, a scale by age, or by age and calendar year."""
    table_year: Annotated[Count, Field(ge=1900, le=2200)] | None = None
    """The calendar year of the table's rates. By default, the first year of the projection."""

    @model_validator(mode="after")
    def _is_given(self) -> Self:
        if self.path is None and self.A is None:
            raise KeyProblem("path", "is missing. Name a table's file, or give A, B and c.")
        if self.improvement_scale and self.improvement:
            raise KeyProblem("improvement", "cannot be given with a scale. Remove one of them.")
        if self.female and self.female.improvement_scale and not self.improvement_scale:
            raise KeyProblem("improvement_scale", "is missing, and women have one. Add it.")
        if self.female and self.female.layout() and not (self.female.path or self.path):
            raise KeyProblem(("female", "path"), "is missing. Name the table's file.")
        return self

    def rates(self, first_year: float, longevity: Longevity | None = None) -> Rates:
        """`first_year` is the date at which the projection starts, in years."""
        shared = self.model_dump(include={"select", "experience", "valuation"})
        female = self.female or Women()
        own = female.source()
        women = own if female.path or female.A is not None else for_women(self.source(), own)
        scales, base = None, self.table_year or int(first_year)
        if men := self.improvement_scale:
            scales = scale_of(men, base), scale_of(female.improvement_scale or men, base)
        return Rates(
            Mortality(**self.source(), **shared),
            Mortality(**women, **shared),
            female.years_younger,
            self.improvement,
            first_year - (self.table_year or first_year),
            scales,
            longevity,
        )
