"""Puts the questions of a with-profits committee to its rules: bonuses, payouts and the estate."""

import math

from liabilities.life.records import Ledger, Office
from modeloffice.compiled import Lanes, cover
from modeloffice.formulas import formula


@formula
def show_year(state: Lanes, office: Office, year: int) -> None:
    """Fill the payout rule's state. The balance sheet is still that of the year's start."""
    state.year, state.credited_return = year, office.mean_credited_return
    state.long_yield, state.inflation = office.long_yield, office.inflation
    state.asset_shares, state.estate = office.asset_shares, office.estate
    state.last_payout_ratio = office.last_payout_ratio


@formula
def take_payout_ratio(state: Lanes, office: Office) -> None:
    office.payout_ratio = state.decision


@formula
def show_office(state: Lanes, office: Office, year: int) -> None:
    """Fill a bonus rule's state, but for the policies that it is asked about."""
    liabilities = office.guaranteed_reserve + office.non_profit_reserve + office.overhead_reserve
    state.year, state.assets, state.liabilities = year, office.assets, liabilities
    state.assets_to_liabilities = cover(office.assets, liabilities)
    state.estate = office.assets - realistic_liabilities(office, liabilities)
    state.fund_return, state.long_yield = office.fund_return, office.long_yield
    state.inflation = office.inflation
    state.asset_shares = state.guaranteed_reserve = state.bonus_cost = state.asked = 0.0


def realistic_liabilities(office: Office, liabilities: float) -> float:
    """An office that does not compare each policy with its asset share compares their totals."""
    in_total = office.asset_shares + office.non_profit_reserve
    return max(liabilities, max(office.realistic_liabilities, in_total) + office.overhead_reserve)


@formula
def show_product(state: Lanes, ledger: Ledger) -> None:
    state.asset_shares += ledger.asset_shares
    state.guaranteed_reserve += ledger.guaranteed_reserve
    state.bonus_cost += ledger.unit_bonus_cost
    state.last_bonus_rate, state.asked = ledger.bonus_rate, state.bonus_cost > 0


@formula
def take_bonus_rate(state: Lanes, ledger: Ledger, office: Office) -> None:
    ledger.declared_rate = state.decision
    ledger.bonus_rate = state.decision if state.asked else ledger.bonus_rate
    office.cost_of_bonus += state.decision * ledger.unit_bonus_cost


@formula
def add_to_opening_rate(office: Office, ledger: Ledger) -> None:
    weight = ledger.unit_bonus_cost / office.unit_bonus_cost if office.unit_bonus_cost > 0 else 0.0
    office.opening_bonus_rate += weight * ledger.bonus_rate
    office.last_bonus_rate = office.opening_bonus_rate


@formula
def record_mean_rate(office: Office) -> None:
    """Where several rates are declared, the office's is their mean, weighted by cost."""
    declared = office.unit_bonus_cost > 0
    office.bonus_rate = office.cost_of_bonus / office.unit_bonus_cost if declared else math.nan
    office.last_bonus_rate = office.bonus_rate if declared else office.last_bonus_rate


@formula
def show_estate(state: Lanes, office: Office, year: int) -> None:
    state.year, state.assets, state.liabilities = year, office.assets, office.liabilities
    state.statutory_liabilities = office.statutory_liabilities
    state.realistic_liabilities, state.estate = office.realistic_liabilities, office.estate
    state.asset_shares = office.asset_shares
    state.uplift_cost = office.asset_shares + office.options_on_shares
    state.long_yield, state.inflation = office.long_yield, office.inflation
    state.asked = office.asset_shares > 0


@formula
def take_uplift(state: Lanes, office: Office) -> None:
    """The uplift reaches asset shares at the start of the next year."""
    office.uplift = state.decision if state.asked else 0.0
    office.total_uplift += office.uplift * (1 + office.total_uplift)
    office.distributed = office.uplift * state.uplift_cost
    office.total_distributed += office.distributed


@formula
def show_estate_to_investor(state: Lanes, office: Office) -> None:
    state.estate = office.estate
