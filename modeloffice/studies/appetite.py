"""The chances that the risk appetite limits, for the options that a study puts forward."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modeloffice.contracts import Block
from modeloffice.engine.jobs import Bench, batched
from modeloffice.runfile import Variant
from modeloffice.studies import estimates
from modeloffice.studies.projections import Laboratory, first_failure

COLUMNS = ["variant", "case", "setting", "test", "year", "probability", "low", "high"]


def rows(
    lab: Laboratory,
    cases: Mapping[tuple[str, str, str], Variant],
    horizon: int,
    fresh: bool = False,
) -> Iterator[tuple[Any, ...]]:
    """Each case is under its variant, name and setting. Proxies reach only to the `horizon`."""
    reach, appetite = horizon if lab.proxies else lab.settings.years, lab.settings.appetite or {}
    asked = [
        (test, year)
        for test, limits in appetite.items()
        for limit in limits
        if limit.ruin and (year := limit.horizon or lab.settings.years) <= reach
    ]
    for some in batched(cases, lab.most_together()) if asked else ():
        variants, years = [cases[one] for one in some], max(year for _, year in asked)
        work = partial(_first_failures, [test for test, _ in asked])
        by_block = lab.map(variants, years, work, fresh=fresh)
        for case, blocks in zip(some, zip(*by_block, strict=True), strict=True):
            for test, year in (one for one in asked if one[0] in blocks[0]):
                failed = np.concatenate([block[test] for block in blocks]) <= year
                yield (*case, test, year, *estimates.chance(failed, lab.antithetic))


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
