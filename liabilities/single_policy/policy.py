"""The single policy's inputs, and what it tallies and prints."""

import logging
import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from liabilities import interest
from liabilities.fund import mix
from liabilities.mortality import Mortality
from liabilities.single_policy import yearly_loop
from modeloffice.compiled import Floats, as_rows
from modeloffice.contracts import (
    PERCENTILES,
    Amount,
    Block,
    Count,
    Exhibit,
    FailureTest,
    Projection,
    Projector,
    Quantity,
    Rate,
    Share,
    Statement,
    money_lines,
)
from modeloffice.errors import KeyProblem
from modeloffice.rules import RuleSet

Rates = Annotated[tuple[Rate, ...], Field(max_length=12)]

_MEASURES = (
    Quantity("accumulation", "Accumulated premiums", charted=True),
    Quantity("equivalent_rate", "Equivalent uniform rate", "rate", charted=True),
    Quantity("maturity_rate", "Equivalent uniform rate at maturity", "rate"),
    Quantity("extra_reserve", "Extra opening reserve to meet the guarantee"),
    *mix.MEASURES,
)
# fmt: off
_STATEMENTS = (
    Statement("Account of each policy in force", money_lines(
        "opening_assets", "Opening assets",
        "payout", "- Maturity payout",
        "premium", "+ Premium",
        "expenses", "- Expenses",
        "investment_return", "+ Investment return",
        "cost_of_deaths", "- Cost of deaths",
        "assets", "= Assets",
    )),
    Statement("The guarantee and decisions", (
        Quantity("matching_yield", "Long yield", "rate"),
        *money_lines(
            "guaranteed_value", "Value of the guarantee",
            "future_premiums", "Value of net premiums",
            "liabilities", "Liabilities",
        ),
        *_MEASURES[:2],
        *mix.MEASURES[::-1],
    )),
)
# fmt: on


class SinglePolicy(mix.Invested):
    """A yearly premium accumulated against a guarantee. By default it is Wilkie's S(20)."""

    default_economy: ClassVar[Mapping[str, Any]] = {"model": "lognormal"}
    early_flows: ClassVar[Mapping[str, int]] = {"premium": 1, "expenses": -1}
    claims_paid: ClassVar[tuple[str, ...]] = ("payout",)

    mix: dict[str, Share] = {"equity": 1.0}  # noqa: RUF012 - pydantic copies a default
    """The share of each asset class, such as equity, bond, bond_7, cash or property."""
    premium: Annotated[Amount, Field(gt=0)] = 1.0
    """The premium, paid at the start of each year."""
    term: Annotated[Count, Field(ge=1, le=100)] = 20
    """Years to maturity."""
    guaranteed_rate: Rate = 0.03
    """The sum assured is what the premiums would buy at this rate, after expenses and deaths."""
    guarantee: Annotated[Amount, Field(ge=0)] | None = None
    """The sum assured, in place of that."""
    initial_expense: Annotated[float, Field(ge=0, le=3)] = 0.0
    """Expenses of the first year, as a share of the premium."""
    renewal_expense: Share = 0.0
    """Expenses of each later year, as a share of the premium."""
    entry_age: Annotated[Count, Field(le=100)] = 35
    """Age at entry, if there is mortality."""
    mortality: Mortality | None = None
    """Give this table, even empty, for the sum assured to be paid on death."""
    safety: Share = 0.99
    """The chance with which the safe guarantee, or the extra reserve, must suffice."""
    rates_below: Rates = ()
    """Count the scenarios whose equivalent rate at maturity is below each of these."""
    rates_above: Rates = ()
    """Count those whose rate is above each of these."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.mortality is not None:
            self.mortality.check(self.entry_age, self.term)
        if round(100 * self.safety, 6) not in PERCENTILES:
            known = ", ".join(f"{level / 100:g}" for level in PERCENTILES if level >= 50)
            raise KeyProblem("safety", f"must be a level that runs keep: {known}.")
        return self

    def policy_years(self) -> Floats:
        table = np.zeros((3, self.term))
        table[0] = self.premium * self.renewal_expense
        table[0, 0] = self.premium * self.initial_expense
        if (law := self.mortality) is not None:
            table[1:] = np.outer(
                [law.experience, law.valuation], law.rates(self.entry_age, self.term)
            )
        return table

    def sum_assured(self) -> float:
        if self.guarantee is not None:
            return self.guarantee
        expenses, q, _ = self.policy_years()
        v = 1 / (1 + self.guaranteed_rate)
        reached = np.cumprod([1, *(v * (1 - q))])
        return float(
            reached[:-1] @ (self.premium - expenses) / (reached[:-1] @ q * v + reached[-1])
        )

    def check_size(self, years: int) -> None:
        if years < self.term:
            logging.getLogger("modeloffice").warning(
                "The run ends in year %d and the policy matures in year %d, so nothing is reported "
                "of its guarantee. Raise years.", years, self.term,
            )  # fmt: skip

    def needs(self) -> tuple[str, ...]:
        return self.portfolio().needs()

    def measures(self) -> tuple[Quantity, ...]:
        return _MEASURES

    def tests(self) -> tuple[FailureTest, ...]:
        counted = [
            FailureTest(
                f"rate_{side}_{rate:g}",
                f"Earns {side} {100 * rate:g}%",
                "maturity_rate",
                rate,
                side == "above",
                self.term,
            )
            for side, rates in (("below", self.rates_below), ("above", self.rates_above))
            for rate in dict.fromkeys(rates)
        ]
        # A policy that exactly meets its guarantee must not miss it by a rounding.
        tolerance = 1e-12 * self.sum_assured()
        label = "Guarantee missed at maturity"
        return FailureTest(
            "guarantee_missed", label, "extra_reserve", tolerance, True, self.term
        ), *counted

    def exhibits(self) -> tuple[Exhibit, ...]:
        high = round(100 * self.safety, 6)
        low = round(100 - high, 6)
        note = (
            f"The first two are the guarantee that the premiums meet with a chance of {high:g}%, "
            "as a sum and as a rate. The last is what must be added at the opening for the "
            "guarantee given to be as safe; below zero, there is that much to spare."
        )
        measures = ("accumulation", "maturity_rate", "extra_reserve")
        return (
            Exhibit(
                "quantiles",
                "What is safe to guarantee",
                measures,
                note,
                self.term,
                (low, low, high),
            ),
        )

    def statements(self) -> tuple[Statement, ...]:
        return _STATEMENTS

    def yearly_premium(self) -> float:
        return self.premium

    def prepare(self, years: int) -> Projector:
        held, table = self.portfolio(), self.policy_years()
        capital = math.nan if self.working_capital is None else self.working_capital
        plan = yearly_loop.Plan(self.term, self.premium, self.sum_assured(), capital)
        rules = RuleSet(self.investment)
        loop = rules.bind(yearly_loop.project)

        def project(
            series: Mapping[str, Floats], block: Block, *, accounts: bool = False
        ) -> Projection:
            inputs = block.empty(len(mix.MARKET), years + 1)
            held.fill(series, inputs)
            names = yearly_loop.FIELDS if accounts else yearly_loop.MEASURES
            figures, fund = block.figures(len(names), years), block.records(yearly_loop.FUND)
            work = (fund[0], as_rows(fund)[0], block.records(interest.SOLVER)[0])
            with rules.states(block) as (state,):
                loop(plan, table, held.shares, inputs, *work, state, block.size, figures)
            return mix.projection(names, figures)

        return project
