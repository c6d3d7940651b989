"""The contract of an economy: parameters in, named yearly series out."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts.block import Block
from modeloffice.contracts.parameters import Parameters, StandIn


@dataclass(frozen=True)
class Scenarios:
    """One block of an economy."""

    series: Mapping[str, Floats]
    """Effective yearly rates, as years + 1 rows by BLOCK_SIZE. Returns are NaN in row 0."""
    limits: Mapping[str, Floats] = field(default_factory=dict)
    """For each floor or cap, the number of years in which it applied in each scenario."""


@dataclass(frozen=True)
class YieldCurve:
    """The yield for each term, as a weighted sum of some of an economy's series."""

    factors: tuple[str, ...]
    loadings: tuple[tuple[float, ...], ...]
    """The weights of the factors for a term of 1 year, of 2, and so on. The last goes on."""


ScenarioGenerator: TypeAlias = Callable[[Block], Scenarios]


class Economy(Parameters):
    """The `[economy]` table. Register a subclass in the entry points `modeloffice.economies`."""

    model: str
    """The economic model."""

    @abstractmethod
    def series(self) -> tuple[str, ...]:
        """Name the series that this economy yields when all are asked for."""

    def yields(self, name: str) -> bool:
        """Say whether a series can be had. Some, such as bonds of every term, are not listed."""
        return name in self.series()

    def sample(self, names: Collection[str]) -> Mapping[str, Floats]:
        """Return ten typical years of some series, the same whatever the run's seed and size."""
        generate = self.prepare(10, names)
        parts = [generate(Block(0, index)).series for index in range(8)]
        return {name: np.hstack([part[name] for part in parts]) for name in names}

    def expected_inflation(self) -> tuple[float, ...]:
        """Return the growth of mean prices in each of the first years, with nothing imposed."""
        return growth_of_mean(self.sample(["inflation"])["inflation"])

    def yield_curve(self) -> YieldCurve | None:
        """Return the curve on which bonds of any term are priced, if there is one."""
        return None

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        """List the borrowed inputs that move the wanted series."""
        return ()

    def cautions(self, wanted: Collection[str]) -> tuple[str, ...]:
        """Add to `notes` what matters only to a company that needs these series."""
        return ()

    def notes(self) -> tuple[str, ...]:
        """Say, in whole sentences, what a reader must know before trusting its scenarios."""
        return ()

    def check_size(self, years: int, scenarios: int) -> None:
        """Raise InputError if the economy cannot supply a run of this size."""

    @abstractmethod
    def prepare(self, years: int, wanted: Collection[str]) -> ScenarioGenerator:
        """Return a function, safe to call from many threads, that yields at least `wanted`."""


def growth_of_mean(rates: Floats) -> tuple[float, ...]:
    """From rates by years and scenarios, return the yearly growth of their mean index."""
    index = np.cumprod(1 + rates[1:], axis=0).mean(axis=1)
    return tuple(np.round(index / np.append(1, index[:-1]) - 1, 6).tolist())
