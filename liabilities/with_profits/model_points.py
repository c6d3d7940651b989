"""A book of any kinds, ages and terms, as model points.

A contract is a kind, a sex, an entry age and a term, which fix its yearly rates. A model point is
the policies of one contract that share a duration, a premium rate, a bonus and an asset share.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.life.products import Endowment, Product, Term, WholeLife
from liabilities.with_profits.assumptions import Assumptions
from modeloffice.errors import KeyProblem
from modeloffice.readers.layouts import Kind

KINDS: dict[str, type[Product]] = {"endowment": Endowment, "whole-life": WholeLife, "term": Term}

YEAR = np.dtype(
    [
        (n, "f8")
        for n in ("death_rate", "valuation_death_rate", "withdrawal_rate", "paying", "expense")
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
    duration: float
    """Years in force at the opening. At 0 it enters in year 1, at -1 in year 2."""
    is_new: bool
    """Whether it is still to be sold, and so responds to the bonus."""
    policies: float
    sum_assured: float
    """The total. The rest are per unit of it."""
    premium: float
    bonus: float = 0.0
    asset_share: float = 0.0
    bonus_rate: float = 0.0


class Contracts:
    """The yearly rates and the price of any contract, on an office's assumptions."""

    def __init__(self, office: Assumptions) -> None:
        self.office = office
        self.years, self.premium = cache(self._years), cache(self._premium)

    def _years(self, contract: Contract) -> NDArray[np.void]:
        office, term = self.office, contract.term
        product = office.costs_of(contract.kind)
        law, table = (
            office.mortality.of_contract(
                contract.entry_age, term, contract.sex, contract.kind != "term"
            ),
            np.zeros(term, YEAR),
        )
        table["death_rate"] = office.mortality.experience * law
        table["valuation_death_rate"] = office.mortality.valuation * law
        table["paying"][: contract.paying] = 1
        table["withdrawal_rate"], table["expense"] = (
            product.withdrawals(term),
            product.expenses(term) * table["paying"],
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


def new_business(contracts: Contracts) -> Iterator[Point]:
    office, sold = contracts.office, []
    for _, one in sorted(office.new_business.classes.items()):
        term = one.term or office.whole_life_end() - one.entry_age
        contract = Contract(one.kind, one.entry_age, term, term)
        premium = contracts.premium(contract) if one.premium is None else one.premium
        sold.append((contract, one.policies, one.sum_assured, premium))
    if not sold and office.book is None:
        products = zip(
            own_contracts(office), (office.endowment, office.term_assurance), strict=True
        )
        sold = [(contract, p.policies, p.sum_assured, p.premium) for contract, p in products]
    for wait in range(office.new_business_years):
        grown = (1 + office.new_business_growth) ** wait
        for contract, policies, size, premium in sold:
            if policies:
                yield Point(contract, -wait, True, policies, policies * size * grown, premium)


def own_contracts(office: Assumptions) -> tuple[Contract, Contract]:
    shape = (office.entry_age, office.term, office.term)
    return Contract("endowment", *shape), Contract("term", *shape)
