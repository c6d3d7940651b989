"""Rules for investment. Each returns the share of the assets to hold in equities next year.

One that also returns a duration has the bonds and cash held as one bond of that term.
"""

from typing import Annotated

from pydantic import Field

from modeloffice.contracts import InvestmentState, Ratio, Share, only_bonds, requires

_thresholds_in_order = requires(
    lambda given: given.all_out_at < given.switch_below,
    "all_out_at must be less than switch_below. Lower the first or raise the second.",
)


@_thresholds_in_order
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


def hold_mix(state: InvestmentState) -> float:
    """Rebalance to the company's own mix every year."""
    return state.mix_equity_share


def match_duration(
    state: InvestmentState,
    by_amount: Annotated[
        bool, "Whether to allow for the bonds and liabilities differing in size."
    ] = True,
    longest: Annotated[float, Field(ge=0, le=100), "The longest bond to be had, in years."] = 30.0,
) -> tuple[float, float]:
    """Hold the company's own mix, with bonds that move with yields as the liabilities do."""
    bonds = state.assets * state.mix_fixed_interest_share
    gearing = state.liabilities / bonds if by_amount and bonds > 0 else 1.0
    # Yields next move in a year, when both sides are a year shorter.
    left = max(state.liability_duration - 1, 0.0) * gearing
    return state.mix_equity_share, min(1 + max(left, 0.0), longest)


@_thresholds_in_order
def near_border(
    state: InvestmentState,
    switch_below: Annotated[
        Ratio, "The multiple of the required capital at which selling starts."
    ] = 1.5,
    all_out_at: Annotated[Ratio, "The multiple at which no equities are left."] = 0.25,
) -> float:
    """Hold the company's own mix, with fewer equities as working capital nears what it requires."""
    capital, required = state.assets - state.liabilities, state.mix_required_capital
    if required <= 0:
        return state.mix_equity_share if capital >= 0 else 0.0
    strength = (capital / required - all_out_at) / (switch_below - all_out_at)
    return state.mix_equity_share * min(max(strength, 0.0), 1.0)


@_thresholds_in_order
def by_solvency(
    state: InvestmentState,
    switch_below: Annotated[Ratio, "The solvency ratio at which selling starts."],
    all_out_at: Annotated[Ratio, "The ratio at which no equities are left."],
) -> float:
    """Hold the company's own mix, with fewer equities as the solvency ratio falls.

    It needs a [solvency] table.
    """
    strength = (state.solvency_ratio - all_out_at) / (switch_below - all_out_at)
    return state.mix_equity_share * min(max(strength, 0.0), 1.0)


@only_bonds
def bonds_first(state: InvestmentState) -> tuple[float, float]:
    """Hold matching bonds until they have bought the guarantee, and equities beyond (Wilkie)."""
    invested = state.assets + state.next_premium
    spare = max(1 - state.guaranteed_value / invested, 0.0) if invested > 0 else 0.0
    return spare, min(max(state.liability_duration, 0.0), 100.0)


@only_bonds
def shares_first(
    state: InvestmentState,
    fall: Annotated[Share, Field(gt=0), "The fall in equities that must be survived."] = 0.4,
) -> tuple[float, float]:
    """Hold equities while assets and premiums to come could bear a fall, or else bonds (Wilkie)."""
    invested = state.assets + state.next_premium
    cushion = state.assets + state.future_premiums - state.guaranteed_value
    bearable = min(max(cushion / (fall * invested), 0.0), 1.0) if invested > 0 else 0.0
    return bearable, min(max(state.liability_duration, 0.0), 100.0)
