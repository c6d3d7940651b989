"""How policyholders respond to markets and to the office."""

from typing import Annotated, Any

from pydantic import Field

from liabilities.life.records import Office, Plan
from modeloffice.contracts import Parameters
from modeloffice.formulas import exp, formula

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


class Sales(Parameters):
    bonus_response: Sensitivity = 0.0
    """With-profits sales are multiplied by e to this times the bonus rate's rise since opening."""
    most: Multiple = 3.0
    """The largest such multiple."""


def responses(surrenders: Surrenders, sales: Sales) -> dict[str, Any]:
    """Return the fields of the office's plan."""
    return surrenders.model_dump(exclude={"most"}) | {
        "most_surrenders": surrenders.most,
        "bonus_rise": sales.bonus_response,
        "most_sales": sales.most,
    }


@formula
def respond(office: Office, plan: Plan, is_selling: bool) -> None:
    """Set the year's multiples of the usual surrenders and with-profits sales."""
    rise = office.last_bonus_rate - office.opening_bonus_rate
    from_yield = plan.yield_rise * (office.long_yield - office.opening_yield)
    from_fall = plan.equity_fall * max(-office.market_equity_return, 0.0)
    leaving = exp(from_yield + from_fall - plan.bonus_cut * rise)
    buying = exp(plan.bonus_rise * rise)
    office.surrender_cap += leaving > plan.most_surrenders
    office.new_business_cap += is_selling & (buying > plan.most_sales)
    office.surrender_multiple = min(leaving, plan.most_surrenders)
    office.sales_multiple = min(buying, plan.most_sales)
