"""The assets of a company that holds a mix of classes.

An investment rule moves money between the equity classes and the rest, and within each part the
classes keep their proportions. If it names a duration, one zero-coupon bond of that term takes the
place of the fixed-interest classes.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from liabilities.fund import held_values, restating
from liabilities.fund.bonds import par_bond_returns
from liabilities.fund.held_year import Held, Holdings
from liabilities.fund.holdings import Bonds, Promised
from liabilities.fund.market import NEVER, Market, Restated, Shares
from modeloffice.compiled import Floats
from modeloffice.compiled.functions import may_return_pair
from modeloffice.compiled.steps import weighted_sum
from modeloffice.contracts import Block, Quantity, Rule, Valuation, YieldCurve
from modeloffice.contracts.asset_classes import is_equity, is_fixed_interest
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.curves.credit import CreditTables
from modeloffice.curves.rows import LONGEST_TERM, CurveRows

_NO_ROW = np.zeros(0)
_SHOWN_TO_RULES = ("inflation", "dividend_yield", "long_yield")
MEASURES = (
    Quantity("equity_share", "Equity share for the year ahead", "rate"),
    Quantity("fund_return", "Return on the assets", "rate"),
)


@cache
def flat_at(series: str) -> YieldCurve:
    return YieldCurve((series,), ((1.0,),))


class HeldBook(NamedTuple):
    terms: Bonds
    promised: Promised
    credit: CreditTables | None


class Portfolio:
    def __init__(
        self,
        mix: Mapping[str, float],
        rule: Rule,
        curve: YieldCurve | None,
        *,
        values_on_curve: bool = False,
        spare: str = "bond",
        gilt_term: int | None = None,
        held: HeldBook | None = None,
    ) -> None:
        """Given `gilt_term`, the class "bond" is a bond of that term priced at the long yield.

        `spare` is the class that a rule buys if the mix has nothing but equities.
        """
        only_bonds = getattr(type(rule).function, "only_bonds", False)
        owned = {name: share for name, share in sorted(mix.items()) if share}
        equities = {name: share for name, share in owned.items() if is_equity(name)}
        rest = {name: share for name, share in owned.items() if name not in equities}
        rest = {} if only_bonds else rest
        # A rule may buy into a part that the mix leaves empty.
        self.equities, self.rest = _whole(equities or {"equity": 1}), _whole(rest or {spare: 1})
        fixed = {name: share for name, share in self.rest.items() if is_fixed_interest(name)}
        other = {name: share for name, share in self.rest.items() if name not in fixed}
        self.shares = Shares(
            sum(equities.values()) / sum(owned.values()),
            float(sum(fixed.values())) if other else 1.0,
            True,
        )
        self.fixed = _whole(fixed)
        self.parts = (self.equities, self.fixed, _whole(other))
        self.gilt_term = gilt_term if "bond" in fixed else None
        self.held = held
        self._uses_any_term = values_on_curve or may_return_pair(type(rule).function)
        self.uses_curve = self._uses_any_term or bool(held)
        self.curve = curve if curve and self.uses_curve else flat_at("long_yield")
        self.yield_series: Mapping[str, str] = {}

    def needs(self) -> tuple[str, ...]:
        classes = [n for n in (*self.equities, *self.rest) if n != "bond" or not self.gilt_term]
        earned = (f"{name}_{what}" for name in classes for what in ("return", "income"))
        yields = *self.curve.factors, *self.yield_series.values()
        cycle = [CREDIT_CYCLE] if self.held and self.held.promised.has_corporates else []
        return tuple(dict.fromkeys((*_SHOWN_TO_RULES, *yields, *earned, *cycle)))

    def yields_held(self, series: Mapping[str, Floats], block: Block) -> Floats:
        """Return the yields on the fixed interest and on the other classes, if they are wanted."""
        if not self.yield_series:
            return np.empty((0, 0, 0))
        found = block.empty(2, len(series["long_yield"]))
        for rows, part in zip(found, self.parts[1:], strict=True):
            rows[:] = sum(share * series[self.yield_series[name]] for name, share in part.items())
            # No income has been earned at the opening.
            rows[0] = np.where(np.isnan(rows[0]), series["long_yield"][0], rows[0])
        return found

    def market(
        self, series: Mapping[str, Floats], block: Block, valuation: Valuation | None = None
    ) -> Market:
        """Series are copied only where classes are mixed."""
        years = len(series["long_yield"])
        if self.gilt_term:
            earned, income = block.empty(2, years)
            par_bond_returns(series["long_yield"], self.gilt_term, earned, income)
            if valuation:  # A gilt priced at one yield would not keep its deflated price.
                later = slice(valuation.year + 1, None)
                earned[later] = series[f"bond_{self.gilt_term}_return"][later]
                income[later] = series[f"bond_{self.gilt_term}_income"][later]
            series = {**series, "bond_return": earned, "bond_income": income}
        rows = [series[name] for name in _SHOWN_TO_RULES]
        for part in self.parts:
            for what in "return", "income":
                terms = [(share, series[f"{name}_{what}"]) for name, share in part.items()]
                if len(terms) == 1:
                    rows.append(terms[0][1])
                elif terms or part is self.fixed:
                    rows.append(block.empty(years))
                    weighted_sum(rows[-1], 0.0, terms)
                else:  # The quotes of other classes are not read if there are none.
                    rows.append(rows[0])
        if valuation and self.uses_curve:
            last = self.held.promised.payments.shape[1] - 1 if self.held else 1
            longest = LONGEST_TERM if self._uses_any_term else max(last, 1)
            curve, restated_curve = valuation.curve(longest), valuation.restated_curve(longest)
        else:
            curve = restated_curve = self.curve.rows(series, block)
        restated = Restated(NEVER, _NO_ROW, _NO_ROW, curve)
        if valuation:
            curves, held_multiple = (curve, restated_curve), _NO_ROW
            if self.held:
                held_multiple = restating.multiple(*self.held[1:], curves, series, valuation.year)
            restated = Restated(valuation.year, valuation.asset_fall, held_multiple, restated_curve)
        holdings = self._holdings(series, block, curve, restated.year)
        return Market(self.shares, tuple(map(as_kernels_take, rows)), curve, holdings, restated)

    def _holdings(
        self, series: Mapping[str, Floats], block: Block, curve: CurveRows, valued_at: int
    ) -> Holdings:
        lanes = block.records(Held.dtype())[0]
        if self.held is None:
            return Holdings(np.empty((0, 0, 0)), lanes, 0.0, 0.0, False)
        terms, promised, credit = self.held
        values = block.empty(len(held_values.QUANTITIES), len(series["long_yield"]))
        held_values.fill(promised.payments, curve, credit, series, block.size, values, valued_at)
        buying_cost = terms.dealing_cost * (1 - self.fixed.get("cash", 0.0))
        return Holdings(values, lanes, terms.dealing_cost, buying_cost, terms.hold_to_maturity)


def as_kernels_take(rows: Floats) -> Floats:
    return np.require(rows, np.float64, ["C", "W"])


def _whole(shares: Mapping[str, float]) -> dict[str, float]:
    return {name: share / sum(shares.values()) for name, share in shares.items()}
