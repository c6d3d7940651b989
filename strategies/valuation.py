"""Rules for the valuation rate of interest. Each returns a rate net of tax."""

from typing import Annotated

from pydantic import Field

from modeloffice.contracts import Rate, Share, ValuationState


def statutory_maximum(
    state: ValuationState,
    share_of_yield: Annotated[Share, "The part of the assets' yield that may be assumed."] = 0.925,
    ceiling: Annotated[Rate, Field(ge=0), "The highest rate allowed, before tax."] = 0.072,
) -> float:
    """Use the highest rate that UK regulations allowed in 1993, from the yield on the assets.

    Equities count at their dividend yield, and the whole at no more than the long yield.
    """
    on_rest = state.long_yield + state.yield_gap
    held = state.equity_share * state.dividend_yield + (1 - state.equity_share) * on_rest
    gross = min(share_of_yield * min(held, state.long_yield), ceiling)
    return gross * (1 - state.tax_rate)


def fixed(
    state: ValuationState,
    rate: Annotated[Rate, Field(ge=-0.5), "The valuation rate, net of tax."] = 0.03,
) -> float:
    """Use the same rate in every year, and in the mismatching test."""
    return rate


def market(
    state: ValuationState,
    margin: Annotated[Rate, "What is taken off the long yield, before tax."] = 0.0,
) -> float:
    """Use the long yield, net of tax, so that the reserves move with the price of bonds."""
    return (state.long_yield - margin) * (1 - state.tax_rate)


def held_bonds(
    state: ValuationState,
    margin: Annotated[Rate, "What is taken off that yield, before tax."] = 0.0,
) -> float:
    """Use the yield on company.bonds, net of tax, so that reserves move with what backs them."""
    return (state.held_yield - margin) * (1 - state.tax_rate)
