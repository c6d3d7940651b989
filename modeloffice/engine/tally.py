"""Everything that a run keeps of one variant."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.contracts.scratch import Scratch, fresh
from modeloffice.engine import pairs
from modeloffice.engine.distributions import (
    BinnedDistribution,
    Distribution,
    ExactDistribution,
    is_exact,
)
from modeloffice.engine.failures import FailureCounts, Reference
from modeloffice.engine.foresight import GROUPS, count_groups
from modeloffice.engine.moments import Moments
from modeloffice.engine.pool import in_order
from modeloffice.engine.simulation import Outcome, Simulation, threshold_of
from modeloffice.runfile import Settings

WORST_KEPT = 10
_PAIRED_SAMPLE = 10_240


class Worst(NamedTuple):
    lowest_cover: float
    scenario: int
    first_failure: list[int]
    path: Floats
    """Measures by years."""


@dataclass(frozen=True)
class _Summary:
    """The part of a block's tally that must be merged in order."""

    block: Block
    first_failure: NDArray[np.uint16]
    moments: Moments
    pair_moments: Moments | None
    worst: list[Worst]
    limits: Counter[str]
    foresight: NDArray[np.int64]


class Tally:
    def __init__(
        self, simulation: Simulation, settings: Settings, reference: Reference | None
    ) -> None:
        self.measures, self.tests = simulation.measures, simulation.tests
        self.years, self.scenarios = settings.years, settings.scenarios
        self.failures = FailureCounts(
            [test.name for test in self.tests], self.years, reference, settings.antithetic
        )
        self.moments = Moments(len(self.measures), self.years)
        self.limits: Counter[str] = Counter()
        self.statutory_tests = [test for test in self.tests if test.statutory]
        self.foresight = np.zeros(
            (len(self.statutory_tests), self.years + 1, len(GROUPS), 2), np.int64
        )
        self._just_passing = settings.just_passing
        self.worst: list[Worst] = []
        self.pair_moments = Moments(len(self.measures), self.years) if settings.antithetic else None
        # The first scenarios also show how antithetic pairs affect the percentiles.
        self._paths_asked = settings.paths
        kept = min(max(settings.paths, _PAIRED_SAMPLE * settings.antithetic), self.scenarios)
        self.paths = np.empty((len(self.measures), self.years + 1, kept))
        self.exact = is_exact(self.scenarios, self.years, len(self.measures))
        self.percentiles: list[Floats] = []
        self._simulation, self._scratch = simulation, Scratch()
        self._store: Floats | None = None
        self._distributions: list[Distribution]
        count = len(self.measures)
        if self.exact:
            store = fresh((-(-self.scenarios // BLOCK_SIZE), count, self.years + 1, BLOCK_SIZE))
            self._store = store
            self._distributions = [
                ExactDistribution(store, i, self.scenarios) for i in range(count)
            ]
        else:
            self._distributions = [BinnedDistribution(self.years) for _ in range(count)]

    def run(self, block: Block) -> _Summary:
        """Do the work on a block that any thread can do, in any order."""
        into = None if self._store is None else self._store[block.index]
        outcome = self._simulation(block.reusing(self._scratch), into)
        moments = Moments(len(self.measures), self.years)
        moments.set(outcome.measured, outcome.block)
        pair_moments = None
        if block.antithetic:
            pair_moments, measured = Moments(len(self.measures), self.years), outcome.measured
            with np.errstate(all="ignore"):  # Columns beyond the block's size hold anything.
                means = (measured[..., ::2] + measured[..., 1::2]) / 2
            pair_moments.set(means, replace(outcome.block, size=block.size // 2))
        for distribution, values in zip(self._distributions, outcome.measured, strict=True):
            distribution.add(block, values)
        kept = min(block.size, self.paths.shape[2] - block.first)
        if kept > 0:
            self.paths[:, :, block.first : block.first + kept] = outcome.measured[:, :, :kept]
        foresight, insolvent_in = (
            np.empty_like(self.foresight),
            outcome.first_failure[0].astype(float),
        )
        for test, counts in zip(self.statutory_tests, foresight, strict=True):
            sides = outcome.figures[test.measure], threshold_of(test, outcome.figures)
            count_groups(*sides, self._just_passing, insolvent_in, counts)
        worst, limits = self._candidates(outcome), Counter(outcome.limits)
        return _Summary(
            block, outcome.first_failure, moments, pair_moments, worst, limits, foresight
        )

    def _candidates(self, outcome: Outcome) -> list[Worst]:
        # The bar only falls, so a stale reading of it lets through more candidates, never fewer.
        so_far, cover = self.worst, outcome.lowest_cover
        bar = so_far[-1].lowest_cover if len(so_far) == WORST_KEPT else np.inf
        columns = np.flatnonzero(cover <= bar)
        return [
            Worst(
                float(cover[column]),
                outcome.block.first + int(column),
                outcome.first_failure[:, column].tolist(),
                outcome.measured[:, :, column].copy(),
            )
            for column in columns[np.argsort(cover[columns], kind="stable")[:WORST_KEPT]]
        ]

    def merge(self, summary: _Summary) -> None:
        self.failures.add(summary.block, summary.first_failure)
        self.moments.merge(summary.moments)
        if self.pair_moments and summary.pair_moments:
            self.pair_moments.merge(summary.pair_moments)
        self.limits.update(summary.limits)
        self.foresight += summary.foresight
        self.worst = sorted(self.worst + summary.worst, key=lambda one: one[:2])[:WORST_KEPT]

    def finish(self, workers: int) -> None:
        """Work out the percentiles, and free what they rest on."""
        distributions, self._distributions = self._distributions, []
        self._store, self._scratch = None, Scratch()
        counts, sample = self.moments.summary()[0].astype(int).tolist(), self.paths
        self.paths = sample[:, :, : self._paths_asked]

        def percentiles(measure: int) -> Floats:
            effect = pairs.of_percentiles(sample[measure]) if self.pair_moments else 1.0
            return distributions[measure].percentiles(counts[measure], effect)

        self.percentiles = list(in_order(percentiles, range(len(counts)), workers))

    def effect_on_means(self) -> Floats:
        """Return measures by years of the variance of a mean, over that without pairs."""
        deviation = self.moments.summary()[2]
        if self.pair_moments is None:
            return np.ones_like(deviation)
        paired = self.pair_moments.summary()[2]
        return np.nan_to_num(
            2 * (paired / np.where(deviation > 0, deviation, np.nan)) ** 2, nan=1.0
        )
