"""Asks the bonus rule, adds the two-tier reversionary bonus, and revalues the endowments."""

import math

from numpy import void
from numpy.typing import NDArray

from liabilities.with_profits.records import Plan
from liabilities.with_profits.valuation import endowment_reserve, slot, unit_bonus_cost, youngest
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
    """Declare the year's bonus, given the valuation before it. The opening has none."""
    _show_office(state, office, year)
    if year > 0 and not plan.bonus_by_cohort:
        rule(state)
        _note_cost(office, state)
    for duration in range(youngest(year, plan), plan.term):
        cohort = book[slot(year, duration, plan)]
        if year > 0 and plan.bonus_by_cohort:
            _show_cohort(state, cohort, valuation, factors[duration], plan.bonus_on_bonus)
            rule(state)
            _note_cost(office, state)
            _remember_rate(cohort, state)
        _add_bonus(office, cohort, valuation, factors[duration], state, plan.bonus_on_bonus)
    if year > 0:
        _record_rate(office, state, plan.bonus_by_cohort)


@kernel
def _show_office(state: Lanes, office: Lanes, year: int) -> None:
    for s in range(LANES):
        liabilities = office.guaranteed_reserve[s] + office.term_reserve[s]
        state.year[s] = year
        state.assets[s], state.liabilities[s] = office.assets[s], liabilities
        state.assets_to_liabilities[s] = cover(office.assets[s], liabilities)
        state.fund_return[s], state.long_yield[s] = office.fund_return[s], office.long_yield[s]
        state.inflation[s] = office.inflation[s]
        state.last_bonus_rate[s] = office.last_bonus_rate[s]
        state.asset_shares[s] = office.asset_shares[s]
        state.guaranteed_reserve[s] = office.guaranteed_reserve[s]
        state.bonus_cost[s] = office.cost_of_unit_bonus[s]
        state.asked[s] = state.bonus_cost[s] > 0
        state.decision[s] = office.cost_of_bonus[s] = 0.0
        office.endowment_reserve[s] = office.death_benefits[s] = 0.0


@kernel
def _show_cohort(
    state: Lanes, cohort: Lanes, valuation: Lanes, factors: Lanes, bonus_on_bonus: float
) -> None:
    for s in range(LANES):
        state.asset_shares[s] = cohort.endowments[s] * cohort.asset_share[s]
        state.guaranteed_reserve[s] = max(endowment_reserve(valuation, cohort, factors, s), 0.0)
        state.bonus_cost[s] = unit_bonus_cost(valuation, cohort, factors, bonus_on_bonus, s)
        state.last_bonus_rate[s] = cohort.bonus_rate[s]
        state.asked[s] = state.bonus_cost[s] > 0


@kernel
def _note_cost(office: Lanes, state: Lanes) -> None:
    for s in range(LANES):
        office.cost_of_bonus[s] += state.decision[s] * state.bonus_cost[s]


@kernel
def _remember_rate(cohort: Lanes, state: Lanes) -> None:
    for s in range(LANES):
        cohort.bonus_rate[s] = state.decision[s]


@kernel
def _add_bonus(
    office: Lanes,
    cohort: Lanes,
    valuation: Lanes,
    factors: Lanes,
    state: Lanes,
    bonus_on_bonus: float,
) -> None:
    for s in range(LANES):
        cohort.bonus[s] += state.decision[s] * (1 + bonus_on_bonus * cohort.bonus[s])
        reserve = endowment_reserve(valuation, cohort, factors, s)
        benefits = cohort.endowments[s] * (1 + cohort.bonus[s]) + cohort.term_assurances[s]
        office.endowment_reserve[s] += max(reserve, 0.0)
        office.lowest_reserve[s] = min(office.lowest_reserve[s], reserve)
        office.death_benefits[s] += benefits


@kernel
def _record_rate(office: Lanes, state: Lanes, by_cohort: bool) -> None:
    for s in range(LANES):
        mean_rate = office.cost_of_bonus[s] / office.cost_of_unit_bonus[s]
        rate = mean_rate if by_cohort else state.decision[s]
        declared = office.cost_of_unit_bonus[s] > 0
        office.last_bonus_rate[s] = rate if declared else office.last_bonus_rate[s]
        office.bonus_rate[s] = rate if declared else math.nan
