"""Rules for with-profits payouts. Each returns the multiple of asset shares to aim at.

A claim is never paid less than its guarantee.
"""

from typing import Annotated

from modeloffice.contracts import PayoutState, Rate, Ratio, Share

Target = Annotated[Ratio, "The multiple of asset shares that payouts aim at."]


def none(state: PayoutState) -> float:
    """Pay no final bonus, and let a surrender have its reserve."""
    return 0.0


def asset_share(state: PayoutState, target: Target = 1.0) -> float:
    """Pay the same multiple of asset shares every year, with no smoothing."""
    return target


def smoothed(
    state: PayoutState,
    largest_change: Annotated[Share, "The most that payouts on like policies move in a year."],
    target: Target = 1.0,
    margin: Annotated[Rate, "A normal year's return, less the long yield."] = 0.0,
) -> float:
    """Move payouts towards their target, within a yearly limit.

    A policy has the same payout as last year's like one if it grows by a normal year's return. Its
    asset share has grown by the actual return, so an unchanged payout is a changed multiple.
    """
    normal_return = state.long_yield + margin
    unchanged = state.last_payout_ratio * (1 + normal_return) / (1 + state.credited_return)
    return min(max(target, unchanged * (1 - largest_change)), unchanged * (1 + largest_change))
