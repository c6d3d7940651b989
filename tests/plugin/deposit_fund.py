"""A separate package that adds an economy, a company and a rule through entry points alone."""

import numpy as np

from modeloffice.contracts import Company, Economy, Projection, Rate, Scenarios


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
    """Owes 100 at interest, and holds equities."""

    interest: Rate = 0.0
    """The rate credited to the deposits."""

    def needs(self):
        return ("equity_return",)

    def prepare(self, years):
        capital = 5 if self.working_capital is None else self.working_capital

        def project(series, block, *, accounts=False):
            growth = np.cumprod(1 + np.nan_to_num(series["equity_return"]), axis=0)
            owed = np.ones_like(growth) * 100 * (1 + self.interest) ** np.arange(years + 1)[:, None]
            assets = (100 + capital) * growth
            return Projection(
                {"assets": assets, "liabilities": owed, "statutory_liabilities": owed}
            )

        return project


def by_age(state, start=0.6):
    """Sell a tenth of the equities each year."""
    return start * 0.9**state.year
