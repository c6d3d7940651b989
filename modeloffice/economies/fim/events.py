"""Things that happen in some years and not in others: shocks, crashes and changes of regime."""

import math
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from modeloffice.compiled import Floats, exp, inlined, kernel
from modeloffice.contracts import Parameters, Rate, Share
from modeloffice.economies.parts import imposing
from modeloffice.economies.parts.market import Market


class Events(Parameters):
    bounds: ClassVar[imposing.Bounds]

    years: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies a default
    """Sizes in given years, as in `{ 3 = 0.4 }`. They happen in every scenario."""
    probability: Share = 0.0
    """The chance of a random one in each year."""
    size: float
    size_deviation: Annotated[float, Field(ge=0, le=2)] = 0.3
    """Random sizes are lognormal. This is the standard deviation of their logarithm."""

    @model_validator(mode="after")
    def _years_are_years(self) -> Self:
        imposing.check_by_year(self.years, self.bounds, ("years",))
        return self

    def as_force(self, size: float) -> float:
        return size

    def happen(self, market: Market, key: str, odds: Floats | None = None) -> Floats | None:
        """Return each year's total force, or None if nothing can happen."""
        given = imposing.by_year(self.years, market.years)
        if not given and not self.probability:
            return None
        if self.probability:
            total = market.uniforms(f"fim.{key}.timing")
            _occur(
                total.ravel(), (market.sum(1.0) if odds is None else odds).ravel(), self.probability
            )
            normals = market.normals(f"fim.{key}.size")
            _size(total.ravel(), normals.ravel(), self.as_force(self.size), self.size_deviation)
        else:
            total = market.sum(0.0)
        for year, size in given.items():
            total[year] += self.as_force(size)
        return total


class Shocks(Events):
    """Outside shocks to inflation. A size is the change in the log price of oil."""

    bounds = imposing.Bounds(-3, 3)

    size: Annotated[float, Field(gt=-3, lt=3)] = 0.8
    """The mean size of a random shock."""


class Crashes(Events):
    """Sudden falls in price. A size is the part of the value lost."""

    bounds = imposing.Bounds(0, 1)

    size: Annotated[float, Field(gt=0, lt=1)] = 0.3
    """The fall in a random crash whose log fall is the mean."""
    recovered: Share = 0.5
    """The part of the log fall that joins the noise and fades with it. The rest is for good."""

    def as_force(self, size: float) -> float:
        return math.log1p(-size)


class Regimes(Parameters):
    """Real growth that switches at random between two rates."""

    strong: Rate
    """Real growth in the strong regime."""
    weak: Rate
    """Real growth in the weak regime."""
    to_weak: Share = 0.043
    """The chance each year that a strong regime ends."""
    to_strong: Share = 0.059
    """The chance each year that a weak regime ends."""
    weak_at_start: Share = 0.42
    """The chance that the opening regime is the weak one."""

    def growth(self, market: Market, source: str, odds: Floats) -> Floats:
        """Return the force of real growth. Without noise, the likelier opening regime lasts."""
        weak = market.uniforms(f"{source}.switch")
        draw = 0.5 if market.plan.deterministic else market.block.uniform(f"{source}.start", 1)[0]
        weak[0] = draw < self.weak_at_start
        _switch(weak, odds, self.to_weak, self.to_strong)
        strong = math.log1p(self.strong)
        return market.sum(strong, (math.log1p(self.weak) - strong, weak))


Sensitivity = Annotated[float, Field(ge=-200, le=200)]


class Trigger(Parameters):
    """Raises the log odds of a crash and of a weak regime, and lowers those of a recovery."""

    inflation: Sensitivity = 0.0
    """For each unit of the force of inflation above its mean: 20 is 0.2 for each point."""
    long_yield: Sensitivity = 0.0
    """For each unit of the long yield above its mean."""
    gnp_growth: Sensitivity = 0.0
    """For each unit of the force of real GNP growth above its mean. Usually negative."""

    def odds(self, market: Market) -> Floats:
        linked = [(weight, market[f"_excess_{name}"]) for name, weight in self if weight]
        return market.exp(market.sum(*linked)) if linked else market.sum(1.0)


@inlined
def _tilted(chance: float, odds: float) -> float:
    return chance * odds / (1 - chance + chance * odds)


@kernel
def _occur(draws: Floats, odds: Floats, chance: float) -> None:
    for i in range(len(draws)):
        draws[i] = 1.0 if draws[i] < min(_tilted(chance, odds[i]), 1.0) else 0.0


@kernel
def _size(occurred: Floats, normals: Floats, mean: float, deviation: float) -> None:
    for i in range(len(occurred)):
        occurred[i] *= mean * exp(deviation * (normals[i] - deviation / 2))


@kernel
def _switch(weak: Floats, odds: Floats, to_weak: float, to_strong: float) -> None:
    """Turn each year's uniforms into 1 in the weak regime and 0 in the strong."""
    for year in range(1, len(weak)):
        now, before, tilt = weak[year], weak[year - 1], odds[year]
        for s in range(len(now)):
            ends = _tilted(to_strong, 1 / tilt[s]) if before[s] > 0 else _tilted(to_weak, tilt[s])
            now[s] = 1 - before[s] if now[s] < min(ends, 1.0) else before[s]


def note_unused_events(table: Any, years: int, above: str = "") -> None:
    """Warn of events, at any depth of a model, that are set for after the last year."""
    if isinstance(table, Events):
        imposing.note_unused(table.years, years, f"{above}years")
    elif isinstance(table, Parameters | dict):
        for name, inner in dict(table).items():
            note_unused_events(inner, years, f"{above}{name}.")
