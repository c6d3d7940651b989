"""One country's series, in its own currency: the four of the kernel, and what follows them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from modeloffice.compiled import LANES, Floats, as_rows, steps
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.economies.parts.market import RETURNS, Market, Recipes, as_force, as_log
from modeloffice.economies.wilkie import kernel
from modeloffice.economies.wilkie.country import Country

HOME = "home"
Normals: TypeAlias = Callable[[Market, str], Floats]
"""Returns a fresh copy of a residual's unit normals, correlated with other countries'."""


@dataclass(frozen=True)
class Naming:
    """A foreign `us_equity_return` is in the home currency, so its own is `us_local_...`."""

    country: str

    def __call__(self, series: str) -> str:
        if self.country == HOME:
            return series
        if series.startswith("_"):
            return f"_{self.country}{series}"
        return f"{self.country}_{'local_' if series.endswith(RETURNS) else ''}{series}"


def residuals(
    market: Market, p: Country, normals: Normals, source: str, deviation: float
) -> Floats:
    return market.residuals(normals(market, source), deviation, p.skewness.get(source, 0.0))


class Cascade:
    def __init__(self, p: Country, name: Naming, normals: Normals) -> None:
        self.p, self.name, self.normals = p, name, normals
        self._parameters = cache(p.parameters)

    def recipes(self) -> Recipes:
        name = self.name
        own: Recipes = {series: partial(self._core, series) for series in kernel.SERIES} | {
            "dividend_growth": lambda m: m.rate_of(m[name("_dividend_force")]),
            "wage_growth": self._wage_growth,
            "short_rate": self._short_rate,
            "cash_return": lambda m: m.lagged(m[name("short_rate")]),
            "property_yield": self._property_yield,
            "property_return": self._property_return,
            "property_income": lambda m: m.each(
                steps.income_at_yield, m[name("property_return")], m[name("property_yield")]
            ),
        }
        return {name(series): recipe for series, recipe in own.items()}

    def _residuals(self, market: Market, source: str, deviation: float) -> Floats:
        return residuals(market, self.p, self.normals, source, deviation)

    def _core(self, wanted: str, market: Market) -> Floats:
        p, block, plan = self.p, market.block, market.plan
        names = list(kernel.SERIES)
        if self.name.country == HOME and {wanted, *plan.wanted} <= set(names):
            names = [series for series in names if series in {wanted, *plan.wanted}]
        rows = np.array([kernel.SERIES.index(series) for series in names], np.int64)

        # Plain normals are quickest drawn inside the kernel, where they need never be stored.
        given, parameters = np.empty((0, 0, BLOCK_SIZE)), self._parameters()
        is_plain = self.name.country == HOME and not p.skewness and len(parameters) == 1
        if not is_plain or plan.deterministic or block.antithetic:
            given = block.empty(len(kernel.SOURCES), market.years + 1)
            deviations = (p.QSD, p.YSD, p.DSD, p.CSD)
            for place, source, deviation in zip(given, kernel.SOURCES, deviations, strict=True):
                place[:] = self._residuals(market, source, deviation)
        streams = tuple(block.state(f"wilkie.{source}") for source in kernel.SOURCES)

        imposed = np.full((market.years + 1, len(kernel.DRIVERS)), math.nan)
        for column, series in enumerate(kernel.DRIVERS):
            for year, value in market.targets(self.name(series)).items():
                imposed[year, column] = value

        paths = block.empty(len(names), market.years + 1)
        floored = market.limits[self.name("long_yield_floor")] = np.zeros(BLOCK_SIZE)
        states = block.records(kernel.STATE, BLOCK_SIZE // LANES)
        kernel.simulate(
            parameters, streams, given, imposed, states, as_rows(states), rows, paths, floored
        )
        for series, path in zip(names, paths, strict=True):
            market.keep(self.name(series), path)
        return market[self.name(wanted)]

    def _wage_growth(self, market: Market) -> Floats:
        p, name = self.p, self.name
        base = market.sum(p.WMU, *market.distributed(market[name("_force")], (p.WW1, p.WW2)))
        shocks = self._residuals(market, "WZ", p.WSD)
        return market.rate_of(market.driver(name("wage_growth"), as_force, base, shocks, ()))

    def _short_rate(self, market: Market) -> Floats:
        p, consols = self.p, market[self.name("long_yield")]

        def gap_for(year: int, value: float, _: Floats) -> Floats:
            gap: Floats = np.log(consols[year] / value) - p.BMU
            return gap

        shocks = self._residuals(market, "BZ", p.BSD)
        gap = market.autoregression(shocks, [p.BA], (self.name("short_rate"), gap_for))
        return market.each(steps.multiply, consols, market.exp(market.sum(-p.BMU, (-1, gap))))

    def _property_yield(self, market: Market) -> Floats:
        p, name = self.p, self.name
        shocks = self._residuals(market, "ZZ", p.ZSD)
        logs = market.driver(name("property_yield"), as_log, math.log(p.ZMU), shocks, [p.ZA])
        market.keep(name("_ZE"), shocks)
        market.keep(name("_log_Z"), logs)
        return market.exp(logs)

    def _property_return(self, market: Market) -> Floats:
        """The price is the rent over the yield, and the rent is paid at the year-end."""
        p, name = self.p, self.name
        rental_yield = market[name("property_yield")]
        smoothed = p.QMU if p.start.DM is None else p.start.DM
        base = market.sum(
            p.EMU,
            market.smoothed(market[name("_force")], p.ED, smoothed),
            (p.EBZ, market[name("_ZE")]),
            market.lagged(market[name("_log_Z")]),
            (-1, market[name("_log_Z")]),
            market.force_of(rental_yield),
        )
        shocks = self._residuals(market, "EZ", p.ESD)
        return market.rate_of(market.driver(name("property_return"), as_force, base, shocks, ()))
