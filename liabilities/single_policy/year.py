"""The policy's year. Amounts are for each policy still in force."""

import math
from typing import NamedTuple

from liabilities import interest
from liabilities.fund.market import read_yields
from liabilities.fund.rebalancing import ROUNDING
from liabilities.fund.year import Books, Fund, begin_year, end_year, open_books, show_investor
from modeloffice.compiled import Floats, Lanes
from modeloffice.formulas import LANES, formula, step, walk
from modeloffice.rules import Decide

EXPENSES, DEATH_RATE, VALUATION_DEATH_RATE = range(3)


class Policy(Fund):
    matching_yield: float
    """The yield for the term that is left."""
    discount: float
    guaranteed_value: float
    future_premiums: float
    payout: float
    premium: float
    expenses: float
    investment_return: float
    cost_of_deaths: float
    accumulation: float
    unit_value: float
    """What 1 at the opening has grown to, for each survivor."""
    unit_cost_of_deaths: float
    """What paying 1 on each death has taken from the accumulation."""
    equivalent_rate: float
    maturity_rate: float
    affordable_sum: float
    extra_reserve: float


class Plan(NamedTuple):
    term: int
    premium: float
    guarantee: float
    working_capital: float
    """NaN if the policy opens with no assets."""


@walk
def project(
    investment_rule: Decide, books: Books, plan: Plan, table: Floats, solver: Lanes
) -> None:
    """`table` has EXPENSES and the two rates of death, by policy year."""
    fund = books.fund
    for first in range(0, books.scenarios, LANES):
        open_books(books, first)
        for year in range(books.years + 1):
            begin_year(books, year, first)
            _pay_out(fund, year == plan.term + 1)
            _value(books, table, year, first, plan)
            if year == 0:
                _open(fund, plan.working_capital)
            elif year <= plan.term:
                expenses, q = table[EXPENSES, year - 1], table[DEATH_RATE, year - 1]
                _accumulate(fund, plan.premium, expenses, q, plan.guarantee)
                _measure(fund, solver, year, plan)
            else:
                _accumulate(fund, 0.0, 0.0, 0.0, 0.0)
                _clear_measures(fund)
            show_investor(books, year)
            coming = plan.premium - table[EXPENSES, year] if year < plan.term else 0.0
            _show_guarantee(fund, books.investing, coming)
            end_year(books, investment_rule, year, first)


@formula
def _pay_out(fund: Policy, has_matured: bool) -> None:
    fund.payout = max(fund.accumulation, fund.liabilities) if has_matured else 0.0


@step
def _value(books: Books, table: Floats, year: int, first: int, plan: Plan) -> None:
    """Value the guarantee and the net premiums to come, working back from maturity."""
    fund, left = books.fund, max(plan.term - year, 0)
    read_yields(books.market, left, year, first, fund.matching_yield)
    _value_at_maturity(fund, plan.guarantee if year <= plan.term else 0.0)
    for later in range(plan.term - 1, year - 1, -1):
        net = plan.premium - table[EXPENSES, later]
        _value_a_year_earlier(fund, table[VALUATION_DEATH_RATE, later], plan.guarantee, net)
    _set_liabilities(fund, float(left))


@formula
def _value_at_maturity(fund: Policy, guarantee: float) -> None:
    fund.discount = 1 / (1 + fund.matching_yield)
    fund.guaranteed_value, fund.future_premiums = guarantee, 0.0


@formula
def _value_a_year_earlier(fund: Policy, q: float, guarantee: float, net_premium: float) -> None:
    fund.guaranteed_value = fund.discount * (q * guarantee + (1 - q) * fund.guaranteed_value)
    fund.future_premiums = net_premium + fund.discount * (1 - q) * fund.future_premiums


@formula
def _set_liabilities(fund: Policy, years_left: float) -> None:
    reserve = fund.guaranteed_value - fund.future_premiums
    fund.liabilities = reserve if reserve > ROUNDING * fund.future_premiums else 0.0
    fund.statutory_liabilities, fund.liability_duration = fund.liabilities, years_left


@formula
def _open(fund: Policy, working_capital: float) -> None:
    fund.assets = 0.0 if math.isnan(working_capital) else fund.liabilities + working_capital
    fund.accumulation = fund.unit_cost_of_deaths = 0.0
    fund.unit_value, fund.payout = 1.0, math.nan


@formula
def _accumulate(fund: Policy, premium: float, expenses: float, q: float, benefit: float) -> None:
    growth, per_survivor = 1 + fund.fund_return, 1 / (1 - q)
    invested = fund.opening_assets - fund.payout + premium - expenses
    fund.premium, fund.expenses = premium, expenses
    fund.investment_return = invested * fund.fund_return
    fund.assets = (invested * growth - q * benefit) * per_survivor
    fund.cost_of_deaths = q * (benefit - fund.assets)
    own = (fund.accumulation + premium - expenses) * growth
    fund.accumulation = (own - q * benefit) * per_survivor
    fund.unit_value *= growth * per_survivor
    fund.unit_cost_of_deaths = (fund.unit_cost_of_deaths * growth + q) * per_survivor


@step
def _measure(fund: Lanes, solver: Lanes, year: int, plan: Plan) -> None:
    _show_accumulation(fund, solver, plan.premium)
    interest.solve_rate(solver, year, year)
    _take_rate(fund, solver)
    if year == plan.term:
        _mature(fund, plan.guarantee)


@formula
def _show_accumulation(fund: Policy, solver: interest.Solver, premium: float) -> None:
    solver.accumulation = fund.accumulation / premium


@formula
def _take_rate(fund: Policy, solver: interest.Solver) -> None:
    # A policy with nothing left has lost it all, and must not drop out of the percentiles.
    fund.equivalent_rate = solver.rate if fund.accumulation > 0 else -1.0


@formula
def _mature(fund: Policy, guarantee: float) -> None:
    fund.maturity_rate = fund.equivalent_rate
    fund.extra_reserve = (guarantee - fund.assets) / fund.unit_value
    before_deaths = fund.accumulation + guarantee * fund.unit_cost_of_deaths
    fund.affordable_sum = before_deaths / (1 + fund.unit_cost_of_deaths)


@formula
def _clear_measures(fund: Policy) -> None:
    fund.accumulation = fund.equivalent_rate = math.nan
    fund.maturity_rate = fund.affordable_sum = fund.extra_reserve = math.nan


@formula
def _show_guarantee(fund: Policy, investing: Lanes, next_premium: float) -> None:
    investing.guaranteed_value = fund.guaranteed_value
    investing.future_premiums, investing.next_premium = fund.future_premiums, next_premium
