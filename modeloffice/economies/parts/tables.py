"""Kinds of number, and tables of a run file, that several economies share."""

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from modeloffice.compiled import Floats
from modeloffice.contracts import Deviation, Parameters, Rate, Share
from modeloffice.contracts.parameters import listed
from modeloffice.economies.parts.market import Market, as_force
from modeloffice.economies.parts.residuals import Skewness
from modeloffice.errors import KeyProblem, suggest


def _stationary(lags: tuple[float, ...]) -> tuple[float, ...]:
    if len(lags) > 3:
        raise ValueError("give at most three coefficients.")
    # The margin catches a unit root that rounding puts just inside the circle.
    if any(lags) and np.abs(np.roots([1, *(-lag for lag in lags)])).max() > 1 - 1e-9:
        raise ValueError(
            f"{list(lags)} makes the autoregression explosive: it would never return to its "
            "mean. Choose smaller coefficients; a single one must lie between -1 and 1."
        )
    return lags


Yield = Annotated[float, Field(gt=0, lt=1)]
Loading = Annotated[float, Field(ge=-10, le=10)]
Lags = Annotated[tuple[float, ...], BeforeValidator(listed), AfterValidator(_stationary)]
Weights = Annotated[tuple[Loading, ...], BeforeValidator(listed), Field(max_length=20)]


def with_defaults(defaults: dict[str, Any], table: Any) -> Any:
    """Fill in what a table, and the tables inside it, leave out."""
    if not isinstance(table, dict):
        return table
    filled = defaults | table
    for key, default in defaults.items():
        if isinstance(default, dict):
            filled[key] = with_defaults(default, filled[key])
    return filled


def chosen(table: dict[str, Any], key: str, default: str, known: dict[str, Any]) -> str:
    """Return the known name that a key gives, in any letter case."""
    given = table.get(key, default)
    for name in known:
        if isinstance(given, str) and name.casefold() == given.strip().casefold():
            return name
    raise KeyProblem(key, f"{given!r} is not known. {suggest(str(given), known)}")


class Noise(Parameters):
    """An autoregression about zero."""

    autoregression: Lags = ()
    """One coefficient, or a list of up to three."""
    deviation: Deviation
    """Standard deviation of the residual."""
    skewness: Skewness = 0.0
    """Skewness of the residual."""

    def draw(self, market: Market, source: str | Floats) -> Floats:
        return market.residuals(source, self.deviation, self.skewness)


class Start(Parameters):
    """Today's market. What is left out starts at its neutral value."""

    inflation: Rate | None = None
    """Inflation over the last year, as an effective rate."""
    dividend_yield: Yield | None = None
    """Today's dividend yield."""
    long_yield: Yield | None = None
    """Today's long yield."""
    short_rate: Rate | None = None
    """Today's short rate."""


class Wages(Noise):
    """The force of wage growth: real growth, plus this year's and last year's inflation."""

    real_growth: Rate = 0.018
    """Mean force of growth above prices."""
    current_inflation: Share = 0.6
    """Weight of this year's inflation. Last year's has the rest."""
    autoregression: Lags = (0.4,)
    """One coefficient, or a list of up to three."""
    deviation: Deviation = 0.015
    """Standard deviation of the residual."""

    def growth(self, market: Market, source: str) -> Floats:
        weights = (self.current_inflation, 1 - self.current_inflation)
        base = market.sum(self.real_growth, *market.distributed(market["_force"], weights))
        shocks = self.draw(market, source)
        force = market.driver("wage_growth", as_force, base, shocks, self.autoregression)
        return market.rate_of(force)
