"""How policyholders respond to the office, and what shareholders take from it."""

from typing import Annotated, NamedTuple

from pydantic import Field

from modeloffice.compiled import LANES, Lanes, exp, kernel
from modeloffice.contracts import Parameters

Sensitivity = Annotated[float, Field(ge=-200, le=200)]
Multiple = Annotated[float, Field(ge=1, le=20)]


class Surrenders(Parameters):
    """With-profits surrender rates are multiplied by e to the sum of these effects."""

    yield_rise: Sensitivity = 0.0
    """For each unit that the long yield has risen since the opening: 10 is 10% more a point."""
    bonus_cut: Sensitivity = 0.0
    """For each unit that the last bonus rate is below the opening's."""
    equity_fall: Sensitivity = 0.0
    """For each unit that the market's equities lose in the year."""
    most: Multiple = 5.0
    """The largest multiple."""


class Responses(NamedTuple):
    yield_rise: float
    bonus_cut: float
    equity_fall: float
    most_surrenders: float
    bonus_rise: float
    most_sales: float
    opening_bonus_rate: float


@kernel
def respond(office: Lanes, p: Responses, is_selling: bool) -> None:
    """Set the year's multiples of the usual surrenders and with-profits sales."""
    for s in range(LANES):
        rise = office.last_bonus_rate[s] - p.opening_bonus_rate
        from_yield = p.yield_rise * (office.long_yield[s] - office.opening_yield[s])
        from_fall = p.equity_fall * max(-office.market_equity_return[s], 0.0)
        leaving, buying = exp(from_yield + from_fall - p.bonus_cut * rise), exp(p.bonus_rise * rise)
        office.surrender_cap[s] += leaving > p.most_surrenders
        office.new_business_cap[s] += is_selling & (buying > p.most_sales)
        office.surrender_multiple[s] = min(leaving, p.most_surrenders)
        office.sales_multiple[s] = min(buying, p.most_sales)


@kernel
def pay_shareholders(office: Lanes, share: float) -> None:
    """Pay their share of all that is distributed, out of the estate."""
    for s in range(LANES):
        distributed = office.cost_of_bonus[s] + office.terminal_bonus[s]
        office.shareholders[s] = share / (1 - share) * distributed
        office.assets[s] -= office.shareholders[s]
