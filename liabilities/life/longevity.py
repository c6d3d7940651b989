"""Mortality that improves at random, as in Lee and Carter (1992)."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from liabilities.life.records import Basis, Office, Row
from modeloffice.compiled import Floats
from modeloffice.contracts import Block, Count, Parameters
from modeloffice.formulas import exp, formula

SHOWN_AGE = 75


class Longevity(Parameters):
    """The log of the odds of death at age x moves by b(x) times the change in an index, k."""

    first_age: Annotated[Count, Field(le=120)]
    """The age of the first sensitivity."""
    sensitivities: Annotated[tuple[Annotated[float, Field(ge=-1, le=1)], ...], Field(min_length=1)]
    """b, for each age in turn. Younger and older ages have the first and the last."""
    drift: Annotated[float, Field(ge=-20, le=20)] = 0.0
    """The mean yearly change in k. Leave it out to keep a basis's own improvement."""
    deviation: Annotated[float, Field(ge=0, le=20)]
    """The standard deviation of that change."""
    drift_error: Annotated[float, Field(ge=0, le=20)] = 0.0
    """The standard error of the drift. Each scenario draws its own."""
    random: bool = True
    """Whether the risk is on. If false, k follows its drift."""

    @property
    def is_random(self) -> bool:
        return self.random and bool(self.deviation or self.drift_error)

    def at(self, ages: Any) -> Floats:
        places = np.clip(ages - self.first_age, 0, len(self.sensitivities) - 1)
        found: Floats = np.array(self.sensitivities)[places]
        return found

    def draw(self, block: Block, years: int) -> Floats:
        """Return k less its drift, by years from 0."""
        index = block.normal("life.longevity", years + 1)
        trend = self.drift_error * index[0]
        index[0] = 0
        for year in range(1, years + 1):
            index[year] = index[year - 1] + trend + self.deviation * index[year]
        return index


def multiples(death_rate: float, shift: float) -> tuple[float, float]:
    """Return what multiplies the chances of dying and of living, if the log odds move so far."""
    odds = exp(shift)
    living = 1 / (1 + death_rate * (odds - 1))
    return odds * living, living


@formula
def measure_change(office: Office, sensitivity: float) -> None:
    office.mortality_change = exp(sensitivity * office.mortality_index) - 1


@formula
def a_year_younger(
    annuity: Row, older: Row, lives: Row, older_lives: Row, basis: Basis, node: Any
) -> None:
    """`lives` is the chance of outliving the track, as a multiple of the expected chance."""
    surviving = multiples(node.death_rate, node.sensitivity * basis.mortality_index)[1]
    annuity.value = 1 + node.carried * surviving * basis.discount * older.value
    lives.value = surviving * older_lives.value
