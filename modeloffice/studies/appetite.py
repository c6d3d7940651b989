"""The chances that the risk appetite limits, for the cases that a study tries."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modeloffice.contracts import Block
from modeloffice.engine.jobs import Bench, batched
from modeloffice.results.estimate import Estimate
from modeloffice.runfile import Variant
from modeloffice.studies import estimates
from modeloffice.studies.projections import Laboratory, first_failure

COLUMNS = ["variant", "case", "setting", "test", "year", "probability", "low", "high"]

Risk = tuple[str, int]
"""A test, and the years within which it may be failed."""


def limits(lab: Laboratory, horizon: int) -> dict[Risk, float]:
    """Return the highest chance allowed of each. Proxies reach only to the `horizon`."""
    reach, found = horizon if lab.proxies else lab.settings.years, dict[Risk, float]()
    for test, own in (lab.settings.appetite or {}).items():
        for one in own:
            if one.ruin and (year := one.horizon or lab.settings.years) <= reach:
                found[test, year] = min(one.ruin, found.get((test, year), 1))
    return found


def chances(
    lab: Laboratory, variants: Iterable[Variant], risks: Collection[Risk], fresh: bool = False
) -> Iterator[dict[Risk, Estimate]]:
    """Yield each variant's, of the tests that it has."""
    for some in batched(variants, lab.most_together()):
        if not risks:
            yield from ({} for _ in some)
            continue
        work = partial(_first_failures, [test for test, _ in risks])
        by_block = lab.map(some, max(year for _, year in risks), work, fresh=fresh)
        for blocks in zip(*by_block, strict=True):
            first = {test: np.concatenate([one[test] for one in blocks]) for test in blocks[0]}
            yield {
                (test, year): estimates.chance(first[test] <= year, lab.antithetic)
                for test, year in risks
                if test in first
            }


def rows(
    lab: Laboratory,
    cases: Mapping[tuple[str, str, str], Variant],
    horizon: int,
    fresh: bool = False,
) -> Iterator[tuple[Any, ...]]:
    """Each case is under its variant, name and setting. The variant as it stands has no name."""
    found = chances(lab, cases.values(), limits(lab, horizon), fresh)
    for case, own in zip(cases, found, strict=True):
        yield from ((*case, *risk, *chance) for risk, chance in own.items())


def _first_failures(
    tests: Sequence[str], bench: Bench, block: Block
) -> list[dict[str, NDArray[np.uint16]]]:
    return [
        {
            test.name: first_failure(bench, outcome, test.name, place).copy()
            for test in bench.simulations[place].tests
            if test.name in tests
        }
        for place, outcome in enumerate(bench.outcomes(block))
    ]
