"""Sums up each block, and holds the part of its outcome that can arrive in any order."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.runfile import Settings
from modeloffice.tallies.distributions import (
    Arrays,
    BinnedDistribution,
    Distribution,
    WholeDistribution,
    is_exact,
)
from modeloffice.tallies.foresight import GROUPS, count_groups
from modeloffice.tallies.moments import Moments
from modeloffice.tallies.outcome import Outcome, Simulator, threshold_of
from modeloffice.tallies.sieve import ROOM, SievedDistribution

WORST_KEPT = 10
# The first scenarios also show how antithetic pairs affect the percentiles.
_PAIRED_SAMPLE = 10_240


def bytes_a_year(settings: Settings, measures: int) -> int:
    """Return about what the distributions of a variant's measures take."""
    return 8 * measures * min(settings.scenarios, ROOM)


class Worst(NamedTuple):
    lowest_cover: float
    scenario: int
    first_failure: list[int]
    path: Floats
    """Measures by years."""


@dataclass(frozen=True)
class Summary:
    """The part of a block's tally that must be merged in order."""

    block: Block
    first_failure: NDArray[np.uint16]
    moments: Moments
    pair_moments: Moments | None
    worst: list[Worst]
    limits: Counter[str]
    foresight: NDArray[np.int64]


class Collector:
    """The distributions and kept paths of a run of blocks, numbered `span`."""

    def __init__(
        self, simulation: Simulator, settings: Settings, span: range, may_sieve: bool = False
    ) -> None:
        self._tests, self._settings, self._first = simulation.tests, settings, span.start
        count, rows = len(simulation.measures), settings.years + 1
        kept = min(max(settings.paths, _PAIRED_SAMPLE * settings.antithetic), settings.scenarios)
        self.paths = np.empty(
            (count, rows, max(min(kept, span.stop * BLOCK_SIZE) - span.start * BLOCK_SIZE, 0))
        )
        self.bar = np.inf
        """A scenario whose lowest A/L is above this cannot be among the worst."""
        first = span.start * BLOCK_SIZE
        size = min(span.stop * BLOCK_SIZE, settings.scenarios) - first

        def distribution() -> Distribution:
            if not is_exact(settings.scenarios, settings.years, count):
                return BinnedDistribution(settings.years)
            if may_sieve and size > ROOM:
                return SievedDistribution(settings.years, size, settings.antithetic)
            return WholeDistribution(settings.years, first, size)

        self.distributions = [distribution() for _ in range(count)]

    def take(self, outcome: Outcome) -> Summary:
        """Any thread can do this, for the blocks in any order."""
        block, place = outcome.block, outcome.block.index - self._first
        for distribution, values in zip(self.distributions, outcome.measured, strict=True):
            distribution.add(block, values)
        paths = self.paths[:, :, place * BLOCK_SIZE : place * BLOCK_SIZE + block.size]
        paths[:] = outcome.measured[:, :, : paths.shape[2]]
        moments, pair_moments = Moments.of(outcome.measured, outcome.block), None
        if block.antithetic:
            with np.errstate(all="ignore"):  # Columns beyond the block's size hold anything.
                means = (outcome.measured[..., ::2] + outcome.measured[..., 1::2]) / 2
            pair_moments = Moments.of(means, replace(outcome.block, size=block.size // 2))
        worst, limits = self._candidates(outcome), Counter(outcome.limits)
        return Summary(
            Block(block.seed, block.index, block.size, block.antithetic),
            outcome.first_failure,
            moments,
            pair_moments,
            worst,
            limits,
            self._foresight(outcome),
        )

    def _foresight(self, outcome: Outcome) -> NDArray[np.int64]:
        tests = [test for test in self._tests if test.statutory]
        found = np.empty((len(tests), self._settings.years + 1, len(GROUPS), 2), np.int64)
        insolvent_in = outcome.first_failure[0].astype(float)
        for test, counts in zip(tests, found, strict=True):
            sides = outcome.figures[test.measure], threshold_of(test, outcome.figures)
            count_groups(*sides, self._settings.just_passing, insolvent_in, counts)
        return found

    def _candidates(self, outcome: Outcome) -> list[Worst]:
        # The bar only falls, so a stale reading of it lets through more candidates, never fewer.
        cover = outcome.lowest_cover
        columns = np.flatnonzero(cover <= self.bar)
        return [
            Worst(
                float(cover[column]),
                outcome.block.first + int(column),
                outcome.first_failure[:, column].tolist(),
                outcome.measured[:, :, column].copy(),
            )
            for column in columns[np.argsort(cover[columns], kind="stable")[:WORST_KEPT]]
        ]

    def export(self, blocks: int) -> Arrays:
        """Return what its first blocks gave, which must be all that it has run."""
        found = {"paths": self.paths[:, :, : blocks * BLOCK_SIZE]}
        for place, distribution in enumerate(self.distributions):
            own = distribution.export(blocks * BLOCK_SIZE)
            found |= {f"{place}_{name}": one for name, one in own.items()}
        return found

    def absorb(self, first_block: int, arrays: Arrays) -> None:
        paths, first = arrays["paths"], first_block * BLOCK_SIZE
        self.paths[:, :, first:][:, :, : paths.shape[2]] = paths
        for place, distribution in enumerate(self.distributions):
            names = (name for name in arrays if name.startswith(f"{place}_"))
            distribution.absorb(first, {name.partition("_")[2]: arrays[name] for name in names})
