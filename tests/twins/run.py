"""A whole run in plain NumPy: scenarios, a company and the tallies."""

from itertools import islice

import numpy as np

from modeloffice.contracts import BLOCK_SIZE, PERCENTILES
from modeloffice.contracts.block import blocks
from modeloffice.tallies.intervals import percentile_ranks


def batches(settings, blocks_at_once):
    remaining = blocks(settings.seed, settings.scenarios)
    while batch := list(islice(remaining, blocks_at_once)):
        yield batch


def run(settings, simulate, project, blocks_at_once):
    """Return the scenarios failed by each year, the kept paths, and each measure's summary."""
    count, kept = settings.scenarios, {}
    for batch in batches(settings, blocks_at_once):
        figures = project(simulate(batch), batch)
        first = batch[0].first
        last = min(first + len(batch) * BLOCK_SIZE, count)
        for name, rows in figures.items():
            if name not in kept:
                kept[name] = np.empty((len(rows), count))
            kept[name][:, first:last] = rows[:, : last - first]

    assets, owed, required = kept["assets"], kept["liabilities"], kept["statutory_liabilities"]
    failed = {
        test: np.logical_or.accumulate(assets < threshold).sum(axis=1)
        for test, threshold in (("insolvent", owed), ("in_trouble", required))
    }
    kept["working_capital"] = assets - owed
    kept["assets_to_liabilities"] = assets / np.where(owed > 0, owed, np.nan)
    kept["assets_to_statutory"] = assets / np.where(owed > 0, required, np.nan)
    worst = np.argsort(np.fmin.reduce(kept["assets_to_liabilities"]))[:10]
    paths = {
        name: (rows[:, : settings.paths].T.copy(), rows[:, worst]) for name, rows in kept.items()
    }
    return failed, paths, {name: [summary(row) for row in rows] for name, rows in kept.items()}


def summary(row):
    # Sorting is several times quicker than np.percentile at this many levels.
    row.sort()
    known = row[: np.searchsorted(row, np.nan)]
    if not len(known):
        return None
    position = np.array(PERCENTILES) / 100 * (len(known) - 1)
    before = position.astype(int)
    low, high = known[before], known.take(before + 1, mode="clip")
    interval = known.take(percentile_ranks(len(known)), mode="clip")
    return known.mean(), known.std(), low + (position - before) * (high - low), interval
