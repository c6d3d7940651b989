"""Hardy's (2001) lognormal returns in two regimes, which change from month to month."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from modeloffice.compiled import Floats, kernel
from modeloffice.contracts import Parameters
from modeloffice.economies.parts.market import Market

_MONTHS = 12
_Mean: TypeAlias = Annotated[float, Field(gt=-0.1, lt=0.1)]
_Deviation: TypeAlias = Annotated[float, Field(ge=0, lt=0.3)]
_Chance: TypeAlias = Annotated[float, Field(gt=0, le=1)]


class Regimes(Parameters):
    """The defaults are the American Academy of Actuaries' (2005), for US equities."""

    means: tuple[_Mean, _Mean] = (0.010675, -0.013616)
    """The mean of a month's log return in each regime."""
    deviations: tuple[_Deviation, _Deviation] = (0.034126, 0.060858)
    """Its standard deviation."""
    leaving: tuple[_Chance, _Chance] = (0.039219, 0.193709)
    """The chance of leaving each regime in a month."""

    def stationary(self) -> Floats:
        return np.array([one / sum(self.leaving) for one in self.leaving[::-1]])

    def year(self) -> Floats:
        """Return chances, by opening regime, next year's, and the months spent in the first."""
        leaving = np.array(self.leaving)[:, None]
        chances = np.zeros((2, 2, _MONTHS + 1))
        chances[[0, 1], [0, 1], 0] = 1
        for _ in range(_MONTHS):
            chances[:, 0] = np.roll(chances[:, 0], 1, axis=1)
            chances = chances * (1 - leaving) + (chances * leaving)[:, ::-1]
        return chances

    def moments(self) -> tuple[Floats, Floats]:
        """Return the mean and the variance of a year's log return, by those months."""
        first = np.arange(_MONTHS + 1.0)
        months = np.column_stack((first, _MONTHS - first))
        return months @ self.means, months @ np.square(self.deviations)

    def log_of_mean(self) -> float:
        """Return the log of what 1 is expected to grow to in a year."""
        means, variances = self.moments()
        return float(np.log(self._months() @ np.exp(means + variances / 2)))

    def _months(self) -> Floats:
        chances: Floats = self.stationary() @ self.year().sum(axis=1)
        return chances

    def draw(self, market: Market) -> tuple[Floats, Floats]:
        """Return the mean and the deviation of each year's log return, given its regimes."""
        means, variances = self.moments()
        if market.plan.deterministic:
            return market.sum(float(self._months() @ means)), market.sum(0.0)
        drawn = market.sum(0.0), market.sum(0.0)
        opening = market.block.uniform("hull-white.opening_regime", 1)[0] > self.stationary()[0]
        below = np.cumsum(self.year().reshape(2, -1), axis=1)
        uniforms = market.uniforms("hull-white.regimes")
        _spend_months(below, uniforms, opening.astype(np.int64), means, np.sqrt(variances), *drawn)
        return drawn


@kernel
def _spend_months(
    below: Floats,
    uniforms: Floats,
    regimes: NDArray[np.int64],
    means: Floats,
    deviations: Floats,
    drawn_means: Floats,
    drawn_deviations: Floats,
) -> None:
    """One uniform settles a whole year: its months in each regime, and where it ends."""
    for year in range(1, len(uniforms)):
        for s in range(len(regimes)):
            chances, outcome = below[regimes[s]], 0
            for place in range(len(chances) - 1):
                outcome += chances[place] < uniforms[year, s]
            regimes[s], months = divmod(outcome, _MONTHS + 1)
            drawn_means[year, s], drawn_deviations[year, s] = means[months], deviations[months]
