"""The revenue account: premiums and expenses at the start of a year, and claims at its end."""

import math

from numpy import void
from numpy.typing import NDArray

from modeloffice.compiled import LANES, Floats, Lanes, Record, inlined, kernel
from modeloffice.compiled.vectors import WIDTH, Vector, larger, put, smaller, spread, take

# Relative to the last claims, what rounding can leave in a fund that has paid out everything.
_ROUNDING = 1e-10


@kernel
def open_accounts(office: Lanes) -> None:
    for s in range(LANES):
        office.opening_assets[s] = office.assets[s]
        office.coupon[s] = office.long_yield[s]
        office.maturities[s] = office.terminal_bonus[s] = 0.0
        office.maturity_payout[s] = math.nan
        office.shareholders[s] = 0.0


@kernel
def admit(office: Lanes, cohort: Lanes, endowments: float, term_assurances: float) -> None:
    """Start a cohort, whose sums assured so far hold their size relative to the expected."""
    for s in range(LANES):
        cohort.endowments[s] *= endowments * office.sales_multiple[s]
        cohort.term_assurances[s] *= term_assurances
        cohort.bonus[s] = cohort.asset_share[s] = 0.0
        cohort.bonus_rate[s] = office.last_bonus_rate[s]


@kernel
def run_cohorts(
    office: Lanes,
    cohorts: NDArray[void],
    table: NDArray[void],
    sizes: Floats,
    first: int,
    paid_on_surrender: float,
) -> None:
    """Take cohorts, oldest first, through the year.

    `sizes` has four rows for each cohort, youngest first: the deaths and withdrawals of each
    product, as multiples of those expected. It is empty if sums assured are fixed.
    """
    for s in range(0, LANES, WIDTH):
        growth = 1 + take(office.credited_return, s)
        multiple = take(office.surrender_multiple, s)
        premiums = expenses = deaths = surrendered = lowest = spread(0.0)
        for age_order in range(len(cohorts)):
            cohort: Lanes = cohorts[len(cohorts) - 1 - age_order]
            policy: Record = table[len(table) - len(cohorts) + age_order]
            q, row = policy.death_rate, 4 * age_order

            in_force, guaranteed = take(cohort.endowments, s), 1 + take(cohort.bonus, s)
            invested = policy.endowment_premium - policy.endowment_expense
            accumulated = (take(cohort.asset_share, s) + invested) * growth
            asset_share = (accumulated - q * guaranteed) * (1 / (1 - q))
            died = in_force * _rate(q, sizes, row, first + s)
            leaving = _rate(policy.endowment_withdrawal_rate, sizes, row + 1, first + s)
            withdrawn = (in_force - died) * smaller(multiple * leaving, 1.0)
            premiums = premiums + in_force * policy.endowment_premium
            expenses = expenses + in_force * policy.endowment_expense
            deaths = deaths + died * guaranteed
            surrendered = surrendered + larger(withdrawn * asset_share, 0.0)
            lowest = smaller(lowest, withdrawn * asset_share)
            put(cohort.endowments, s, in_force - died - withdrawn)
            put(cohort.asset_share, s, asset_share)

            in_force = take(cohort.term_assurances, s)
            died = in_force * _rate(q, sizes, row + 2, first + s)
            leaving = _rate(policy.term_withdrawal_rate, sizes, row + 3, first + s)
            premiums = premiums + in_force * policy.term_premium
            expenses = expenses + in_force * policy.term_expense
            deaths = deaths + died
            put(cohort.term_assurances, s, (in_force - died) * (1 - leaving))
        put(office.premiums, s, premiums)
        put(office.expenses, s, expenses)
        put(office.death_claims, s, deaths)
        put(office.surrenders, s, paid_on_surrender * surrendered)
        put(office.lowest_asset_share, s, lowest)


@inlined
def _rate(expected: float, sizes: Floats, row: int, column: int) -> Vector:
    return expected * take(sizes[row], column) if len(sizes) else spread(expected)


@kernel
def mature(office: Lanes, cohort: Lanes, paid_at_maturity: float) -> None:
    """Pay the guaranteed benefit, and a terminal bonus that lifts it to the asset share's part."""
    for s in range(LANES):
        maturing = cohort.endowments[s]
        guaranteed = 1 + cohort.bonus[s]
        earned = paid_at_maturity * cohort.asset_share[s]
        office.maturities[s] = maturing * guaranteed
        office.terminal_bonus[s] = maturing * max(earned - guaranteed, 0.0)
        office.maturity_payout[s] = max(earned, guaranteed) if maturing > 0 else math.nan
        office.maturity_guarantee[s] += (maturing > 0) & (guaranteed > earned)


@kernel
def close_accounts(office: Lanes) -> None:
    for s in range(LANES):
        invested = office.opening_assets[s] + office.premiums[s] - office.expenses[s]
        office.investment_return[s] *= invested
        office.tax[s] *= invested
        at_maturity = office.maturities[s] + office.terminal_bonus[s]
        claims = office.death_claims[s] + office.surrenders[s] + at_maturity
        assets = invested + office.investment_return[s] - office.tax[s] - claims
        office.assets[s] = 0.0 if abs(assets) < _ROUNDING * claims else assets
        office.surrender_value_floor[s] += office.lowest_asset_share[s] < 0
