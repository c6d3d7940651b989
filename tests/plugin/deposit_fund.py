"""A separate package that adds an economy, a company and a rule through entry points alone."""

from typing import Annotated

import numpy as np

from modeloffice.contracts import (
    DEFAULT_RULE,
    INVESTMENT,
    Company,
    Economy,
    Projection,
    Rate,
    Rule,
    RuleSlot,
    Scenarios,
)
from modeloffice.rules import RuleSet


class Coin(Economy):
    """Equities gain or lose on the toss of a coin."""

    move: Rate = 0.1
    """The gain or the loss."""

    def series(self):
        return ("equity_return",)

    def prepare(self, years, wanted):
        def generate(block):
            returns = np.where(block.uniform("coin", years + 1) < 0.5, self.move, -self.move)
            returns[0] = np.nan
            return Scenarios({"equity_return": returns})

        return generate


class DepositFund(Company):
    """Owes 100 at interest, and holds equities and cash."""

    interest: Rate = 0.0
    """The rate credited to the deposits."""
    investment: Annotated[Rule, RuleSlot(INVESTMENT, "constant-mix")] = DEFAULT_RULE

    def needs(self):
        return ("equity_return",)

    def prepare(self, years):
        capital = 5 if self.working_capital is None else self.working_capital
        rules = RuleSet(self.investment)

        def project(series, block, *, accounts=False):
            assets, owed = block.empty(years + 1), block.empty(years + 1)
            assets[0], owed[0] = 100 + capital, 100
            for year in range(years):
                cover = assets[year] / owed[year]
                share = rules.ask(self.investment, block, year=year, assets_to_liabilities=cover)
                assets[year + 1] = assets[year] * (1 + share * series["equity_return"][year + 1])
                owed[year + 1] = owed[year] * (1 + self.interest)
            return Projection(
                {"assets": assets, "liabilities": owed, "statutory_liabilities": owed}
            )

        return project


def by_age(state, start=0.6):
    """Sell a tenth of the equities each year."""
    return start * 0.9**state.year
