"""A whole run in plain NumPy: scenarios, a company and the tallies."""

from itertools import islice

import numpy as np

from modeloffice.contracts import BLOCK_SIZE
from modeloffice.contracts.block import blocks
from modeloffice.engine.intervals import PERCENTILES


def batches(settings, blocks_at_once):
    remaining = blocks(settings.seed, settings.scenarios)
    while batch := list(islice(remaining, blocks_at_once)):
        yield batch


def run(settings, simulate, project, blocks_at_once):
    """Return the scenarios failed by each year, and each measure's mean and percentiles."""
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
    position = np.array(PERCENTILES) / 100 * (count - 1)
    before = position.astype(int)
    summaries = {}
    for name, rows in kept.items():
        mean = rows.mean(axis=1)
        # Sorting is several times quicker than np.percentile at this many levels.
        rows.sort(axis=1)
        low, high = rows[:, before], rows[:, np.minimum(before + 1, count - 1)]
        summaries[name] = mean, low + (position - before) * (high - low)
    return failed, summaries
