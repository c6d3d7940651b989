"""The three ways in which losses come one by one: Pareto sizes, an event table, a period table."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from liabilities.general import sampling
from liabilities.general.sampling import Cells, Urn
from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import LossReading

if TYPE_CHECKING:
    import pandas as pd

Drawer = Callable[[slice], tuple[Cells, Floats]]
"""From the next span of years, each loss's cell in those years by scenarios, and its size."""
Spectrum = NDArray[np.complex128]


class Source(ABC):
    frequency: float
    largest: float
    steps = 2048
    """How finely a layer is cut to price it."""

    @abstractmethod
    def excess(self, levels: Floats) -> Floats:
        """Return a year's mean total of what its losses exceed each level by."""

    @abstractmethod
    def log_chance_within(self, level: float) -> float:
        """Return the log of the chance that no loss of a year exceeds a level."""

    @abstractmethod
    def deviation(self) -> float:
        """Return that of a year's total."""

    @abstractmethod
    def spectrum(self, retention: float, limit: float, step: float, damping: Floats) -> Spectrum:
        """Return the Fourier transform of a year's total in a layer, on a damped grid of steps.

        An amount between two points is shared between them so as to keep its mean.
        """

    @abstractmethod
    def drawer(self, block: Block, name: str, numbers: Floats) -> Drawer:
        """`numbers` has a multiple of a Poisson source's frequency for each year."""

    @cached_property
    def mean(self) -> float:
        return float(self.excess(np.zeros(1))[0])


class _Poisson(Source):
    @abstractmethod
    def _sizes(self, block: Block, name: str) -> Callable[[int], Floats]: ...

    def spectrum(self, retention: float, limit: float, step: float, damping: Floats) -> Spectrum:
        points = np.minimum(step * np.arange(math.ceil(limit / step) + 1), limit)
        reaching = -np.diff(self.excess(retention + points)) / step
        rates = -np.diff(reaching, prepend=0, append=0)
        return np.exp(np.fft.rfft(rates * damping[: len(rates)], len(damping)))

    def drawer(self, block: Block, name: str, numbers: Floats) -> Drawer:
        uniforms, sizes = block.uniform(f"{name}.count", len(numbers)), self._sizes(block, name)
        counts = _poisson_tables(tuple((self.frequency * numbers).tolist()))

        def draw(span: slice) -> tuple[Cells, Floats]:
            cells = sampling.poisson_cells(uniforms[span], counts[span])
            return cells, sizes(len(cells))

        return draw


@lru_cache(maxsize=256)
def _poisson_tables(means: tuple[float, ...]) -> Floats:
    from scipy.special import pdtr

    counts = np.arange(max(means) + 10 * math.sqrt(max(means)) + 25)
    return np.column_stack([pdtr(counts, np.array(means)[:, None]), np.full(len(means), 2.0)])


@dataclass(frozen=True)
class Pareto(_Poisson):
    frequency: float
    smallest: float
    largest: float
    shape: float

    @property
    def _cut_off(self) -> float:
        return float((self.smallest / self.largest) ** self.shape)

    def _limited_mean(self, caps: Floats, power: int = 1) -> Floats:
        """Return the mean of a power of the smaller of a loss and each cap."""
        spans = np.log(np.clip(caps, self.smallest, self.largest) / self.smallest)
        gap = power - self.shape
        above = power * (np.expm1(gap * spans) / gap if gap else spans)
        above -= self._cut_off * np.expm1(power * spans)
        found: Floats = np.minimum(caps, self.smallest) ** power * (1 + above / (1 - self._cut_off))
        return found

    def excess(self, levels: Floats) -> Floats:
        whole = self._limited_mean(np.array([math.inf]))
        return self.frequency * (whole - self._limited_mean(levels))

    def log_chance_within(self, level: float) -> float:
        beyond = (self.smallest / min(max(level, self.smallest), self.largest)) ** self.shape
        return float(-self.frequency * (beyond - self._cut_off) / (1 - self._cut_off))

    def deviation(self) -> float:
        return math.sqrt(self.frequency * self._limited_mean(np.array([math.inf]), 2)[0])

    def _sizes(self, block: Block, name: str) -> Callable[[int], Floats]:
        stream, terms = block.state(f"{name}.size"), (self.smallest, self.shape, self._cut_off)
        return lambda count: sampling.pareto_sizes(stream, count, *terms)


class EventTable(_Poisson):
    """Each event comes a Poisson number of times, and costs its exposure times a beta variable."""

    def __init__(self, table: "pd.DataFrame") -> None:
        columns = table[["rate", "mean", "deviation", "exposure"]].to_numpy(np.float64).T
        self.rates, self.means, self.deviations, exposures = columns
        self.frequency, self._urn = float(self.rates.sum()), Urn.of(self.rates)
        # Each point of a layer costs a pass over the table.
        self.steps = int(np.clip(2e6 / len(table), 32, self.steps))
        self._varies = varies = self.deviations > 0
        tops = np.where(varies, exposures, self.means)
        part, spread = self.means[varies] / tops[varies], self.deviations[varies] / tops[varies]
        self._events = np.column_stack([tops, np.zeros((len(tops), 2))])
        self._events[varies, 1:] = (
            np.array([part, 1 - part]) * (part * (1 - part) / spread**2 - 1)
        ).T
        self.largest = float(self._events[:, 0].max())

    def _beyond(self, level: float, by_size: bool = False) -> Floats:
        """Return each event's chance of exceeding a level, or the part of its mean that does."""
        from scipy.special import betainc

        chances = (self._events[:, 0] > level).astype(np.float64)
        is_unsure = self._varies & (chances > 0) & (level > 0)
        tops, alphas, betas = self._events[is_unsure].T
        chances[is_unsure] = betainc(betas, alphas + by_size, 1 - level / tops)
        return chances

    def excess(self, levels: Floats) -> Floats:
        each = (
            self.means * self._beyond(level, True) - level * self._beyond(level)
            for level in np.minimum(levels, self.largest)
        )
        return np.array([(self.rates * one).sum() for one in each])

    def log_chance_within(self, level: float) -> float:
        return -float((self.rates * self._beyond(level)).sum())

    def deviation(self) -> float:
        return math.sqrt((self.rates * (self.means**2 + self.deviations**2)).sum())

    def _sizes(self, block: Block, name: str) -> Callable[[int], Floats]:
        streams = block.state(f"{name}.event"), block.state(f"{name}.size")
        return lambda count: sampling.event_sizes(*streams, count, self._urn, self._events)


class PeriodTable(Source):
    """Each year is one of a catastrophe model's simulated years, with all of its losses."""

    def __init__(self, table: "pd.DataFrame") -> None:
        _, firsts, cells = np.unique(table["period"], return_index=True, return_inverse=True)
        self.cells, self.losses = cells.astype(np.int32), table["loss"].to_numpy(np.float64, True)
        listed = table["weight"].to_numpy(np.float64)[firsts]
        self.weights = np.append(listed, max(1 - math.fsum(listed), 0))
        """Each period's chance. The last stands for all those without a loss."""
        self.periods, self._urn = int(table.attrs["periods"]), Urn.of(self.weights)
        self._firsts = np.append(firsts, [len(cells)] * 2)
        self._worst = np.append(np.maximum.reduceat(self.losses, firsts), 0)
        self.frequency, self.largest = float(listed[cells].sum()), float(self.losses.max())

    def _totals(self, retention: float, limit: float = math.inf) -> Floats:
        in_layer = np.clip(self.losses - retention, 0, limit)
        return np.bincount(self.cells, in_layer, len(self.weights)).astype(np.float64)

    def excess(self, levels: Floats) -> Floats:
        return np.array([(self.weights * self._totals(level)).sum() for level in levels])

    def log_chance_within(self, level: float) -> float:
        return math.log1p(-min(math.fsum(self.weights[self._worst > level]), 1 - 1e-16))

    def deviation(self) -> float:
        """It is the sample's, as Oasis reports it."""
        variance = (self.weights * (self._totals(0) - self.mean) ** 2).sum()
        return math.sqrt(variance * self.periods / max(self.periods - 1, 1))

    def spectrum(self, retention: float, limit: float, step: float, damping: Floats) -> Spectrum:
        size = len(damping)
        below, part = np.divmod(np.minimum(self._totals(retention, limit) / step, size - 2), 1)
        chances = np.bincount(below.astype(np.intp), self.weights * (1 - part), size)
        chances += np.bincount(below.astype(np.intp) + 1, self.weights * part, size)
        return np.fft.rfft(chances * damping)

    def drawer(self, block: Block, name: str, numbers: Floats) -> Drawer:
        uniforms = block.uniform(f"{name}.period", len(numbers)).reshape(-1)
        return lambda span: sampling.period_losses(
            uniforms[span.start * BLOCK_SIZE : span.stop * BLOCK_SIZE],
            *(self._urn, self._firsts, self.losses),
        )


def of_table(path: str, reading: LossReading) -> Source:
    return read_once(_of_table, path, ("path",), Keyed(reading, reading.model_dump_json()))


def _of_table(path: str, reading: Keyed[LossReading]) -> Source:
    from modeloffice.readers import loss_tables

    table = loss_tables.read(path, reading.value)
    return PeriodTable(table) if "period" in table else EventTable(table)
