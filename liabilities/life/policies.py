"""What a company hands to the office: its products, and the policies of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from liabilities.life.products import Product
from liabilities.life.tracks import DeathRates
from modeloffice.compiled import Floats


@dataclass(frozen=True)
class Policies:
    """A column for each fact. Times are in years from the valuation date, or from a later sale."""

    number: NDArray[np.int64]
    """The company's own, by which it knows a policy again."""
    count: Floats
    start: NDArray[np.int64]
    """The year-end at which it is sold, or 0 if it is in force."""
    enters: NDArray[np.bool_]
    responds: NDArray[np.bool_]
    """Whether its sales follow the bonus."""
    is_female: NDArray[np.bool_]
    age: Floats
    duration: Floats
    end: Floats
    free_date: Floats
    """The first of them, or NaN."""
    premium: Floats
    """The yearly amount."""
    premium_frequency: Floats
    premium_end: Floats
    is_paid_up: NDArray[np.bool_]
    income_frequency: Floats
    escalation: Floats
    bonus: Floats
    asset_share: Floats
    bonus_rate: Floats
    terms: Floats
    """A column for each of the product's terms."""

    @classmethod
    def of(cls, terms: Floats, **columns: Any) -> Self:
        """Spread single values over all the policies. What is left out does not apply."""
        usual: dict[str, Any] = dict.fromkeys(("enters", "responds", "is_female"), False)
        usual |= dict.fromkeys(("premium", "escalation", "bonus", "asset_share", "bonus_rate"), 0.0)
        usual |= {"start": 0, "free_date": np.nan, "is_paid_up": False}
        usual |= {"premium_frequency": 1.0, "income_frequency": 12.0}
        given = (usual | columns).items()
        return cls(terms=terms, **{name: np.broadcast_to(one, len(terms)) for name, one in given})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = (one.name for one in fields(cls))
        return cls(**{n: np.concatenate([getattr(part, n) for part in parts]) for n in names})

    def __len__(self) -> int:
        return len(self.number)

    def taken(self, places: NDArray[Any]) -> Self:
        return replace(self, **{one.name: getattr(self, one.name)[places] for one in fields(self)})

    def in_order(self, last: NDArray[np.int64]) -> NDArray[np.int64]:
        """Put those that end last first, in an order that does not depend on the one given."""
        rest = (getattr(self, one.name) for one in fields(self)[1:-1])
        return np.lexsort((*self.terms.T, *rest, self.age, self.is_female, -(self.start + last)))


@dataclass(frozen=True)
class Line:
    """A product as one office runs it. Each default means that the thing is absent."""

    name: str
    kind: type[Product]
    policies: Policies
    mortality: DeathRates
    with_profits: bool
    net_premium: bool
    floors_reserves: bool
    death_time: float
    """How far through a year its deaths are paid. It is the same for all of an office's."""
    lapse_rates: tuple[float, ...] = (0.0,)
    """By policy year. The last goes on."""
    paid_up_lapse_rates: tuple[float, ...] | None = None
    premium_expenses: tuple[float, ...] = (0.0,)
    reserves_expenses: bool = True
    """Whether the valuation takes them off the premium."""
    expense_inflation: float = 0.0
    zillmer: float = 0.0
    free_date_every: float = np.inf
    annuitants: DeathRates | None = None
    """The mortality that prices an annuity at maturity."""
    final_age: int = 0
    """Where such an annuity stops."""
    tax_group: int = 0
    has_upkeep: bool = False
    """Whether it has expenses for each policy."""
    counts_premiums: bool = True
    """Whether it has premiums to come that the reserve allows for."""


Practice = Mapping[str, float]
"""Fields of a product's row in the tables that can change without the book being laid out again."""
