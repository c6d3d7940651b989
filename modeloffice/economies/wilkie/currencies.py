"""Exchange rates by purchasing power parity, and foreign assets in the home currency.

Each currency loses value as its prices rise, give or take an autoregression. A rate is the ratio
of two currencies' values, so cross rates always balance.
"""

import math
from functools import partial

from modeloffice.compiled import Floats, kernel
from modeloffice.economies.parts.market import Market, Recipes
from modeloffice.economies.wilkie.cascade import HOME, Naming, Normals, residuals
from modeloffice.economies.wilkie.country import Country


def recipes(country: str, p: Country, hidden: bool, normals: Normals) -> Recipes:
    found: Recipes = {f"_{country}_weakening": partial(_weakening, country, p, hidden, normals)}
    if country != HOME:
        found[f"{country}_currency_return"] = lambda m: m.rate_of(
            m.sum(m[f"_{HOME}_weakening"], (-1, m[f"_{country}_weakening"]))
        )
        for asset in "equity", "bond", "cash", "property":
            local = Naming(country)(f"{asset}_return")
            income = local if asset == "cash" else Naming(country)(f"{asset}_income")
            found[f"{country}_{asset}_return"] = partial(_converted, country, local, 1.0)
            found[f"{country}_{asset}_income"] = partial(_converted, country, income, 0.0)
    return found


def _weakening(country: str, p: Country, hidden: bool, normals: Normals, market: Market) -> Floats:
    """Return the yearly change in the log of a country's hidden series."""
    force = market[Naming(country)("_force")]
    prices = market.smoothed(force, 1 - p.XD, force[0]) if p.XD else force
    if country == HOME and not hidden:
        return prices

    def departure_for(year: int, value: float, departure: Floats) -> Floats:
        change = market[f"_{HOME}_weakening"][year] - math.log1p(value) - prices[year]
        needed: Floats = departure[year - 1] + change
        return needed

    # Two hidden series each bring half of a rate's variance.
    shocks = residuals(market, p, normals, "XZ", p.XSD / math.sqrt(2) if hidden else p.XSD)
    departure = market.autoregression(shocks, [p.XA], (f"{country}_currency_return", departure_for))
    return market.sum(prices, departure, (-1, market.lagged(departure)))


def _converted(country: str, series: str, capital: float, market: Market) -> Floats:
    return market.each(_at_new_rate, market[series], market[f"{country}_currency_return"], capital)


@kernel
def _at_new_rate(out: Floats, local: Floats, currency_return: Floats, capital: float) -> None:
    for i in range(len(out)):
        out[i] = (capital + local[i]) * (1 + currency_return[i]) - capital
