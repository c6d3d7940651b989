"""The year-end balance sheet: liabilities, the estate, the solvency margin and mismatching."""

import math

from liabilities.fund.shocks import Shocked
from liabilities.life.committee import realistic_liabilities
from liabilities.life.records import Ledger, Office, Plan
from liabilities.life.valuation import NUDGE, passed_on
from modeloffice.formulas import formula


@formula
def add_with_profits(office: Office, ledger: Ledger) -> None:
    office.invested += ledger.invested
    office.guaranteed_reserve += ledger.guaranteed_reserve
    office.asset_shares += ledger.asset_shares
    office.unit_bonus_cost += ledger.unit_bonus_cost


@formula
def add_non_profit(office: Office, ledger: Ledger) -> None:
    office.invested += ledger.invested
    office.non_profit_reserve += ledger.guaranteed_reserve


@formula
def add_cost_of_bonus(ledger: Ledger) -> None:
    """With no floor, a bonus raises the reserve by just its cost."""
    ledger.reserve = ledger.guaranteed_reserve + ledger.declared_rate * ledger.unit_bonus_cost


@formula
def add_reserve(office: Office, ledger: Ledger) -> None:
    office.with_profits_reserve += ledger.reserve


@formula
def take_overhead_reserve(office: Office) -> None:
    office.overhead_reserve = office.revalued


@formula
def set_liabilities(office: Office, plan: Plan) -> None:
    liabilities = office.with_profits_reserve + office.non_profit_reserve + office.overhead_reserve
    # In Hardy's office no policy's reserve is above its death benefit, so totals will do.
    in_total = max(office.death_benefits - liabilities, 0.0)
    at_risk = office.sums_at_risk if plan.is_realistic else in_total
    margin = plan.of_reserves * max(liabilities, 0.0) + plan.of_sums_at_risk * at_risk
    office.liabilities, office.solvency_margin = liabilities, margin
    office.mismatching_reserve, office.statutory_liabilities = 0.0, liabilities + margin
    office.realistic_liabilities = realistic_liabilities(office, liabilities)
    office.net_premium_cap += (office.over_cap > 0) & (liabilities > 0)
    office.reserve_floor += office.negative_reserves < 0


@formula
def set_before_bonus(office: Office) -> None:
    office.realistic_by_policy = office.realistic_liabilities
    office.with_profits_reserve = office.guaranteed_reserve
    liabilities = office.with_profits_reserve + office.non_profit_reserve + office.overhead_reserve
    office.liabilities = liabilities
    office.realistic_liabilities = realistic_liabilities(office, liabilities)
    office.estate = office.assets - office.realistic_liabilities


@formula
def undo_before_bonus(office: Office) -> None:
    office.realistic_liabilities, office.with_profits_reserve = office.realistic_by_policy, 0.0


@formula
def set_opening_assets(office: Office, plan: Plan) -> None:
    if not math.isnan(plan.working_capital):
        office.assets = office.liabilities + plan.working_capital
    elif not math.isnan(plan.assets):
        office.assets = plan.assets
    else:
        for_others = plan.assets_to_other_reserves * office.non_profit_reserve
        office.assets = plan.assets_to_asset_shares * office.asset_shares + for_others


@formula
def set_estate(office: Office) -> None:
    office.estate = office.assets - office.realistic_liabilities


@formula
def cover_shock(office: Office, shocked: Shocked) -> None:
    """Raise the mismatching reserve to the further assets that would cover a shocked valuation."""
    needed = office.revalued / shocked.assets_left
    reserve = max(office.mismatching_reserve, needed - office.liabilities)
    office.mismatching_reserve = reserve
    office.statutory_liabilities = office.liabilities + office.solvency_margin + reserve
    office.shocked_yield_floor += shocked.is_floored


@formula
def measure_duration(office: Office, tax_rate: float) -> None:
    """The year that passes before yields next move counts in full, whatever the tax."""
    fall = 1 - office.revalued / office.liabilities
    duration = fall / NUDGE + 1 - passed_on(office, tax_rate)
    office.liability_duration = duration if office.liabilities > 0 else 0.0
