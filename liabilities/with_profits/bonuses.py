"""Asks the bonus rule, adds the two-tier reversionary bonus, and revalues the endowments."""

import math

from numpy import void
from numpy.typing import NDArray

from liabilities.with_profits.records import Plan
from liabilities.with_profits.valuation import endowment_reserve, slot, unit_bonus_cost, youngest
from modeloffice.compiled import LANES, Lanes, cover, kernel, store
from modeloffice.compiled.vectors import WIDTH, larger, put, smaller, spread, take
from modeloffice.rules import Decide


@kernel
def declare(
    office: Lanes,
    book: NDArray[void],
    basis: Lanes,
    rule: Decide,
    state: Lanes,
    year: int,
    plan: Plan,
) -> None:
    """Declare the year's bonus, given the valuation before it. The opening has none."""
    show_office(state, office, year)
    by_cohort = plan.bonus_by_cohort and year > 0
    if by_cohort:
        for duration in range(youngest(year, plan), plan.term):
            cohort = book[slot(year, duration, plan)]
            _show_cohort(state, cohort, basis, plan.bonus_on_bonus)
            rule(state)
            note_cost(office, state)
            store(state.decision, cohort["bonus_rate"], 0)
    elif year > 0:
        rule(state)
        note_cost(office, state)
    in_force = book[slot(year, plan.term - 1, plan) : slot(year, youngest(year, plan), plan) + 1]
    _add_bonus(office, in_force, basis, state, by_cohort, plan.bonus_on_bonus)
    if year > 0:
        record_rate(office, state, by_cohort)


@kernel
def show_office(state: Lanes, office: Lanes, year: int) -> None:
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


@kernel
def _show_cohort(state: Lanes, cohort: Lanes, basis: Lanes, on_bonus: float) -> None:
    for s in range(0, LANES, WIDTH):
        v, annuity = take(basis.discount, s), take(cohort.annuity, s)
        reserve = endowment_reserve(cohort, v, annuity, take(basis.endowment_premium, s), s)
        put(state.asset_shares, s, take(cohort.endowments, s) * take(cohort.asset_share, s))
        put(state.guaranteed_reserve, s, take(cohort.endowments, s) * larger(reserve, 0.0))
        put(state.bonus_cost, s, unit_bonus_cost(cohort, v, annuity, on_bonus, s))
        put(state.last_bonus_rate, s, take(cohort.bonus_rate, s))
    for s in range(LANES):
        state.asked[s] = state.bonus_cost[s] > 0


@kernel
def note_cost(office: Lanes, state: Lanes) -> None:
    for s in range(LANES):
        office.cost_of_bonus[s] += state.decision[s] * state.bonus_cost[s]


@kernel
def _add_bonus(
    office: Lanes,
    in_force: NDArray[void],
    basis: Lanes,
    state: Lanes,
    by_cohort: bool,
    on_bonus: float,
) -> None:
    for s in range(0, LANES, WIDTH):
        v, premium = take(basis.discount, s), take(basis.endowment_premium, s)
        rate, lowest = take(state.decision, s), take(office.lowest_reserve, s)
        reserve = benefits = spread(0.0)
        for place in range(len(in_force)):
            cohort: Lanes = in_force[place]
            if by_cohort:
                rate = take(cohort.bonus_rate, s)
            bonus = take(cohort.bonus, s)
            bonus = bonus + rate * (1 + on_bonus * bonus)
            put(cohort.bonus, s, bonus)
            each = endowment_reserve(cohort, v, take(cohort.annuity, s), premium, s)
            own = take(cohort.endowments, s) * each
            reserve, lowest = reserve + larger(own, 0.0), smaller(lowest, own)
            assured = take(cohort.endowments, s) * (1 + bonus) + take(cohort.term_assurances, s)
            benefits = benefits + assured
        put(office.endowment_reserve, s, reserve)
        put(office.lowest_reserve, s, lowest)
        put(office.death_benefits, s, benefits)


@kernel
def record_rate(office: Lanes, state: Lanes, by_cohort: bool) -> None:
    for s in range(LANES):
        mean_rate = office.cost_of_bonus[s] / office.cost_of_unit_bonus[s]
        rate = mean_rate if by_cohort else state.decision[s]
        declared = office.cost_of_unit_bonus[s] > 0
        office.last_bonus_rate[s] = rate if declared else office.last_bonus_rate[s]
        office.bonus_rate[s] = rate if declared else math.nan
