"""The policy's year. Amounts are for each policy still in force."""

import math
from typing import NamedTuple

from liabilities import interest
from liabilities.fund import mix, rebalancing, returns, rows
from modeloffice.compiled import LANES, Floats, Lanes, kernel, lanes
from modeloffice.rules import Decide

MEASURES = (
    "assets",
    "liabilities",
    "statutory_liabilities",
    "accumulation",
    "equivalent_rate",
    "maturity_rate",
    "extra_reserve",
    "equity_share",
    "fund_return",
)
ACCOUNTS = (
    "opening_assets",
    "premium",
    "expenses",
    "investment_return",
    "cost_of_deaths",
    "payout",
    "guaranteed_value",
    "future_premiums",
)
FIELDS = (*MEASURES, *ACCOUNTS, *mix.MARKET, *mix.WORKING, "unit_value", "discount")
FUND = lanes(*FIELDS)
FIRST_INPUT = len(MEASURES) + len(ACCOUNTS)
EXPENSES, DEATH_RATE, VALUATION_DEATH_RATE = range(3)


class Plan(NamedTuple):
    term: int
    premium: float
    guarantee: float
    working_capital: float
    """NaN if the policy opens with no assets."""


@kernel
def project(
    investment_rule: Decide,
    plan: Plan,
    table: Floats,
    shares: mix.Shares,
    inputs: Floats,
    fund: Lanes,
    fund_rows: Floats,
    solver: Lanes,
    state: Lanes,
    scenarios: int,
    figures: Floats,
) -> None:
    """`table` has EXPENSES and the two rates of death, by policy year."""
    for first in range(0, scenarios, LANES):
        state.column = first
        rebalancing.open_fund(fund_rows, fund, shares)
        for year in range(figures.shape[1]):
            _carry_forward(fund, year == plan.term + 1)
            rows.read_year(inputs, year, first, fund_rows[FIRST_INPUT:])
            _value(fund, table, year, plan)
            if year == 0:
                _open(fund, plan.working_capital)
            else:
                returns.earn(fund, shares)
                if year <= plan.term:
                    costs = table[:, year - 1]
                    _accumulate(
                        fund, plan.premium, costs[EXPENSES], costs[DEATH_RATE], plan.guarantee
                    )
                else:
                    _accumulate(fund, 0.0, 0.0, 0.0, 0.0)
                _measure(fund, solver, year, plan)
            rebalancing.show(fund, state, year, shares)
            coming = plan.premium - table[EXPENSES, year] if year < plan.term else 0.0
            _show_guarantee(fund, state, coming)
            rebalancing.decide(fund, investment_rule, state)
            rows.write_year(fund_rows, figures, year, first)


@kernel
def _carry_forward(fund: Lanes, has_matured: bool) -> None:
    for s in range(LANES):
        fund.opening_assets[s], fund.last_yield[s] = fund.assets[s], fund.matching_yield[s]
        fund.payout[s] = max(fund.accumulation[s], fund.liabilities[s]) if has_matured else 0.0


@kernel
def _value(fund: Lanes, table: Floats, year: int, plan: Plan) -> None:
    """Value the guarantee and the net premiums to come, at the market's yield."""
    for s in range(LANES):
        fund.discount[s] = 1 / (1 + fund.matching_yield[s])
        fund.guaranteed_value[s] = plan.guarantee if year <= plan.term else 0.0
        fund.future_premiums[s] = 0.0
    for later in range(plan.term - 1, year - 1, -1):
        q, net = table[VALUATION_DEATH_RATE, later], plan.premium - table[EXPENSES, later]
        for s in range(LANES):
            benefits = q * plan.guarantee + (1 - q) * fund.guaranteed_value[s]
            fund.guaranteed_value[s] = fund.discount[s] * benefits
            fund.future_premiums[s] = net + fund.discount[s] * (1 - q) * fund.future_premiums[s]
    for s in range(LANES):
        owed = max(fund.guaranteed_value[s] - fund.future_premiums[s], 0.0)
        fund.liabilities[s] = fund.statutory_liabilities[s] = owed
        fund.liability_duration[s] = max(plan.term - year, 0)


@kernel
def _open(fund: Lanes, working_capital: float) -> None:
    for s in range(LANES):
        fund.assets[s] = (
            0.0 if math.isnan(working_capital) else fund.liabilities[s] + working_capital
        )
        fund.accumulation[s], fund.unit_value[s], fund.payout[s] = 0.0, 1.0, math.nan


@kernel
def _accumulate(fund: Lanes, premium: float, expenses: float, q: float, benefit: float) -> None:
    for s in range(LANES):
        growth = 1 + fund.fund_return[s]
        invested = fund.opening_assets[s] - fund.payout[s] + premium - expenses
        fund.premium[s], fund.expenses[s] = premium, expenses
        fund.investment_return[s] = invested * fund.fund_return[s]
        fund.assets[s] = (invested * growth - q * benefit) / (1 - q)
        fund.cost_of_deaths[s] = q * (benefit - fund.assets[s])
        own = (fund.accumulation[s] + premium - expenses) * growth
        fund.accumulation[s] = (own - q * benefit) / (1 - q)
        fund.unit_value[s] *= growth / (1 - q)


@kernel
def _measure(fund: Lanes, solver: Lanes, year: int, plan: Plan) -> None:
    if year > plan.term:
        for s in range(LANES):
            fund.accumulation[s] = fund.equivalent_rate[s] = math.nan
            fund.maturity_rate[s] = fund.extra_reserve[s] = math.nan
        return
    for s in range(LANES):
        solver.accumulation[s] = fund.accumulation[s] / plan.premium
    interest.solve_rate(solver, year, year)
    for s in range(LANES):
        # A policy with nothing left has lost it all, and must not drop out of the percentiles.
        fund.equivalent_rate[s] = solver.rate[s] if fund.accumulation[s] > 0 else -1.0
    if year == plan.term:
        for s in range(LANES):
            fund.maturity_rate[s] = fund.equivalent_rate[s]
            fund.extra_reserve[s] = (plan.guarantee - fund.assets[s]) / fund.unit_value[s]


@kernel
def _show_guarantee(fund: Lanes, state: Lanes, next_premium: float) -> None:
    for s in range(LANES):
        state.guaranteed_value[s] = fund.guaranteed_value[s]
        state.future_premiums[s], state.next_premium[s] = fund.future_premiums[s], next_premium
