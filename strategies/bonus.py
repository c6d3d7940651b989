"""Rules for the reversionary bonus. Each returns the year's rate on sums assured."""

from typing import Annotated

from modeloffice.contracts import BonusState, Share

SurplusShare = Annotated[Share, "The part of the excess spent on each year's bonus."]


def share_of_surplus(state: BonusState, share: SurplusShare = 0.17) -> float:
    """Spend a share of any excess of asset shares over the guaranteed reserve (Hardy).

    Section 4 of her paper.
    """
    excess = max(state.asset_shares - state.guaranteed_reserve, 0.0)
    return share * excess / state.bonus_cost


def smoothed(
    state: BonusState,
    share: SurplusShare = 0.17,
    largest_rise: Annotated[Share, "The most that the rate rises in a year."] = 0.005,
    largest_cut: Annotated[Share, "The most that the rate falls in a year."] = 0.005,
) -> float:
    """Move towards the share-of-surplus rate, by a limited step each year."""
    step = share_of_surplus(state, share) - state.last_bonus_rate
    return state.last_bonus_rate + min(max(step, -largest_cut), largest_rise)


def fixed(
    state: BonusState, rate: Annotated[Share, "The bonus rate on sums assured."] = 0.03
) -> float:
    """Declare the same rate every year, whatever the office can afford."""
    return rate


def none(state: BonusState) -> float:
    """Declare no regular bonus."""
    return 0.0
