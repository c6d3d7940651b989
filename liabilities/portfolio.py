"""The assets of a company that holds a mix of classes: their inputs, returns and rebalancing.

An investment rule moves money between the equity classes and the rest, and within each part the
classes keep their proportions. If it names a duration, one zero-coupon bond of that term takes the
place of the fixed-interest classes.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from modeloffice.compiled import (
    LANES,
    Floats,
    Lanes,
    cover,
    exp,
    inlined,
    kernel,
    load,
    log,
    prefetch,
    store,
)
from modeloffice.compiled.steps import weighted_sum
from modeloffice.contracts import (
    DEFAULT_RULE,
    INVESTMENT,
    Company,
    Projection,
    Quantity,
    Rule,
    RuleSlot,
    Share,
)
from modeloffice.contracts.asset_classes import is_equity, is_fixed_interest
from modeloffice.errors import KeyProblem
from modeloffice.rules import Decide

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


class Invested(Company):
    mix: dict[str, Share]
    """The share of each asset class, such as equity, bond, bond_7, cash or property."""
    investment: Annotated[Rule, RuleSlot(INVESTMENT, "hold-mix")] = DEFAULT_RULE

    @model_validator(mode="after")
    def _mix_is_whole(self) -> Self:
        if abs((total := math.fsum(self.mix.values())) - 1) > 1e-6:
            given = ", ".join(f"{name} {share:g}" for name, share in self.mix.items())
            raise KeyProblem(
                "mix",
                f"the weights sum to {total:.7g}, not 1 ({given}). Give every class its share.",
            )
        return self

    def portfolio(self, matching_yield: str = "long_yield") -> "Portfolio":
        only_bonds = getattr(type(self.investment).function, "only_bonds", False)
        return Portfolio(self.mix, matching_yield, only_bonds)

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
    def __init__(self, mix: Mapping[str, float], matching_yield: str, only_bonds: bool) -> None:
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
        self._parts = (self.equities, _whole(fixed), _whole(other))
        self._as_given = (*_SHOWN_TO_RULES, matching_yield)

    def needs(self) -> tuple[str, ...]:
        classes = (*self.equities, *self.rest)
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


def projection(
    names: Sequence[str], figures: Floats, limits: Mapping[str, Floats] | None = None
) -> Projection:
    """Name a fund's figures. Rules saw a return of zero at the opening, but there was none."""
    figures[names.index("fund_return"), 0] = math.nan
    return Projection(dict(zip(names, figures, strict=True)), limits or {})


def _whole(shares: Mapping[str, float]) -> dict[str, float]:
    return {name: share / sum(shares.values()) for name, share in shares.items()}


@kernel
def open_fund(fund_rows: Floats, fund: Lanes, shares: Shares) -> None:
    fund_rows[:] = math.nan
    for s in range(LANES):
        fund.equity_share[s], fund.duration[s] = shares.equities, -1.0
        fund.fund_return[s] = fund.liability_duration[s] = 0.0


@kernel
def read_year(inputs: Floats, year: int, first: int, input_rows: Floats) -> None:
    for field in range(len(inputs)):
        load(inputs[field, year], first, input_rows[field])
        if year + 1 < inputs.shape[1]:
            prefetch(inputs[field, year + 1], first)


@kernel
def write_year(fund_rows: Floats, figures: Floats, year: int, first: int) -> None:
    for field in range(len(figures)):
        store(fund_rows[field], figures[field, year], first)
        if year + 1 < figures.shape[1]:
            prefetch(figures[field, year + 1], first)


@inlined
def zero_coupon_return(term: float, bought_at: float, sold_at: float) -> float:
    term = max(term, 1.0)  # Anything shorter would earn a yield that is not yet known.
    return exp(term * log(1 + bought_at) - (term - 1) * log(1 + sold_at)) - 1


@kernel
def earn(fund: Lanes, shares: Shares) -> None:
    """Set the year's `fund_return`, and `income_rate`, the part of it that is income."""
    if fund.duration[0] >= 0 and shares.can_match:
        for s in range(LANES):
            fund.fixed_income[s] = bought_at = fund.last_yield[s]
            sold_at = fund.matching_yield[s]
            fund.fixed_return[s] = zero_coupon_return(fund.duration[s], bought_at, sold_at)
    for s in range(LANES):
        equities = fund.equity_share[s]
        fixed = (1 - equities) * shares.fixed_part_of_rest
        other = 1 - equities - fixed
        from_rest = fixed * fund.fixed_return[s] + other * fund.other_return[s]
        fund.fund_return[s] = equities * fund.equity_return[s] + from_rest
        from_rest = fixed * fund.fixed_income[s] + other * fund.other_income[s]
        fund.income_rate[s] = equities * fund.equity_income[s] + from_rest


@kernel
def invest(fund: Lanes, rule: Decide, state: Lanes, year: int, shares: Shares) -> None:
    """Ask the investment rule how to hold the assets next year."""
    show(fund, state, year, shares)
    decide(fund, rule, state)


@kernel
def show(fund: Lanes, state: Lanes, year: int, shares: Shares) -> None:
    for s in range(LANES):
        assets, statutory = fund.assets[s], fund.statutory_liabilities[s]
        state.year[s], state.assets[s] = year, assets
        state.liabilities[s], state.statutory_liabilities[s] = fund.liabilities[s], statutory
        state.assets_to_liabilities[s] = cover(assets, fund.liabilities[s])
        state.assets_to_statutory[s] = cover(assets, statutory)
        state.equity_share[s], state.fund_return[s] = fund.equity_share[s], fund.fund_return[s]
        state.dividend_yield[s], state.inflation[s] = fund.dividend_yield[s], fund.inflation[s]
        state.long_yield[s] = fund.long_yield[s]
        state.liability_duration[s] = fund.liability_duration[s]
        state.mix_equity_share[s] = shares.equities
        state.mix_fixed_interest_share[s] = (1 - shares.equities) * shares.fixed_part_of_rest
        state.mix_required_capital[s] = statutory - fund.liabilities[s]
        state.guaranteed_value[s] = fund.liabilities[s]


@kernel
def decide(fund: Lanes, rule: Decide, state: Lanes) -> None:
    rule(state)
    for s in range(LANES):
        fund.equity_share[s], fund.duration[s] = state.decision[s], state.duration[s]
