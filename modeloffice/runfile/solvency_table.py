"""The `[solvency]` table."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from modeloffice.contracts import Amount, Count, Parameters, Rate, Share
from modeloffice.contracts.asset_classes import GOVERNMENT
from modeloffice.contracts.parameters import BelowOne, listed
from modeloffice.curves.rows import LONGEST_TERM
from modeloffice.errors import KeyProblem, suggest
from modeloffice.readers.layouts import CurveFile
from modeloffice.regime import charges, items
from modeloffice.regime.parameters import RATINGS, Regime, regime

MOST_SCENARIOS = 200_000
LONGEST_RUN_OFF = 200
_REGIONS = 18


def _one_of(*others: str) -> AfterValidator:
    known = {name.casefold(): name for name in (*RATINGS, *others)}

    def rating(given: str) -> str:
        if (found := known.get(re.sub("[+-]$", "", given.casefold()))) is None:
            raise ValueError(
                f"'{given}' is not a rating. Choose from: {', '.join(known.values())}."
            )
        return found

    return AfterValidator(rating)


Rating = Annotated[str, _one_of()]
Pairs = Annotated[Count, Field(ge=64, le=MOST_SCENARIOS, multiple_of=2)]
Positive = Annotated[float, Field(gt=0)]


class AssetClass(Parameters):
    """How the standard formula treats a class of the company's mix."""

    kind: Literal["equity", "other-equity", "property", "bond", "cash"]
    """An "equity" is of type 1: listed in the EEA or the OECD. An "other-equity" is of type 2."""
    rating: Annotated[str, _one_of(GOVERNMENT)] | None = None
    """A bond's rating: from "AAA" to "CCC", "unrated", or "government" if it is exempt."""
    term: Annotated[Count, Field(ge=1, le=LONGEST_TERM)] | None = None
    """A bond's term. It is taken to stand at par."""
    strategic: bool = False
    """Whether an equity is a strategic or long-term holding."""
    foreign: bool = False
    """Whether it is in another currency, and not hedged."""

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        for key in "rating", "term":
            if self.kind == "bond" and getattr(self, key) is None:
                raise KeyProblem(key, "is missing, and a bond needs it. Add it.")
            if self.kind != "bond" and getattr(self, key) is not None:
                raise KeyProblem(key, "is only for a bond. Remove it.")
        if self.strategic and not self.kind.endswith("equity"):
            raise KeyProblem("strategic", "is only for an equity. Remove it.")
        return self


class Exposure(Parameters):
    """One name, or one property, that is a large part of the assets."""

    share: Share
    """Its part of all the assets, in every year."""
    rating: Annotated[str, _one_of("property")]
    """From "AAA" to "CCC", "unrated", or "property" for a single property."""


class Reinsurer(Parameters):
    rating: Rating
    """From "AAA" to "CCC", or "unrated"."""
    share: Share = 1.0
    """Its part of every treaty."""


class EquityIndex(Parameters):
    now: Positive
    """The level of EIOPA's or the PRA's equity index."""
    average: Positive
    """Its daily average over the last 36 months."""


class Extrapolation(Parameters):
    """The method of 2027, which replaces the curve's own long rates, shocked or not."""

    ultimate_rate: Annotated[Rate, Field(gt=-0.1, lt=0.3)]
    """The ultimate forward rate."""
    first_smoothing: Annotated[Count, Field(ge=2, le=LONGEST_TERM)] = 20
    """The term beyond which it applies."""
    speed: Annotated[float, Field(gt=0, le=1)] = 0.11
    """The speed of convergence."""
    last_forward: Annotated[Rate, Field(gt=-0.1, lt=0.3)] | None = None
    """The last liquid forward rate, as a force. By default, the curve's into that term."""


class Solvency(Parameters):
    """Own funds, the SCR and the MCR. With this table, `run` measures them in every year."""

    regime: Literal["eu", "eu-2027", "uk"] = "eu"
    """Solvency II as it stands, as it is from 30 January 2027, or Solvency UK."""
    curve: CurveFile | None = None
    """The risk-free curve. By default, the economy's."""
    economy: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies a default
    """The risk-neutral economy: keys of hull-white, or `model = "file"` and that model's keys."""
    given: dict[str, Amount] = {}  # noqa: RUF012
    """Any item of solvency.csv, in place of the model's figure."""
    parameters: dict[str, Any] = {}  # noqa: RUF012
    """Any of the regime's parameters, as in `property.fall = 0.2`."""
    symmetric_adjustment: Rate | None = None
    """Today's symmetric adjustment to the equity shock. By default, none."""
    volatility_adjustment: Annotated[float, Field(gt=-0.03, lt=0.03)] = 0.0
    """What is added to every rate of the curve. EIOPA's own is `curve.volatility_adjustment`."""
    equity_index: EquityIndex | None = None
    extrapolation: Extrapolation | None = None
    classes: dict[str, AssetClass] = {}  # noqa: RUF012
    """Any asset class whose name does not say what it is."""
    exposures: dict[str, Exposure] = {}  # noqa: RUF012
    """The large exposures, by name, for the concentration charge."""
    reinsurers: dict[str, Reinsurer] = {}  # noqa: RUF012
    """The reinsurers, by name."""
    bank_rating: Rating | None = None
    """The rating of the bank that holds the cash. By default, cash is the government's bills."""
    regions: dict[str, Annotated[tuple[Share, ...], BeforeValidator(listed)]] = {}  # noqa: RUF012
    """By non-life segment, each region's share of its volume. By default there is one region."""
    tax_rate: BelowOne | None = None
    """The tax on profits, for deferred tax. By default, the company's."""
    future_profits: Annotated[Amount, Field(ge=0)] = 0.0
    """The taxable profit that could be shown to follow a loss of the SCR."""
    surplus_funds: bool = False
    """Whether what an estate rule has yet to distribute is own funds, and not a liability."""
    scenarios: Pairs | None = None
    """Risk-neutral scenarios for today's value. By default, as many as the run's."""
    years: Annotated[Count, Field(ge=1, le=LONGEST_RUN_OFF)] | None = None
    """The most years that a valuation projects. By default it goes on until the last payment."""
    horizon: Count | None = None
    """The years of the fan in the solvency report. By default the run's, up to 10."""
    fit_scenarios: Pairs = 2048
    """Risk-neutral scenarios that fit each year of the proxy. Its stresses take as many again."""
    check_states: Annotated[Count, Field(ge=8, le=500)] = 20
    """The states in which the proxy is checked, in each of up to four years."""
    check_scenarios: Pairs = 256
    """Risk-neutral scenarios that value each of those states."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, table: Any) -> Any:
        for key in ("matching_adjustment", "transitional") if isinstance(table, dict) else ():
            if key in table:
                raise KeyProblem(key, "is not modelled. solvency.given can set the best estimate.")
        return super()._known_keys_only(table)  # type: ignore[operator]

    def parameter_values(self) -> Regime:
        return regime(self.regime, self.parameters)

    def equity_adjustment(self) -> float:
        if index := self.equity_index:
            return charges.symmetric_adjustment(self.parameter_values(), index.now, index.average)
        return self.symmetric_adjustment or 0.0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        try:
            values = self.parameter_values()
        except KeyProblem as problem:
            raise KeyProblem(("parameters", *problem.key), str(problem)) from None
        for name, amount in self.given.items():
            _check_given(name, amount)
        if self.equity_index and self.symmetric_adjustment is not None:
            raise KeyProblem("equity_index", "also sets symmetric_adjustment. Remove one.")
        if abs(self.symmetric_adjustment or 0) > (most := values["equity"]["largest_adjustment"]):
            raise KeyProblem("symmetric_adjustment", f"must lie between {-most:g} and {most:g}.")
        if self.volatility_adjustment and self.curve and self.curve.volatility_adjustment:
            raise KeyProblem("volatility_adjustment", "is in the curve already. Remove one.")
        if self.extrapolation and self.regime != "eu-2027":
            raise KeyProblem(
                "extrapolation", 'is the method of regime = "eu-2027". Use curve.ultimate_rate.'
            )
        shares: dict[tuple[str, ...], tuple[float, ...]] = {
            ("regions", name): own for name, own in self.regions.items()
        }
        if self.reinsurers:
            shares["reinsurers",] = tuple(one.share for one in self.reinsurers.values())
        for key, own in shares.items():
            if abs((total := math.fsum(own)) - 1) > 1e-6:
                raise KeyProblem(key, f"the shares sum to {total:.7g}, not 1. Correct them.")
        known = [name for name in values["segments"] if name != "source"]
        for name in (name for name in self.regions if name not in known):
            raise KeyProblem(("regions", name), f"is not one of: {', '.join(known)}.")
        for name in (name for name, own in self.regions.items() if len(own) > _REGIONS):
            raise KeyProblem(
                ("regions", name), f"has more than the regulation's {_REGIONS} regions."
            )
        if math.fsum(one.share for one in self.exposures.values()) > 1 + 1e-6:
            raise KeyProblem("exposures", "their shares sum to more than all the assets.")
        return self


def _check_given(name: str, amount: float) -> None:
    key = "given", name
    if name not in items.LABELS:
        raise KeyProblem(key, f"is not an item. {suggest(name, items.LABELS)}")
    if name in items.ADJUSTMENTS and amount > 0:
        raise KeyProblem(key, f"lowers the SCR, so give it as a negative amount: {-amount:g}.")
    if amount < 0 and name not in (*items.ADJUSTMENTS, *items.MAY_BE_NEGATIVE):
        raise KeyProblem(key, f"must be at least 0, not {amount:g}.")
