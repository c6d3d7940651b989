"""Takes one line through the years: premiums, reinsurance, and the payment of losses."""

from typing import NamedTuple

from modeloffice.compiled import Floats, inlined, kernel
from modeloffice.compiled.vectors import WIDTH, Vector, add, larger, put, smaller, spread, take

TOTALS = (
    "gross_premium",
    "ceded_premium",
    "expenses",
    "gross_paid",
    "ceded_paid",
    "gross_reserves",
    "ceded_reserves",
    "discounted_reserves",
    "reserves_by_term",
    "reserve_charge",
    "premium_charge",
)
"""What the lines add up. Expenses are net of commission, and the last four of reinsurance."""


class Terms(NamedTuple):
    """A line's scalar inputs, in year 1's money."""

    premium: float
    attritional: float
    growth: float
    expense_ratio: float
    catastrophe_share: float
    excess_of_loss_price: float
    quota_share: float
    commission: float
    stop_loss_attachment: float
    stop_loss_limit: float
    stop_loss_price: float
    reserve_factor: float
    premium_factor: float
    is_open: bool


class Factors(NamedTuple):
    """Multiples of what was expected at the opening, as years from 1 by scenarios."""

    claims_index: Floats
    premium_rate: Floats
    attritional: Floats
    revision: Floats
    """The year's change in outstanding losses, from inflation and from re-estimation."""
    large: Floats
    """Losses and recoveries, or no rows."""
    catastrophes: Floats


@inlined
def _write_business(
    terms: Terms, factors: Factors, volume: float, year: int, s: int, totals: Floats
) -> tuple[Vector, Vector]:
    """Book a year's premiums, and return its gross and ceded losses."""
    row = year - 1
    rate = volume * take(factors.premium_rate[row], s)
    premium, excess_price = terms.premium * rate, terms.excess_of_loss_price * rate
    gross, recovered = terms.attritional * take(factors.attritional[row], s), spread(0.0)
    if len(factors.large):
        gross, recovered = gross + take(factors.large[0, row], s), take(factors.large[1, row], s)
    if terms.catastrophe_share > 0:
        gross = gross + terms.catastrophe_share * take(factors.catastrophes[0, row], s)
        recovered = recovered + terms.catastrophe_share * take(factors.catastrophes[1, row], s)
    size = volume * take(factors.claims_index[row], s)
    shared_premium = terms.quota_share * (premium - excess_price)
    kept_premium = premium - excess_price - shared_premium
    kept = (1 - terms.quota_share) * (gross - recovered) * size
    above = larger(kept - terms.stop_loss_attachment * kept_premium, 0.0)
    kept = kept - smaller(above, terms.stop_loss_limit * kept_premium)
    net_premium = (1 - terms.stop_loss_price) * kept_premium
    add(totals[0, year], s, premium)
    add(totals[1, year], s, premium - net_premium)
    add(totals[2, year], s, terms.expense_ratio * premium - terms.commission * shared_premium)
    add(totals[10, year], s, terms.premium_factor * net_premium)
    return gross * size, gross * size - kept


@kernel
def project_line(
    terms: Terms,
    pattern: Floats,
    opening: Floats,
    factors: Factors,
    yields: Floats,
    due: Floats,
    scenarios: int,
    totals: Floats,
) -> None:
    """Add a line to `totals`, which is TOTALS by years by scenarios.

    `pattern` and the gross and ceded rows of `opening` run from payments made now to the last.
    `due` is room for those two schedules, for each vector of scenarios.
    """
    last = len(pattern) - 1
    for year in range(totals.shape[1]):
        volume = (1 + terms.growth) ** (year - 1)
        for s in range(0, scenarios, WIDTH):
            own = due[s // WIDTH]
            new_gross = new_ceded = revision = spread(0.0)
            if year > 0:
                revision = take(factors.revision[year - 1], s)
                if terms.is_open:
                    new_gross, new_ceded = _write_business(terms, factors, volume, year, s, totals)
            v = 1 / (1 + take(yields[year], s))
            gross = ceded = all_gross = all_ceded = value = by_term = spread(0.0)
            moved_gross = moved_ceded = spread(0.0)
            for k in range(last, -1, -1):
                all_gross, all_ceded = all_gross + gross, all_ceded + ceded
                value = v * (value + gross - ceded)
                by_term = v * by_term + value
                if year == 0:
                    gross, ceded = spread(opening[0, k]), spread(opening[1, k])
                else:
                    gross = revision * moved_gross + pattern[k] * new_gross
                    ceded = revision * moved_ceded + pattern[k] * new_ceded
                    moved_gross = take(own, 2 * k * WIDTH)
                    moved_ceded = take(own, (2 * k + 1) * WIDTH)
                put(own, 2 * k * WIDTH, gross)
                put(own, (2 * k + 1) * WIDTH, ceded)
            add(totals[3, year], s, gross)
            add(totals[4, year], s, ceded)
            add(totals[5, year], s, all_gross)
            add(totals[6, year], s, all_ceded)
            add(totals[7, year], s, value)
            add(totals[8, year], s, by_term)
            add(totals[9, year], s, terms.reserve_factor * (all_gross - all_ceded))
