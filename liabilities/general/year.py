"""The surplus equation, year by year: premiums at the start, and all else at the end."""

import math

from liabilities.fund import held_year, payouts
from liabilities.fund.market import read_row
from liabilities.fund.year import (
    Books,
    begin_year,
    end_year,
    open_books,
    show_investor,
    show_solvency,
)
from liabilities.general import development_year, discounting, itemising, line_year
from liabilities.general.records import Insurer, Lines, Plan, Totals
from modeloffice.compiled import Floats, Lanes
from modeloffice.formulas import LANES, formula, walk
from modeloffice.rules import Decide

_FIRST_TOTAL = Insurer.fields().index(Totals.fields()[0])
_END_OF_TOTALS = _FIRST_TOTAL + len(Totals.fields())


@walk
def project(
    dividend_rule: Decide,
    capital_rule: Decide,
    investment_rule: Decide,
    paying: Lanes,
    raising: Lanes,
    books: Books,
    plan: Plan,
    lines: Lines,
    discount_yields: Floats,
    catastrophe_charges: Floats,
    tracks_sources: bool,
) -> None:
    fund = books.fund
    for first in range(0, books.scenarios, LANES):
        paying.column = raising.column = first
        open_books(books, first)
        line_year.open_lines(lines)
        read_row(discount_yields, 0, first, fund.opening_yield)
        if not plan.discounted:
            fund.opening_yield.fill(0.0)
        for year in range(books.years + 1):
            begin_year(books, year, first)
            _bring_forward(fund, catastrophe_charges[year])
            books.rows[_FIRST_TOTAL:_END_OF_TOTALS].fill(0.0)
            line_year.underwrite(fund, lines, plan, year, first, tracks_sources)
            development_year.recover(fund, lines, year, first, plan.valued_at)
            itemising.keep(fund, lines, year, first)
            if plan.discounts_on_curve:
                discounting.on_curve(fund, lines.net_due, books.market, year, first)
            else:
                read_row(discount_yields, year, first, fund.matching_yield)
                discounting.at_one_yield(fund, lines.net_due)
            _value(fund, plan.discounted)
            if year == 0:
                _open(fund, plan)
            else:
                holdings = books.market.holdings
                if len(holdings.values):
                    _note_flow(holdings.lanes, fund)
                    held_year.meet_flow(fund, holdings.lanes, holdings.dealing_cost)
                _draw_up_accounts(fund, plan)
                _require_capital(fund, plan)
                show_solvency(books, paying, year, first)
                payouts.ask(fund, dividend_rule, paying, year)
                _pay_dividends(fund, paying)
                show_solvency(books, raising, year, first)
                payouts.ask(fund, capital_rule, raising, year)
                _take_capital(fund, raising)
            _require_capital(fund, plan)
            _measure(fund, plan)
            show_investor(books, year)
            end_year(books, investment_rule, year, first)


@formula
def _bring_forward(fund: Insurer, catastrophe_charge: float) -> None:
    fund.opening_surplus = fund.assets - fund.liabilities
    fund.last_gross, fund.last_ceded = fund.gross_reserves, fund.ceded_reserves
    fund.last_unearned = fund.unearned_premium
    fund.catastrophe_charge = catastrophe_charge


@formula
def _value(fund: Insurer, discounted: bool) -> None:
    outstanding, value = fund.gross_reserves - fund.ceded_reserves, fund.discounted_reserves
    claims, unearned = value if discounted else outstanding, fund.unearned_premium
    discount = outstanding - claims
    fund.liabilities, fund.unearned_change = claims + unearned, unearned - fund.last_unearned
    fund.discount_change, fund.discount = discount - fund.discount, discount
    # Unearned premium does not move with yields, as if it were due in a year.
    mean_term = (fund.reserves_by_term + unearned) / (value + unearned)
    fund.liability_duration = mean_term if value + unearned > 0 else 0.0
    fund.premium = fund.gross_premium - fund.ceded_premium


@formula
def _open(fund: Insurer, plan: Plan) -> None:
    fund.assets = fund.liabilities + plan.opening_surplus
    fund.tax_losses = plan.losses_brought_forward
    fund.premium, fund.premium_charge = plan.last_premium, plan.last_premium_charge
    fund.reinstatement_premium = fund.bad_debt = fund.unearned_change = math.nan
    fund.gross_premium = fund.ceded_premium = fund.expenses = math.nan
    fund.gross_paid = fund.ceded_paid = math.nan
    fund.new_attritional = fund.new_large = fund.new_catastrophes = math.nan


@formula
def _note_flow(held: Lanes, fund: Insurer) -> None:
    held.flow = fund.premium - fund.expenses


@formula
def _draw_up_accounts(fund: Insurer, plan: Plan) -> None:
    invested = fund.opening_assets + fund.premium - fund.expenses
    income = invested * fund.income_rate
    gains = invested * fund.fund_return - income
    gross = fund.gross_paid + fund.gross_reserves - fund.last_gross
    ceded = fund.ceded_paid + fund.ceded_reserves - fund.last_ceded
    earned, cost = fund.premium - fund.unearned_change, gross - ceded + fund.reinstatement_premium
    underwriting = earned - fund.expenses - cost + fund.discount_change
    taxable = underwriting + income + plan.taxable_gains * gains - fund.tax_losses
    fund.tax, fund.tax_losses = plan.tax_rate * max(taxable, 0.0), max(-taxable, 0.0)
    fund.net_paid = fund.gross_paid - fund.ceded_paid
    fund.assets = invested + income + gains - fund.net_paid - fund.reinstatement_premium - fund.tax
    fund.investment_income, fund.investment_gains = income, gains
    fund.gross_incurred, fund.ceded_incurred = gross, ceded
    fund.earlier_years = gross - fund.new_attritional - fund.new_large - fund.new_catastrophes
    fund.profit = underwriting + income + gains - fund.tax
    fund.combined_ratio = (cost + fund.expenses) / earned if earned > 0 else math.nan


def total_charge(
    r0: float, r1: float, r2: float, r3: float, r4: float, r5: float, rcat: float
) -> float:
    """Combine the NAIC's charges."""
    return r0 + math.sqrt(r1 * r1 + r2 * r2 + r3 * r3 + r4 * r4 + r5 * r5 + rcat * rcat)


def _discount_refused(fund: Insurer, plan: Plan) -> float:
    return 0.0 if plan.credits_discount else fund.discount


@formula
def _require_capital(fund: Insurer, plan: Plan) -> None:
    equities = max(fund.assets, 0.0) * fund.equity_share
    rest = max(fund.assets, 0.0) - equities
    fund.fixed_income_charge = plan.fixed_income_factor * rest
    fund.equity_charge = plan.equity_factor * equities + plan.property_factor * rest
    fund.credit_charge = plan.credit_factor * fund.ceded_reserves
    fund.control_level = plan.control_share * total_charge(
        plan.affiliates,
        fund.fixed_income_charge,
        fund.equity_charge,
        fund.credit_charge,
        fund.reserve_charge,
        fund.premium_charge,
        fund.catastrophe_charge,
    )
    by_naic = plan.required_control_levels * fund.control_level + _discount_refused(fund, plan)
    by_premium = plan.required_premium_ratio * max(fund.premium, 0.0)
    fund.statutory_liabilities = fund.liabilities + (by_naic if plan.is_naic else by_premium)


@formula
def _pay_dividends(fund: Insurer, state: Lanes) -> None:
    fund.dividends = state.decision
    fund.assets -= fund.dividends


@formula
def _take_capital(fund: Insurer, state: Lanes) -> None:
    fund.new_capital = state.decision
    fund.assets += fund.new_capital


@formula
def _measure(fund: Insurer, plan: Plan) -> None:
    surplus = fund.assets - fund.liabilities
    fund.deficit = max(-surplus, 0.0)
    fund.adjusted_capital = surplus - _discount_refused(fund, plan)
    ratio = fund.adjusted_capital / fund.control_level
    fund.rbc_ratio = ratio if fund.control_level > 0 else math.nan
