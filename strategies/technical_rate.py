"""Rules for the rate that a pension insurer's reserves must earn in the year ahead."""

from typing import Annotated

from pydantic import Field

from modeloffice.contracts import Rate, Share, TechnicalRateState

Floor = Annotated[Rate, Field(ge=-0.5), "The least that reserves earn."]


def fixed(
    state: TechnicalRateState, rate: Annotated[Rate, Field(ge=-0.5), "The technical rate."] = 0.05
) -> float:
    """Credit the same rate every year."""
    return rate


def market(
    state: TechnicalRateState,
    margin: Annotated[Rate, "What is added to the long yield."] = 0.0,
    floor: Floor = 0.03,
) -> float:
    """Follow the long yield."""
    return max(state.long_yield + margin, floor)


def solvency(
    state: TechnicalRateState,
    share: Annotated[Share, "The part of the solvency ratio that is credited."] = 0.18,
    floor: Floor = 0.03,
    ceiling: Annotated[Share, "The most that reserves earn."] = 0.5,
) -> float:
    """Credit a share of the solvency ratio, as later Finnish rules did."""
    return min(max(share * state.solvency_ratio, floor), ceiling)
