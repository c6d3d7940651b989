"""Builds the opening book by writing business through a steady past."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.life.products import Endowment, Policy
from liabilities.with_profits import lines
from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.model_points import Point, own_contracts
from liabilities.with_profits.past import live_a_past_year
from modeloffice.compiled import Floats

_RATES = ("premium", "expense", "withdrawal_rate")
# One year of a policy's life. Premiums and expenses are per unit of sum assured.
POLICY_YEAR = np.dtype(
    [(name, "f8") for name in ("death_rate", "valuation_death_rate")]
    + [(f"{product}_{rate}", "f8") for product in ("endowment", "term") for rate in _RATES]
)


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
    law = office.mortality.of_contract(office.entry_age, office.term)
    table["death_rate"] = office.mortality.experience * law
    table["valuation_death_rate"] = office.mortality.valuation * law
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
    past, practice = office.history, lines.practice_of(office, "endowment")
    product = Endowment(sum_assured=1.0, bonus_on_bonus=office.bonus_on_bonus)
    durations = np.arange(office.term)
    relative_size = (durations > 0) * (1 + past.growth) ** -durations.astype(float)
    # Only the cohorts' relative sizes affect the bonus, and those are the same in every year.
    weights = relative_size * staying(table, "endowment")
    assurance, premiums = _endowment_values(office, table)
    invested = (table["endowment_premium"] - table["endowment_expense"]).tolist()
    years = list(zip(invested, table["death_rate"].tolist(), strict=True))

    cohorts = [Policy() for _ in durations]
    for age_of_office in range(1, past.years + 1):
        for policy, year in zip(cohorts, years, strict=True):
            live_a_past_year(product, policy, practice, *year, past.fund_return)
        cohorts = [Policy(), *cohorts[:-1]]
        bonus, asset_share, added = np.array(
            [(one.bonus, one.asset_share, product.bonus_base(one)) for one in cohorts]
        ).T
        written = (durations > 0) & (durations <= age_of_office)
        excess = asset_share - np.maximum((1 + bonus) * assurance - premiums, 0)
        cost = weights * written * added * assurance
        if office.bonus_by_cohort:
            rate = written * past.bonus_share * np.maximum(excess, 0) / (added * assurance)
        else:
            rate = written * past.bonus_share * max((weights * written) @ excess, 0) / cost.sum()
        bonus = bonus + rate * added
        for policy, declared in zip(cohorts, bonus.tolist(), strict=True):
            policy.bonus = declared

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


def steady_past(office: Assumptions) -> tuple[list[Point], float]:
    """Return the cohorts that the office's history wrote, and its last bonus rate."""
    table, points = policy_years(office), []
    opening, last_bonus_rate = opening_book(office, table)
    for contract, sums in zip(own_contracts(office), opening[:2], strict=True):
        sold = office.costs_of(contract.kind)
        lives = sold.policies * staying(table, contract.kind)
        for d in np.flatnonzero(sums > 0).tolist():
            savings = [column[d] for column in opening[2:] if contract.kind != "term"]
            points.append(Point(contract, d, False, lives[d], sums[d], sold.premium, *savings))
    return points, last_bonus_rate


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
