"""Opens a model of long-run levels on today's market, and moves those levels if it is asked to."""

import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, Self

from pydantic import model_validator

from modeloffice.contracts import Parameters, Rate, ScenarioGenerator, StandIn, YieldCurve
from modeloffice.economies.parts import bonds, outlook
from modeloffice.economies.parts.base import NEUTRAL_START, RandomEconomy
from modeloffice.economies.parts.dotted import value_at, with_value
from modeloffice.economies.parts.tables import Yield
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import Keyed

_MOST_ROUNDS, _CLOSE_ENOUGH, _DIGITS = 40, 2e-6, 7
_LARGE_MOVE = 0.05
_NEUTRAL = "the model's long-run level, which is not today's market."


class LongRun(Parameters):
    """Your own view: arithmetic means of the yearly rates, over years 51 to 100."""

    inflation: Rate | None = None
    """Mean inflation."""
    dividend_yield: Yield | None = None
    """The mean dividend yield."""
    property_yield: Yield | None = None
    """The mean rental yield."""
    long_yield: Rate | None = None
    """The mean long yield."""
    short_rate: Rate | None = None
    """The mean short rate."""
    wage_growth: Rate | None = None
    """The mean growth of wages."""
    equity_return: Rate | None = None
    """The mean total return on equities."""
    property_return: Rate | None = None
    """The mean total return on property."""


class Lever(NamedTuple):
    """The parameter that sets one series' level."""

    key: str
    moved: Callable[[float, float, float], float]
    """From its value, the series' mean and the mean that is wanted, a better value."""
    neutral: Callable[[Any, float], float] | None = None
    """From the model and today's value of the series, the value at which that is its level."""


def by_force(value: float, mean: float, wanted: float) -> float:
    return value + math.log1p(wanted) - math.log1p(mean)


def by_ratio(value: float, mean: float, wanted: float) -> float:
    return value * wanted / mean


def by_difference(value: float, mean: float, wanted: float) -> float:
    return value + wanted - mean


def built_in_move(
    key: str, asset: str, today: float, usual: float, persistence: float, level_key: str
) -> list[str]:
    """Say when today's yield, far from the model's usual one, builds in a crash or a boom.

    `persistence` is the part of the gap between the yields' logs that lasts a year.
    """
    if abs(move := (today / usual) ** (1 - persistence) - 1) <= _LARGE_MOVE:
        return []
    # Only the home country is re-centred.
    remedy = ", and recentre = true makes that today's" * key.startswith("economy.start.")
    return [
        f"{key} is {today:.2%}, and the model takes it back towards {usual:.2%}. That alone moves "
        f"{asset} prices by {move:+.0%} in year 1, and further in later years. {level_key} sets "
        f"the level to which the yield returns{remedy}."
    ]


class OpensOnMarket(RandomEconomy):
    """Its parameters stay as they were given. `settled` returns the model that is run."""

    opens_on_curve = True

    recentre: bool = False
    """Whether the long-run levels are those of today's market, as far as that is given."""
    long_run: LongRun = LongRun()

    @abstractmethod
    def levers(self) -> Mapping[str, Lever]:
        """List them by series. Each may depend on those before it."""

    @abstractmethod
    def check_opening(self, ends: Mapping[str, float]) -> None:
        """Refuse a curve's short rate and long yield, if the model cannot open at them."""

    def check_levels(self) -> None:
        """Refuse levels that the model cannot have, and say how to mend them."""

    def _given_today(self) -> dict[str, float]:
        given: dict[str, float] = value_at(self, "start").model_dump(exclude_none=True)
        return {name: given[name] for name in self.levers() if name in given}

    @model_validator(mode="after")
    def _can_be_settled(self) -> Self:
        if today := self.curve.today():
            ends, given = bonds.ends_of(today, self.long_term()), self._given_today()
            for name in (name for name, one in ends.items() if given.get(name, one) != one):
                raise KeyProblem(("start", name), "the curve gives it. Remove one of them.")
            self.check_opening(ends)
        elif self.recentre and not self._given_today():
            raise KeyProblem(
                "recentre", "needs today's market. Give curve.path or [economy.start]."
            )
        self.settled()
        return self

    def _opened(self) -> Self:
        model, today = self, self.curve.today()
        for name, value in bonds.ends_of(today, self.long_term()).items() if today else ():
            model = with_value(model, f"start.{name}", value)
        return model

    def moved_levels(self) -> Mapping[str, float]:
        if not self.recentre and self.long_run == LongRun():
            return {}
        plain = {"imposed": {}, "deterministic": False, "parameter_risk": False, "credit": None}
        model = self._opened().model_copy(update=plain)
        return _levels(Keyed(model, model.model_dump_json()))

    def settled(self) -> Self:
        model = self._opened()
        for key, value in self.moved_levels().items():
            model = with_value(model, key, value)
        return model._as_it_stands()

    def _as_it_stands(self) -> Self:
        return self.model_copy(update={"recentre": False, "long_run": LongRun()})

    def spot_curve(self) -> YieldCurve | None:
        today = self.curve.today()
        return bonds.opening_as(today, self.curve.speed, self.long_term()) if today else None

    def prepare(self, years: int, wanted: Collection[str]) -> ScenarioGenerator:
        return RandomEconomy.prepare(self.settled(), years, wanted)

    def shows_outlook(self) -> bool:
        is_given = self.curve.path or self._given_today() or self.long_run != LongRun()
        return bool(is_given) or super().shows_outlook()

    def notes(self) -> tuple[str, ...]:
        if not (moved := self.moved_levels()):
            return super().notes()
        keys = ["recentre"] * self.recentre + ["long_run"] * (self.long_run != LongRun())
        changes = (f"{key} from {value_at(self, key):.4g} to {moved[key]:.4g}" for key in moved)
        return (
            f"For economy.{' and '.join(keys)}, these move: {', '.join(changes)}.",
            *super().notes(),
        )

    def opening_stand_ins(self, wanted: Collection[str]) -> Iterator[StandIn]:
        if not (self.curve.path or self.recentre):
            yield NEUTRAL_START
            return
        used, given = self.sources_of(wanted), self._opened()._given_today()
        used |= {"property_yield"} if "property_return" in used else set()
        for name, lever in self.levers().items():
            if lever.neutral and name in used and name not in given:
                yield StandIn(f"start.{name}", "neutral", f"It opens at {_NEUTRAL}")


@lru_cache(maxsize=64)
def _levels(keyed: Keyed[OpensOnMarket]) -> dict[str, float]:
    asked, levers = keyed.value, keyed.value.levers()
    views = asked.long_run.model_dump(exclude_none=True)
    today = asked._given_today() if asked.recentre else {}
    model, moved, means = asked._as_it_stands(), {}, dict[str, float]()
    for _ in range(_MOST_ROUNDS):
        for name, (key, move, neutral) in levers.items():
            if name in views:
                # The other levels rest on inflation's, so its first guess must be a good one.
                first = math.expm1(value_at(model, key)) if name == "inflation" else views[name]
                mean = means.get(name, first)
                moved[key] = move(value_at(model, key), mean, views[name])
            elif name in today and neutral:
                moved[key] = neutral(model, today[name])
            else:
                continue
            model = with_value(model, key, moved[key])
            if not means:
                model.check_levels()
        sampled = outlook.yearly_means(model, list(views)) if views else {}
        means = {name: outlook.long_run(one) for name, one in sampled.items()}
        misses = {name: abs(means[name] - views[name]) for name in views}
        if not all(map(math.isfinite, misses.values())):
            break
        if max(misses.values(), default=0) < _CLOSE_ENOUGH:
            model.check_levels()
            return {key: round(one, _DIGITS) if views else one for key, one in moved.items()}
    name = next(name for name in levers if not misses.get(name, 0) < _CLOSE_ENOUGH)
    raise KeyProblem(
        ("long_run", name),
        f"no value of {levers[name].key} gives this mean, with the model's floors and its other "
        "means. Choose another.",
    )
