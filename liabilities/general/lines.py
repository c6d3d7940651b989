"""The inputs of a line of business."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, field_validator, model_validator

from liabilities.general.large_losses import LargeLosses
from liabilities.general.reserving import FILLED, MOST_VARIATION, Triangle, fitted, line_keys
from liabilities.general.treaties import LossRatio, NotNegative, QuotaShare, StopLoss
from modeloffice.compiled import Floats
from modeloffice.contracts import Amount, Deviation, Parameters, Rate, Share
from modeloffice.contracts.parameters import either, listed
from modeloffice.contracts.valuation import known_segment
from modeloffice.errors import KeyProblem, about_per_cent

PLANNED = ("premium", "loss_ratio", "expense_ratio")


def _or_by_year(kind: Any) -> Any:
    return either(kind, Annotated[tuple[kind, ...], Field(min_length=1)], tuple)


# A triangle can be more uncertain than any figure that a user would type.
Variation = Annotated[float, Field(ge=0, le=MOST_VARIATION)]
Inflation = Annotated[
    Annotated[tuple[Rate, ...], Field(min_length=1)],
    BeforeValidator(listed),
    PlainSerializer(lambda rates: rates[0] if len(rates) == 1 else rates),
]
# Salvage can make a late year's payments negative.
Pattern = Annotated[tuple[Annotated[float, Field(ge=-1, le=2)], ...], Field(max_length=100)]


class Line(Parameters):
    """Amounts are year 1's, and the loss ratio and pattern allow for the expected inflation."""

    premium: Annotated[NotNegative | tuple[NotNegative, ...], _or_by_year(NotNegative)]
    """Gross premium written in year 1, or a list by year, with 0 where the line is closed."""
    growth: Rate = 0.05
    """Expected yearly growth of premiums and losses, inflation included. With a list of premiums,
    it is only that of past years, and of the sizes of large losses."""
    loss_ratio: Annotated[LossRatio | tuple[LossRatio, ...], _or_by_year(LossRatio)]
    """Mean attritional losses, undiscounted, over earned premium; or a list by year."""
    expense_ratio: Annotated[Share | tuple[Share, ...], _or_by_year(Share)]
    """Expenses and commission, over written premium; or a list by year."""
    unearned: Share = 0.0
    """The part of each year's written premium that is earned in the next."""
    opening_unearned: NotNegative | None = None
    """The unearned premium at the opening. By default that of a steady past."""
    pattern: Pattern
    """The share of a year's losses paid at the end of that year, of the next, and so on."""
    reserves: Amount | None = None
    """Opening gross outstanding losses, undiscounted. By default those of a steady past."""
    reserve_pattern: Pattern | None = None
    """The share of them paid in each future year. By default that of a steady past."""
    loss_deviation: Annotated[float, Field(ge=0, le=2)] = 0.0
    """Coefficient of variation of a year's attritional losses, which are lognormal."""
    reserve_deviation: Variation = 0.0
    """Coefficient of variation of each year's revision to the outstanding losses."""
    later_reserve_deviation: Variation | None = None
    """The same for the opening reserves after year 1, if it differs."""
    expected_inflation: Inflation | None = None
    """The price inflation that this line's figures allow for, if it is not the company's."""
    inflation_passed: Annotated[float, Field(ge=0, le=3)] = 1.0
    """The part of unexpected inflation that reaches claims."""
    superimposed_inflation: Rate = 0.0
    """Further yearly inflation of claims, from the opening. The reserves foresee it."""
    superimposed_deviation: Deviation = 0.0
    """Standard deviation of each year's lasting surprise in it."""
    premium_indexation: Share = 1.0
    """The part of both kinds of extra inflation that premiums catch up with, a year later."""
    cycle_sensitivity: Annotated[float, Field(ge=0, le=5)] = 1.0
    """The multiple of the underwriting cycle that reaches this line's rates."""
    reserve_factor: Share = 0.15
    """Risk-based capital charged on net undiscounted reserves."""
    premium_factor: Share = 0.15
    """Risk-based capital charged on net premium."""
    segment: str | None = None
    """Its segment in the standard formula, such as motor_liability or fire_property."""
    triangle: Triangle | None = None
    large_losses: LargeLosses | None = None
    quota_share: QuotaShare | None = None
    stop_loss: StopLoss | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_from_triangle(cls, table: Any) -> Any:
        if not isinstance(table, dict) or not isinstance(table.get("triangle"), dict):
            return table
        if all(key in table for key in (*FILLED, "premium", "loss_ratio", "loss_deviation")):
            return table
        try:
            triangle = Triangle.model_validate(table["triangle"])
        except ValueError:
            return table  # Validating the field says why.
        found = {
            key: tuple(value) if isinstance(value, list) else value
            for key, value in line_keys(triangle).items()
            if not (key == "later_reserve_deviation" and "reserve_deviation" in table)
        }
        further = table.get("superimposed_inflation")
        if isinstance(further, float) and -1 < further < 1 and found["reserves"]:
            shares = np.array(found["reserve_pattern"])
            shares *= (1 + further) ** np.arange(1, len(shares) + 1)
            found["reserves"] *= shares.sum().item()
            found["reserve_pattern"] = tuple((shares / shares.sum()).tolist())
        return found | table

    @field_validator("segment")
    @classmethod
    def _segment_is_known(cls, name: str | None) -> str | None:
        return name if name is None else known_segment(name)

    @field_validator("pattern", "reserve_pattern")
    @classmethod
    def _pattern_is_whole(cls, shares: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if shares is not None and abs((total := math.fsum(shares)) - 1) > 1e-6:
            raise ValueError(f"sums to {total:.7g}, not 1. Give each year's own share of payments.")
        return shares

    @model_validator(mode="after")
    def _reserves_can_be_paid(self) -> Self:
        if (self.reserves or 0) < 0 and self.triangle is None:
            raise KeyProblem("reserves", "must be at least 0, unless a triangle gives recoveries.")
        if self.reserves and self.reserve_pattern is None and self.steady_outstanding().sum() <= 0:
            raise KeyProblem(
                "reserve_pattern", "is needed: the pattern leaves nothing outstanding."
            )
        return self

    @model_validator(mode="after")
    def _revisions_are_not_in_per_cent(self) -> Self:
        for key in "reserve_deviation", "later_reserve_deviation":
            if (given := getattr(self, key) or 0) >= 1 and self.triangle is None:
                raise KeyProblem(key, f"must be below 1, not {given:g}.{about_per_cent(given, 1)}")
        return self

    def planned(self, key: str, years: int) -> Floats:
        """Return one of PLANNED for each year from 1. Premiums go on at `growth`."""
        given = np.array(listed(getattr(self, key))[:years], np.float64)
        growth = 1 + self.growth * (key == "premium")
        return np.append(given, given[-1] * growth ** np.arange(1, years + 1 - len(given)))

    @property
    def first_premium(self) -> float:
        return float(listed(self.premium)[0])

    @property
    def first_losses(self) -> float:
        """The mean attritional losses on year 1's premium."""
        return float(listed(self.loss_ratio)[0] * self.first_premium)

    @property
    def has_past(self) -> bool:
        """Whether it was open before the opening. One that is planned to start later was not."""
        return not isinstance(self.premium, tuple) or self.premium[0] > 0

    def takes_from_triangle(self, key: str) -> bool:
        if self.triangle is None or fitted(self.triangle) is None:
            return False
        return bool(line_keys(self.triangle).get(key) == getattr(self, key))

    def foreseen_growth(self) -> float:
        """Return what superimposed inflation makes of 1 of losses by the time that it is paid."""
        growth = (1 + self.superimposed_inflation) ** np.arange(len(self.pattern))
        return float(growth @ self.pattern) if self.superimposed_inflation else 1.0

    def steady_outstanding(self) -> Floats:
        """Return payments due in years 1, 2... from past years, per unit of year 1's losses."""
        past = (1 + self.growth) ** -np.arange(1.0, len(self.pattern))
        later = np.array(self.pattern[1:])
        return np.array([later[k:] @ past[: len(later) - k] for k in range(len(later))])
