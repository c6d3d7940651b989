"""One autocorrelated lognormal return (Wilkie, 1992, section 1)."""

import math
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import Autoregression, Deviation, Rate
from modeloffice.economies.parts.base import RandomEconomy
from modeloffice.economies.parts.curve import LongTerm
from modeloffice.economies.parts.imposing import RETURN, Bounds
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
        return {"equity_return": RETURN}

    def recipes(self) -> Recipes:
        return {"equity_return": self._return}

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
