"""Builds the opening book by writing business through a steady past."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.records import POLICY_YEAR
from modeloffice.compiled import Floats


class OpeningBook(NamedTuple):
    """The cohorts in force, indexed by duration. Duration 0 is empty."""

    endowments: Floats
    term_assurances: Floats
    bonus: Floats
    asset_share: Floats
    bonus_rate: Floats


def policy_years(office: Assumptions) -> NDArray[np.void]:
    """Tabulate what happens in each year of a policy's life."""
    table = np.zeros(office.term, POLICY_YEAR)
    # A book replaces these policies, and its mortality table need not reach their ages.
    law = 0.0 if office.book else office.mortality.rates(office.entry_age, office.term)
    table["death_rate"] = office.mortality.experience * law
    table["valuation_death_rate"] = office.mortality.valuation * law
    table["valuation_lives"] = np.cumprod([1, *(1 - table["valuation_death_rate"][:-1])])
    table["valuation_deaths"] = table["valuation_lives"] * table["valuation_death_rate"]
    for name, product in ("endowment", office.endowment), ("term", office.term_assurance):
        table[f"{name}_premium"] = product.premium
        table[f"{name}_expense"] = product.premium * product.expenses(office.term)
        table[f"{name}_withdrawal_rate"] = product.withdrawals(office.term)
    return table


def staying(table: NDArray[np.void], product: str) -> Floats:
    """Return the chance that a policy is still in force at the start of each policy year."""
    stays = (1 - table["death_rate"]) * (1 - table[f"{product}_withdrawal_rate"])
    return np.concatenate(([1.0], np.cumprod(stays[:-1])))


def opening_book(office: Assumptions, table: NDArray[np.void]) -> tuple[OpeningBook, float]:
    """Return the book at time 0, just after the bonus, and the mean rate of that bonus."""
    past = office.history
    durations = np.arange(office.term)
    relative_size = (durations > 0) * (1 + past.growth) ** -durations.astype(float)
    # Only the cohorts' relative sizes affect the bonus, and those are the same in every year.
    weights = relative_size * staying(table, "endowment")
    assurance, premiums = _endowment_values(office, table)
    invested = table["endowment_premium"] - table["endowment_expense"]
    q = table["death_rate"]

    bonus, asset_share, rate = np.zeros((3, office.term))
    for age_of_office in range(1, past.years + 1):
        accumulated = ((asset_share + invested) * (1 + past.fund_return) - q * (1 + bonus)) / (
            1 - q
        )
        asset_share = np.concatenate(([0.0], accumulated[:-1]))
        bonus = np.concatenate(([0.0], bonus[:-1]))
        written = (durations > 0) & (durations <= age_of_office)
        excess = asset_share - np.maximum((1 + bonus) * assurance - premiums, 0)
        added = 1 + office.bonus_on_bonus * bonus
        cost = weights * written * added * assurance
        if office.bonus_by_cohort:
            rate = written * past.bonus_share * np.maximum(excess, 0) / (added * assurance)
        else:
            rate = written * past.bonus_share * max((weights * written) @ excess, 0) / cost.sum()
        bonus = bonus + rate * added

    endowment, term = office.endowment, office.term_assurance
    term_weights = relative_size * staying(table, "term")
    book = OpeningBook(
        endowment.policies * endowment.sum_assured * weights * written,
        term.policies * term.sum_assured * term_weights * written,
        bonus,
        asset_share,
        rate,
    )
    return book, float(rate @ cost / cost.sum())


def _endowment_values(office: Assumptions, table: NDArray[np.void]) -> tuple[Floats, Floats]:
    """Value a unit benefit and the Zillmerised net premiums at each duration."""
    discount = 1 / (1 + office.history.valuation_rate)
    annuity = np.zeros(office.term + 1)
    for duration in reversed(range(office.term)):
        survives = 1 - table["valuation_death_rate"][duration]
        annuity[duration] = 1 + discount * survives * annuity[duration + 1]
    assurance = 1 - (1 - discount) * annuity[:-1]
    net_premium = (assurance[0] + office.endowment.zillmer) / annuity[0]
    return assurance, min(net_premium, office.endowment.premium) * annuity[:-1]
