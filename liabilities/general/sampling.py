"""The kernels that draw losses one by one. A cell is a scenario's year, counted row by row."""

from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats, exp, kernel, log
from modeloffice.compiled.draws import State, fill_beta, fill_uniform

Cells: TypeAlias = NDArray[np.int32]


class Urn(NamedTuple):
    """Chen and Asau's guide table, with which a pick takes no longer from many than from few."""

    cumulative: Floats
    guide: Cells

    @classmethod
    def of(cls, weights: Floats) -> Self:
        cumulative = np.cumsum(weights)
        cumulative /= cumulative[-1]
        starts = np.linspace(0, 1 - 1e-15, 2 * len(weights) + 1)
        return cls(cumulative, np.searchsorted(cumulative, starts).astype(np.int32))


@kernel
def _picked(urn: Urn, uniforms: Floats) -> Cells:
    """Short passes with no branch let the processor wait for many far-off entries at once."""
    places, (cumulative, guide) = np.empty(len(uniforms), np.int32), urn
    for i in range(len(places)):
        places[i] = guide[np.uint32(uniforms[i] * (len(guide) - 1))]
    for i in range(len(places)):
        places[i] += cumulative[np.uint32(places[i])] < uniforms[i]
    for i in range(len(places)):
        while cumulative[np.uint32(places[i])] < uniforms[i]:
            places[i] += 1
    return places


@kernel
def poisson_cells(uniforms: Floats, cumulative: Floats) -> Cells:
    """Return the cell of each loss. A loop over each count would mispredict its branch."""
    counts = np.zeros(uniforms.shape)
    for year in range(len(uniforms)):
        _count(uniforms[year], cumulative[year], counts[year])
    cells, place = np.zeros(int(counts.sum()) + 1, np.int32), 0
    for count in counts.ravel():
        place += int(count)
        cells[place] += 1
    for i in range(1, place):
        cells[i] += cells[i - 1]
    return cells[:place]


@kernel
def _count(uniforms: Floats, cumulative: Floats, counts: Floats) -> None:
    """Invert the Poisson distribution, a step at a time so that it vectorises."""
    highest = uniforms.max()
    for step in cumulative:
        if step >= highest:
            return
        for s in range(len(counts)):
            counts[s] += 1.0 if uniforms[s] > step else 0.0


@kernel
def pareto_sizes(stream: State, count: int, smallest: float, shape: float, cut: float) -> Floats:
    losses = np.empty(count)
    fill_uniform(stream, losses)
    for i in range(count):
        losses[i] = log(1 - losses[i] * (1 - cut)) * (-1 / shape)
    for i in range(count):
        losses[i] = smallest * exp(losses[i])
    return losses


@kernel
def event_sizes(picks: State, spreads: State, count: int, urn: Urn, events: Floats) -> Floats:
    """Each row of `events` has the greatest loss, and the two shapes of its beta distribution."""
    room, losses = np.empty((3, count)), np.empty(count)
    fill_uniform(picks, losses)
    places = _picked(urn, losses)
    for i in range(count):
        for column in range(3):
            room[column, i] = events[np.uint32(places[i]), column]
    fill_beta(spreads, room[1], room[2], losses)
    for i in range(count):
        losses[i] *= room[0, i]
    return losses


@kernel
def period_losses(
    uniforms: Floats, urn: Urn, firsts: NDArray[np.intp], losses: Floats
) -> tuple[Cells, Floats]:
    periods, total = _picked(urn, uniforms), 0
    for period in periods:
        total += firsts[period + 1] - firsts[period]
    cells, sizes, place = np.empty(total, np.int32), np.empty(total), 0
    for cell, period in enumerate(periods):
        for i in range(firsts[period], firsts[period + 1]):
            cells[place], sizes[place] = cell, losses[i]
            place += 1
    return cells, sizes


@kernel
def add_up(cells: Cells, losses: Floats, retention: float, limit: float, totals: Floats) -> None:
    """Add the part of each loss that lies in a layer to its cell's total."""
    for i in range(len(losses)):
        totals[np.uint32(cells[i])] += min(max(losses[i] - retention, 0.0), limit)
