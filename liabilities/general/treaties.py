"""The inputs of reinsurance: its treaties, and the reinsurers behind them."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from modeloffice.contracts import Amount, Count, Parameters, Ratio, Share
from modeloffice.contracts.asset_classes import RATINGS
from modeloffice.contracts.parameters import either, listed
from modeloffice.errors import KeyProblem

Positive = Annotated[Amount, Field(gt=0)]
NotNegative = Annotated[Amount, Field(ge=0)]
LossRatio = Annotated[float, Field(ge=0, le=5)]
Panel = Annotated[str | dict[str, Share], either(str, dict[str, Share], dict)]
Multiples = Annotated[Ratio | tuple[Ratio, ...], either(Ratio, tuple[Ratio, ...], tuple)]

UNRATED = "unrated"
# Article 199 of Delegated Regulation (EU) 2015/35, by credit quality step.
DEFAULT_RATES = dict(
    zip((*RATINGS, UNRATED), (2e-5, 1e-4, 5e-4, 0.0024, 0.012, 0.042, 0.042, 0.042), strict=True)
)


class Reinsurer(Parameters):
    """One that defaults is replaced, for later years, by another on the same terms."""

    rating: str
    """From "AAA" to "CCC" on the scale of S&P and Fitch, or "unrated"."""
    default_rate: Share | None = None
    """Its chance of default in an ordinary year. By default, Solvency II's for its rating."""
    recovery: Share = 0.5
    """The part of what a reinsurer owes that is still paid after its default."""
    catastrophe_multiple: Annotated[float, Field(ge=1, le=1000)] = 10.0
    """How many times as likely a reinsurer's default is in a year of great catastrophes."""
    catastrophe_period: Annotated[float, Field(gt=1, le=10_000)] = 100.0
    """Such a year's catastrophes cost at least the event that comes once in this many years."""

    @field_validator("rating")
    @classmethod
    def _is_a_rating(cls, given: str) -> str:
        if _grade(given) not in DEFAULT_RATES:
            known = ", ".join(RATINGS).upper()
            raise ValueError(
                f"'{given}' is not on the scale of S&P and Fitch. Choose from: {known}, {UNRATED}."
            )
        return given

    def chance(self) -> float:
        rated = DEFAULT_RATES[_grade(self.rating)]
        return rated if self.default_rate is None else self.default_rate


def _grade(rating: str) -> str:
    return re.sub("[+-]$", "", rating.lower())


class Treaty(Parameters):
    reinsurer: Panel | None = None
    """One of `reinsurers`, or a table of each one's part. Without one, it is always paid."""

    @field_validator("reinsurer")
    @classmethod
    def _parts_are_whole(cls, panel: Panel | None) -> Panel | None:
        if isinstance(panel, dict) and abs((total := math.fsum(panel.values())) - 1) > 1e-6:
            raise ValueError(f"the parts sum to {total:.7g}, not 1. Give parts of what is placed.")
        return panel

    def panel(self) -> Mapping[str, float]:
        return {self.reinsurer: 1.0} if isinstance(self.reinsurer, str) else self.reinsurer or {}


class ExcessOfLoss(Treaty):
    """One layer, which covers each loss above a retention. Its amounts are for the whole layer."""

    retention: NotNegative
    """What the insurer keeps of each loss, in year 1's money."""
    limit: Positive | None = None
    """The most recovered on each loss. By default there is no limit."""
    share: Share = 1.0
    """The part that is placed. The insurer keeps the rest, and pays only this part of the price."""
    reinstatements: Annotated[Count, Field(le=100)] | None = None
    """How many more times the limit can be used in a year. By default, any number."""
    reinstatement_premium: Multiples = 0.0
    """The cost of reinstating the whole limit, as a multiple of the price; or a list, in turn."""
    aggregate_deductible: NotNegative = 0.0
    """What the insurer keeps of each year's total in the layer."""
    aggregate_limit: Positive | None = None
    """The most recovered in a year."""
    loading: Ratio = 0.3
    """The expected premiums are the expected recoveries, plus this share of them."""
    price: NotNegative | None = None
    """Year 1's premium, in place of the loading."""
    covers_reserves: bool | None = None
    """Whether it was in force in past years, and so covers the opening reserves."""
    perils: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The perils that a catastrophe layer covers. By default, all."""

    @model_validator(mode="after")
    def _reinstatements_have_a_limit(self) -> Self:
        multiples, has_number = self.reinstatement_premium, self.reinstatements is not None
        if self.limit is None and (has_number or multiples):
            key = "reinstatements" if has_number else "reinstatement_premium"
            raise KeyProblem(key, "needs a limit to reinstate. Give limit.")
        if isinstance(multiples, tuple) and len(multiples) != self.reinstatements:
            raise KeyProblem(
                "reinstatement_premium",
                f"lists {len(multiples)}. Give one for each of the reinstatements, or one for all.",
            )
        return self

    @property
    def width(self) -> float:
        return self.limit or math.inf

    @property
    def most_a_year(self) -> float:
        uses = math.inf if self.reinstatements is None else 1 + self.reinstatements
        return min(self.width * uses, self.aggregate_limit or math.inf)

    def paid_bands(self) -> list[tuple[float, float, float]]:
        """List the ranges of a year's recoveries that cost a premium, and its multiple per 1."""
        if self.limit is None:
            return []
        multiples, last = listed(self.reinstatement_premium), self.most_a_year - self.limit
        starts = [self.limit * place for place in range(len(multiples))]
        bands = zip(starts, [*starts[1:], last], multiples, strict=False)
        return [(a, min(b, last), c / self.limit) for a, b, c in bands if c and a < last]

    def covers(self, peril: str) -> bool:
        return self.perils is None or peril in self.perils

    def title(self) -> str:
        limit = f"{self.limit:,.10g}" if self.limit else "unlimited"
        return f"{limit} xs {self.retention:,.10g}"


Programme = Annotated[
    ExcessOfLoss | tuple[ExcessOfLoss, ...], either(ExcessOfLoss, tuple[ExcessOfLoss, ...], tuple)
]


def check_layers(layers: tuple[ExcessOfLoss, ...]) -> None:
    """Two layers may only meet, or be parts of the same one."""
    for place, layer in enumerate(layers):
        placed = layer.share
        for earlier, other in enumerate(layers[:place]):
            ends = [one.retention + one.width for one in (layer, other)]
            meet = max(layer.retention, other.retention) < min(ends) * (1 - 1e-12)
            if meet and (layer.perils is None or any(map(other.covers, layer.perils))):
                placed += other.share
                if placed > 1 + 1e-9 or layer.title() != other.title():
                    raise KeyProblem(
                        ("excess_of_loss", place, "retention"),
                        f"layer {place + 1}, {layer.title()}, overlaps layer {earlier + 1}, "
                        f"{other.title()}, so a loss would be recovered twice. Start each layer "
                        "at or above the top of the one below.",
                    )


class QuotaShare(Treaty):
    """Takes a share of the earned premium and the losses left after excess of loss."""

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


class StopLoss(Treaty):
    """Covers a year's losses, net of other reinsurance, above a ratio to the retained premium."""

    attachment: LossRatio
    """The loss ratio at which it starts to pay."""
    limit: LossRatio | None = None
    """The most that it pays, as a loss ratio. By default there is no limit."""
    price: Share
    """Its premium, as a share of the retained premium."""


class AdverseDevelopment(Treaty):
    """Covers what the opening reserves come to, net of other treaties. It is bought in year 1."""

    retention: NotNegative
    """The total of those payments, undiscounted, above which it pays."""
    limit: Positive | None = None
    """The most of them that it covers. By default there is no limit."""
    share: Share = 1.0
    """The part that is placed."""
    price: NotNegative
    """The single premium for the whole layer."""
    lines: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The lines whose reserves it covers. By default, all."""
