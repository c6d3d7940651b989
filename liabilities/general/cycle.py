"""The underwriting cycle: the log of premium rates, year by year."""

import math

import numpy as np

from liabilities.general.assumptions import Cycle
from modeloffice.compiled import Floats, steps
from modeloffice.contracts import Block


class Swings:
    def __init__(self, cycle: Cycle, is_random: bool, years: int) -> None:
        self.start, self.years = cycle.start, years
        first = 2 * cycle.persistence * math.cos(2 * math.pi / cycle.period)
        second = -(cycle.persistence**2)
        new_share = (1 + second) * ((1 - second) ** 2 - first**2) / (1 - second)
        self._weights = np.array([first, second])
        self._deviation = cycle.deviation * math.sqrt(new_share) * is_random
        self.variances = np.cumsum(np.square(self._echoes(0.0, self._deviation)[:-1]))
        self.foreseen = self._echoes(cycle.start, cycle.start)[1:]
        """By year, the path with no new swing."""

    def _echoes(self, before: float, last: float) -> Floats:
        found, (first, second) = [before, last], self._weights
        for _ in range(self.years):
            found.append(first * found[-1] + second * found[-2])
        return np.array(found)

    def draw(self, block: Block) -> Floats:
        level, shocks = block.empty(self.years + 1), block.empty(self.years + 1)
        if self._deviation:
            block.normal("general.cycle", self.years, into=shocks[1:])
            shocks[1:] *= self._deviation
        else:
            shocks.fill(0)
        level[0] = self.start
        steps.autoregress(level, shocks, self._weights, 1, self.years)
        return level
