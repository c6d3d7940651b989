"""Turns a user's assumptions into the design of their office."""

import math

from liabilities.fund.shocks import Shock
from liabilities.life import behaviour
from liabilities.life.assumptions import Assumptions, opening_bonus_rate
from liabilities.life.longevity import SHOWN_AGE
from liabilities.life.own_book import OwnBook
from liabilities.life.policies import Practice
from liabilities.life.projector import Design
from liabilities.life.records import Plan

_FOR_EVER = 1000


def design_of(office: Assumptions, own: OwnBook) -> Design:
    own_rules = {code: one.bonus for code, one in sorted(office.products.items()) if one.bonus}
    series = {code: place for place, code in enumerate(own_rules, 1)}
    practices = {code: _practice(office, code, series.get(code, 0)) for code in office.products}

    def name_policy(number: int) -> str:
        if number < 0:
            return f"the new business '{sorted(office.new_business.classes)[-1 - number]}'"
        row, policy = own.rows.iloc[number][["row", "policy"]]
        return policy if policy == f"row {row}" else f"policy {policy} (row {row})"

    return Design(
        _plan(office),
        practices,
        office.tax_rates(),
        office.portfolio(),
        office.margins.bond_term,
        office.valuation,
        office.investment,
        [office.bonus, *own_rules.values()],
        name_policy,
        payouts=None if office.payouts.rule == "none" else office.payouts,
        other_names={"credited_return": "mean_credited_return"},
        estate=None if office.estate.rule == "none" else office.estate,
        longevity=office.longevity if office.longevity and office.longevity.is_random else None,
    )


def _practice(office: Assumptions, code: str, series: int) -> Practice:
    table = office.products[code]
    practice = {
        "tax_rate": office.tax_rate_of(code),
        "per_policy": office.expense(code, "per_policy") or 0.0,
        "initial_per_policy": office.expense(code, "initial_per_policy") or 0.0,
        "paid_on_surrender": table.paid_on_surrender,
    }
    if not table.has_profits:
        return practice
    aims = office.payouts.rule != "none"
    last = (table.bonus, table.last_bonus_rate) if table.bonus else None
    return practice | {
        "series": series,
        "opening_bonus_rate": opening_bonus_rate(*last or (office.bonus, office.last_bonus_rate))
        or 0.0,
        "has_final_bonus": aims,
        "paid_at_maturity": table.paid_at_maturity * aims,
        "paid_on_death": table.paid_on_death * aims,
        "charged_on_death": table.paid_on_death,
    }


def _plan(office: Assumptions) -> Plan:
    margins, years = office.margins, office.reserves.overhead_years
    return Plan(
        assets=math.nan if office.assets is None else office.assets,
        working_capital=math.nan if office.working_capital is None else office.working_capital,
        tax_rate=office.tax_rate,
        overhead=office.expenses.overhead,
        overhead_years=(_FOR_EVER if years is None else years) * (office.expenses.overhead > 0),
        expense_inflation=office.expenses.inflation or 0.0,
        shareholders_share=office.shareholders_share,
        selling_years=office.new_business.years or 0,
        shown_sensitivity=float(office.longevity.at(SHOWN_AGE)) if office.longevity else 0.0,
        last_payout_ratio=office.last_payout_ratio,
        last_equity_share=office.portfolio().shares.equities,
        of_reserves=margins.of_reserves,
        of_sums_at_risk=margins.of_sums_at_risk,
        shock=Shock(
            margins.equity_fall, margins.property_fall, margins.yield_move, margins.lowest_yield
        ),
        is_realistic=True,
        **behaviour.responses(office.surrenders, office.new_business),
    )
