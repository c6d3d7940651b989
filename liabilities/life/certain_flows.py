"""A non-profit product's premiums, claims and survivors, which are the same in every scenario.

The first group of lanes takes its policies through their years as usual, but in a spare office
whose lanes stand at three levels of prices. That leaves each year's totals, split into a fixed part
and the parts that follow prices. Every group then adds those totals, and reads off the survivors.
"""

import numpy as np
from numpy.typing import NDArray

from liabilities.life.records import Ledger, Office, Work
from liabilities.life.slot import Flags
from modeloffice.compiled import Lanes, Record
from modeloffice.compiled.addresses import at
from modeloffice.compiled.moving import clear_record
from modeloffice.formulas import formula, step

_AT_NO_PRICES, _AT_OPENING_PRICES, _AT_CLOSING_PRICES = range(3)
_FIXED = "premiums", "death_claims", "annuities", "policy_years", "invested", "expenses"
TOTALS = np.dtype([(name, "f8") for name in (*_FIXED, "early_upkeep", "late_upkeep")], align=True)


def are_certain(flags: Flags, has_each_year: bool, points: NDArray[np.void]) -> bool:
    """A product in whole years is left out, as its year costs next to nothing."""
    by_chance = flags.random_mortality or flags.random_sizes or bool(points["responds"].any())
    by_markets = flags.with_profits or flags.has_free_dates or flags.is_valued or has_each_year
    return not (by_chance or by_markets or flags.in_whole_years)


@step
def begin(work: Work) -> None:
    clear_record(work.spare_office)
    clear_record(work.spare_ledger)
    work.spare_office.opening_prices[_AT_OPENING_PRICES] = 1.0
    work.spare_office.prices[_AT_CLOSING_PRICES] = 1.0


@step
def keep(work: Work, which: int, year: int) -> None:
    office: Lanes = work.spare_office
    totals: Record = work.certain_totals[at(which), at(year)]
    totals.premiums = office.premiums[_AT_NO_PRICES]
    totals.death_claims = office.death_claims[_AT_NO_PRICES]
    totals.annuities = office.annuities[_AT_NO_PRICES]
    totals.policy_years = office.policy_years[_AT_NO_PRICES]
    totals.invested = work.spare_ledger.invested[_AT_NO_PRICES]
    totals.expenses = office.expenses[_AT_NO_PRICES]
    totals.early_upkeep = office.expenses[_AT_OPENING_PRICES] - totals.expenses
    totals.late_upkeep = office.expenses[_AT_CLOSING_PRICES] - totals.expenses


@formula
def add(office: Office, ledger: Ledger, totals: Record) -> None:
    early_upkeep = totals.early_upkeep * office.opening_prices
    office.premiums += totals.premiums
    office.death_claims += totals.death_claims
    office.annuities += totals.annuities
    office.policy_years += totals.policy_years
    office.expenses += totals.expenses + early_upkeep + totals.late_upkeep * office.prices
    ledger.invested += totals.invested - early_upkeep
