"""Sums up each block, and holds the part of its outcome that can arrive in any order."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.contracts.scratch import Scratch, fresh
from modeloffice.runfile import Settings
from modeloffice.tallies.distributions import (
    BinnedDistribution,
    Distribution,
    ExactDistribution,
    is_exact,
)
from modeloffice.tallies.foresight import GROUPS, count_groups
from modeloffice.tallies.moments import Moments
from modeloffice.tallies.outcome import Outcome, Simulator, threshold_of

Arrays: TypeAlias = Mapping[str, NDArray[Any]]

WORST_KEPT = 10
# The first scenarios also show how antithetic pairs affect the percentiles.
_PAIRED_SAMPLE = 10_240
_SCRATCH = Scratch()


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

    def __init__(self, simulation: Simulator, settings: Settings, span: range) -> None:
        self._simulation, self._settings, self._first = simulation, settings, span.start
        count, rows = len(simulation.measures), settings.years + 1
        kept = min(max(settings.paths, _PAIRED_SAMPLE * settings.antithetic), settings.scenarios)
        self.paths = np.empty(
            (count, rows, max(min(kept, span.stop * BLOCK_SIZE) - span.start * BLOCK_SIZE, 0))
        )
        self.bar = np.inf
        """A scenario whose lowest A/L is above this cannot be among the worst."""
        self._store: Floats | None = None
        self._bins: list[BinnedDistribution] = []
        if is_exact(settings.scenarios, settings.years, count):
            self._store = fresh((len(span), count, rows, BLOCK_SIZE))
        else:
            self._bins = [BinnedDistribution(settings.years) for _ in range(count)]

    def distributions(self) -> Sequence[Distribution]:
        if (store := self._store) is None:
            return self._bins
        return [
            ExactDistribution(store, i, self._settings.scenarios) for i in range(store.shape[1])
        ]

    def run(self, block: Block) -> Summary:
        """Any thread can do this, for the blocks in any order."""
        place = block.index - self._first
        outcome = self._simulation(
            block.reusing(_SCRATCH), None if self._store is None else self._store[place]
        )
        for bins, values in zip(self._bins, outcome.measured, strict=False):
            bins.add(block, values)
        paths = self.paths[:, :, place * BLOCK_SIZE : place * BLOCK_SIZE + block.size]
        paths[:] = outcome.measured[:, :, : paths.shape[2]]
        moments, pair_moments = Moments.of(outcome.measured, outcome.block), None
        if block.antithetic:
            with np.errstate(all="ignore"):  # Columns beyond the block's size hold anything.
                means = (outcome.measured[..., ::2] + outcome.measured[..., 1::2]) / 2
            pair_moments = Moments.of(means, replace(outcome.block, size=block.size // 2))
        worst, limits = self._candidates(outcome), Counter(outcome.limits)
        return Summary(
            block,
            outcome.first_failure,
            moments,
            pair_moments,
            worst,
            limits,
            self._foresight(outcome),
        )

    def _foresight(self, outcome: Outcome) -> NDArray[np.int64]:
        tests = [test for test in self._simulation.tests if test.statutory]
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
        found: dict[str, NDArray[Any]] = {"paths": self.paths[:, :, : blocks * BLOCK_SIZE]}
        if self._store is not None:
            found["values"] = self._store[:blocks]
        for place, bins in enumerate(self._bins):
            found[f"bins_{place}"], found[f"extremes_{place}"] = bins.export()
        return found

    def absorb(self, first_block: int, arrays: Arrays) -> None:
        paths = arrays["paths"]
        self.paths[:, :, first_block * BLOCK_SIZE :][:, :, : paths.shape[2]] = paths
        if self._store is not None:
            values = arrays["values"]
            self._store[first_block : first_block + len(values)] = values
        for place, bins in enumerate(self._bins):
            bins.absorb(arrays[f"bins_{place}"], arrays[f"extremes_{place}"])
