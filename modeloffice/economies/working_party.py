"""The Finnish Working Party's model of any asset class, as Francis describes it."""

import math
import re
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from modeloffice.compiled import Floats, kernel, steps
from modeloffice.contracts import BLOCK_SIZE, Parameters, Rate, Share, StandIn
from modeloffice.contracts.correlations import Correlation
from modeloffice.economies.parts import repricing
from modeloffice.economies.parts.base import NEUTRAL_START, RandomEconomy, check_name
from modeloffice.economies.parts.curve import LongTerm
from modeloffice.economies.parts.imposing import POSITIVE_RATE, RATE, RETURN, Bounds
from modeloffice.economies.parts.market import Market, Recipes, as_given
from modeloffice.economies.parts.repricing import LEAST_VALUE_LEFT
from modeloffice.economies.parts.tables import (
    Noise,
    Start,
    Wages,
    Weights,
    with_defaults,
)
from modeloffice.errors import KeyProblem

MOST_CLASSES = 50
_YIELD_NAMES = {"equity": "dividend_yield", "bond": "long_yield"}

_DEFAULTS = {
    "residuals": "shifted-gamma",
    "inflation": {"mean": 0.03, "autoregression": 0.65, "deviation": 0.037, "skewness": 1.0},
    "short_rate": {"mean": 0.035, "inflation": [0.15, 0.1], "autoregression": 0.8,
                   "deviation": 0.006, "skewness": 0.5},
    "assets": {
        "equity": {
            "gain": {"mean": 0.065, "deviation": 0.2, "skewness": 0.5},
            "income": {"mean": 0.04, "inflation": 0.05, "autoregression": 0.8, "deviation": 0.003},
            "catch_up": 0.3,
        },
        "bond": {
            "gain": {"mean": 0.0, "inflation": -0.81, "deviation": 0.07, "skewness": 0.3},
            "income": {"mean": 0.045, "inflation": [0.05, 0.05], "autoregression": 0.9,
                       "deviation": 0.003},
            "catch_up": 0.1,
        },
        "property": {
            "gain": {"mean": 0.03, "inflation": 0.5, "autoregression": 0.4, "deviation": 0.09,
                     "equity_correlation": 0.3},
            "income": {"mean": 0.055, "autoregression": 0.8, "deviation": 0.003},
            "catch_up": 0.2,
        },
    },
}  # fmt: skip


class Inflation(Noise):
    mean: Rate
    """Mean rate of inflation."""


class Factor(Noise):
    """One plus a rate is the product of three factors: its mean, inflation and noise."""

    mean: Rate
    """The rate when inflation is at its mean."""
    inflation: Weights = ()
    """Effects of inflation above its mean: this year's, last year's, and so on."""


class Gain(Factor):
    equity_correlation: Correlation = 0.0
    """Correlation with the residual of equities' gain, before either is skewed."""


class AssetClass(Parameters):
    """An asset class, whose series are NAME_return, NAME_income, NAME_gain and NAME_yield."""

    gain: Gain
    """The change in market value."""
    income: Factor
    """The yield on the stabilised value, which grows at the mean gain."""
    catch_up: Share = 0.0
    """The part of its gap to the market value that the stabilised value closes each year."""


class WorkingParty(RandomEconomy):
    """Inflation and noise move the value and the income of any number of asset classes."""

    inflation: Inflation
    short_rate: Factor
    assets: dict[str, AssetClass]
    """The asset classes. Those named here join equity, bond and property, or change them."""
    wages: Wages = Wages()
    bond_term: LongTerm = 20
    """Where the yield of the class `bond` stands on the yield curve."""
    start: Start = Start()

    @model_validator(mode="before")
    @classmethod
    def _fill(cls, table: Any) -> Any:
        return with_defaults(_DEFAULTS, table)

    @model_validator(mode="after")
    def _classes_are_distinct(self) -> Self:
        if len(self.assets) > MOST_CLASSES:
            raise KeyProblem("assets", f"the limit is {MOST_CLASSES} classes. Merge some.")
        for name in self.assets:
            check_name(name, "assets")
            if re.fullmatch(r"dividend|long|intermediate|bond_\d+|.*_stabilised", name):
                raise KeyProblem(("assets", name), "would clash with another series. Rename it.")
        if self.assets["equity"].gain.equity_correlation:
            key = ("assets", "equity", "gain", "equity_correlation")
            raise KeyProblem(key, "is for the other classes. Remove it.")
        for asset, name in _YIELD_NAMES.items():
            if getattr(self.start, name) is not None and self.assets[asset].income.mean <= 0:
                raise KeyProblem(("start", name), "needs a mean income above zero. Raise that.")
        return self

    def long_term(self) -> float:
        return self.bond_term

    def today(self) -> Mapping[str, float | None]:
        return dict(self.start)

    def drivers(self) -> Mapping[str, Bounds]:
        found = dict.fromkeys(("inflation", "short_rate", "long_yield", "wage_growth"), RATE)
        for name in self.assets:
            found |= {f"{name}_return": RETURN, f"{name}_stabilised_yield": POSITIVE_RATE}
        return found

    def recipes(self) -> Recipes:
        recipes: Recipes = {
            "inflation": self._inflation,
            "_force": lambda m: m.force_of(m["inflation"]),
            "_excess": lambda m: m.sum(m["inflation"], -self.inflation.mean),
            "_equity_normals": lambda m: m.normals("working-party.equity.gain"),
            "_own_short_rate": partial(self._rate, "short_rate", self.short_rate),
            "_shift": self._shift,
            "long_yield": partial(_shifted, "long_yield"),
            "short_rate": partial(_shifted, "short_rate"),
            "wage_growth": lambda m: self.wages.growth(m, "working-party.wages"),
        }
        for name in self.assets:
            for series in _series_of(name):
                recipes[series] = partial(self._asset_series, name, series)
            recipes[f"{name}_stabilised_yield"] = partial(self._stabilised_yield, name)
        yields = "long_yield", "bond_stabilised_yield"
        return recipes | repricing.repriced("bond", yields, repricing.par_bond(self.bond_term))

    def _shift(self, market: Market) -> Floats:
        """An imposed long yield moves the whole curve, and fades as the bonds' income does."""
        persistence = sum(self.assets["bond"].income.autoregression)
        return repricing.shift_to(market, "long_yield", market["_own_long_yield"], persistence)

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        held = [name for name in _YIELD_NAMES.keys() | {"property"} if f"{name}_return" in wanted]
        ours = ["short_rate", *(f"assets.{name}" for name in sorted(held))]
        return (
            StandIn("inflation", "the model's own", "The Finnish Working Party's figures."),
            *(StandIn(key, "the model's own", "Our illustration.") for key in ours),
            NEUTRAL_START,
            *super().stand_ins(wanted),
        )

    def cautions(self, wanted: Collection[str]) -> tuple[str, ...]:
        return tuple(repricing.caution_on_bonds(["bond"], wanted, self.bond_term))

    def _inflation(self, market: Market) -> Floats:
        p = self.inflation
        shocks = p.draw(market, "working-party.inflation")
        return market.driver("inflation", as_given, p.mean, shocks, p.autoregression)

    def _expected(self, market: Market, p: Factor) -> Floats:
        """Return the product of the mean's factor and inflation's."""
        weights = [(1 + p.mean) * weight for weight in p.inflation]
        return market.sum(1 + p.mean, *market.distributed(market["_excess"], weights))

    def _rate(self, name: str, p: Factor, market: Market) -> Floats:
        expected = self._expected(market, p)
        noise = market.autoregression(
            p.draw(market, f"working-party.{name}"),
            p.autoregression,
            (name, lambda year, value, _: (1 + value) / expected[year] - 1),
        )
        return market.each(_with_noise, expected, noise)

    def _stabilised_yield(self, name: str, market: Market) -> Floats:
        rate = self._rate(f"{name}_stabilised_yield", self.assets[name].income, market)
        return market.floor(rate, 0.0, f"{name}_income_floor")

    def _gain_shocks(self, name: str, market: Market) -> Floats:
        p = self.assets[name].gain
        if name == "equity":
            return p.draw(market, market.sum(market["_equity_normals"]))
        normals, shared = market.normals(f"working-party.{name}.gain"), p.equity_correlation
        if shared:
            own = math.sqrt(1 - shared**2)
            normals = market.sum((own, normals), (shared, market["_equity_normals"]))
        return p.draw(market, normals)

    def _asset_series(self, name: str, wanted: str, market: Market) -> Floats:
        p, stabilised_yield = self.assets[name], market[f"{name}_stabilised_yield"]
        expected, cover = self._expected(market, p.gain), market.empty()
        trend = np.full(BLOCK_SIZE, 1 + p.gain.mean)
        today = market.targets(_YIELD_NAMES.get(name, "")).get(0)
        cover[0] = 1.0 if today is None else today / stabilised_yield[0]

        def noise_for(year: int, total: float, noise: Floats) -> Floats:
            gain = (expected[:year] * (1 + noise[:year])).clip(min=LEAST_VALUE_LEFT) - 1
            _stabilise(cover[:year], gain, trend, p.catch_up)
            income = stabilised_yield[year] * cover[year - 1]
            needed: Floats = (1 + total - income) / expected[year] - 1
            return needed

        shocks = self._gain_shocks(name, market)
        noise = market.autoregression(shocks, p.gain.autoregression, (f"{name}_return", noise_for))
        gain = market.each(_with_noise, expected, noise)
        market.floor(gain, LEAST_VALUE_LEFT - 1, f"{name}_value_floor")
        _stabilise(cover, gain, trend, p.catch_up)
        income = market.each(steps.multiply, stabilised_yield, market.lagged(cover))
        running_yield = market.each(steps.multiply, stabilised_yield, cover)
        made = (market.sum(gain, income), income, gain, running_yield)
        for series, rows in zip(_series_of(name), made, strict=True):
            market.keep(series, rows)
        return market[wanted]


def _series_of(name: str) -> tuple[str, ...]:
    running_yield = _YIELD_NAMES.get(name, f"{name}_yield")
    names = f"{name}_return", f"{name}_income", f"{name}_gain", running_yield
    return tuple(f"_own_{one}" for one in names) if name == "bond" else names


def _shifted(name: str, market: Market) -> Floats:
    if not repricing.imposed_years(market, "long_yield"):
        return market[f"_own_{name}"]
    rates = market.sum(market[f"_own_{name}"], market["_shift"])
    for year in repricing.imposed_years(market, name):
        rates[year] = market.targets(name)[year]
    return rates


@kernel
def _with_noise(out: Floats, expected: Floats, noise: Floats) -> None:
    for i in range(len(out)):
        out[i] = expected[i] * (1 + noise[i]) - 1


@kernel
def _stabilise(cover: Floats, gain: Floats, trend: Floats, catch_up: float) -> None:
    """Fill the ratio of stabilised to market value, for the years after the opening."""
    for year in range(1, len(cover)):
        now, before, change = cover[year], cover[year - 1], gain[year]
        for s in range(len(now)):
            now[s] = catch_up + (1 - catch_up) * before[s] * trend[s] / (1 + change[s])
