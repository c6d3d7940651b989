"""The pension insurer's year: premiums and pensions first, then interest and bonuses."""

import math
from typing import NamedTuple

from liabilities.fund import held_year, payouts
from liabilities.fund.market import read_row
from liabilities.fund.year import Books, Fund, begin_year, end_year, open_books, show_investor
from liabilities.pension.border import Formula, border_of
from modeloffice.compiled import Floats, Lanes, cover
from modeloffice.formulas import LANES, formula, power, step, store, walk
from modeloffice.rules import Decide

LIMITS = ("reserve_floor", "border_floor")


class Insurer(Fund):
    wage_growth: float
    wage_index: float
    pension_index: float
    opening_reserves: float
    premium: float
    expenses: float
    pensions: float
    investment_return: float
    technical_interest: float
    reserve_shortfall: float
    profit: float
    bonuses: float
    solvency_ratio: float
    technical_rate: float
    border: float
    reserve_floor: float
    border_floor: float


class Plan(NamedTuple):
    reserves: float
    working_capital: float
    expense_ratio: float
    wage_weight: float
    last_technical_rate: float
    border: Formula
    border_in_cash: Formula
    border_in_bonds: Formula
    """These two serve where a rule's one bond has a year to run, or more."""


@walk
def project(
    technical_rule: Decide,
    bonus_rule: Decide,
    investment_rule: Decide,
    crediting: Lanes,
    paying: Lanes,
    books: Books,
    plan: Plan,
    forecast: Floats,
    wage_growth: Floats,
    limits: Floats,
) -> None:
    """`forecast` has premiums and pensions by year, at the opening's wages and prices."""
    fund = books.fund
    for first in range(0, books.scenarios, LANES):
        crediting.column = paying.column = first
        open_books(books, first)
        _open(fund, plan)
        for year in range(books.years + 1):
            begin_year(books, year, first)
            read_row(wage_growth, year, first, fund.wage_growth)
            if year > 0:
                holdings = books.market.holdings
                _pay_and_receive(
                    fund, holdings.lanes, forecast[0, year - 1], forecast[1, year - 1], plan
                )
                if len(holdings.values):
                    held_year.meet_flow(fund, holdings.lanes, holdings.dealing_cost)
                _draw_up_accounts(fund, holdings.lanes)
                _index(fund, plan.wage_weight)
            _set_technical_rate(fund, technical_rule, crediting, year, plan)
            if year > 0:
                payouts.ask(fund, bonus_rule, paying, year)
                _pay_bonuses(fund, paying)
            show_investor(books, year)
            _close(fund, books.investing, books.market.shares.equities, plan)
            end_year(books, investment_rule, year, first)
        store(fund.reserve_floor, limits[0], first)
        store(fund.border_floor, limits[1], first)


@formula
def _open(fund: Insurer, plan: Plan) -> None:
    fund.liabilities, fund.assets = plan.reserves, plan.reserves + plan.working_capital
    fund.technical_rate = plan.last_technical_rate
    fund.wage_index = fund.pension_index = 1.0
    fund.reserve_floor = fund.border_floor = 0.0


@formula
def _pay_and_receive(
    fund: Insurer, held: Lanes, premiums: float, pensions: float, plan: Plan
) -> None:
    fund.premium, fund.pensions = premiums * fund.wage_index, pensions * fund.pension_index
    fund.expenses = plan.expense_ratio * fund.premium
    held.flow = fund.premium - fund.expenses - fund.pensions


@formula
def _draw_up_accounts(fund: Insurer, held: Lanes) -> None:
    fund.opening_reserves, flow = fund.liabilities, held.flow
    funded = max(fund.opening_reserves + flow, 0.0)
    fund.reserve_shortfall = funded - (fund.opening_reserves + flow)
    fund.reserve_floor += fund.reserve_shortfall > 0
    fund.technical_interest = funded * fund.technical_rate
    fund.liabilities = funded + fund.technical_interest
    fund.investment_return = (fund.opening_assets + flow) * fund.fund_return
    fund.assets = fund.opening_assets + flow + fund.investment_return
    fund.profit = fund.investment_return - fund.technical_interest - fund.reserve_shortfall


@formula
def _index(fund: Insurer, wage_weight: float) -> None:
    wages, prices = 1 + fund.wage_growth, 1 + fund.inflation
    fund.wage_index *= wages
    fund.pension_index *= prices * power(wages / prices, wage_weight)


@step
def _set_technical_rate(fund: Lanes, rule: Decide, state: Lanes, year: int, plan: Plan) -> None:
    _show_solvency(fund, state, year)
    rule(state)
    if fund.duration[0] >= 0:
        _find_matched_border(fund, state, plan)
    else:
        _find_border(fund, state, plan.border)
    _set_border(fund, state, plan.border)


@formula
def _show_solvency(fund: Insurer, state: Lanes, year: int) -> None:
    state.year, state.inflation, state.long_yield = year, fund.inflation, fund.long_yield
    state.fund_return, state.last_technical_rate = fund.fund_return, fund.technical_rate
    ratio = cover(fund.assets, fund.liabilities) - 1
    state.solvency_ratio = ratio if fund.liabilities > 0 else 0.0


@formula
def _find_border(fund: Insurer, state: Lanes, rules: Formula) -> None:
    fund.border = border_of(rules, fund.equity_share, fund.long_yield, state.decision)


@formula
def _find_matched_border(fund: Insurer, state: Lanes, plan: Plan) -> None:
    short = border_of(plan.border_in_cash, fund.equity_share, fund.long_yield, state.decision)
    long = border_of(plan.border_in_bonds, fund.equity_share, fund.long_yield, state.decision)
    fund.border = long if fund.duration > 1 else short


@formula
def _set_border(fund: Insurer, state: Lanes, rules: Formula) -> None:
    fund.technical_rate = state.decision
    fund.border_floor += fund.border < rules.lowest
    fund.border = max(fund.border, rules.lowest)
    fund.statutory_liabilities = fund.liabilities * (1 + fund.border)


@formula
def _pay_bonuses(fund: Insurer, state: Lanes) -> None:
    fund.bonuses = state.decision
    fund.assets -= fund.bonuses


@formula
def _close(fund: Insurer, investing: Lanes, usual_equities: float, plan: Plan) -> None:
    ratio = fund.assets / fund.liabilities - 1
    fund.solvency_ratio = ratio if fund.liabilities > 0 else math.nan
    usual = border_of(plan.border, usual_equities, fund.long_yield, fund.technical_rate)
    investing.mix_required_capital = fund.liabilities * max(usual, plan.border.lowest)
