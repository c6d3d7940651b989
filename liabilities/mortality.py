"""The rates of death of the life companies."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from modeloffice.compiled import Floats
from modeloffice.contracts import Parameters, Rate, Ratio
from modeloffice.errors import KeyProblem


class Mortality(Parameters):
    """Makeham's law, with force A + B c^age. The default is fitted to A1967-70 ultimate."""

    A: Rate = 2.407e-5
    """The part of the force of mortality that does not depend on age."""
    B: Annotated[float, Field(ge=0, lt=1)] = 1.3678e-5
    """The part that grows with age, at age 0."""
    c: Annotated[float, Field(gt=1, le=1.5)] = 1.12225
    """Its growth factor for each year of age."""
    experience: Ratio = 1.0
    """Actual rates of death, as a multiple of the law's."""
    valuation: Ratio = 1.0
    """Rates of death in the valuation, as a multiple of the law's."""

    def rates(self, entry_age: int, term: int) -> Floats:
        """Return the law's q for each policy year."""
        ages = np.arange(entry_age, entry_age + term)
        return -np.expm1(-self.A - self.B * self.c**ages * (self.c - 1) / math.log(self.c))

    def check(self, entry_age: int, term: int) -> None:
        law = self.rates(entry_age, term)
        highest = law * max(self.experience, self.valuation)
        for offset in np.flatnonzero((law < 0) | (highest >= 1))[:1]:
            raise KeyProblem(
                "mortality",
                f"gives a rate of death of {highest[offset]:.3g} at age {entry_age + offset}. "
                "It must be at least 0 and below 1: change the law, its multiples or the ages.",
            )
