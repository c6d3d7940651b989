"""One autocorrelated lognormal return (Wilkie, 1992, section 1)."""

import math
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any, Literal

from pydantic import model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import Autoregression, Deviation, Rate, StandIn
from modeloffice.economies.parts import repricing
from modeloffice.economies.parts.base import RandomEconomy
from modeloffice.economies.parts.curve import LongTerm
from modeloffice.economies.parts.imposing import RATE, RETURN, Bounds
from modeloffice.economies.parts.market import Market, Recipes
from modeloffice.economies.parts.residuals import Skewness
from modeloffice.economies.parts.tables import with_defaults

_CONSTANTS = {
    "inflation": 0.02,
    "dividend_yield": 0.03,
    "long_yield": 0.04,
    "short_rate": 0.04,
    "property_return": 0.04,
    "property_income": 0.04,
    "wage_growth": 0.03,
}
_CAN_BE_IMPOSED = ("inflation", "long_yield", "short_rate")


class Lognormal(RandomEconomy):
    """The log of one plus `equity_return` is AR(1). Every other series is a constant."""

    median: Rate = 0.04
    """The median return."""
    sigma: Deviation = 0.01
    """Standard deviation of the residual."""
    alpha: Autoregression = 0.0
    """Autoregression of the log return."""
    skewness: Skewness = 0.0
    """Skewness of the residual."""
    start: Literal["stationary", "median"] = "stationary"
    """Whether last year's return is drawn from the long-run distribution or is the median."""
    bond_term: LongTerm = 20
    """Term of the long bond."""

    @model_validator(mode="before")
    @classmethod
    def _fill_constants(cls, table: Any) -> Any:
        return with_defaults({"constants": _CONSTANTS}, table)

    def long_term(self) -> float:
        return self.bond_term

    def drivers(self) -> Mapping[str, Bounds]:
        return {"equity_return": RETURN} | dict.fromkeys(_CAN_BE_IMPOSED, RATE)

    def recipes(self) -> Recipes:
        moved = {*self.imposed, *(["short_rate"] if "long_yield" in self.imposed else [])}
        rates = {name: partial(self._moved, name) for name in _CAN_BE_IMPOSED if name in moved}
        return {"equity_return": self._return, **rates}

    def check_constants(self, own: Collection[str], remedy: str) -> None:
        super().check_constants(set(own) - set(_CAN_BE_IMPOSED), remedy)

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        used = self.sources_of(wanted)
        median = StandIn("median", f"{self.median:g}", "The median return on equities.")
        sigma = StandIn("sigma", f"{self.sigma:g}", "The deviation of their log return.")
        return (
            *([median] if self.deterministic else [median, sigma]),
            *(
                StandIn(f"constants.{name}", f"{value:g}", "Its value in every year.")
                for name, value in self.constants.items()
                if name in used and name in _CONSTANTS
            ),
            *super().stand_ins(wanted),
        )

    def _moved(self, name: str, market: Market) -> Floats:
        """A yield stays where it is put, and the short rate goes with the long yield."""
        free = market.sum(self.constants[name])
        if name == "short_rate":
            free = market.sum(free, market["long_yield"], -self.constants["long_yield"])
        return market.sum(free, repricing.shift_to(market, name, free, float(name != "inflation")))

    def _return(self, market: Market) -> Floats:
        mu = math.log1p(self.median)
        opening: float | Floats = 0.0
        if self.start == "stationary" and not self.deterministic:
            spread = self.sigma / math.sqrt(1 - self.alpha**2)
            opening = spread * market.block.normal("lognormal.start", 1)[0]
        level = market.autoregression(
            market.residuals("lognormal.return", self.sigma, self.skewness),
            [self.alpha],
            ("equity_return", lambda _, value, __: math.log1p(value) - mu),
            opening,
        )
        return market.rate_of(market.sum(mu, level))
