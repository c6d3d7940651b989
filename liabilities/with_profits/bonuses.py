"""Asks the bonus rule, and adds the two-tier reversionary bonus."""

import math

from numpy import void
from numpy.typing import NDArray

from liabilities.with_profits.records import Plan
from liabilities.with_profits.valuation import endowment_assurance, slot, youngest
from modeloffice.compiled import LANES, Lanes, cover, kernel
from modeloffice.rules import Decide


@kernel
def declare(
    office: Lanes,
    book: NDArray[void],
    valuation: Lanes,
    factors: NDArray[void],
    rule: Decide,
    state: Lanes,
    year: int,
    plan: Plan,
) -> None:
    """Declare the year's bonus, given a valuation of the benefits guaranteed before it."""
    _show_office(state, office, valuation, year)
    first = youngest(year, plan)
    while first < plan.term:
        end = first + 1 if plan.bonus_by_cohort else plan.term
        _clear_group(state)
        for duration in range(first, end):
            cohort = book[slot(year, duration, plan.term)]
            _add_to_group(state, cohort, valuation, factors[duration], plan.bonus_on_bonus)
        if plan.bonus_by_cohort:
            _show_last_rate(state, book[slot(year, first, plan.term)])
        rule(state)
        _note_decision(office, state)
        for duration in range(first, end):
            _add_bonus(book[slot(year, duration, plan.term)], state, plan.bonus_on_bonus)
        first = end
    _close_declaration(office)


@kernel
def _show_office(state: Lanes, office: Lanes, valuation: Lanes, year: int) -> None:
    for s in range(LANES):
        liabilities = valuation.endowment_reserve[s] + valuation.term_reserve[s]
        state.year[s] = year
        state.assets[s], state.liabilities[s] = office.assets[s], liabilities
        state.assets_to_liabilities[s] = cover(office.assets[s], liabilities)
        state.fund_return[s], state.long_yield[s] = office.fund_return[s], office.long_yield[s]
        state.inflation[s] = office.inflation[s]
        state.last_bonus_rate[s] = office.last_bonus_rate[s]
        office.guaranteed_reserve[s] = valuation.endowment_reserve[s]
        office.cost_of_bonus[s] = office.cost_of_unit_bonus[s] = 0.0


@kernel
def _clear_group(state: Lanes) -> None:
    for s in range(LANES):
        state.asset_shares[s] = state.guaranteed_reserve[s] = state.bonus_cost[s] = 0.0


@kernel
def _add_to_group(
    state: Lanes, cohort: Lanes, valuation: Lanes, factors: Lanes, bonus_on_bonus: float
) -> None:
    for s in range(LANES):
        in_force, annuity = cohort.endowments[s], factors.annuity[s]
        assurance = endowment_assurance(valuation.discount[s], annuity)
        reserve = (1 + cohort.bonus[s]) * assurance - valuation.endowment_premium[s] * annuity
        state.asset_shares[s] += in_force * cohort.asset_share[s]
        state.guaranteed_reserve[s] += in_force * max(reserve, 0.0)
        state.bonus_cost[s] += in_force * (1 + bonus_on_bonus * cohort.bonus[s]) * assurance
        state.asked[s] = state.bonus_cost[s] > 0


@kernel
def _show_last_rate(state: Lanes, cohort: Lanes) -> None:
    for s in range(LANES):
        state.last_bonus_rate[s] = cohort.bonus_rate[s]


@kernel
def _note_decision(office: Lanes, state: Lanes) -> None:
    for s in range(LANES):
        office.cost_of_bonus[s] += state.decision[s] * state.bonus_cost[s]
        office.cost_of_unit_bonus[s] += state.bonus_cost[s]
        # An average of one rate must be that rate to the last digit.
        weight = state.bonus_cost[s] / office.cost_of_unit_bonus[s]
        average = office.bonus_rate[s] + weight * (state.decision[s] - office.bonus_rate[s])
        if state.bonus_cost[s] > 0:
            office.bonus_rate[s] = state.decision[s] if weight == 1 else average


@kernel
def _add_bonus(cohort: Lanes, state: Lanes, bonus_on_bonus: float) -> None:
    for s in range(LANES):
        cohort.bonus[s] += state.decision[s] * (1 + bonus_on_bonus * cohort.bonus[s])
        cohort.bonus_rate[s] = state.decision[s]


@kernel
def _close_declaration(office: Lanes) -> None:
    for s in range(LANES):
        declared = office.cost_of_unit_bonus[s] > 0
        office.last_bonus_rate[s] = office.bonus_rate[s] if declared else office.last_bonus_rate[s]
        office.bonus_rate[s] = office.bonus_rate[s] if declared else math.nan
