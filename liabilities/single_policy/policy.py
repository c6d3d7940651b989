"""The single policy's inputs, and what it tallies and prints."""

import logging
import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from liabilities import interest
from liabilities.fund import mix
from liabilities.fund.invested import Invested
from liabilities.fund.mix import Portfolio
from liabilities.fund.year import FundProjector
from liabilities.left_out import left_out, rule_defaults
from liabilities.mortality import Mortality
from liabilities.single_policy import year
from modeloffice.compiled import Floats
from modeloffice.contracts import (
    PERCENTILES,
    Amount,
    Block,
    BreakEven,
    Count,
    FailureTest,
    Projection,
    Projector,
    Quantity,
    Rate,
    Share,
    StandIn,
    Statement,
    money_lines,
)
from modeloffice.errors import KeyProblem
from modeloffice.rules import reads

Rates = Annotated[tuple[Rate, ...], Field(max_length=12)]

_MEASURES = (
    Quantity("accumulation", "Accumulated premiums", charted=True),
    Quantity("equivalent_rate", "Equivalent uniform rate", "rate", charted=True),
    Quantity("maturity_rate", "Equivalent uniform rate at maturity", "rate"),
    Quantity("affordable_sum", "Sum assured that the premiums turn out to pay for"),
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
        Quantity("matching_yield", "Yield for the term left", "rate"),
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
_AMOUNTS_SEEN = (
    "assets",
    "liabilities",
    "statutory_liabilities",
    "assets_to_liabilities",
    "assets_to_statutory",
    "guaranteed_value",
    "estate",
)


class SinglePolicy(Invested):
    """A yearly premium accumulated against a guarantee. By default it is Wilkie's S(20)."""

    default_economy: ClassVar[Mapping[str, Any]] = {
        "model": "lognormal",
        "median": 0.04,
        "sigma": 0.01,
    }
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
                [law.experience, law.valuation], law.of_contract(self.entry_age, self.term)
            )
        return table

    def sum_assured(self) -> float:
        return self._bought_at(self.guaranteed_rate) if self.guarantee is None else self.guarantee

    def _bought_at(self, rate: float) -> float:
        """The price rests on the table's own rates, whatever the deaths turn out to be."""
        expenses, law = self.policy_years()[year.EXPENSES], self.mortality
        q = np.zeros(self.term) if law is None else law.of_contract(self.entry_age, self.term)
        v = 1 / (1 + rate)
        reached = np.cumprod([1, *(v * (1 - q))])
        return float(
            reached[:-1] @ (self.premium - expenses) / (reached[:-1] @ q * v + reached[-1])
        )

    def _rate_that_buys(self, sum_assured: float) -> float:
        from scipy.optimize import brentq

        def excess(rate: float) -> float:
            return self._bought_at(rate) - sum_assured

        return float(brentq(excess, -0.99, 0.99)) if excess(-0.99) < 0 < excess(0.99) else math.nan

    def portfolio(self) -> Portfolio:
        return Portfolio(self.mix, self.investment, self._curve, values_on_curve=True)

    def stand_ins(self) -> tuple[StandIn, ...]:
        return tuple(self._stand_ins())

    def _stand_ins(self) -> Iterator[StandIn]:
        has_own_mix = not getattr(type(self.investment).function, "only_bonds", False)
        yield from left_out(
            self,
            "premium",
            "term",
            *["guaranteed_rate"] * (self.guarantee is None),
            *["mix"] * has_own_mix,
            *["entry_age"] * (self.mortality is not None),
        )
        if self.mortality and not self.mortality.path:
            law = "Makeham's law, as fitted to UK assured men of 1967-70 at ages 35 to 60."
            for key in "A", "B", "c":
                yield StandIn(f"mortality.{key}", "the default", law)
        yield from rule_defaults("investment", self.investment)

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

    def break_evens(self) -> tuple[BreakEven, ...]:
        note = (
            "The first two are the most that the premiums alone meet with a chance of "
            f"{100 * self.safety:g}%, as a guarantee and as a guaranteed_rate. The last is what "
            "must be added at the opening for the guarantee given to be as safe. Below zero, "
            "there is that much to spare."
        )
        is_exact = not any(reads(type(self.investment).function, one) for one in _AMOUNTS_SEEN)
        asked = "guarantee_missed", 1 - self.safety
        as_sum = Quantity("guarantee", "Safe sum assured"), float
        as_rate = Quantity("guaranteed_rate", "Safe rate", "rate"), self._rate_that_buys
        as_reserve = Quantity("extra_reserve", "Extra opening reserve"), float
        title, alone = "What is safe to guarantee", {"working_capital": None}
        return (
            BreakEven(
                title,
                note,
                "guarantee",
                *asked,
                "affordable_sum",
                is_exact,
                (as_sum, as_rate),
                alone,
            ),
            BreakEven(
                title, note, "working_capital", *asked, "extra_reserve", is_exact, (as_reserve,)
            ),
        )

    def statements(self) -> tuple[Statement, ...]:
        return _STATEMENTS

    def yearly_premium(self) -> float:
        return self.premium

    def prepare(self, years: int) -> Projector:
        capital = math.nan if self.working_capital is None else self.working_capital
        plan = year.Plan(self.term, self.premium, self.sum_assured(), capital)
        table, rules = self.policy_years(), [self.investment]
        fund = FundProjector(year.project, year.Policy, self.portfolio(), rules, _MEASURES, years)

        def project(
            series: Mapping[str, Floats], block: Block, *, accounts: bool = False
        ) -> Projection:
            solver = block.records(interest.Solver.dtype())[0]
            return fund(series, block, accounts, plan, table, solver)

        return project
