"""Rules for dividends, and for a pension insurer's client bonuses. Each returns an amount."""

from typing import Annotated

from modeloffice.contracts import CapitalState, Ratio, Share


def none(state: CapitalState) -> float:
    """Keep everything."""
    return 0.0


def share_of_profit(
    state: CapitalState,
    share: Annotated[Share, "The part of the year's profit after tax that is paid."] = 0.5,
    keep: Annotated[Ratio, "The multiple of the required capital that is never paid out."] = 1.5,
) -> float:
    """Pay a share of any profit, so far as the capital allows."""
    spare = state.working_capital - keep * state.required_capital
    return max(min(share * state.profit, spare), 0.0)


def excess_capital(
    state: CapitalState,
    target: Annotated[Ratio, "Working capital aimed at, as a multiple of that required."] = 2.0,
    share: Annotated[Share, "The part of any excess that is paid each year."] = 0.25,
) -> float:
    """Pay a share of the working capital above a target."""
    return share * max(state.working_capital - target * state.required_capital, 0.0)


def above_ratio(
    state: CapitalState,
    target: Annotated[Ratio, "The solvency ratio that is kept, as in 1.5 for 150%."],
    share: Annotated[Share, "The part of any excess that is paid each year."] = 1.0,
) -> float:
    """Pay a share of the own funds above a multiple of the SCR. It needs a [solvency] table."""
    return share * max(state.own_funds - target * state.scr, 0.0)
