"""The kernels that draw losses one by one. A cell is a scenario's year, counted row by row."""

from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats, exp, inlined, kernel, log
from modeloffice.compiled.draws import State, fill_uniform

Cells: TypeAlias = NDArray[np.int32]


class Urn(NamedTuple):
    """Chen and Asau's guide table, with which a pick takes no longer from many than from few."""

    cumulative: Floats
    guide: Cells

    @classmethod
    def of(cls, weights: Floats) -> Self:
        cumulative = np.cumsum(weights)
        cumulative /= cumulative[-1]
        starts = np.arange(2 * len(weights)) / (2 * len(weights))
        return cls(cumulative, np.searchsorted(cumulative, starts).astype(np.int32))


@inlined
def _pick(cumulative: Floats, guide: Cells, uniform: float) -> int:
    place: int = guide[min(int(uniform * len(guide)), len(guide) - 1)]
    while cumulative[place] < uniform:
        place += 1
    return place


@kernel
def poisson_cells(uniforms: Floats, cumulative: Floats) -> Cells:
    """Return the cell of each loss. A loop over each count would mispredict its branch."""
    counts = np.zeros(uniforms.shape)
    for year in range(len(uniforms)):
        _count(uniforms[year], cumulative, counts[year])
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
def picked_rows(stream: State, count: int, urn: Urn, rows: Floats) -> Floats:
    """Return the columns of rows that are picked at random."""
    found, (cumulative, guide) = np.empty((rows.shape[1], count)), urn
    fill_uniform(stream, found[0])
    places = np.empty(count, np.int32)
    for i in range(count):
        places[i] = _pick(cumulative, guide, found[0, i])
    for i in range(count):
        for column in range(len(found)):
            found[column, i] = rows[places[i], column]
    return found


@kernel
def period_losses(
    uniforms: Floats, urn: Urn, firsts: NDArray[np.intp], losses: Floats
) -> tuple[Cells, Floats]:
    periods, total, (cumulative, guide) = np.empty(len(uniforms), np.int32), 0, urn
    for cell in range(len(uniforms)):
        periods[cell] = picked = _pick(cumulative, guide, uniforms[cell])
        total += firsts[picked + 1] - firsts[picked]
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
