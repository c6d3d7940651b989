"""The assets of a company that holds a mix of classes.

An investment rule moves money between the equity classes and the rest, and within each part the
classes keep their proportions. If it names a duration, one zero-coupon bond of that term takes the
place of the fixed-interest classes.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from liabilities.fund.bonds import par_bond_returns
from modeloffice.compiled import Floats
from modeloffice.compiled.steps import weighted_sum
from modeloffice.contracts import (
    DEFAULT_RULE,
    INVESTMENT,
    Block,
    Company,
    Projection,
    Quantity,
    Rule,
    RuleSlot,
    Share,
)
from modeloffice.contracts.asset_classes import is_equity, is_fixed_interest
from modeloffice.errors import KeyProblem

_SHOWN_TO_RULES = ("inflation", "dividend_yield", "long_yield")
_PARTS = ("equity", "fixed", "other")
MARKET = (
    *_SHOWN_TO_RULES,
    "matching_yield",
    *(f"{part}_{what}" for part in _PARTS for what in ("return", "income")),
)
"""The fields of a fund's record that `Portfolio.fill` supplies."""
WORKING = ("duration", "last_yield", "income_rate", "liability_duration")
"""With MARKET, MEASURES and the balance sheet, the fields that these kernels need."""
MEASURES = (
    Quantity("equity_share", "Equity share for the year ahead", "rate"),
    Quantity("fund_return", "Return on the assets", "rate"),
)


def check_whole(mix: Mapping[str, float]) -> None:
    if abs((total := math.fsum(mix.values())) - 1) > 1e-6:
        given = ", ".join(f"{name} {share:g}" for name, share in mix.items())
        raise KeyProblem(
            "mix", f"the weights sum to {total:.7g}, not 1 ({given}). Give every class its share."
        )


class Invested(Company):
    mix: dict[str, Share]
    """The share of each asset class, such as equity, bond, bond_7, cash or property."""
    investment: Annotated[Rule, RuleSlot(INVESTMENT, "hold-mix")] = DEFAULT_RULE

    @model_validator(mode="after")
    def _mix_is_whole(self) -> Self:
        check_whole(self.mix)
        return self

    def portfolio(self, matching_yield: str = "long_yield") -> "Portfolio":
        return Portfolio(self.mix, self.investment, matching_yield)

    def asset_mix(self) -> Mapping[str, float]:
        return dict(sorted(self.mix.items()))

    def holding(self, mix: Mapping[str, float], matched: bool = False) -> Company:
        rule = "match-duration" if matched else "hold-mix"
        return self.changed(mix=dict(mix), investment={"rule": rule})


class Shares(NamedTuple):
    equities: float
    fixed_part_of_rest: float
    can_match: bool
    """Whether a duration named by the rule replaces the bonds."""


class Portfolio:
    def __init__(
        self,
        mix: Mapping[str, float],
        rule: Rule,
        matching_yield: str = "long_yield",
        gilt_term: int | None = None,
    ) -> None:
        """Given `gilt_term`, the class "bond" is a bond of that term priced at the long yield."""
        only_bonds = getattr(type(rule).function, "only_bonds", False)
        held = {name: share for name, share in sorted(mix.items()) if share}
        equities = {name: share for name, share in held.items() if is_equity(name)}
        rest = {name: share for name, share in held.items() if name not in equities}
        rest = {} if only_bonds else rest
        # A rule may buy into a part that the mix leaves empty.
        self.equities, self.rest = _whole(equities or {"equity": 1}), _whole(rest or {"bond": 1})
        fixed = {name: share for name, share in self.rest.items() if is_fixed_interest(name)}
        other = {name: share for name, share in self.rest.items() if name not in fixed}
        self.shares = Shares(
            sum(equities.values()) / sum(held.values()), float(sum(fixed.values())), True
        )
        self.fixed = _whole(fixed)
        self._parts = (self.equities, self.fixed, _whole(other))
        self._gilt_term = gilt_term if "bond" in fixed else None
        self._as_given = (*_SHOWN_TO_RULES, matching_yield)

    def needs(self) -> tuple[str, ...]:
        classes = [n for n in (*self.equities, *self.rest) if n != "bond" or not self._gilt_term]
        earned = (f"{name}_{what}" for name in classes for what in ("return", "income"))
        return tuple(dict.fromkeys((*self._as_given, *earned)))

    def fill(self, series: Mapping[str, Floats], market: Floats) -> None:
        """Fill an array of MARKET by years by scenarios."""
        for place, name in enumerate(self._as_given):
            market[place] = series[name]
        rows = iter(market[len(self._as_given) :])
        for part in self._parts:
            for what in "return", "income":
                terms = [(share, series[f"{name}_{what}"]) for name, share in part.items()]
                weighted_sum(next(rows), 0.0, terms)

    def market(self, series: Mapping[str, Floats], block: Block) -> tuple[Floats, ...]:
        """Return the same as separate arrays, which are copied only where classes are mixed."""
        years = len(series["long_yield"])
        if self._gilt_term:
            earned, income = block.empty(2, years)
            par_bond_returns(series["long_yield"], self._gilt_term, earned, income)
            series = {**series, "bond_return": earned, "bond_income": income}
        rows = [series[name] for name in self._as_given]
        for part in self._parts:
            for what in "return", "income":
                terms = [(share, series[f"{name}_{what}"]) for name, share in part.items()]
                if len(terms) > 1:
                    rows.append(block.empty(years))
                    weighted_sum(rows[-1], 0.0, terms)
                else:  # A part that holds nothing has no weight, so any finite row will do.
                    rows.append(terms[0][1] if terms else rows[0])
        return tuple(np.require(one, np.float64, ["C", "W"]) for one in rows)


def projection(
    names: Sequence[str], figures: Floats, limits: Mapping[str, Floats] | None = None
) -> Projection:
    """Name a fund's figures. Rules saw a return of zero at the opening, but there was none."""
    figures[names.index("fund_return"), 0] = math.nan
    return Projection(dict(zip(names, figures, strict=True)), limits or {})


def _whole(shares: Mapping[str, float]) -> dict[str, float]:
    return {name: share / sum(shares.values()) for name, share in shares.items()}
