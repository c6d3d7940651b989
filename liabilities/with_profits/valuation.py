"""The net premium valuation."""

from numpy import void
from numpy.typing import NDArray

from liabilities.with_profits.records import Plan
from modeloffice.compiled import LANES, Floats, Lanes, inlined, kernel


@kernel
def set_basis(
    valuation: Lanes, factors: NDArray[void], table: NDArray[void], rate: Floats, plan: Plan
) -> None:
    """Work out the factors at every duration, and the net premiums, at a rate of interest."""
    for s in range(LANES):
        valuation.discount[s] = 1 / (1 + rate[s])
    # The row past the last duration stays at zero.
    for duration in range(plan.term - 1, -1, -1):
        q = table[duration]["valuation_death_rate"]
        _step_back(factors[duration], factors[duration + 1], valuation, q)
    _set_net_premiums(
        valuation,
        factors[0],
        (plan.endowment_zillmer, plan.term_zillmer),
        (table[0]["endowment_premium"], table[0]["term_premium"]),
        (plan.new_endowments > 0, plan.new_term_assurances > 0),
    )


@kernel
def _step_back(now: Lanes, next_year: Lanes, valuation: Lanes, q: float) -> None:
    for s in range(LANES):
        v = valuation.discount[s]
        now.annuity[s] = 1 + v * (1 - q) * next_year.annuity[s]
        now.assurance[s] = v * (q + (1 - q) * next_year.assurance[s])


@inlined
def endowment_assurance(discount: float, annuity: float) -> float:
    return 1 - (1 - discount) * annuity


@kernel
def _set_net_premiums(
    valuation: Lanes,
    at_entry: Lanes,
    zillmer: tuple[float, float],
    office_premium: tuple[float, float],
    written: tuple[bool, bool],
) -> None:
    """Each pair is for endowments, then term assurances."""
    for s in range(LANES):
        annuity = at_entry.annuity[s]
        endowment = (endowment_assurance(valuation.discount[s], annuity) + zillmer[0]) / annuity
        term = (at_entry.assurance[s] + zillmer[1]) / annuity
        valuation.endowment_premium[s] = min(endowment, office_premium[0])
        valuation.term_premium[s] = min(term, office_premium[1])
        valuation.premium_capped[s] = (written[0] & (endowment > office_premium[0])) | (
            written[1] & (term > office_premium[1])
        )


@inlined
def endowment_reserve(valuation: Lanes, cohort: Lanes, factors: Lanes, s: int) -> float:
    """Return a cohort's reserve before any floor."""
    annuity = factors.annuity[s]
    benefits = (1 + cohort.bonus[s]) * endowment_assurance(valuation.discount[s], annuity)
    reserve: float = cohort.endowments[s] * (benefits - valuation.endowment_premium[s] * annuity)
    return reserve


@inlined
def term_reserve(valuation: Lanes, cohort: Lanes, factors: Lanes, s: int) -> float:
    each = factors.assurance[s] - valuation.term_premium[s] * factors.annuity[s]
    reserve: float = cohort.term_assurances[s] * each
    return reserve


@inlined
def unit_bonus_cost(
    valuation: Lanes, cohort: Lanes, factors: Lanes, bonus_on_bonus: float, s: int
) -> float:
    added: float = cohort.endowments[s] * (1 + bonus_on_bonus * cohort.bonus[s])
    return added * endowment_assurance(valuation.discount[s], factors.annuity[s])


@inlined
def slot(year: int, duration: int, plan: Plan) -> int:
    """Find the cohort that has this duration at the end of a year. The oldest is first."""
    return year - duration + plan.term - 1


@inlined
def youngest(year: int, plan: Plan) -> int:
    """Return the shortest duration in force at the end of a year."""
    return max(1, year + 1 - plan.new_business_years)


@kernel
def value_before_bonus(
    office: Lanes,
    valuation: Lanes,
    book: NDArray[void],
    factors: NDArray[void],
    year: int,
    plan: Plan,
) -> None:
    """Total all that the bonus does not change, and what a bonus rule must know."""
    for s in range(LANES):
        office.guaranteed_reserve[s] = office.term_reserve[s] = office.lowest_reserve[s] = 0.0
        office.asset_shares[s] = office.cost_of_unit_bonus[s] = 0.0
    for duration in range(youngest(year, plan), plan.term):
        cohort = book[slot(year, duration, plan)]
        _add_cohort(office, valuation, cohort, factors[duration], plan.bonus_on_bonus)


@kernel
def _add_cohort(
    office: Lanes, valuation: Lanes, cohort: Lanes, factors: Lanes, bonus_on_bonus: float
) -> None:
    # No policy counts as an asset, so no reserve is below zero.
    for s in range(LANES):
        guaranteed = endowment_reserve(valuation, cohort, factors, s)
        term = term_reserve(valuation, cohort, factors, s)
        cost = unit_bonus_cost(valuation, cohort, factors, bonus_on_bonus, s)
        office.asset_shares[s] += cohort.endowments[s] * cohort.asset_share[s]
        office.guaranteed_reserve[s] += max(guaranteed, 0.0)
        office.term_reserve[s] += max(term, 0.0)
        office.lowest_reserve[s] = min(office.lowest_reserve[s], term)
        office.cost_of_unit_bonus[s] += cost


@kernel
def value_shocked(
    valuation: Lanes, book: NDArray[void], factors: NDArray[void], year: int, plan: Plan
) -> None:
    for s in range(LANES):
        valuation.shocked_reserve[s] = 0.0
    for duration in range(youngest(year, plan), plan.term):
        _add_shocked(valuation, book[slot(year, duration, plan)], factors[duration])


@kernel
def _add_shocked(valuation: Lanes, cohort: Lanes, factors: Lanes) -> None:
    for s in range(LANES):
        endowments = max(endowment_reserve(valuation, cohort, factors, s), 0.0)
        term = max(term_reserve(valuation, cohort, factors, s), 0.0)
        valuation.shocked_reserve[s] += endowments + term
