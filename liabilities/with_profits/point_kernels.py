"""The year of a book of model points: its cash flows, its valuation and its bonus.

These do for any book what `cashflows`, `valuation` and `bonuses` do, more quickly, for Hardy's.
"""

import math
from typing import NamedTuple

from numpy import void
from numpy.typing import NDArray

from liabilities import interest
from liabilities.with_profits import bonuses
from liabilities.with_profits.model_points import ENDOWMENT, TERM, WHOLE_LIFE, Book
from liabilities.with_profits.records import Plan
from modeloffice.compiled import LANES, Floats, Lanes, Record, kernel, lanes, load, store
from modeloffice.compiled.vectors import WIDTH, add, larger, put, smaller, spread, take
from modeloffice.rules import Decide

# All but the first are per unit of sum assured. The last two are from the year's valuation.
STATE = lanes("in_force", "bonus", "asset_share", "bonus_rate", "assurance", "net_premiums")
FACTORS = lanes("annuity", "assurance")


class Points(NamedTuple):
    book: Book
    states: NDArray[void]
    factors: NDArray[void]
    """Room for one contract's valuation factors, by duration."""


@kernel
def open_book(points: Points) -> None:
    for place in range(len(points.states)):
        point, state = points.book.points[place], points.states[place]
        state["in_force"][:], state["bonus"][:] = point["sum_assured"], point["bonus"]
        state["asset_share"][:], state["bonus_rate"][:] = point["asset_share"], point["bonus_rate"]


@kernel
def run_year(
    office: Lanes,
    points: Points,
    solver: Lanes,
    sizes: Floats,
    row: int,
    year: int,
    first: int,
    plan: Plan,
) -> int:
    """Take every point through the year, and return the next unused row of `sizes`."""
    book = points.book
    for s in range(LANES):
        office.premiums[s] = office.expenses[s] = office.death_claims[s] = 0.0
        office.surrenders[s] = office.lowest_asset_share[s] = office.matured[s] = 0.0
        office.maturity_payout[s] = office.return_on_premiums[s] = office.guarantee_bites[s] = 0.0
    for contract in book.contracts:
        for place in range(contract["first_point"], contract["end_point"]):
            if book.points[place]["duration"] + year == 1:
                responds = book.points[place]["is_new"] and contract["kind"] != TERM
                _admit(office, points.states[place], responds, sizes, row, first)
                row += len(sizes) > 0
    for contract in book.contracts:
        for place in range(contract["first_point"], contract["end_point"]):
            point, state = book.points[place], points.states[place]
            duration = point["duration"] + year - 1
            if 0 <= duration < contract["term"]:
                policy, drawn = book.years[contract["first_year"] + duration], sizes[row : row + 2]
                _run_point(
                    office, state, policy, contract["kind"], point["premium"], drawn, first, plan
                )
                row += len(drawn)
                if duration == contract["term"] - 1 and contract["kind"] != TERM:
                    _mature(office, state, solver, contract, point["premium"], plan)
    for s in range(LANES):
        per_unit = 1 / office.matured[s] if office.matured[s] > 0 else math.nan
        office.maturity_payout[s] *= per_unit
        office.return_on_premiums[s] *= per_unit
        office.maturity_guarantee[s] += office.guarantee_bites[s] > 0
    return row


@kernel
def _admit(
    office: Lanes, state: Lanes, responds: bool, sizes: Floats, row: int, first: int
) -> None:
    state.assurance[:] = 1.0  # Free until the first valuation, so it holds the relative size.
    if len(sizes):
        load(sizes[row], first, state.assurance)
    for s in range(LANES):
        state.in_force[s] *= state.assurance[s] * (office.sales_multiple[s] if responds else 1.0)
        state.bonus_rate[s] = office.last_bonus_rate[s]


@kernel
def _run_point(
    office: Lanes,
    state: Lanes,
    policy: Record,
    kind: int,
    premium: float,
    drawn: Floats,
    first: int,
    plan: Plan,
) -> None:
    q, paid, spent = policy.death_rate, premium * policy.paying, premium * policy.expense
    for s in range(0, LANES, WIDTH):
        in_force, benefit = take(state.in_force, s), 1 + take(state.bonus, s)
        dying, leaving = spread(q), spread(policy.withdrawal_rate)
        if len(drawn):
            dying, leaving = q * take(drawn[0], first + s), leaving * take(drawn[1], first + s)
        died = in_force * dying
        add(office.premiums, s, in_force * paid)
        add(office.expenses, s, in_force * spent)
        add(office.death_claims, s, died * benefit)
        if kind != TERM:
            leaving = smaller(leaving * take(office.surrender_multiple, s), 1.0)
            grown = (take(state.asset_share, s) + paid - spent) * (
                1 + take(office.credited_return, s)
            )
            if kind == WHOLE_LIFE:
                terminal = larger(plan.paid_at_maturity * grown - benefit, 0.0)
                add(office.terminal_bonus, s, died * terminal)
                benefit = benefit + terminal
            asset_share = (grown - q * benefit) * (1 / (1 - q))
            released = (in_force - died) * leaving * asset_share
            add(office.surrenders, s, plan.paid_on_surrender * larger(released, 0.0))
            put(office.lowest_asset_share, s, smaller(take(office.lowest_asset_share, s), released))
            put(state.asset_share, s, asset_share)
        put(state.in_force, s, (in_force - died) * (1 - leaving))


@kernel
def _mature(
    office: Lanes, state: Lanes, solver: Lanes, contract: Record, premium: float, plan: Plan
) -> None:
    is_endowment = contract.kind == ENDOWMENT
    for s in range(LANES):
        maturing, guaranteed = state.in_force[s], 1 + state.bonus[s]
        payout = max(plan.paid_at_maturity * state.asset_share[s], guaranteed)
        office.maturities[s] += maturing * guaranteed
        office.terminal_bonus[s] += maturing * (payout - guaranteed)
        office.guarantee_bites[s] += maturing * (payout == guaranteed)
        office.matured[s] += is_endowment * maturing
        office.maturity_payout[s] += is_endowment * maturing * payout
        solver.accumulation[s] = payout / premium
    if is_endowment and plan.reports_returns:
        interest.solve_rate(solver, contract.term, contract.paying)
        for s in range(LANES):
            office.return_on_premiums[s] += state.in_force[s] * solver.rate[s]


@kernel
def _set_factors(points: Points, contract: Record, basis: Lanes) -> None:
    """Value a contract's premiums and unit benefit at every duration."""
    for s in range(0, LANES, WIDTH):
        v, annuity = take(basis.discount, s), spread(0.0)
        assurance = spread(0.0 if contract.kind == TERM else 1.0)
        for duration in range(contract.term - 1, -1, -1):
            policy: Record = points.book.years[contract.first_year + duration]
            factors: Lanes = points.factors[duration]
            survived = v * (1 - policy.valuation_death_rate)
            annuity = policy.paying + survived * annuity
            assurance = v * policy.valuation_death_rate + survived * assurance
            put(factors.annuity, s, annuity)
            put(factors.assurance, s, assurance)
        put(basis.endowment_premium, s, (assurance + contract.zillmer) / annuity)


@kernel
def value(
    office: Lanes, basis: Lanes, points: Points, rate: Floats, year: int, plan: Plan, shocked: bool
) -> None:
    """Value the book before the bonus, or else find the reserve after a shock."""
    for s in range(LANES):
        basis.discount[s], basis.shocked_reserve[s] = 1 / (1 + rate[s]), 0.0
    if not shocked:
        for s in range(LANES):
            office.guaranteed_reserve[s] = office.term_reserve[s] = office.lowest_reserve[s] = 0.0
            office.asset_shares[s] = office.cost_of_unit_bonus[s] = basis.premium_over_cap[s] = 0.0
    for contract in points.book.contracts:
        is_valued = False
        for place in range(contract["first_point"], contract["end_point"]):
            point, state = points.book.points[place], points.states[place]
            if 0 < point["duration"] + year < contract["term"]:
                if not is_valued:
                    _set_factors(points, contract, basis)
                    is_valued = True
                factors = points.factors[point["duration"] + year]
                if shocked:
                    _add_shocked(basis, state, factors, point["premium"])
                else:
                    on_bonus = math.nan if contract["kind"] == TERM else plan.bonus_on_bonus
                    _add_reserve(office, basis, state, factors, point["premium"], on_bonus)


@kernel
def _add_shocked(basis: Lanes, state: Lanes, factors: Lanes, premium: float) -> None:
    for s in range(0, LANES, WIDTH):
        premiums = smaller(take(basis.endowment_premium, s), premium) * take(factors.annuity, s)
        each = (1 + take(state.bonus, s)) * take(factors.assurance, s) - premiums
        add(basis.shocked_reserve, s, take(state.in_force, s) * larger(each, 0.0))


@kernel
def _add_reserve(
    office: Lanes, basis: Lanes, state: Lanes, factors: Lanes, premium: float, on_bonus: float
) -> None:
    """`on_bonus` is NaN for a policy without profits."""
    for s in range(0, LANES, WIDTH):
        in_force, bonus = take(state.in_force, s), take(state.bonus, s)
        net_premium, assurance = take(basis.endowment_premium, s), take(factors.assurance, s)
        premiums = smaller(net_premium, premium) * take(factors.annuity, s)
        reserve = in_force * ((1 + bonus) * assurance - premiums)
        add(
            basis.premium_over_cap, s, larger(net_premium - premium, 0.0) * take(factors.annuity, s)
        )
        if math.isnan(on_bonus):
            add(office.term_reserve, s, larger(reserve, 0.0))
            put(office.lowest_reserve, s, smaller(take(office.lowest_reserve, s), reserve))
        else:
            add(office.guaranteed_reserve, s, larger(reserve, 0.0))
            add(office.asset_shares, s, in_force * take(state.asset_share, s))
            add(office.cost_of_unit_bonus, s, in_force * (1 + on_bonus * bonus) * assurance)
            put(state.assurance, s, assurance)
            put(state.net_premiums, s, premiums)


@kernel
def declare(
    office: Lanes, points: Points, rule: Decide, asking: Lanes, year: int, plan: Plan
) -> None:
    """Declare the year's bonus, and revalue the with-profits policies. The opening has none."""
    bonuses.show_office(asking, office, year)
    by_cohort = plan.bonus_by_cohort and year > 0
    if year > 0 and not by_cohort:
        rule(asking)
        bonuses.note_cost(office, asking)
    for s in range(LANES):
        office.endowment_reserve[s] = office.death_benefits[s] = 0.0
    for contract in points.book.contracts:
        for place in range(contract["first_point"], contract["end_point"]):
            state = points.states[place]
            if not 0 < points.book.points[place]["duration"] + year < contract["term"]:
                continue
            if contract["kind"] == TERM:
                for s in range(0, LANES, WIDTH):
                    add(office.death_benefits, s, take(state["in_force"], s))
                continue
            if by_cohort:
                _show_point(asking, state, plan.bonus_on_bonus)
                rule(asking)
                bonuses.note_cost(office, asking)
                store(asking.decision, state["bonus_rate"], 0)
            _add_bonus(office, state, asking, plan.bonus_on_bonus)
    if year > 0:
        bonuses.record_rate(office, asking, by_cohort)


@kernel
def _show_point(asking: Lanes, state: Lanes, on_bonus: float) -> None:
    for s in range(LANES):
        in_force, bonus, assurance = state.in_force[s], state.bonus[s], state.assurance[s]
        each = (1 + bonus) * assurance - state.net_premiums[s]
        asking.asset_shares[s] = in_force * state.asset_share[s]
        asking.guaranteed_reserve[s] = in_force * max(each, 0.0)
        asking.bonus_cost[s] = in_force * (1 + on_bonus * bonus) * assurance
        asking.last_bonus_rate[s], asking.asked[s] = state.bonus_rate[s], asking.bonus_cost[s] > 0


@kernel
def _add_bonus(office: Lanes, state: Lanes, asking: Lanes, on_bonus: float) -> None:
    for s in range(0, LANES, WIDTH):
        in_force, bonus = take(state.in_force, s), take(state.bonus, s)
        bonus = bonus + take(asking.decision, s) * (1 + on_bonus * bonus)
        reserve = in_force * ((1 + bonus) * take(state.assurance, s) - take(state.net_premiums, s))
        put(state.bonus, s, bonus)
        add(office.endowment_reserve, s, larger(reserve, 0.0))
        add(office.death_benefits, s, in_force * (1 + bonus))
        put(office.lowest_reserve, s, smaller(take(office.lowest_reserve, s), reserve))
