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


@kernel
def clear(valuation: Lanes) -> None:
    for s in range(LANES):
        valuation.endowment_reserve[s] = valuation.term_reserve[s] = 0.0
        valuation.lowest_reserve[s] = 0.0


@kernel
def add_cohort(valuation: Lanes, cohort: Lanes, factors: Lanes) -> None:
    """Add a cohort's reserves, with no policy counted as an asset."""
    for s in range(LANES):
        annuity = factors.annuity[s]
        benefits = (1 + cohort.bonus[s]) * endowment_assurance(valuation.discount[s], annuity)
        endowments = cohort.endowments[s] * (benefits - valuation.endowment_premium[s] * annuity)
        term = cohort.term_assurances[s] * (
            factors.assurance[s] - valuation.term_premium[s] * annuity
        )
        valuation.endowment_reserve[s] += max(endowments, 0.0)
        valuation.term_reserve[s] += max(term, 0.0)
        valuation.lowest_reserve[s] = min(valuation.lowest_reserve[s], min(endowments, term))


@inlined
def slot(year: int, duration: int, term: int) -> int:
    """Find the cohort that has this duration at the end of a year. A slot is reused on maturity."""
    return (year - duration) % term


@inlined
def youngest(year: int, plan: Plan) -> int:
    """Return the shortest duration in force at the end of a year."""
    return max(1, year + 1 - plan.new_business_years)


@kernel
def value_book(
    valuation: Lanes, book: NDArray[void], factors: NDArray[void], year: int, plan: Plan
) -> None:
    clear(valuation)
    for duration in range(youngest(year, plan), plan.term):
        add_cohort(valuation, book[slot(year, duration, plan.term)], factors[duration])
