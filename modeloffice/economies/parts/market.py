"""One block of an economy. Series are made when first asked for, so that unused ones are free."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from modeloffice.compiled import Floats, steps
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.economies.parts import residuals

Recipe: TypeAlias = Callable[["Market"], Floats]
Recipes: TypeAlias = dict[str, Recipe]
"""How to make each series. A name that starts with an underscore is the model's own business."""
Targets: TypeAlias = Mapping[str, Mapping[int, float]]
"""Imposed values, by series and year. Year 0 is today's market."""
Term: TypeAlias = float | Floats | tuple[float, Floats]
Solver: TypeAlias = Callable[[int, float, Floats], Floats | float]
"""From a year, its imposed value and the process so far, the level that the process must take."""

Made = TypeVar("Made")

RETURNS = ("_return", "_income", "_gain")


@dataclass(frozen=True)
class Plan:
    """What all blocks share."""

    years: int
    wanted: Collection[str]
    recipe: Callable[[str], Recipe]
    method: residuals.Method = "normal"
    deterministic: bool = False
    targets: Targets = field(default_factory=dict)
    central: Any = None
    """The model before any scenario drew its own parameters, if a recipe must measure it."""


class Market:
    """Arrays are years + 1 rows by BLOCK_SIZE, and row 0 is the opening.

    With parameter risk, a number may be a row of scenarios instead. NumPy then does the work.
    """

    def __init__(self, plan: Plan, block: Block) -> None:
        self.plan, self.block, self.years = plan, block, plan.years
        self.limits: dict[str, Floats] = {}
        self._made: dict[str, Floats] = {}
        self._shared: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Floats:
        if name not in self._made:
            self.keep(name, self.plan.recipe(name)(self))
        return self._made[name]

    def keep(self, name: str, rows: Floats) -> None:
        """Store a series, which may be the by-product of another's recipe."""
        if name.endswith(RETURNS) and not name.startswith("_"):
            rows[0] = math.nan
        self._made[name] = rows

    def once(self, name: str, make: Callable[[], Made]) -> Made:
        """Return what several recipes share, making it for the first that asks."""
        if name not in self._shared:
            self._shared[name] = make()
        return cast(Made, self._shared[name])

    def targets(self, name: str) -> Mapping[int, float]:
        return self.plan.targets.get(name, {})

    def empty(self) -> Floats:
        return self.block.empty(self.years + 1)

    def sum(self, *terms: Term) -> Floats:
        """Add up numbers, series, and series with weights."""
        if any(np.ndim(term[0] if isinstance(term, tuple) else term) == 1 for term in terms):
            out = self.empty()
            out[:] = sum(term[0] * term[1] if isinstance(term, tuple) else term for term in terms)
            return out
        constant = sum(term for term in terms if isinstance(term, float | int))
        listed = [term for term in terms if not isinstance(term, float | int)]
        weighted = [term if isinstance(term, tuple) else (1.0, term) for term in listed]
        out = self.empty()
        steps.weighted_sum(out, constant, weighted)
        return out

    def each(self, step: Callable[..., None], *arguments: Floats | float) -> Floats:
        """Apply a compiled step, which fills its first argument, to every year and scenario."""
        out = self.empty()
        step(out.ravel(), *(a.ravel() if isinstance(a, np.ndarray) else a for a in arguments))
        return out

    def exp(self, rows: Floats) -> Floats:
        return self.each(steps.exponentiate, rows, 0.0)

    def rate_of(self, force: Floats) -> Floats:
        return self.each(steps.exponentiate, force, 1.0)

    def force_of(self, rate: Floats) -> Floats:
        return self.each(steps.log_one_plus, rate)

    def lagged(self, rows: Floats) -> Floats:
        """Return last year's values. The year before the opening was like the opening."""
        out = self.empty()
        out[0], out[1:] = rows[0], rows[:-1]
        return out

    def distributed(self, rows: Floats, weights: Sequence[float]) -> list[Term]:
        """Return the terms that weight this year's values, last year's, and so on."""
        terms: list[Term] = []
        for lag, weight in enumerate(weights):
            rows = self.lagged(rows) if lag else rows
            terms.append((weight, rows))
        return terms

    def smoothed(self, rows: Floats, weight: float, opening: float | Floats) -> Floats:
        out = self.empty()
        out[0] = opening
        if np.ndim(weight):
            for year in range(1, len(rows)):
                out[year] = weight * rows[year] + (1 - weight) * out[year - 1]
        else:
            steps.smooth(out, rows, weight)
        return out

    def floor(self, rows: Floats, floor: float | None, name: str) -> Floats:
        """Apply a floor in place, and count where it does."""
        if floor is not None:
            steps.raise_to(rows, floor, self.limits.setdefault(name, np.zeros(BLOCK_SIZE)))
        return rows

    def normals(self, source: str) -> Floats:
        """Draw unit normals for the years after the opening. Without noise they are zero."""
        if self.plan.deterministic:
            return self.sum(0.0)
        out = self.empty()
        out[0] = 0
        self.block.normal(source, self.years, into=out[1:])
        return out

    def uniforms(self, source: str) -> Floats:
        """Draw the uniforms that decide events. At the opening, and without noise, they are 1."""
        if self.plan.deterministic:
            return self.sum(1.0)
        out = self.empty()
        out[0] = 1
        self.block.uniform(source, self.years, into=out[1:])
        return out

    def residuals(self, source: str | Floats, deviation: float, skewness: float) -> Floats:
        """Draw residuals, or make them in place from normals already drawn."""
        if self.plan.deterministic or not np.any(deviation):
            return self.sum(0.0)
        draws = self.normals(source) if isinstance(source, str) else source
        residuals.shape(
            draws[1:].ravel(), self.plan.method, 1.0 if np.ndim(deviation) else deviation, skewness
        )
        if np.ndim(deviation):
            draws *= deviation
        return draws

    def autoregression(
        self,
        shocks: Floats,
        lags: Sequence[float],
        imposed: tuple[str | Mapping[int, float], Solver] | None = None,
        opening: float | Floats = 0.0,
    ) -> Floats:
        """Run an autoregression about zero.

        In a year when the named series is imposed, the residual in `shocks` becomes whatever
        reaches the imposed value, so that later years and other series respond to it. Values by
        year may stand in place of the name.
        """
        level, done = self.empty(), 0
        coefficients = np.array(np.broadcast_arrays(*lags), np.float64)
        advance = steps.autoregress if coefficients.ndim == 1 else _autoregress_by_scenario
        level[0] = opening
        if imposed is not None:
            given, solve = imposed
            for year, value in sorted(
                (self.targets(given) if isinstance(given, str) else given).items()
            ):
                advance(level, shocks, coefficients, done + 1, year)
                needed, done = solve(year, value, level), year
                if year > 0:
                    shocks[year] += needed - level[year]
                level[year] = needed
        advance(level, shocks, coefficients, done + 1, self.years)
        return level

    def driver(
        self,
        name: str,
        link: Callable[[float, int], Floats | float],
        base: float | Floats,
        shocks: Floats,
        lags: Sequence[float],
    ) -> Floats:
        """Return base plus autoregression. `link` puts a year's imposed value on that scale."""

        def solve(year: int, value: float, _: Floats) -> Floats | float:
            return link(value, year) - (
                base[year] if isinstance(base, np.ndarray) and base.ndim == 2 else base
            )

        is_white = not lags and not self.targets(name)
        level = shocks if is_white else self.autoregression(shocks, lags, (name, solve))
        if isinstance(base, np.ndarray) and base.ndim == 2:
            steps.add(level.ravel(), 1.0, base.ravel())
        elif np.any(base):
            level += base
        return level


def _autoregress_by_scenario(
    level: Floats, shocks: Floats, lags: Floats, first: int, last: int
) -> None:
    for year in range(first, last + 1):
        level[year] = shocks[year] + sum(
            row * level[max(year - lag, 0)] for lag, row in enumerate(lags, 1)
        )


def as_given(value: float, _: int) -> float:
    return value


def as_force(value: float, _: int) -> float:
    return math.log1p(value)


def as_log(value: float, _: int) -> float:
    return math.log(value)


def by_product_of(main: str, name: str) -> Recipe:
    """Return the recipe of a series that the recipe of `main` keeps."""

    def recipe(market: Market) -> Floats:
        _ = market[main]
        return market[name]

    return recipe
