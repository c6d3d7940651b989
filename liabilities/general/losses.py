"""Draws large losses and catastrophes, and what excess of loss recovers of them."""

import numpy as np
from numpy.typing import NDArray

from liabilities.general.lines import LargeLosses
from modeloffice.compiled import Floats, exp, kernel, log
from modeloffice.compiled.draws import State, fill_uniform
from modeloffice.contracts import Block


class CompoundLosses:
    def __init__(self, losses: LargeLosses, source: str, random: bool) -> None:
        from scipy.special import pdtr

        self.losses, self.source, self.random = losses, source, random
        most = losses.frequency + 10 * np.sqrt(losses.frequency) + 25
        self._cumulative = np.append(pdtr(np.arange(most), losses.frequency), 2.0)

    def draw(self, block: Block, years: int, into: Floats | None = None) -> Floats:
        """Return losses and recoveries in year 1's money, each as years by scenarios."""
        totals, p = block.empty(2, years) if into is None else into, self.losses
        if not self.random:
            totals[0], totals[1] = p.expected()
            return totals
        _draw(
            block.uniform(f"{self.source}.count", years),
            self._cumulative,
            block.state(f"{self.source}.size"),
            (p.smallest, p.shape, (p.smallest / p.largest) ** p.shape, *p.layer()),
            totals,
        )
        return totals


@kernel
def _draw(
    uniforms: Floats,
    cumulative: Floats,
    stream: State,
    sizes: tuple[float, float, float, float, float],
    totals: Floats,
) -> None:
    smallest, shape, cut_off, retention, limit = sizes
    counts = np.empty(uniforms.shape[1])
    for year in range(len(uniforms)):
        _count(uniforms[year], cumulative, counts)
        losses = np.empty(int(counts.sum()))
        fill_uniform(stream, losses)
        for i in range(len(losses)):
            losses[i] = log(1 - losses[i] * (1 - cut_off)) * (-1 / shape)
        for i in range(len(losses)):
            losses[i] = smallest * exp(losses[i])
        _total(losses, _owners(counts, len(losses)), retention, limit, totals[:, year])


@kernel
def _count(uniforms: Floats, cumulative: Floats, counts: Floats) -> None:
    """Invert the Poisson distribution, a step at a time so that it vectorises."""
    highest = uniforms.max()
    counts[:] = 0.0
    for step in cumulative:
        if step >= highest:
            return
        for s in range(len(counts)):
            counts[s] += 1.0 if uniforms[s] > step else 0.0


@kernel
def _owners(counts: Floats, total: int) -> NDArray[np.int32]:
    """Return the scenario of each loss. A loop over each count would mispredict its branch."""
    owners, place = np.zeros(total + 1, np.int32), 0
    for count in counts:
        place += int(count)
        owners[place] += 1
    for i in range(1, total):
        owners[i] += owners[i - 1]
    return owners


@kernel
def _total(
    losses: Floats, owners: NDArray[np.int32], retention: float, limit: float, totals: Floats
) -> None:
    totals[:] = 0.0
    for i in range(len(losses)):
        s = np.uint32(owners[i])
        totals[0, s] += losses[i]
        totals[1, s] += min(max(losses[i] - retention, 0.0), limit)
