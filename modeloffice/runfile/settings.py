"""The top level of a run file."""

import datetime
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from modeloffice.contracts import Count, Parameters, Share
from modeloffice.errors import KeyProblem, UnknownKey
from modeloffice.runfile import study_tables
from modeloffice.runfile.appetite_table import Limits
from modeloffice.runfile.solvency_table import Solvency

FORMAT = 1
MOST_VARIANTS = 100
MOST_PATH_ROWS = 20_000_000
STUDY_TABLES = ("capital", "rbc", "stress", "optimise", "frontier")
MODEL_TABLES = ("economy", "company")


class Settings(Parameters):
    """What all variants share, so that they meet the same random numbers."""

    format: Annotated[Count, Field(ge=FORMAT, le=FORMAT)] = FORMAT
    """The version of the run file's format."""
    title: Annotated[str, Field(max_length=500)] = "Untitled run"
    """The heading of the report. By default the file's name."""
    valuation_date: datetime.date | None = None
    """The date of the opening balance sheet. With it, reports show calendar years."""
    currency: str | None = None
    """The label of amounts of money in reports, such as "GBP". Nothing is converted."""
    years: Annotated[Count, Field(ge=1, le=500)] = 25
    """Years to project."""
    scenarios: Annotated[Count, Field(ge=1, le=1_000_000_000)] = 10_000
    """Scenarios to simulate."""
    seed: Annotated[Count, Field(lt=2**63)] = 1
    """The seed of the random numbers."""
    paths: Count = 10_000
    """Scenarios, from the first, whose yearly figures are kept."""
    review_years: tuple[Count, ...] = ()
    """Years for which the report shows how good the statutory test is; by default three."""
    just_passing: Share = 0.05
    """A scenario only just passes a statutory test if it is within this share of failing."""

    antithetic: bool = False
    """Whether scenarios come in pairs with mirrored random numbers."""
    precision: Annotated[float, Field(ge=1e-5, lt=0.5)] | None = None
    """In place of `scenarios`: run until the core tests' 95% intervals are this close each side."""
    most_scenarios: Annotated[Count, Field(ge=1, le=1_000_000_000)] = 10_000_000
    """Where a run for a precision gives up."""
    appetite: dict[str, Limits] | None = None
    """The risk appetite: a limit, or a list of limits, under the name of each test or figure."""
    capital: study_tables.Capital | None = None
    rbc: study_tables.Rbc | None = None
    stress: study_tables.Stress | None = None
    optimise: study_tables.Optimise | None = None
    frontier: study_tables.Frontier | None = None
    solvency: Solvency | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in "scenarios", "most_scenarios":
            if self.antithetic and getattr(self, key) % 2:
                raise KeyProblem(key, "must be even, since antithetic scenarios come in pairs.")
        if (label := self.currency) is not None and not (
            label.strip() and label.isprintable() and len(label) <= 20
        ):
            raise KeyProblem("currency", 'must be a label of 1 to 20 characters, such as "GBP".')
        if max(self.review_years, default=0) >= self.years:
            raise KeyProblem("review_years", f"must be before the last year, {self.years}.")
        return self

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, table: Any) -> Any:
        known = (*cls.model_fields, *MODEL_TABLES, "variants", "include")
        for key in table:
            if key == "include":
                raise KeyProblem(key, "can be given only at the top of a run file. Move it there.")
            if key not in known:
                raise UnknownKey(key, known)
        return {
            key: tuple(value) if isinstance(value, list) else value
            for key, value in table.items()
            if key in cls.model_fields
        }
