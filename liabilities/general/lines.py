"""The inputs of a line of business, its large losses and its reinsurance."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, field_validator, model_validator

from liabilities.general.reserving import FILLED, MOST_VARIATION, Triangle, line_keys
from modeloffice.compiled import Floats
from modeloffice.contracts import Amount, Deviation, Parameters, Rate, Ratio, Share
from modeloffice.contracts.parameters import listed
from modeloffice.contracts.valuation import known_segment
from modeloffice.errors import KeyProblem, about_per_cent

Positive = Annotated[Amount, Field(gt=0)]
NotNegative = Annotated[Amount, Field(ge=0)]
LossRatio = Annotated[float, Field(ge=0, le=5)]
# A triangle can be more uncertain than any figure that a user would type.
Variation = Annotated[float, Field(ge=0, le=MOST_VARIATION)]
Inflation = Annotated[
    Annotated[tuple[Rate, ...], Field(min_length=1)],
    BeforeValidator(listed),
    PlainSerializer(lambda rates: rates[0] if len(rates) == 1 else rates),
]
# Salvage can make a late year's payments negative.
Pattern = Annotated[tuple[Annotated[float, Field(ge=-1, le=2)], ...], Field(max_length=100)]


class ExcessOfLoss(Parameters):
    """Covers each loss above a retention, with unlimited free reinstatements."""

    retention: NotNegative
    """What the insurer keeps of each loss, in year 1's money."""
    limit: Positive | None = None
    """The most recovered on each loss. By default there is no limit."""
    loading: Ratio = 0.3
    """The price is the expected recoveries, plus this share of them."""
    price: NotNegative | None = None
    """Year 1's premium, in place of the loading."""
    covers_reserves: bool | None = None
    """Whether it was in force in past years, and so covers the opening reserves."""


class LargeLosses(Parameters):
    """A Poisson number of losses, with sizes from a truncated Pareto distribution."""

    frequency: Annotated[float, Field(ge=0, le=500)]
    """Mean number a year."""
    smallest: Positive
    """The smallest size, in year 1's money."""
    largest: Positive
    """The largest size."""
    shape: Annotated[float, Field(ge=0.1, le=20)] = 1.8
    """Pareto's index. The smaller it is, the heavier the tail."""
    excess_of_loss: ExcessOfLoss | None = None

    @model_validator(mode="after")
    def _sizes_are_in_order(self) -> Self:
        if self.largest <= self.smallest:
            raise KeyProblem("largest", f"must be above smallest, {self.smallest:g}. Raise it.")
        return self

    def layer(self) -> tuple[float, float]:
        """Return the retention and the limit."""
        cover = self.excess_of_loss
        return (math.inf, 0.0) if cover is None else (cover.retention, cover.limit or math.inf)

    def limited_mean(self, cap: float) -> float:
        """Return the mean of the smaller of a loss and a cap."""
        if cap <= self.smallest:
            return cap
        span = math.log(min(cap, self.largest) / self.smallest)
        gap, cut_off = 1 - self.shape, (self.smallest / self.largest) ** self.shape
        above = (math.expm1(gap * span) / gap if gap else span) - cut_off * math.expm1(span)
        return float(self.smallest * (1 + above / (1 - cut_off)))

    def expected(self) -> tuple[float, float]:
        """Return a year's mean losses and mean recoveries."""
        retention, limit = self.layer()
        ceded = self.limited_mean(retention + limit) - self.limited_mean(retention)
        return self.frequency * self.limited_mean(math.inf), self.frequency * ceded

    def price(self, inflated: float = 1.0) -> float:
        """`inflated` is what is paid in the end for each 1 of losses in year 1's money."""
        if (cover := self.excess_of_loss) is None:
            return 0.0
        loaded = (1 + cover.loading) * inflated * self.expected()[1]
        return loaded if cover.price is None else cover.price

    def retained_once_in(self, years: float) -> float:
        """Return what is kept of the loss that a year's largest exceeds so often."""
        exceeding = -math.log1p(-1 / years)
        if exceeding >= self.frequency:
            return 0.0
        cut_off = (self.smallest / self.largest) ** self.shape
        survival = cut_off + (1 - cut_off) * exceeding / self.frequency
        loss, (retention, limit) = self.smallest * survival ** (-1 / self.shape), self.layer()
        return float(loss - min(max(loss - retention, 0), limit))


class Catastrophes(LargeLosses):
    """Events that strike several lines at once."""

    shares: dict[str, Share]
    """The part of each event that falls on each line."""


class QuotaShare(Parameters):
    """Takes a share of the premium and the losses left after excess of loss."""

    share: Share
    """The part ceded."""
    commission: Share
    """The part of the ceded premium that the reinsurer pays back."""
    covers_reserves: bool | None = None
    """Whether it was in force in past years, and so covers the opening reserves."""
    earlier_share: Share | None = None
    """If it was, the part ceded in those years. By default, `share`."""

    @model_validator(mode="after")
    def _earlier_share_has_a_past(self) -> Self:
        if self.earlier_share is not None and not self.covers_reserves:
            raise KeyProblem("earlier_share", "needs covers_reserves = true. Add that.")
        return self


class StopLoss(Parameters):
    """Covers a year's losses, net of other reinsurance, above a ratio to the retained premium."""

    attachment: LossRatio
    """The loss ratio at which it starts to pay."""
    limit: LossRatio | None = None
    """The most that it pays, as a loss ratio. By default there is no limit."""
    price: Share
    """Its premium, as a share of the retained premium."""


class Line(Parameters):
    """Amounts are year 1's, and the loss ratio and pattern allow for the expected inflation."""

    premium: NotNegative
    """Gross premium of year 1."""
    growth: Rate = 0.05
    """Expected yearly growth of premiums and losses, inflation included."""
    loss_ratio: LossRatio
    """Mean attritional losses, undiscounted, over premium."""
    expense_ratio: Share
    """Expenses and commission, over premium."""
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

    def has_triangles_loss_ratio(self) -> bool:
        if self.triangle is None:
            return False
        return bool(line_keys(self.triangle).get("loss_ratio") == self.loss_ratio)

    def foreseen_growth(self) -> float:
        """Return what superimposed inflation makes of 1 of losses by the time that it is paid."""
        growth = (1 + self.superimposed_inflation) ** np.arange(len(self.pattern))
        return float(growth @ self.pattern) if self.superimposed_inflation else 1.0

    def steady_outstanding(self) -> Floats:
        """Return payments due in years 1, 2... from past years, per unit of year 1's losses."""
        past = (1 + self.growth) ** -np.arange(1.0, len(self.pattern))
        later = np.array(self.pattern[1:])
        return np.array([later[k:] @ past[: len(later) - k] for k in range(len(later))])
