"""Rates of death by sex, age, duration and calendar year."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liabilities.life.improvement import Scale
from liabilities.life.longevity import Longevity
from liabilities.life.tracks import Life
from liabilities.mortality import HIGHEST_RATE, Mortality
from modeloffice.compiled import Floats


@dataclass(frozen=True)
class Rates:
    men: Mortality
    women: Mortality
    years_younger: int = 0
    """Women have the rates of an age this much below their own."""
    improvement: float = 0.0
    years_improved: float = 0.0
    """By the first projection year."""
    scales: tuple[Scale, Scale] | None = None
    """For men and women, in place of one rate of improvement."""
    longevity: Longevity | None = None

    @property
    def improves(self) -> bool:
        drifts = self.longevity is not None and self.longevity.drift != 0
        return self.improvement != 0 or self.scales is not None or drifts

    def sensitivities(self, life: Life) -> Floats:
        if self.longevity is None or not self.longevity.is_random:
            return np.zeros(life.years)
        return self.longevity.at(self._ages_in_table(life))

    def _ages_in_table(self, life: Life) -> NDArray[np.int64]:
        return life.age - self._basis(life.sex)[1] + np.arange(life.years)

    def _basis(self, sex: str) -> tuple[Mortality, int]:
        return (self.women, self.years_younger) if sex == "F" else (self.men, 0)

    def alike(self, life: Life) -> Life:
        period = self._basis(life.sex)[0].select_period(life.sex)
        entry_age = max(life.entry_age, life.age - period)
        return life._replace(entry_age=entry_age, year=life.year * self.improves)

    def ages(self, sex: str) -> range:
        """Return the ages that have rates, up to the first at which nobody survives the year."""
        basis, younger = self._basis(sex)
        ages = basis.ages(sex)
        rates = basis.rates(ages.start, len(ages), sex, ultimate=True)
        is_certain = rates * max(basis.experience, basis.valuation) >= 1
        stop = ages[int(is_certain.argmax())] if is_certain.any() else ages.stop
        return range(ages.start + younger if basis.path_for(sex) else 0, stop + younger)

    def dies_out(self, sex: str) -> bool:
        basis, younger = self._basis(sex)
        return self.ages(sex).stop < basis.ages(sex).stop + younger

    def of(self, life: Life) -> tuple[Floats, Floats]:
        """Ages past the end of a table, which only the padding of a track reaches, repeat it."""
        basis, younger = self._basis(life.sex)
        life, stop = self.alike(life), basis.ages(life.sex).stop
        done, age = life.age - life.entry_age, min(life.age - younger, stop - 1)
        known = min(life.years, stop - age)
        rates = basis.rates(age - done, done + known, life.sex, after=done)
        rates = np.pad(rates, (0, life.years - known), "edge")
        years = np.maximum(self.years_improved + life.year + np.arange(life.years), 0)
        rates = rates * (1 - self.improvement) ** years
        if self.scales:
            rates = rates * self.scales[life.sex == "F"].factors(self._ages_in_table(life), years)
        if trend := self.longevity:
            odds = np.exp(trend.at(self._ages_in_table(life)) * trend.drift * years)
            rates = rates * odds / (1 + rates * (odds - 1))
        real, valued = (
            np.minimum(rates * m, HIGHEST_RATE) for m in (basis.experience, basis.valuation)
        )
        return real, valued
