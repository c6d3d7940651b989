"""Finds how many scenarios a run needs for the precision that it asks for."""

import logging

import numpy as np
from numpy.typing import NDArray

from modeloffice.contracts import Block
from modeloffice.contracts.block import blocks
from modeloffice.engine.jobs import Bench, Job, Workers
from modeloffice.engine.simulation import company_of
from modeloffice.runfile import Run
from modeloffice.tallies import antithetic_pairs, intervals
from modeloffice.tallies.core_measures import CORE_TESTS


def sized(run: Run, workers: Workers) -> Run:
    """Return the run with the fewest whole blocks that make both core tests precise enough.

    The rule is tested on complete runs of first blocks, so the workers cannot affect it.
    """
    settings = run.settings
    if settings.precision is None:
        return run
    for variant in run.variants:
        company_of(variant, run.origin)
    logging.getLogger("modeloffice").info("Finding how many scenarios that precision needs.")
    job = Job(run.variants, settings.years, run.origin, _failures)
    sums, done, widest = 0, 0, 1.0
    for size, more in workers.map(
        job, blocks(settings.seed, settings.most_scenarios, settings.antithetic)
    ):
        sums, done = more + sums, done + size  # type: ignore[assignment]
        failed, squares, pair_squares = np.asarray(sums)
        effect = (
            antithetic_pairs.of_sums(failed, squares, pair_squares, done)
            if settings.antithetic
            else 1.0
        )
        low, high = intervals.wilson(failed, done, effect)
        if (widest := float((high - low).max() / 2)) <= settings.precision:
            break
    else:
        logging.getLogger("modeloffice").warning(
            "The precision reached is %.3g, not %g, at most_scenarios = %d. Raise that.",
            *(widest, settings.precision, done),
        )
    return run.of_size(done)


def _failures(bench: Bench, block: Block) -> tuple[int, NDArray[np.int64]]:
    failed = [one.first_failure[: len(CORE_TESTS)] <= bench.years for one in bench.outcomes(block)]
    even = np.pad(np.array(failed, np.int8), ((0, 0), (0, 0), (0, block.size % 2)))
    return block.size, antithetic_pairs.square_sums(even)
