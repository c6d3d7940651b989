"""The `[economy]` table of Wilkie's model: a home country, and any number of foreign ones."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import cache, partial
from itertools import combinations
from typing import Any, Literal, Self

from pydantic import model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import StandIn
from modeloffice.contracts.correlations import Correlations, correlation_matrix, mixing
from modeloffice.economies.parts.base import check_name
from modeloffice.economies.parts.imposing import RETURN, Bounds
from modeloffice.economies.parts.market import Market, Recipes, Targets
from modeloffice.economies.parts.today import (
    Lever,
    OpensOnMarket,
    built_in_move,
    by_force,
    by_ratio,
)
from modeloffice.economies.wilkie import bases, currencies
from modeloffice.economies.wilkie.cascade import HOME, Cascade, Naming
from modeloffice.economies.wilkie.country import SOURCES, Country
from modeloffice.errors import InputError, KeyProblem, suggest

MOST_COUNTRIES = 20
_RESERVED = ("home", "dividend", "long", "short", "equity", "bond", "cash", "property", "wage")

_NOT_IN_A_BASIS = {
    "wage_growth": ("wages", "WW1 WW2 WMU WSD"),
    "short_rate": ("the short rate", "BMU BA BSD"),
    "property_return": ("property", "ZMU ZA ZSD ED EMU EBZ ESD"),
}


_LEVERS = {
    "inflation": Lever("QMU", by_force, lambda _, today: math.log1p(today)),
    "dividend_yield": Lever("YMU", by_ratio, lambda p, today: today * math.exp(-p.YW * p.QMU)),
    "property_yield": Lever("ZMU", by_ratio, lambda _, today: today),
    # The mean real yield is above its median, so a full step would overshoot.
    "long_yield": Lever(
        "CMU", lambda value, mean, wanted: max(value + (wanted - mean) * 0.7, value / 4),
        lambda p, today: today - p.QMU,
    ),
    "short_rate": Lever(
        "BMU", lambda value, mean, wanted: value + math.log(mean / wanted),
        lambda p, today: math.log((p.QMU + p.CMU) / today),
    ),
    "wage_growth": Lever("WMU", by_force),
    "equity_return": Lever("DMU", by_force),
    "property_return": Lever("EMU", by_force),
}  # fmt: skip


class Wilkie(Country, OpensOnMarket):
    """Inflation drives the dividend yield, dividends and the consols yield, in a cascade."""

    countries: dict[str, Country] = {}  # noqa: RUF012 - pydantic copies a default
    """Foreign countries, each with the keys of a country. Their series start with NAME_."""
    correlations: dict[str, Correlations] = {}  # noqa: RUF012
    """Between countries' matching residuals, as in `QZ.home.us = 0.5`."""
    exchange_rates: Literal["hidden", "parity"] = "hidden"
    """Whether each country has a "hidden" series, or each rate its own departure from "parity"."""

    @model_validator(mode="before")
    @classmethod
    def _fill_correlations(cls, table: Any) -> Any:
        """Give pairs from the UK, the US and France their measured correlations."""
        foreign = table.get("countries") if isinstance(table, dict) else None
        if not isinstance(foreign, dict) or not isinstance(table.get("correlations", {}), dict):
            return table
        nations = {
            name: str(own.get("basis", bases.DEFAULT)).partition("-")[0].casefold()
            for name, own in [(HOME, table), *sorted(foreign.items())]
            if isinstance(own, dict)
        }
        filled = dict(table.get("correlations", {}))
        for source, measured in bases.CORRELATIONS.items():
            pairs = filled.get(source, {})
            if not isinstance(pairs, dict) or not all(isinstance(p, dict) for p in pairs.values()):
                continue
            for first, second in combinations(nations, 2):
                known = measured.get(frozenset((nations[first], nations[second])))
                if (
                    known
                    and second not in pairs.get(first, {})
                    and first not in pairs.get(second, {})
                ):
                    filled[source] = pairs = pairs | {first: pairs.get(first, {}) | {second: known}}
        return table | {"correlations": filled}

    @model_validator(mode="before")
    @classmethod
    def _short_rate_is_positive(cls, table: Any) -> Any:
        views = table.get("long_run") if isinstance(table, dict) else None
        rate = views.get("short_rate") if isinstance(views, dict) else None
        if isinstance(rate, int | float) and rate <= 0:
            raise KeyProblem(("long_run", "short_rate"), "must be above 0 in Wilkie's model.")
        return table

    @model_validator(mode="after")
    def _countries_fit_together(self) -> Self:
        if len(self.countries) > MOST_COUNTRIES:
            raise KeyProblem("countries", f"the limit is {MOST_COUNTRIES}. Remove some.")
        for name in self.countries:
            check_name(name, "countries")
            if name in _RESERVED or "_" in name:
                raise KeyProblem(
                    ("countries", name), "would clash with a series' name. Use one word, as in us."
                )
        for source in self.correlations:
            if source not in SOURCES:
                key = ("correlations", source)
                raise KeyProblem(key, f"is not a residual. {suggest(source, SOURCES)}")
            self.mixing(source)
        return self

    def nations(self) -> dict[str, Country]:
        """Home comes first, so that adding a country leaves its scenarios as they were."""
        return {HOME: self, **dict(sorted(self.countries.items()))}

    def mixing(self, source: str) -> Floats:
        """Return the Cholesky factor of a residual's correlations."""
        pairs, key = self.correlations.get(source, {}), ("correlations", source)
        return mixing(correlation_matrix(pairs, list(self.nations()), key))

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        effect = "It gives every parameter that is left out."
        ours = self._assumed(self.sources_of(wanted))
        return (
            StandIn("basis", self.basis, effect),
            *self.opening_stand_ins(wanted),
            *(one for one in ours if one.key not in self.moved_levels()),
            *super().stand_ins(wanted),
        )

    def _assumed(self, used: Collection[str]) -> Iterator[StandIn]:
        for name, country in self.nations().items():
            table = "" if name == HOME else f"countries.{name}."
            for series, (what, keys) in _NOT_IN_A_BASIS.items():
                for key in keys.split() if Naming(name)(series) in used else ():
                    effect = f"Our assumption for {what}, which no basis gives."
                    yield StandIn(table + key, f"{getattr(country, key):g}", effect)

    def notes(self) -> tuple[str, ...]:
        said = list(super().notes())
        for name, p in self.settled().nations().items():
            key = "economy.start" if name == HOME else f"economy.countries.{name}.start"
            if today := p.start.dividend_yield:
                usual = today * math.exp(-float(p.opening()[1]))
                said += built_in_move(f"{key}.dividend_yield", "equity", today, usual, p.YA, "YMU")
            if today := p.start.property_yield:
                said += built_in_move(
                    f"{key}.property_yield", "property", today, p.ZMU, p.ZA, "ZMU"
                )
        return tuple(said)

    def levers(self) -> Mapping[str, Lever]:
        return _LEVERS

    def check_opening(self, ends: Mapping[str, float]) -> None:
        if ends["short_rate"] <= 0:
            raise KeyProblem(
                ("curve", "path"),
                f"its rate for one year is {ends['short_rate']:.2%}, and Wilkie's short rate is "
                "always above zero. Use fim or hull-white.",
            )
        if ends["long_yield"] < max(self.long_yield_floor, self.start.CM or 0):
            raise KeyProblem(
                ("curve", "path"),
                f"its long yield, {ends['long_yield']:.2%}, is below long_yield_floor or start.CM. "
                "Lower that, or use fim or hull-white.",
            )

    def check_levels(self) -> None:
        if self.CMU <= 0:
            raise KeyProblem(
                "recentre",
                f"leaves a real yield of {self.CMU:.2%}, and Wilkie's is always above zero. Give "
                "long_run.inflation below today's long yield, or a long_run.long_yield.",
            )

    def long_term(self) -> float:
        return math.inf

    def today(self) -> Mapping[str, float | None]:
        return {
            Naming(name)(series): getattr(country.start, series)
            for name, country in self.nations().items()
            for series in ("short_rate", "property_yield")
        }

    def drivers(self) -> Mapping[str, Bounds]:
        found = {
            Naming(name)(series): bounds
            for name, country in self.nations().items()
            for series, bounds in country.own_drivers().items()
        }
        return found | {f"{name}_currency_return": RETURN for name in self.countries}

    def check_targets(self, targets: Targets) -> None:
        for name in self.nations():
            tied = [Naming(name)(s) for s in ("dividend_yield", "dividend_growth", "equity_return")]
            for year in sorted(set.intersection(*(set(targets.get(s, ())) for s in tied)))[:1]:
                raise InputError(
                    f"economy.imposed: {', '.join(tied)} are all given for year {year}, but any "
                    "two fix the third. Remove one."
                )

    def recipes(self) -> Recipes:
        recipes: Recipes = {}
        factor_of = cache(self.mixing)
        for place, (name, country) in enumerate(self.nations().items()):
            naming = Naming(name)
            for source in SOURCES:
                stream = f"wilkie.{source}" if name == HOME else f"wilkie.{name}.{source}"
                recipes[f"_{name}_{source}"] = partial(_independent, stream)

            def normals(market: Market, source: str, place: int = place) -> Floats:
                weights = zip(factor_of(source)[place].tolist(), self.nations(), strict=True)
                return market.sum(*((w, market[f"_{n}_{source}"]) for w, n in weights if w))

            recipes |= Cascade(country, naming, normals).recipes()
            recipes |= currencies.recipes(name, country, self.exchange_rates == "hidden", normals)
        return recipes


def _independent(stream: str, market: Market) -> Floats:
    return market.normals(stream)
