"""The contract of an economy: parameters in, named yearly series out."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from modeloffice.compiled import Floats, steps
from modeloffice.contracts.block import Block
from modeloffice.contracts.parameters import Disclosure, Parameters, StandIn
from modeloffice.curves.credit import CreditTables
from modeloffice.curves.rows import CurveRows
from modeloffice.curves.spot import SpotCurve

CREDIT_CYCLE = "default_multiple"
"""The series of each year's downgrades and defaults, as a multiple of their usual rates."""
OPTIONS = (
    *((expiry, 0) for expiry in (1, 5, 10, 20, 30)),
    *((1, 9), (5, 5), (5, 15), (10, 10), (10, 20), (20, 10)),
)
"""The expiries and tenors of the options by which scenarios are tested. Tenor 0 is on equities."""
RISK_NEUTRAL = (
    "The scenarios are risk-neutral. They price guarantees, and are not a forecast: a failure "
    'rate, a capital or a percentile from them means nothing. Use measure = "real-world" for those.'
)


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
    levels: tuple[tuple[float, ...], ...] = ()
    """If there are any, the force of a spot rate is its level plus the weighted sum of the
    factors' forces. There is a row of terms for each year from 0, and the last goes on."""
    quoted: tuple[int, ...] = ()
    """The terms that are not interpolated, if any are."""

    @classmethod
    def of_spot_rates(
        cls,
        factors: tuple[str, ...],
        loadings: Floats,
        levels: Floats,
        quoted: tuple[int, ...] = (),
    ) -> Self:
        weights, rest = (tuple(map(tuple, rows.tolist())) for rows in (loadings, levels))
        return cls(factors, weights, rest, quoted)

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats]:
        levels = np.array(self.levels, np.float64).reshape(-1, len(self.loadings))
        return np.array(self.loadings, np.float64), levels

    def rows(self, series: Mapping[str, Floats], block: Block | None = None) -> CurveRows:
        """Lay out the curve in some scenarios for compiled code, in the memory of any block."""
        given = [np.require(series[name], np.float64, ["C", "W"]) for name in self.factors]
        if len(given) == 1 and not self.levels:
            return CurveRows(given[0][None], *self._arrays)
        shape = len(given), *given[0].shape
        factors = block.empty(*shape[:2]) if block else np.empty(shape)
        for rows, rates in zip(factors, given, strict=True):
            if self.levels:
                steps.log_one_plus(rows.ravel(), rates.ravel())
            else:
                rows[:] = rates
        return CurveRows(factors, *self._arrays)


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

    def credit_tables(self) -> CreditTables | None:
        """Return what prices corporate bonds from the series CREDIT_CYCLE, if it yields that."""
        return None

    def is_risk_neutral(self) -> bool:
        return False

    def market_curve(self) -> SpotCurve | None:
        """Return the market's curve, on which it is meant to open, if that is known."""
        return None

    def is_approximate(self, name: str) -> bool:
        """Say whether a series is only filled in from others, and so proves nothing in a test."""
        return False

    def implied_volatilities(self) -> Mapping[tuple[int, int], float]:
        """Return what its options should imply, by expiry and tenor, as in OPTIONS."""
        return {}

    def disclosures(self, wanted: Collection[str]) -> tuple[Disclosure, ...]:
        """Return the tables that a user of these series must see."""
        return ()

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        """List the borrowed inputs that move the wanted series."""
        return ()

    def cautions(self, wanted: Collection[str]) -> tuple[str, ...]:
        """Add to `notes` what matters only to a company that needs these series."""
        return ()

    def notes(self) -> tuple[str, ...]:
        """Say, in whole sentences, what a reader must know before trusting its scenarios."""
        return ()

    def capacity(self) -> tuple[int, int] | None:
        """Return the most years and scenarios that it can supply, if it has limits."""
        return None

    def check_size(self, years: int, scenarios: int) -> None:
        """Raise InputError if the economy cannot supply a run of this size."""

    @abstractmethod
    def prepare(self, years: int, wanted: Collection[str]) -> ScenarioGenerator:
        """Return a function, safe to call from many threads, that yields at least `wanted`."""


def growth_of_mean(rates: Floats) -> tuple[float, ...]:
    """From rates by years and scenarios, return the yearly growth of their mean index."""
    index = np.cumprod(1 + rates[1:], axis=0).mean(axis=1)
    return tuple(np.round(index / np.append(1, index[:-1]) - 1, 6).tolist())
