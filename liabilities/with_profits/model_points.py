"""A book of any kinds, ages and terms, laid out for the kernels in `point_kernels`.

A contract is a kind, a sex, an entry age and a term, which fix its yearly rates. A model point is
the policies of one contract that share a duration, a premium rate, a bonus and an asset share.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.history import OpeningBook, staying
from modeloffice.compiled import Floats
from modeloffice.errors import KeyProblem
from modeloffice.readers.layouts import Kind

ENDOWMENT, WHOLE_LIFE, TERM = range(3)
_KINDS = {"endowment": ENDOWMENT, "whole-life": WHOLE_LIFE, "term": TERM}

YEAR = np.dtype(
    [
        (n, "f8")
        for n in ("death_rate", "valuation_death_rate", "withdrawal_rate", "paying", "expense")
    ]
)
CONTRACT = np.dtype(
    [(name, "i8") for name in ("kind", "term", "paying", "first_year", "first_point", "end_point")]
    + [("zillmer", "f8")]
)
POINT = np.dtype(
    [("duration", "i8"), ("is_new", "i8")]
    + [
        (n, "f8")
        for n in ("policies", "sum_assured", "premium", "bonus", "asset_share", "bonus_rate")
    ]
)


@dataclass(frozen=True, order=True)
class Contract:
    kind: Kind
    entry_age: int
    term: int
    paying: int
    """Years for which premiums are paid."""
    sex: str = "M"


class Point(NamedTuple):
    contract: Contract
    duration: int
    """Whole years in force at the opening. At 0 it enters in year 1, at -1 in year 2."""
    is_new: bool
    """Whether it is still to be sold, and so responds to the bonus."""
    policies: float
    sum_assured: float
    """The total. The rest are per unit of it."""
    premium: float
    bonus: float = 0.0
    asset_share: float = 0.0
    bonus_rate: float = 0.0


class Book(NamedTuple):
    contracts: NDArray[np.void]
    years: NDArray[np.void]
    points: NDArray[np.void]


class Contracts:
    """The yearly rates and the price of any contract, on an office's assumptions."""

    def __init__(self, office: Assumptions) -> None:
        self.office = office
        self.years, self.premium = cache(self._years), cache(self._premium)

    def _years(self, contract: Contract) -> NDArray[np.void]:
        office, term = self.office, contract.term
        product = office.term_assurance if contract.kind == "term" else office.endowment
        law, table = (
            office.mortality.rates(contract.entry_age, term, contract.sex),
            np.zeros(term, YEAR),
        )
        table["death_rate"] = office.mortality.experience * law
        table["valuation_death_rate"] = office.mortality.valuation * law
        table["paying"][: contract.paying] = 1
        table["withdrawal_rate"], table["expense"] = (
            product.withdrawals(term),
            product.expenses(term),
        )
        return table

    def _premium(self, contract: Contract) -> float:
        basis, table, is_term = self.office.pricing, self.years(contract), contract.kind == "term"
        v = 1 / (1 + (basis.non_profit_interest if is_term else basis.with_profits_interest))
        reached = np.cumprod([1, *(v * (1 - table["death_rate"]))])
        benefits = v * reached[:-1] @ table["death_rate"] + (0 if is_term else reached[-1])
        income = reached[:-1] @ (table["paying"] - table["expense"])
        if income <= 0:
            raise KeyProblem(
                ("term_assurance" if is_term else "endowment", "initial_expense"),
                f"expenses take all the premiums of a {contract.term}-year policy, so it "
                "cannot be priced. Lower them, or give its premium.",
            )
        return float((1 + basis.loading) * benefits / income)


def lay_out(contracts: Contracts, points: Iterable[Point]) -> Book:
    office, rows, tables = contracts.office, [], [np.zeros(0, YEAR)]
    ordered = sorted(points, key=lambda point: point[:3])
    first_year = first_point = 0
    for contract, own in groupby(ordered, lambda point: point.contract):
        end = first_point + len(list(own))
        product = office.term_assurance if contract.kind == "term" else office.endowment
        shape = (_KINDS[contract.kind], contract.term, contract.paying)
        rows.append((*shape, first_year, first_point, end, product.zillmer))
        tables.append(contracts.years(contract))
        first_year, first_point = first_year + contract.term, end
    listed = np.array([point[1:] for point in ordered], POINT)
    return Book(np.array(rows, CONTRACT), np.concatenate(tables), listed)


def steady_past(
    office: Assumptions, table: NDArray[np.void], opening: OpeningBook
) -> Iterator[Point]:
    """Yield the cohorts that the office's history wrote."""
    endowment, term = _own_contracts(office)
    lives = office.endowment.policies * staying(table, "endowment")
    term_lives = office.term_assurance.policies * staying(table, "term")
    for d in range(1, office.term):
        if opening.endowments[d] > 0:
            savings = (opening.bonus[d], opening.asset_share[d], opening.bonus_rate[d])
            yield Point(
                endowment,
                d,
                False,
                lives[d],
                opening.endowments[d],
                office.endowment.premium,
                *savings,
            )
        if opening.term_assurances[d] > 0:
            yield Point(
                term,
                d,
                False,
                term_lives[d],
                opening.term_assurances[d],
                office.term_assurance.premium,
            )


def new_business(contracts: Contracts) -> Iterator[Point]:
    office, sold = contracts.office, []
    for _, one in sorted(office.new_business.classes.items()):
        term = one.term or office.final_age - one.entry_age
        contract = Contract(one.kind, one.entry_age, term, term)
        premium = contracts.premium(contract) if one.premium is None else one.premium
        sold.append((contract, one.policies, one.sum_assured, premium))
    if not sold and office.book is None:
        products = zip(
            _own_contracts(office), (office.endowment, office.term_assurance), strict=True
        )
        sold = [(contract, p.policies, p.sum_assured, p.premium) for contract, p in products]
    for wait in range(office.new_business_years):
        grown = (1 + office.new_business_growth) ** wait
        for contract, policies, size, premium in sold:
            if policies:
                yield Point(contract, -wait, True, policies, policies * size * grown, premium)


def _own_contracts(office: Assumptions) -> tuple[Contract, Contract]:
    shape = (office.entry_age, office.term, office.term)
    return Contract("endowment", *shape), Contract("term", *shape)


def exits(book: Book, years: int) -> Floats:
    """List the policies and the rate of each group that enters or leaves, in the kernel's order."""
    lives, listed = book.points["policies"].copy(), [np.empty((0, 2))]
    owner = np.repeat(book.contracts, book.contracts["end_point"] - book.contracts["first_point"])
    for year in range(1, years + 1):
        duration = book.points["duration"] + year - 1
        listed.append(np.outer(lives[duration == 0], [1, 0]))
        live = (duration >= 0) & (duration < owner["term"])
        rates = book.years[(owner["first_year"] + duration)[live]]
        q, w = rates["death_rate"], rates["withdrawal_rate"]
        listed.append(
            np.column_stack((lives[live] * q, q, lives[live] * (1 - q) * w, w)).reshape(-1, 2)
        )
        lives[live] *= (1 - q) * (1 - w)
    return np.concatenate(listed)
