"""Contracts from the literature, written as a user would write them."""

from typing import Annotated, Literal

import numpy as np

from liabilities.life.products import Product
from modeloffice.contracts import (
    DEFAULT_RULE,
    INVESTMENT,
    Business,
    Company,
    Holding,
    Projection,
    Rule,
    RuleSlot,
    SolvencyTerms,
    Valued,
)
from modeloffice.rules import RuleSet


class Savings(Product):
    """lifelib's account, with a guarantee at maturity."""

    needs_maturity_date = True
    sum_assured: float

    def on_maturity(self, policy, claim):
        return max(claim.target, self.sum_assured)


class Participating(Company):
    """An account that is credited from one risky fund, and is paid at the end."""

    crediting: Literal["buffer", "compulsory", "smoothed"]
    assets: float
    account: float
    term: int
    share: float = 0.0
    buffer: float = 0.0

    def needs(self):
        return ("equity_return",)

    def _a_year(self, assets, account, grown):
        """Return the assets and the account, once shareholders have taken or paid."""
        if self.crediting == "buffer":
            rate = np.maximum(0.045, self.share * (assets / account - 1 - self.buffer))
            return grown, account * (1 + rate)
        earned, guaranteed = (grown - assets) / 2, 0.035 * account
        bonus = np.maximum(0.9 * earned - guaranteed, 0)
        dividend = np.maximum(earned - guaranteed - bonus, 0)
        if self.crediting == "smoothed":
            high, low = (
                (grown - (1 + q) * (account + guaranteed)) / (1.05 + q) for q in (0.3, 0.05)
            )
            bonus = np.maximum(np.maximum(bonus, high), np.minimum(0.015 * account, low))
            dividend = 0.05 * bonus
        account = account + guaranteed + bonus
        return np.maximum(grown - dividend, account), account

    def _project(self, series, valuation=None):
        returns = series["equity_return"]
        assets, account, paid, taken = np.zeros((4, *returns.shape))
        assets[0], account[0] = self.assets, self.account
        for year in range(1, len(returns)):
            is_shocked = valuation is not None and year == valuation.year + 1
            held = assets[year - 1] * (1 - valuation.asset_fall if is_shocked else 1)
            assets[year] = grown = held * (1 + returns[year])
            if year <= self.term:
                assets[year], account[year] = self._a_year(
                    assets[year - 1], account[year - 1], grown
                )
                taken[year] = grown - assets[year]
            if year == self.term:
                paid[year], account[year] = account[year], 0
                assets[year] -= paid[year]
        figures = {"assets": assets, "liabilities": account, "statutory_liabilities": account}
        return figures, paid, taken

    def prepare(self, years):
        return lambda series, block, accounts=False: Projection(self._project(series)[0])

    def solvency_terms(self):
        return SolvencyTerms(self.term, ("with-profits",), ("equity",))

    def prepare_valuation(self, years):
        def value(series, block, valuation):
            figures, paid, taken = self._project(series, valuation)
            policy, held = Business("Policy", "with-profits", paid), figures["assets"]
            return Valued(figures, [policy], [Holding("equity", held)], distributions=taken)

        return value


class Guarantor(Company):
    """It has promised to make up someone else's fund of 100 to `strike`, and holds cash."""

    strike: float
    term: int
    investment: Annotated[Rule, RuleSlot(INVESTMENT, "hold-mix")] = DEFAULT_RULE

    def needs(self):
        return ("equity_return", "cash_return")

    def _project(self, series, block, rules):
        fund = 100 * np.cumprod(1 + np.nan_to_num(series["equity_return"]), axis=0)
        assets, paid, share = np.zeros((3, *fund.shape))
        assets[0] = 50 if self.working_capital is None else self.working_capital
        for year in range(len(fund)):
            if year:
                paid[year] = np.maximum(self.strike - fund[year], 0) * (year == self.term)
                gap = series["equity_return"][year] - series["cash_return"][year]
                earned = series["cash_return"][year] + share[year - 1] * gap
                assets[year] = assets[year - 1] * (1 + earned) - paid[year]
            if block.gauge:
                shown = block.gauge.shown(year, assets=assets[year], fund=fund[year])
                share[year] = rules.ask(self.investment, block, year=year, **shown)
        figures = {"assets": assets, "liabilities": 0 * fund, "statutory_liabilities": 0 * fund}
        return figures | {"fund": fund, "share": share}, paid

    def prepare(self, years):
        rules = RuleSet(self.investment)
        return lambda series, block, accounts=False: Projection(
            self._project(series, block, rules)[0]
        )

    def solvency_terms(self):
        return SolvencyTerms(self.term, ("other-life",), ("equity", "cash"), amounts=("fund",))

    def prepare_valuation(self, years):
        rules = RuleSet(self.investment)

        def value(series, block, valuation):
            figures, paid = self._project(series, block, rules)
            equities = figures["assets"] * figures["share"]
            held = [Holding("equity", equities), Holding("cash", figures["assets"] - equities)]
            return Valued(figures, [Business("Put", "other-life", paid, guarantees=paid)], held)

        return value
