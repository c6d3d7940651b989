"""The revenue account: premiums and expenses at the start of a year, and claims at its end."""

import math

from modeloffice.compiled import LANES, Lanes, Record, kernel

# Relative to the last claims, what rounding can leave in a fund that has paid out everything.
_ROUNDING = 1e-10


@kernel
def open_accounts(office: Lanes) -> None:
    for s in range(LANES):
        office.opening_assets[s] = office.assets[s]
        office.coupon[s] = office.long_yield[s]
        office.premiums[s] = office.expenses[s] = office.death_claims[s] = 0.0
        office.surrenders[s] = office.maturities[s] = office.terminal_bonus[s] = 0.0
        office.lowest_asset_share[s] = 0.0
        office.maturity_payout[s] = math.nan


@kernel
def admit(office: Lanes, cohort: Lanes, endowments: float, term_assurances: float) -> None:
    """Start a cohort, whose sums assured so far hold their size relative to the expected."""
    for s in range(LANES):
        cohort.endowments[s] *= endowments
        cohort.term_assurances[s] *= term_assurances
        cohort.bonus[s] = cohort.asset_share[s] = 0.0
        cohort.bonus_rate[s] = office.last_bonus_rate[s]


@kernel
def run_endowments(
    office: Lanes, cohort: Lanes, sizes: Lanes, policy: Record, paid_on_surrender: float
) -> None:
    premium, expense = policy.endowment_premium, policy.endowment_expense
    q, withdrawal_rate = policy.death_rate, policy.endowment_withdrawal_rate
    per_survivor = 1 / (1 - q)
    for s in range(LANES):
        in_force = cohort.endowments[s]
        guaranteed = 1 + cohort.bonus[s]
        accumulated = (cohort.asset_share[s] + premium - expense) * (1 + office.credited_return[s])
        asset_share = (accumulated - q * guaranteed) * per_survivor
        died = in_force * (q * sizes.endowment_deaths[s])
        withdrawn = (in_force - died) * (withdrawal_rate * sizes.endowment_withdrawals[s])
        office.premiums[s] += in_force * premium
        office.expenses[s] += in_force * expense
        office.death_claims[s] += died * guaranteed
        office.surrenders[s] += withdrawn * paid_on_surrender * max(asset_share, 0.0)
        office.lowest_asset_share[s] = min(office.lowest_asset_share[s], withdrawn * asset_share)
        cohort.endowments[s] = in_force - died - withdrawn
        cohort.asset_share[s] = asset_share


@kernel
def run_term_assurances(office: Lanes, cohort: Lanes, sizes: Lanes, policy: Record) -> None:
    premium, expense = policy.term_premium, policy.term_expense
    q, withdrawal_rate = policy.death_rate, policy.term_withdrawal_rate
    for s in range(LANES):
        in_force = cohort.term_assurances[s]
        died = in_force * (q * sizes.term_deaths[s])
        withdrawn = (in_force - died) * (withdrawal_rate * sizes.term_withdrawals[s])
        office.premiums[s] += in_force * premium
        office.expenses[s] += in_force * expense
        office.death_claims[s] += died
        cohort.term_assurances[s] = in_force - died - withdrawn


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
