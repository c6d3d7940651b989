"""The classes of policy that the office sells."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from liabilities.life.behaviour import Sales
from modeloffice.compiled import Floats
from modeloffice.contracts import Amount, Count, Parameters, Rate, Ratio, Share
from modeloffice.contracts.parameters import BelowOne, listed
from modeloffice.errors import KeyProblem
from modeloffice.readers.layouts import Kind, PolicyFile

Policies = Annotated[float, Field(ge=0, le=1e9)]
SumAssured = Annotated[Amount, Field(gt=0)]
InitialExpense = Annotated[float, Field(ge=0, le=3)]
ByDuration = Annotated[tuple[BelowOne, ...], BeforeValidator(listed), Field(min_length=1)]


def _by_duration(values: tuple[float, ...], years: int) -> list[float]:
    return [values[min(year, len(values) - 1)] for year in range(years)]


class Product(Parameters):
    """One class of policy, with level yearly premiums."""

    policies: Policies = 1000
    """New policies each year, in the past and while the office is open."""
    sum_assured: SumAssured = 10_000
    """Mean sum assured of the policies sold in year 1."""
    premium: Share = 0.0353
    """Yearly office premium per unit of sum assured."""
    initial_expense: InitialExpense = 0.51
    """Expenses of the first year, as a share of the premium."""
    renewal_expense: ByDuration = (0.08,)
    """Expenses of each later year, over the premium; or a list from year 2."""
    withdrawal_rate: ByDuration = (0.01,)
    """Share of the survivors who withdraw at each year-end but the last; or a list by year."""
    zillmer: Share = 0.025
    """Zillmer allowance per unit of sum assured."""

    def expenses(self, term: int) -> Floats:
        """Return each policy year's expenses, as a share of the premium."""
        return np.array([self.initial_expense, *_by_duration(self.renewal_expense, term - 1)])

    def withdrawals(self, term: int) -> Floats:
        return np.array([*_by_duration(self.withdrawal_rate, term - 1), 0.0])


def _with_default(name: str, value: float) -> Any:
    """Give a field of Product another default, keeping its description."""
    return Field(default=value, description=Product.model_fields[name].description)


class TermAssurance(Product):
    """Non-profit term assurances, which have no surrender value."""

    policies: Policies = _with_default("policies", 100)
    sum_assured: SumAssured = _with_default("sum_assured", 30_000)
    premium: Share = _with_default("premium", 0.0044)
    withdrawal_rate: ByDuration = _with_default("withdrawal_rate", 0.05)
    zillmer: Share = _with_default("zillmer", 0.0)


class NewClass(Parameters):
    """New policies of one kind, age and term. Whole-life policies have the endowments' costs."""

    kind: Kind
    """An "endowment" or "whole-life" with profits, or a non-profit "term"."""
    entry_age: Annotated[Count, Field(le=100)]
    """Age at entry."""
    term: Annotated[Count, Field(ge=1, le=100)] | None = None
    """The term, unless it is whole-life."""
    policies: Policies
    """New policies each year."""
    sum_assured: SumAssured
    """Their mean sum assured in year 1."""
    premium: Share | None = None
    """Yearly premium per unit of sum assured. By default it follows from `pricing`."""

    @model_validator(mode="after")
    def _term_suits_kind(self) -> Self:
        if (self.term is None) != (self.kind == "whole-life"):
            raise KeyProblem("term", "must be given, except for a whole-life policy.")
        return self


class NewBusiness(Sales):
    classes: dict[str, NewClass] = {}  # noqa: RUF012 - pydantic copies a default
    """What is sold, by name. By default, the same policies as in the past."""


class Pricing(Parameters):
    """Premiums that are not given pay for the benefits and expenses on this basis."""

    with_profits_interest: Rate = 0.02
    """The rate for with-profits policies. It is low, to leave room for bonuses."""
    non_profit_interest: Rate = 0.03
    """The rate for term assurances."""
    loading: Ratio = 0.0
    """A share added to the premium."""


class BookFile(PolicyFile):
    """The policies in force, in place of those of `history`."""

    leave_out: bool = False
    """Whether to run without the rows that cannot be modelled, and list them."""
    past_bonus_rate: Share = 0.03
    """The last bonus rate; also that of every past year, where bonuses must be derived."""
    part_years: bool = True
    """Whether a duration counts as it is given, rather than to the nearest year."""
    cap_after_expenses: bool = True
    """Whether net premiums are capped at the office premium less its expenses, or at all of it."""
    backs_term_reserves: bool = True
    """Whether the opening assets include the reserves of the term assurances."""
