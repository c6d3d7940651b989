"""The pension insurer's year: premiums and pensions first, then interest and bonuses."""

import math
from typing import NamedTuple

from liabilities import payouts
from liabilities.fund import mix, rebalancing, returns, rows
from liabilities.pension.border import Moments
from modeloffice.compiled import (
    LANES,
    Floats,
    Lanes,
    cover,
    exp,
    inlined,
    kernel,
    lanes,
    log,
    store,
)
from modeloffice.rules import Decide

MEASURES = (
    "assets",
    "liabilities",
    "statutory_liabilities",
    "solvency_ratio",
    "border",
    "technical_rate",
    "bonuses",
    "premium",
    "pensions",
    "equity_share",
    "fund_return",
)
ACCOUNTS = (
    "opening_assets",
    "opening_reserves",
    "expenses",
    "investment_return",
    "technical_interest",
    "reserve_shortfall",
    "profit",
    "wage_index",
    "pension_index",
)
INPUTS = (*mix.MARKET, "wage_growth")
LIMITS = ("reserve_floor", "border_floor")
FIELDS = (*MEASURES, *ACCOUNTS, *INPUTS, *mix.WORKING, *LIMITS)
FUND = lanes(*FIELDS)
FIRST_INPUT = len(MEASURES) + len(ACCOUNTS)


class Plan(NamedTuple):
    reserves: float
    working_capital: float
    expense_ratio: float
    wage_weight: float
    last_technical_rate: float
    deviations_covered: float
    excess_return_credited: float
    lowest_border: float
    moments: Moments


@kernel
def project(
    technical_rule: Decide,
    bonus_rule: Decide,
    investment_rule: Decide,
    plan: Plan,
    forecast: Floats,
    shares: mix.Shares,
    inputs: Floats,
    fund: Lanes,
    fund_rows: Floats,
    states: tuple[Lanes, Lanes, Lanes],
    scenarios: int,
    figures: Floats,
    limits: Floats,
) -> None:
    """Fill `figures` with the first FIELDS. `inputs` is INPUTS by years by scenarios."""
    crediting, paying, investing = states
    for first in range(0, scenarios, LANES):
        crediting.column = paying.column = investing.column = first
        rebalancing.open_fund(fund_rows, fund, shares)
        _open(fund, plan)
        for year in range(figures.shape[1]):
            if year > 0:
                _carry_forward(fund)
            rows.read_year(inputs, year, first, fund_rows[FIRST_INPUT:])
            if year > 0:
                returns.earn(fund, shares)
                _draw_up_accounts(fund, forecast[0, year - 1], forecast[1, year - 1], plan)
            _set_technical_rate(fund, technical_rule, crediting, year)
            _set_border(fund, plan)
            if year > 0:
                payouts.ask(fund, bonus_rule, paying, year)
                _pay_bonuses(fund, paying)
            rebalancing.show(fund, investing, year, shares)
            _close(fund, investing, shares.equities, plan)
            rebalancing.decide(fund, investment_rule, investing)
            rows.write_year(fund_rows, figures, year, first)
        store(fund["reserve_floor"], limits[0], first)
        store(fund["border_floor"], limits[1], first)


@kernel
def _open(fund: Lanes, plan: Plan) -> None:
    for s in range(LANES):
        fund.liabilities[s], fund.assets[s] = plan.reserves, plan.reserves + plan.working_capital
        fund.technical_rate[s] = plan.last_technical_rate
        fund.wage_index[s] = fund.pension_index[s] = 1.0
        fund.reserve_floor[s] = fund.border_floor[s] = 0.0


@kernel
def _carry_forward(fund: Lanes) -> None:
    for s in range(LANES):
        fund.opening_assets[s], fund.opening_reserves[s] = fund.assets[s], fund.liabilities[s]
        fund.last_yield[s] = fund.matching_yield[s]


@kernel
def _draw_up_accounts(fund: Lanes, premiums: float, pensions: float, plan: Plan) -> None:
    for s in range(LANES):
        fund.premium[s] = premiums * fund.wage_index[s]
        fund.pensions[s] = pensions * fund.pension_index[s]
        fund.expenses[s] = plan.expense_ratio * fund.premium[s]
        flow = fund.premium[s] - fund.expenses[s] - fund.pensions[s]
        funded = max(fund.opening_reserves[s] + flow, 0.0)
        fund.reserve_shortfall[s] = funded - (fund.opening_reserves[s] + flow)
        fund.reserve_floor[s] += fund.reserve_shortfall[s] > 0
        fund.technical_interest[s] = funded * fund.technical_rate[s]
        fund.liabilities[s] = funded + fund.technical_interest[s]
        fund.investment_return[s] = (fund.opening_assets[s] + flow) * fund.fund_return[s]
        fund.assets[s] = fund.opening_assets[s] + flow + fund.investment_return[s]
        earned = fund.investment_return[s] - fund.technical_interest[s]
        fund.profit[s] = earned - fund.reserve_shortfall[s]
    for s in range(LANES):
        wages, prices = 1 + fund.wage_growth[s], 1 + fund.inflation[s]
        fund.wage_index[s] *= wages
        fund.pension_index[s] *= prices * exp(plan.wage_weight * log(wages / prices))


@kernel
def _set_technical_rate(fund: Lanes, rule: Decide, state: Lanes, year: int) -> None:
    for s in range(LANES):
        state.year[s], state.inflation[s] = year, fund.inflation[s]
        state.long_yield[s], state.fund_return[s] = fund.long_yield[s], fund.fund_return[s]
        ratio = cover(fund.assets[s], fund.liabilities[s]) - 1
        state.solvency_ratio[s] = ratio if fund.liabilities[s] > 0 else 0.0
        state.last_technical_rate[s] = fund.technical_rate[s]
    rule(state)
    for s in range(LANES):
        fund.technical_rate[s] = state.decision[s]


@inlined
def _border(equities: float, technical_rate: float, plan: Plan) -> float:
    m, rest = plan.moments, 1 - equities
    variance = equities * (equities * m.equity_variance + 2 * rest * m.covariance)
    deviation = math.sqrt(max(variance + rest * rest * m.rest_variance, 0.0))
    excess = equities * m.equity_mean + rest * m.rest_mean - technical_rate
    return plan.deviations_covered * deviation - plan.excess_return_credited * excess


@kernel
def _set_border(fund: Lanes, plan: Plan) -> None:
    for s in range(LANES):
        border = _border(fund.equity_share[s], fund.technical_rate[s], plan)
        fund.border_floor[s] += border < plan.lowest_border
        fund.border[s] = max(border, plan.lowest_border)
        fund.statutory_liabilities[s] = fund.liabilities[s] * (1 + fund.border[s])


@kernel
def _pay_bonuses(fund: Lanes, state: Lanes) -> None:
    for s in range(LANES):
        fund.bonuses[s] = state.decision[s]
        fund.assets[s] -= state.decision[s]


@kernel
def _close(fund: Lanes, state: Lanes, usual_equities: float, plan: Plan) -> None:
    for s in range(LANES):
        reserves = fund.liabilities[s]
        fund.solvency_ratio[s] = fund.assets[s] / reserves - 1 if reserves > 0 else math.nan
        usual = _border(usual_equities, fund.technical_rate[s], plan)
        state.mix_required_capital[s] = reserves * max(usual, plan.lowest_border)
