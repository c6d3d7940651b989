"""Everything that a run keeps of one variant."""

import json
from collections import Counter
from typing import Any

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.runfile import Settings
from modeloffice.tallies import antithetic_pairs
from modeloffice.tallies.collecting import WORST_KEPT, Collector, Summary, Worst
from modeloffice.tallies.distributions import Arrays, is_exact
from modeloffice.tallies.failures import FailureCounts, Reference
from modeloffice.tallies.foresight import GROUPS
from modeloffice.tallies.moments import Moments
from modeloffice.tallies.outcome import Simulator
from modeloffice.threads import in_order


class Tally:
    def __init__(
        self,
        simulation: Simulator,
        settings: Settings,
        reference: Reference | None,
        may_sieve: bool = True,
    ) -> None:
        self.measures, self.tests = simulation.measures, simulation.tests
        self.years, self.scenarios = settings.years, settings.scenarios
        count, names = len(self.measures), [test.name for test in self.tests]
        self.blocks_done, self.blocks = 0, -(-self.scenarios // BLOCK_SIZE)
        self.failures = FailureCounts(names, self.years, reference, settings.antithetic)
        self.moments = Moments(count, self.years)
        self.pair_moments = Moments(count, self.years) if settings.antithetic else None
        self.limits: Counter[str] = Counter()
        self.statutory_tests = [test for test in self.tests if test.statutory]
        self.foresight = np.zeros(
            (len(self.statutory_tests), self.years + 1, len(GROUPS), 2), np.int64
        )
        self.worst: list[Worst] = []
        self.exact = is_exact(self.scenarios, self.years, count)
        self.collector: Collector | None = Collector(
            simulation, settings, range(self.blocks), may_sieve
        )
        """None once the tally is finished, and `paths` and `percentiles` are filled."""
        self.paths = self.collector.paths[:, :, : settings.paths]
        self.percentiles: list[Floats] = []

    @property
    def has_every_block(self) -> bool:
        return self.blocks_done == self.blocks

    def merge(self, summary: Summary) -> None:
        self.failures.add(summary.block, summary.first_failure)
        self.moments.merge(summary.moments)
        if self.pair_moments and summary.pair_moments:
            self.pair_moments.merge(summary.pair_moments)
        self.limits.update(summary.limits)
        self.foresight += summary.foresight
        self.worst = sorted(self.worst + summary.worst, key=lambda one: one[:2])[:WORST_KEPT]
        if self.collector and len(self.worst) == WORST_KEPT:
            self.collector.bar = self.worst[-1].lowest_cover
        self.blocks_done += 1

    def finish(self, workers: int) -> None:
        """Work out the percentiles, and free what they rest on. A sieve may raise `Missed`."""
        if self.collector is None:
            return
        distributions, sample = self.collector.distributions, self.collector.paths
        counts, self.collector = self.moments.summary()[0].astype(int).tolist(), None

        def percentiles(measure: int) -> Floats:
            effect = antithetic_pairs.of_percentiles(sample[measure]) if self.pair_moments else 1.0
            return distributions[measure].percentiles(counts[measure], effect)

        self.percentiles = list(in_order(percentiles, range(len(counts)), workers))

    def effect_on_means(self) -> Floats:
        """Return measures by years of the variance of a mean, over that without pairs."""
        deviation = self.moments.summary()[2]
        if self.pair_moments is None:
            return np.ones_like(deviation)
        ratio = self.pair_moments.summary()[2] / np.where(deviation > 0, deviation, np.nan)
        return np.nan_to_num(2 * ratio**2, nan=1.0)

    def _running_totals(self) -> dict[str, Any]:
        paired = {"pair_moments": self.pair_moments.state} if self.pair_moments else {}
        return {
            "moments": self.moments.state,
            "foresight": self.foresight,
            **paired,
            **self.failures.totals(),
        }

    def export(self) -> Arrays:
        """Return all that `restore` needs. No block may be running."""
        facts = {
            "done": self.blocks_done,
            "limits": self.limits,
            "worst": [one[:3] for one in self.worst],
        }
        found = self._running_totals() | {"facts": np.array(json.dumps(facts))}
        found["worst_paths"] = np.array([one.path for one in self.worst])
        if self.collector is None:
            return found | {"paths": self.paths, "percentiles": np.array(self.percentiles)}
        return found | dict(self.collector.export(self.blocks_done))

    def restore(self, arrays: Arrays) -> None:
        for name, total in self._running_totals().items():
            total[:] = arrays[name]
        facts = json.loads(str(arrays["facts"]))
        self.blocks_done, self.limits = facts["done"], Counter(facts["limits"])
        described = zip(facts["worst"], arrays["worst_paths"], strict=True)
        self.worst = [
            Worst(cover, scenario, first, path) for (cover, scenario, first), path in described
        ]
        if "percentiles" in arrays:
            self.collector, self.paths, self.percentiles = (
                None,
                arrays["paths"],
                list(arrays["percentiles"]),
            )
        elif self.collector:
            self.collector.absorb(0, arrays)
