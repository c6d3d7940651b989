"""Asks the investment rule how to hold the assets next year."""

import math

from liabilities.fund import held_year
from liabilities.fund.market import Market, Shares
from modeloffice.compiled import Floats, Lanes, cover
from modeloffice.formulas import formula, step
from modeloffice.rules import Decide

ROUNDING = 1e-12


@step
def open_fund(fund_rows: Floats, fund: Lanes, shares: Shares) -> None:
    """`fund_rows` is the fund's own memory, as fields by lanes."""
    fund_rows.fill(math.nan)
    _hold_own_mix(fund, shares)


@formula
def _hold_own_mix(fund: Lanes, shares: Shares) -> None:
    fund.equity_share, fund.duration = shares.equities, -1.0
    fund.fund_return = fund.liability_duration = fund.other_return = fund.other_income = 0.0
    fund.bonds_held = fund.dealing_costs = 0.0


@formula
def show(fund: Lanes, state: Lanes, year: int, shares: Shares) -> None:
    state.year, state.assets = year, fund.assets
    state.liabilities, state.statutory_liabilities = fund.liabilities, fund.statutory_liabilities
    state.assets_to_liabilities = cover(fund.assets, fund.liabilities)
    state.assets_to_statutory = cover(fund.assets, fund.statutory_liabilities)
    state.equity_share, state.fund_return = fund.equity_share, fund.fund_return
    state.dividend_yield, state.long_yield = fund.dividend_yield, fund.long_yield
    state.inflation = fund.inflation
    state.liability_duration = fund.liability_duration
    state.mix_equity_share = shares.equities
    state.mix_fixed_interest_share = (1 - shares.equities) * shares.fixed_part_of_rest
    state.mix_required_capital = fund.statutory_liabilities - fund.liabilities
    state.guaranteed_value = fund.liabilities
    state.estate = fund.assets - fund.liabilities


@step
def decide(fund: Lanes, rule: Decide, state: Lanes, market: Market) -> None:
    rule(state)
    _take_decision(fund, state, market.shares.fixed_part_of_rest)
    holdings = market.holdings
    if len(holdings.values):
        terms = holdings.dealing_cost, holdings.buying_cost, holdings.is_kept
        held_year.rebalance(fund, holdings.lanes, market.shares.fixed_part_of_rest, terms)


@formula
def _take_decision(fund: Lanes, state: Lanes, fixed_part: float) -> None:
    fund.equity_share, fund.duration = state.decision, state.duration
    fund.other_share = (1 - state.decision) * (1 - fixed_part)


@formula
def settle_rounding(fund: Lanes) -> None:
    """A fund that exactly matches its liabilities must not fail by a last digit."""
    size = fund.opening_assets if fund.opening_assets > fund.liabilities else fund.liabilities
    is_level = abs(fund.assets - fund.liabilities) < ROUNDING * size
    fund.assets += (fund.liabilities - fund.assets) * is_level
