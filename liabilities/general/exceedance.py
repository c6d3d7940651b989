"""The losses that catastrophes exceed once in so many years, before and after their programme."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from liabilities.general.losses import CompoundLosses, recoveries
from liabilities.general.occurrences import PeriodTable
from liabilities.general.sampling import Cells
from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Disclosure
from modeloffice.contracts.tails import worst_share
from modeloffice.readers.file_cache import Keyed

RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 200, 250, 500, 1000)
_MOST_ROWS, _FEWEST_ROWS, _LOSSES_DRAWN = 250, 50, 2e6
_CURVES = "Gross", "Net"


def tables(events: CompoundLosses) -> Iterator[Disclosure]:
    layers = tuple(one.model_dump_json() for one in events.layers)
    yield from _tables(Keyed(events, (events.sources, tuple(events.perils), layers)))


@lru_cache(maxsize=32)
def _tables(keyed: Keyed[CompoundLosses]) -> tuple[Disclosure, ...]:
    events = keyed.value
    if len(events.sources) == 1 and isinstance(table := events.sources[0], PeriodTable):
        weights, periods = table.weights, [one for one in RETURN_PERIODS if one <= table.periods]
        years = _by_year(events, table.cells, table.losses, 0 * table.cells, len(weights))
        basis = f"They rank the table's own {table.periods:,} years."
    else:
        years, periods = _simulated(events), list(RETURN_PERIODS)
        weights = np.ones(years.shape[-1])
        basis = f"They rank {len(weights):,} simulated years, so the rarest are the least exact."
    note = (
        f"{basis} A tail mean is the mean of the years that are at least so bad. Net is after the "
        "catastrophe layers alone, and leaves out their premiums. Amounts are in year 1's money."
    )
    found = []
    titles = "A year's largest catastrophe (OEP)", "A year's total catastrophes (AEP)"
    for title, both in zip(titles, years, strict=True):
        points = [_points(one, weights, periods) for one in both]
        columns = {name: own[0] for name, own in zip(_CURVES, points, strict=True)}
        columns |= {f"{name} tail mean": own[1] for name, own in zip(_CURVES, points, strict=True)}
        listed: dict[str, list[Any]] = {"Once in so many years": periods, **columns}
        found.append(Disclosure(title, listed, note, money=tuple(columns), curves=_CURVES))
    return tuple(found)


def _points(losses: Floats, weights: Floats, periods: Sequence[int]) -> list[list[float]]:
    order, found = np.argsort(-losses, kind="stable"), list[list[float]]([[], []])
    for period in periods:
        places, parts = worst_share(losses[order], 1 / period, weights[order])
        found[0].append(float(losses[order[places]].min()))
        found[1].append(float((parts * losses[order[places]]).sum()))
    return found


def _simulated(events: CompoundLosses) -> Floats:
    frequency = sum(one.frequency for one in events.sources)
    rows = int(np.clip(_LOSSES_DRAWN / (1 + frequency * BLOCK_SIZE), _FEWEST_ROWS, _MOST_ROWS))
    found = []
    for index in range(rows // 10):
        block = Block(0, index)
        drawn = [
            (cells + span.start * BLOCK_SIZE, losses, np.full(len(cells), peril))
            for span, peril, cells, losses in events.occurrences(block, "exceedance", np.ones(10))
        ]
        cells, losses, perils = map(np.concatenate, zip(*drawn, strict=True))
        # No peril's losses come before another's in the year.
        order = np.argsort(cells + block.stream("order").random(len(cells)))
        found.append(_by_year(events, cells[order], losses[order], perils[order], 10 * BLOCK_SIZE))
    return np.concatenate(found, axis=-1)


def _by_year(
    events: CompoundLosses, cells: Cells, losses: Floats, perils: Cells, count: int
) -> Floats:
    """Return each year's largest loss and its total, each gross and net. Losses are in order."""
    net, firsts = losses.copy(), np.searchsorted(cells, cells)
    for layer, covered in zip(events.layers, events.covered, strict=True):
        own = np.clip(losses - layer.retention, 0, layer.width) * covered[perils]
        earlier = np.cumsum(own) - own
        earlier -= earlier[firsts]
        net -= layer.share * (recoveries(layer, earlier + own) - recoveries(layer, earlier))
    found = np.zeros((2, 2, count))
    for way, amounts in enumerate((losses, net)):
        np.maximum.at(found[0, way], cells, amounts)
        np.add.at(found[1, way], cells, amounts)
    return found
