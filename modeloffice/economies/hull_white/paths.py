"""The exact yearly step of the short rate and its integral, and the assets that follow them."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from modeloffice.compiled import Floats, steps
from modeloffice.curves.hull_white import HullWhiteRates
from modeloffice.economies.hull_white.parameters import SHOCKS, Assumptions
from modeloffice.economies.parts.market import Market, Recipes, Term, as_force


class Paths:
    """Each normal is one of the real world, or of the risk-neutral one if there are no premiums."""

    def __init__(self, p: Assumptions) -> None:
        self.p, self._rates, self._mixing = p, p.rates(), p.mixing()

    def recipes(self) -> Recipes:
        p = self.p
        recipes: Recipes = {f"_{one}": partial(_normals, one) for one in (*SHOCKS, "integral")}
        recipes |= {
            "_x": self._x,
            "_bank": self._bank,
            "_force": self._force,
            "short_rate": self._short_rate,
            "inflation": lambda m: m.rate_of(m["_force"]),
            "wage_growth": lambda m: p.wages.growth(m, "hull-white.wages"),
            "dividend_yield": lambda m: m.sum(p.start.dividend_yield),
            "property_yield": lambda m: m.sum(p.start.property_yield),
            "equity_return": self._in_regimes if p.has_regimes() else self._lognormal("equity"),
            "property_return": self._lognormal("property"),
        }
        return recipes | ({"deflator": self._deflator} if self._prices_of_risk is not None else {})

    @cached_property
    def _duration(self) -> float:
        return float(self._rates.duration(1.0))

    @cached_property
    def _rate_shift(self) -> float:
        """The real world's mean of the rate's risk-neutral shock."""
        p, premium = self.p, self.p.premium("bond")
        return premium and -premium / float(p.rate_volatility * self._rates.duration(p.bond_term))

    @cached_property
    def _prices_of_risk(self) -> list[float] | None:
        """The same for the first three of SHOCKS. None if no deflator can explain the premiums."""
        p, shifts = self.p, [self._rate_shift]
        for place, asset in enumerate(SHOCKS[1:3], 1):
            weights = getattr(p, f"{asset}_volatility") * self._mixing[place]
            left = p.premium(asset) - weights[:place] @ shifts
            if p.has_regimes() or (left and weights[place] < 1e-4):
                return None
            shifts.append(float(left and left / weights[place]))
        return shifts

    @cached_property
    def _weights(self) -> tuple[Floats, Floats, float]:
        """Weight the rate's normal and the integral's, in the shocks to x and to its integral.

        The second leaves out the given multiple of the first, so that an imposed x moves it.
        """
        rates = self._rates
        unit = HullWhiteRates(rates.curve, rates.speed, 1.0)
        shared = unit.summed_duration(1.0)
        integral = np.array([shared, math.sqrt(unit.integral_variance(1.0) - shared**2)])
        own = np.array([1.0, 0.0]) - rates.speed * integral
        slope = float(own @ integral / (own @ own))
        return rates.volatility * own, rates.volatility * (integral - slope * own), slope

    def _terms(self, market: Market, weights: Floats) -> list[Term]:
        first, second = weights.tolist()
        return [first * self._rate_shift, (first, market["_rate"]), (second, market["_integral"])]

    def _x(self, market: Market) -> Floats:
        p, rates = self.p, self._rates
        shocks = market.sum(*self._terms(market, self._weights[0]))
        market.keep("_x_shocks", shocks)
        levels = {
            year: rates.at_par(year, term, value)
            for name, term in (("short_rate", 1), ("long_yield", p.bond_term))
            for year, value in market.targets(name).items()
        }
        lasting = math.exp(-p.mean_reversion)
        return market.autoregression(shocks, [lasting], (levels, lambda _, level, __: level))

    def _short_rate(self, market: Market) -> Floats:
        force = market.sum((self._duration, market["_x"]))
        force += _fitted(self._rates, market.years)[0]
        return market.rate_of(force)

    def _bank(self, market: Market) -> Floats:
        """Return the integral of the short rate over each year."""
        x, (_, apart, slope) = market["_x"], self._weights
        earned = market.sum((slope, market["_x_shocks"]), *self._terms(market, apart))
        steps.add(earned[1:].ravel(), self._duration, x[:-1].ravel())
        earned[0] = 0
        earned[1:] += _fitted(self._rates, market.years)[1]
        return earned

    def _shock(self, market: Market, name: str, deviation: float) -> list[Term]:
        weights = zip((deviation * self._mixing[SHOCKS.index(name)]).tolist(), SHOCKS, strict=True)
        return [(weight, market[f"_{source}"]) for weight, source in weights if weight]

    def _lognormal(self, asset: str) -> Callable[[Market], Floats]:
        volatility = getattr(self.p, f"{asset}_volatility")
        drift = self.p.premium(asset) - volatility**2 / 2

        def total_return(market: Market) -> Floats:
            force = market.sum(drift, market["_bank"], *self._shock(market, asset, volatility))
            return _as_return(market, asset, force)

        return total_return

    def _in_regimes(self, market: Market) -> Floats:
        p, (force, deviations) = self.p, self.p.regimes.draw(market)
        force += deviations * market.sum(*self._shock(market, "equity", 1.0))
        if p.equity_premium is not None:
            force += market["_bank"] + (p.equity_premium - p.regimes.log_of_mean())
        return _as_return(market, "equity", force)

    def _force(self, market: Market) -> Floats:
        p = self.p.inflation
        shocks = market.sum(*self._shock(market, "inflation", p.deviation))
        return market.driver("inflation", as_force, p.mean, shocks, [p.autoregression])

    def _deflator(self, market: Market) -> Floats:
        terms: list[Term] = [(-1, market["_bank"])]
        for shift, source in zip(self._prices_of_risk or (), SHOCKS, strict=False):
            terms += [(-shift, market[f"_{source}"]), -(shift**2) / 2] if shift else []
        logs = market.sum(*terms)
        logs[0] = 0
        steps.autoregress(logs, logs, np.ones(1), 1, market.years)
        return market.exp(logs)


@lru_cache(maxsize=32)
def _fitted(rates: HullWhiteRates, years: int) -> tuple[Floats, Floats]:
    """Return columns of what fits the curve: in the one-year rate, and in each year's integral."""
    times = np.arange(years + 1.0)[:, None]
    summed = rates.integral_variance(times) / 2 - np.log(rates.curve.prices(times))
    return -rates.log_price(times, 1.0), np.diff(summed, axis=0)


def _normals(source: str, market: Market) -> Floats:
    return market.normals(f"hull-white.{source}")


def _as_return(market: Market, asset: str, force: Floats) -> Floats:
    earned = market.rate_of(force)
    for year, value in market.targets(f"{asset}_return").items():
        earned[year] = value
    return earned
