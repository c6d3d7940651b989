"""The US model of Francis, "Modelling asset variability in assessing insurer solvency"."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from modeloffice.compiled import Floats, exp, kernel
from modeloffice.contracts import Rate, Share, StandIn
from modeloffice.economies.parts import repricing, tables
from modeloffice.economies.parts.base import NEUTRAL_START, RandomEconomy
from modeloffice.economies.parts.bonds import held_a_year
from modeloffice.economies.parts.curve import LongTerm
from modeloffice.economies.parts.imposing import POSITIVE_RATE, RATE, RETURN, Bounds
from modeloffice.economies.parts.market import Market, Recipes, as_force, as_log, by_product_of
from modeloffice.economies.parts.tables import Loading, Noise, Wages, Yield, with_defaults

Intercept = Annotated[float, Field(ge=-10, le=0)]
Slope = Annotated[float, Field(ge=-50, le=50)]

_HERS = {
    "inflation": {"mean": 0.03, "autoregression": 0.66, "deviation": 0.037, "smoothing": 0.05},
    "equity_income": {
        "intercept": -3.6, "expected_inflation": 15.0, "autoregression": 0.9, "deviation": 0.1,
    },
    "equity_gain": {"mean": 0.045, "deviation": 0.2},
    "bond_income": {
        "intercept": -3.7, "expected_inflation": 10.0, "last_inflation": 1.13,
        "last_dividend_residual": 0.05, "autoregression": 0.94, "deviation": 0.095,
    },
    "bond_gain": {"mean": 0.0, "inflation": -0.8, "deviation": 0.07},
}  # fmt: skip
_OURS = {
    "intermediate_yield": {"ratio": 0.95, "autoregression": 0.7, "deviation": 0.08},
    "intermediate_gain": {"long_bond": 0.5, "deviation": 0.015},
    "short_rate": {"ratio": 0.8, "autoregression": 0.75, "deviation": 0.18},
    "property_gain": {"mean": 0.03, "inflation": 0.5, "autoregression": 0.4, "deviation": 0.09},
}


class Inflation(Noise):
    mean: Rate
    """Mean force of inflation."""
    smoothing: Share
    """Weight of the latest year in expected inflation."""


class EquityIncome(Noise):
    intercept: Intercept
    """The log dividend yield when no inflation is expected."""
    expected_inflation: Slope
    """Effect of last year's expected inflation."""


class BondIncome(Noise):
    intercept: Intercept
    """The log long yield at no inflation."""
    expected_inflation: Slope
    """Effect of this year's expected inflation."""
    last_inflation: Loading
    """Effect of last year's force of inflation."""
    last_dividend_residual: Loading
    """Effect of last year's residual of the dividend yield."""


class Gain(Noise):
    mean: Rate
    """Mean change in the log price."""
    inflation: Loading = 0.0
    """Effect of inflation above its mean."""


class IntermediateGain(Noise):
    long_bond: Loading
    """The part of the long bond's log gain that it shares."""


class ShorterYield(Noise):
    ratio: Annotated[float, Field(gt=0, le=3)]
    """Median ratio to the long yield. The noise is in its logarithm."""


class Start(tables.Start):
    """Today's market. What is left out starts at its neutral value."""

    expected_inflation: Rate | None = None
    """Smoothed past inflation, as a force."""
    intermediate_yield: Yield | None = None
    """Today's intermediate yield."""
    short_rate: Yield | None = None
    """Today's short rate."""


class Francis(RandomEconomy):
    """Inflation drives the income and the gain of US stocks and bonds, each modelled apart."""

    inflation: Inflation
    equity_income: EquityIncome
    equity_gain: Gain
    bond_income: BondIncome
    bond_gain: Gain
    intermediate_yield: ShorterYield
    intermediate_gain: IntermediateGain
    short_rate: ShorterYield
    property_gain: Gain
    property_yield: Yield = 0.05
    """Rent, as a share of the closing value."""
    wages: Wages = Wages()
    bond_term: LongTerm = 20
    """Where the long yield stands on the yield curve."""
    start: Start = Start()

    @model_validator(mode="before")
    @classmethod
    def _fill(cls, table: Any) -> Any:
        return with_defaults(_HERS | _OURS, table)

    def long_term(self) -> float:
        return self.bond_term

    def today(self) -> Mapping[str, float | None]:
        return dict(self.start)

    def drivers(self) -> Mapping[str, Bounds]:
        yields = ("dividend_yield", "long_yield", "intermediate_yield", "short_rate")
        returns = ("equity_return", "bond_return", "intermediate_bond_return", "property_return")
        rates = dict.fromkeys(("inflation", "wage_growth"), RATE)
        return rates | dict.fromkeys(yields, POSITIVE_RATE) | dict.fromkeys(returns, RETURN)

    def recipes(self) -> Recipes:
        recipes: Recipes = {
            "_force": self._force,
            "_expected": self._expected_inflation,
            "_log_dividend_yield": self._log_dividend_yield,
            "_dividend_shocks": by_product_of("_log_dividend_yield", "_dividend_shocks"),
            "_log_long_yield": self._log_long_yield,
            "inflation": lambda m: m.rate_of(m["_force"]),
            "dividend_yield": lambda m: m.exp(m["_log_dividend_yield"]),
            "long_yield": lambda m: m.exp(m["_log_long_yield"]),
            "intermediate_yield": partial(self._shorter_yield, "intermediate_yield"),
            "short_rate": partial(self._shorter_yield, "short_rate"),
            "property_yield": lambda m: m.sum(self.property_yield),
            "wage_growth": lambda m: self.wages.growth(m, "francis.wages"),
        }
        for asset in _YIELDS:
            own = f"_own_{asset}" if asset in _BONDS else asset
            recipes |= {
                f"_log_{asset}_gain": partial(self._log_gain, asset),
                f"{own}_return": partial(_total_return, asset, own),
                f"{own}_income": by_product_of(f"{own}_return", f"{own}_income"),
                f"{own}_gain": by_product_of(f"{own}_return", f"{own}_gain"),
            }
        yields = [_YIELDS[asset] for asset in _BONDS]
        recipes |= repricing.repriced("bond", yields, repricing.par_bond(self.bond_term))
        return recipes | repricing.repriced("intermediate_bond", yields, self._intermediate_bond)

    def _intermediate_bond(self, market: Market) -> tuple[Floats, Floats]:
        sold_at, years_left = market["intermediate_yield"], self.curve.intermediate_term - 1.0
        coupon = market.lagged(sold_at)
        return market.each(held_a_year, coupon, sold_at, years_left), coupon

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        effect = "Francis's figures for the US before 1992, or ours where she gives none."
        tables_left_out = (StandIn(key, "the model's own", effect) for key in _HERS)
        return *tables_left_out, NEUTRAL_START, *super().stand_ins(wanted)

    def cautions(self, wanted: Collection[str]) -> tuple[str, ...]:
        return tuple(repricing.caution_on_bonds(_BONDS, wanted, self.bond_term))

    def _force(self, market: Market) -> Floats:
        p = self.inflation
        shocks = p.draw(market, "francis.inflation")
        return market.driver("inflation", as_force, p.mean, shocks, p.autoregression)

    def _expected_inflation(self, market: Market) -> Floats:
        given = self.start.expected_inflation
        opening = self.inflation.mean if given is None else given
        return market.smoothed(market["_force"], self.inflation.smoothing, opening)

    def _log_dividend_yield(self, market: Market) -> Floats:
        p = self.equity_income
        shocks = p.draw(market, "francis.equity_income")
        market.keep("_dividend_shocks", shocks)
        base = market.sum(p.intercept, (p.expected_inflation, market.lagged(market["_expected"])))
        return market.driver("dividend_yield", as_log, base, shocks, p.autoregression)

    def _log_long_yield(self, market: Market) -> Floats:
        p = self.bond_income
        base = market.sum(
            p.intercept,
            (p.expected_inflation, market["_expected"]),
            (p.last_inflation, market.lagged(market["_force"])),
            (p.last_dividend_residual, market.lagged(market["_dividend_shocks"])),
        )
        shocks = p.draw(market, "francis.bond_income")
        return market.driver("long_yield", as_log, base, shocks, p.autoregression)

    def _shorter_yield(self, name: str, market: Market) -> Floats:
        p: ShorterYield = getattr(self, name)
        base = market.sum(np.log(p.ratio), market["_log_long_yield"])
        shocks = p.draw(market, f"francis.{name}")
        return market.exp(market.driver(name, as_log, base, shocks, p.autoregression))

    def _log_gain(self, asset: str, market: Market) -> Floats:
        noise: Noise
        base: float | Floats
        if asset == "intermediate_bond":
            noise = self.intermediate_gain
            base = market.sum((self.intermediate_gain.long_bond, market["_log_bond_gain"]))
        else:
            noise = gain = getattr(self, f"{asset}_gain")
            base = gain.mean - gain.inflation * self.inflation.mean
            if np.any(gain.inflation):
                base = market.sum(base, (gain.inflation, market["_force"]))

        def gain_for(total: float, year: int) -> Floats:
            log_gain: Floats = np.log((1 + total) / (1 + market[_YIELDS[asset]][year]))
            return log_gain

        shocks = noise.draw(market, f"francis.{asset}_gain")
        return market.driver(f"{asset}_return", gain_for, base, shocks, noise.autoregression)


_BONDS = ("bond", "intermediate_bond")
_YIELDS = {
    "equity": "dividend_yield",
    "bond": "long_yield",
    "intermediate_bond": "intermediate_yield",
    "property": "property_yield",
}


def _total_return(asset: str, name: str, market: Market) -> Floats:
    total, income, gain = market.empty(), market.empty(), market.empty()
    known = (market[f"_log_{asset}_gain"], market[_YIELDS[asset]])
    _earn(*(rows.ravel() for rows in (total, income, gain, *known)))
    market.keep(f"{name}_income", income)
    market.keep(f"{name}_gain", gain)
    return total


@kernel
def _earn(total: Floats, income: Floats, gain: Floats, log_gain: Floats, its_yield: Floats) -> None:
    """One plus the return is one plus the gain, times one plus the yield."""
    for i in range(len(total)):
        price = exp(log_gain[i])
        paid = price * its_yield[i]
        total[i], income[i], gain[i] = price + paid - 1, paid, price - 1
