"""Rules for investment. Each returns the share of the assets to hold in equities next year."""

from typing import Annotated

from modeloffice.contracts import InvestmentState, Ratio, Share, requires


@requires(
    lambda given: given.all_out_at < given.switch_below,
    "all_out_at must be less than switch_below. Lower the first or raise the second.",
)
def ross(
    state: InvestmentState,
    equities: Annotated[Share, "The equity share of a strong company."] = 0.8,
    switch_below: Annotated[Ratio, "The A/L at which selling starts."] = 1.25,
    all_out_at: Annotated[Ratio, "The A/L at which no equities are left."] = 1.05,
) -> float:
    """Switch from equities to bonds, in a straight line, as A/L falls (Ross, 1989)."""
    strength = (state.assets_to_liabilities - all_out_at) / (switch_below - all_out_at)
    return equities * min(max(strength, 0.0), 1.0)


def constant_mix(
    state: InvestmentState, equities: Annotated[Share, "The equity share."] = 0.8
) -> float:
    """Rebalance to the same equity share every year."""
    return equities
