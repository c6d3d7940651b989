"""The `[economy]` table of the FIM model, and its inflation and interest rates."""

import math
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any, Literal, Self

from pydantic import model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import Rate, Share, StandIn
from modeloffice.economies.fim import countries
from modeloffice.economies.fim.events import Shocks, note_unused_events
from modeloffice.economies.fim.growth_assets import Equities, GrowthAsset
from modeloffice.economies.parts import tables
from modeloffice.economies.parts.curve import LongTerm
from modeloffice.economies.parts.imposing import RATE, RETURN, Bounds
from modeloffice.economies.parts.market import Market, Recipes, as_force, as_given
from modeloffice.economies.parts.tables import Lags, Loading, Noise, Wages, Weights, Yield
from modeloffice.economies.parts.today import (
    Lever,
    OpensOnMarket,
    built_in_move,
    by_difference,
    by_force,
    by_ratio,
)
from modeloffice.errors import KeyProblem

_ASSETS = (("equities", "equity", "dividend_yield"), ("property", "property", "property_yield"))


class Inflation(Noise):
    form: Literal["fim", "ranne"] = "fim"
    """In "fim" a shock fades by `shock_decay`; in "ranne" it enters the autoregression."""
    mean: Rate
    """Mean force of inflation, shocks apart."""
    shock_effect: Weights
    """Effects of this year's shock, last year's, and so on."""
    shock_decay: Lags | None = None
    """Autoregression of the response to a shock, in the FIM form."""
    shocks: Shocks = Shocks()

    @model_validator(mode="after")
    def _decay_suits_form(self) -> Self:
        if self.form == "ranne" and self.shock_decay is not None:
            raise KeyProblem("shock_decay", 'has no place in form = "ranne". Remove it.')
        return self


class LongRate(Noise):
    smoothing: Share
    """The paper's delta: the weight of the latest year in expected inflation."""
    real_mean: Rate
    """The mean real rate."""
    floor: Rate | None = None
    """The lowest long yield. The paper has none."""


class ShortRate(Noise):
    slope: Loading
    """The paper's a: the effect of the real long rate on the real short rate."""
    intercept: Rate
    """The paper's b."""
    floor: Rate | None = None
    """The lowest short rate. The paper has none."""


class Gnp(Noise):
    mean: Rate
    """Mean force of real growth."""
    inflation: Loading
    """Effect of inflation above its mean."""


class Start(tables.Start):
    """Today's market. What is left out starts at its neutral value."""

    long_yield: Rate | None = None
    """Today's long yield."""
    property_yield: Yield | None = None
    """Today's rental yield."""
    expected_inflation: Rate | None = None
    """The inflation in the long yield. By default the yield less the mean real rate."""


def _neutral_intercept(p: "Fim", today: float) -> float:
    return today - p.inflation.mean - p.short_rate.slope * p.long_rate.real_mean


_LEVERS = {
    "inflation": Lever("inflation.mean", by_force, lambda _, today: math.log1p(today)),
    "dividend_yield": Lever("equities.mean_yield", by_ratio, lambda _, today: today),
    "property_yield": Lever("property.mean_yield", by_ratio, lambda _, today: today),
    "long_yield": Lever("long_rate.real_mean", by_difference, lambda p, y: y - p.inflation.mean),
    "short_rate": Lever("short_rate.intercept", by_difference, _neutral_intercept),
    "wage_growth": Lever("wages.real_growth", by_force),
    "equity_return": Lever("equities.real_growth", by_force),
    "property_return": Lever("property.real_growth", by_force),
}


class Fim(OpensOnMarket):
    """Inflation drives interest rates and the trend to which equities and property return."""

    country: str = "Finland"
    """Whose parameters fill in what is not given."""
    bond_term: LongTerm = 10
    """Term of the long bond."""
    inflation: Inflation
    long_rate: LongRate
    short_rate: ShortRate
    equities: Equities
    property: GrowthAsset
    wages: Wages = Wages()
    gnp: Gnp
    start: Start = Start()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_country(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table

        def inner(name: str, key: str) -> Any:
            return table[name].get(key) if isinstance(table.get(name), dict) else None

        country = tables.chosen(table, "country", "Finland", countries.LONG_RATES)
        form = "ranne" if inner("inflation", "form") == "ranne" else "fim"
        order = inner("equities", "order")
        defaults = countries.defaults(country, form, order if order in (0, 1, 2) else None)
        gnp = {"mean": 0.03, "inflation": -0.2, "autoregression": 0.3, "deviation": 0.02}
        return tables.with_defaults(defaults | {"gnp": gnp}, table | {"country": country})

    @model_validator(mode="after")
    def _start_is_above_floors(self) -> Self:
        for name, floor in self._floors().items():
            if (today := getattr(self.start, name)) is not None and today < floor:
                raise KeyProblem(
                    ("start", name), f"is below its floor, {floor:g}. Lower the floor."
                )
        return self

    def _floors(self) -> dict[str, float]:
        floors = {"long_yield": self.long_rate.floor, "short_rate": self.short_rate.floor}
        return {name: floor for name, floor in floors.items() if floor is not None}

    def check_size(self, years: int, scenarios: int) -> None:
        super().check_size(years, scenarios)
        note_unused_events(self, years)

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        effect = "The paper's figures for this country give every parameter that is left out."
        country = StandIn("country", self.country, effect)
        return country, *self.opening_stand_ins(wanted), *super().stand_ins(wanted)

    def notes(self) -> tuple[str, ...]:
        said, settled = list(super().notes()), self.settled()
        for key, asset, name in _ASSETS:
            if today := getattr(self.start, name):
                p: GrowthAsset = getattr(settled, key)
                levels = today, p.mean_yield, sum(p.noise.autoregression)
                said += built_in_move(f"economy.start.{name}", asset, *levels, f"{key}.mean_yield")
        return tuple(said)

    def levers(self) -> Mapping[str, Lever]:
        return _LEVERS

    def check_opening(self, ends: Mapping[str, float]) -> None:
        for name, floor in self._floors().items():
            if ends[name] < floor:
                raise KeyProblem(
                    ("curve", "path"),
                    f"its {name}, {ends[name]:.2%}, is below the floor of {floor:g}. Lower that.",
                )

    def long_term(self) -> float:
        return self.bond_term

    def today(self) -> Mapping[str, float | None]:
        return dict(self.start)

    def drivers(self) -> Mapping[str, Bounds]:
        rates = ("inflation", "long_yield", "short_rate", "wage_growth", "gnp_growth")
        floored = {n: Bounds(math.nextafter(low, -1), 1) for n, low in self._floors().items()}
        returns = {"equity_return": RETURN, "property_return": RETURN}
        return dict.fromkeys(rates, RATE) | floored | returns

    def recipes(self) -> Recipes:
        neutral_yield = self.inflation.mean + self.long_rate.real_mean
        recipes: Recipes = {
            "_force": self._force,
            "_gnp": self._gnp,
            "_excess_inflation": lambda m: m.sum(m["_force"], -self.inflation.mean),
            "_excess_long_yield": lambda m: m.sum(m["long_yield"], -neutral_yield),
            "_excess_gnp_growth": lambda m: m.sum(m["_gnp"], -self.gnp.mean),
            "inflation": lambda m: m.rate_of(m["_force"]),
            "long_yield": self._long_yield,
            "short_rate": self._short_rate,
            "wage_growth": lambda m: self.wages.growth(m, "fim.wages"),
            "gnp_growth": lambda m: m.rate_of(m["_gnp"]),
        }
        for key, asset, yield_name in _ASSETS:
            parts = [f"{asset}_{part}" for part in ("return", "income", "gain", "reference_growth")]
            for name in (yield_name, *parts):
                recipes[name] = partial(self._asset_series, key, asset, yield_name, name)
        return recipes

    def _force(self, market: Market) -> Floats:
        p = self.inflation
        base: float | Floats = p.mean
        if (shocks := p.shocks.happen(market, "inflation.shocks")) is not None:
            impulse = market.sum(*market.distributed(shocks, p.shock_effect))
            decay = p.autoregression if p.shock_decay is None else p.shock_decay
            base = market.sum(p.mean, market.autoregression(impulse, decay))
        noise = p.draw(market, "fim.inflation")
        return market.driver("inflation", as_force, base, noise, p.autoregression)

    def _long_yield(self, market: Market) -> Floats:
        p, start = self.long_rate, self.start
        opening = (
            self.inflation.mean if start.long_yield is None else start.long_yield - p.real_mean
        )
        if start.expected_inflation is not None:
            opening = start.expected_inflation
        base = market.sum(p.real_mean, market.smoothed(market["_force"], p.smoothing, opening))
        noise = p.draw(market, "fim.long_rate")
        rate = market.driver(
            "long_yield", as_given, base, noise, p.autoregression
        )  # (2.1) to (2.4)
        return market.floor(rate, p.floor, "long_yield_floor")

    def _short_rate(self, market: Market) -> Floats:
        p = self.short_rate
        base = market.sum(
            p.intercept, (p.slope, market["long_yield"]), (1 - p.slope, market["_force"])
        )  # (2.5) and (2.6)
        noise = p.draw(market, "fim.short_rate")
        rate = market.driver("short_rate", as_given, base, noise, p.autoregression)
        return market.floor(rate, p.floor, "short_rate_floor")

    def _gnp(self, market: Market) -> Floats:
        p = self.gnp
        base = market.sum(p.mean, (p.inflation, market["_excess_inflation"]))
        noise = p.draw(market, "fim.gnp")
        return market.driver("gnp_growth", as_force, base, noise, p.autoregression)

    def _asset_series(
        self, key: str, asset: str, yield_name: str, wanted: str, market: Market
    ) -> Floats:
        getattr(self, key).simulate(market, key, asset, yield_name)
        return market[wanted]
