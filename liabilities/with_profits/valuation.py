"""The net premium valuation. No policy counts as an asset, so no reserve is below zero."""

from numpy import void
from numpy.typing import NDArray

from liabilities.with_profits.records import Plan
from modeloffice.compiled import LANES, Floats, Lanes, Record, inlined, kernel
from modeloffice.compiled.vectors import WIDTH, Vector, larger, put, smaller, spread, take


@inlined
def slot(year: int, duration: int, plan: Plan) -> int:
    """Find the cohort that has this duration at the end of a year. The oldest is first."""
    return year - duration + plan.term - 1


@inlined
def youngest(year: int, plan: Plan) -> int:
    """Return the shortest duration in force at the end of a year."""
    return max(1, year + 1 - plan.new_business_years)


@inlined
def _year_earlier(
    annuity: Vector, cover: Vector, v: Vector, policy: Record
) -> tuple[Vector, Vector]:
    """Step the annuity-due and the term assurance back to the start of a policy year."""
    q = policy.valuation_death_rate
    survived = v * (1 - q)
    return 1 + survived * annuity, v * q + survived * cover


@inlined
def endowment_assurance(discount: Vector, annuity: Vector) -> Vector:
    return 1 - (1 - discount) * annuity


@inlined
def endowment_reserve(cohort: Lanes, v: Vector, annuity: Vector, premium: Vector, s: int) -> Vector:
    """Return the reserve per unit of sum assured, before the floor."""
    benefits = (1 + take(cohort.bonus, s)) * endowment_assurance(v, annuity)
    return benefits - premium * annuity


@inlined
def unit_bonus_cost(cohort: Lanes, v: Vector, annuity: Vector, on_bonus: float, s: int) -> Vector:
    added = take(cohort.endowments, s) * (1 + on_bonus * take(cohort.bonus, s))
    return added * endowment_assurance(v, annuity)


@kernel
def set_basis(basis: Lanes, table: NDArray[void], rate: Floats, plan: Plan) -> None:
    """Work out the Zillmerised net premiums at a rate of interest, capped at the office's."""
    for s in range(0, LANES, WIDTH):
        v = 1 / (1 + take(rate, s))
        annuity = cover = spread(0.0)
        for duration in range(plan.term - 1, -1, -1):
            annuity = table[duration]["valuation_lives"] + v * annuity
            cover = table[duration]["valuation_deaths"] + v * cover
        cover = v * cover
        endowment = (endowment_assurance(v, annuity) + plan.endowment_zillmer) / annuity
        term = (cover + plan.term_zillmer) / annuity
        endowment_cap, term_cap = table[0]["endowment_premium"], table[0]["term_premium"]
        put(basis.discount, s, v)
        put(basis.endowment_premium, s, smaller(endowment, endowment_cap))
        put(basis.term_premium, s, smaller(term, term_cap))
        over = (endowment - endowment_cap) * plan.new_endowments
        put(basis.premium_over_cap, s, larger(over, (term - term_cap) * plan.new_term_assurances))


@kernel
def value_before_bonus(
    office: Lanes, basis: Lanes, book: NDArray[void], table: NDArray[void], year: int, plan: Plan
) -> None:
    """Total all that the bonus does not change, and what a bonus rule must know."""
    for s in range(0, LANES, WIDTH):
        v, premium = take(basis.discount, s), take(basis.endowment_premium, s)
        term_premium = take(basis.term_premium, s)
        annuity = cover = guaranteed = term = lowest = asset_shares = cost = spread(0.0)
        for duration in range(plan.term - 1, youngest(year, plan) - 1, -1):
            cohort: Lanes = book[slot(year, duration, plan)]
            annuity, cover = _year_earlier(annuity, cover, v, table[duration])
            own_term = take(cohort.term_assurances, s) * (cover - term_premium * annuity)
            term, lowest = term + larger(own_term, 0.0), smaller(lowest, own_term)
            each = larger(endowment_reserve(cohort, v, annuity, premium, s), 0.0)
            guaranteed = guaranteed + take(cohort.endowments, s) * each
            asset_shares = asset_shares + take(cohort.endowments, s) * take(cohort.asset_share, s)
            cost = cost + unit_bonus_cost(cohort, v, annuity, plan.bonus_on_bonus, s)
            put(cohort.annuity, s, annuity)
        put(office.guaranteed_reserve, s, guaranteed)
        put(office.term_reserve, s, term)
        put(office.lowest_reserve, s, lowest)
        put(office.asset_shares, s, asset_shares)
        put(office.cost_of_unit_bonus, s, cost)


@kernel
def value_shocked(
    basis: Lanes, book: NDArray[void], table: NDArray[void], year: int, plan: Plan
) -> None:
    for s in range(0, LANES, WIDTH):
        v, premium = take(basis.discount, s), take(basis.endowment_premium, s)
        term_premium = take(basis.term_premium, s)
        annuity = cover = endowments = term = spread(0.0)
        for duration in range(plan.term - 1, youngest(year, plan) - 1, -1):
            cohort: Lanes = book[slot(year, duration, plan)]
            annuity, cover = _year_earlier(annuity, cover, v, table[duration])
            each = larger(endowment_reserve(cohort, v, annuity, premium, s), 0.0)
            endowments = endowments + take(cohort.endowments, s) * each
            each = larger(cover - term_premium * annuity, 0.0)
            term = term + take(cohort.term_assurances, s) * each
        put(basis.shocked_reserve, s, endowments + term)
