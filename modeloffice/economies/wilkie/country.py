"""The parameters of one country, under Wilkie's own names."""

import math
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from modeloffice.compiled import LANES
from modeloffice.contracts import Autoregression, Deviation, Parameters, Rate, Share
from modeloffice.contracts.scratch import fresh
from modeloffice.economies.parts import tables
from modeloffice.economies.parts.imposing import POSITIVE_RATE, RATE, RETURN, Bounds
from modeloffice.economies.parts.residuals import Skewness
from modeloffice.economies.parts.tables import Lags, Loading, Yield
from modeloffice.economies.wilkie import bases, kernel
from modeloffice.errors import KeyProblem, suggest

SOURCES = (*kernel.SOURCES, "WZ", "BZ", "ZZ", "EZ", "XZ")


class Start(tables.Start):
    """Today's market. What is left out starts at its neutral value."""

    short_rate: Yield | None = None
    """Today's short rate."""
    property_yield: Yield | None = None
    """Today's rental yield."""
    DM: Rate | None = None
    """The smoothed inflation in dividends."""
    CM: Rate | None = None
    """The expected inflation in the consols yield. By default the yield less CMU."""
    YE: Rate = 0.0
    """Last year's residual of the dividend yield."""
    DE: Rate = 0.0
    """Last year's residual of dividend growth."""


class Country(Parameters):
    basis: str = bases.DEFAULT
    """The published parameter set that fills in what is not given."""
    QMU: Rate
    """Mean force of inflation."""
    QA: Autoregression
    """Autoregression of inflation."""
    QSD: Deviation
    """Standard deviation of the inflation residual."""
    YW: Loading
    """Effect of inflation on the log dividend yield."""
    YMU: Yield
    """Median dividend yield at no inflation."""
    YA: Autoregression
    """Autoregression of the log dividend yield."""
    YSD: Deviation
    """Standard deviation of the dividend yield residual."""
    DW: Loading
    """Weight of smoothed, rather than current, inflation in dividend growth."""
    DD: Share
    """Weight of the latest year in that smoothed inflation."""
    DMU: Rate
    """Mean real growth of dividends."""
    DY: Loading
    """Effect of last year's yield residual on dividend growth."""
    DB: Loading
    """Part of last year's dividend residual carried forward."""
    DSD: Deviation
    """Standard deviation of the dividend residual."""
    CD: Share
    """Weight of the latest year in expected inflation."""
    CMU: Yield
    """Median real yield on consols."""
    CA: Lags
    """Autoregression of the log real yield: one coefficient, or a list of up to three."""
    CY: Loading
    """Effect of the dividend yield residual on the log real yield."""
    CSD: Deviation
    """Standard deviation of the real yield residual."""
    long_yield_floor: Yield = 0.005
    """The lowest consols yield."""
    WW1: Loading = 0.6
    """Effect of this year's inflation on wages."""
    WW2: Loading = 0.27
    """Effect of last year's inflation on wages."""
    WMU: Rate = 0.021
    """Force of wage growth at no inflation."""
    WSD: Deviation = 0.0233
    """Standard deviation of the wage residual."""
    BMU: Annotated[float, Field(ge=-3, le=3)] = 0.23
    """Mean log ratio of the consols yield to the short rate."""
    BA: Autoregression = 0.74
    """Autoregression of that log ratio."""
    BSD: Deviation = 0.18
    """Standard deviation of its residual."""
    ZMU: Yield = 0.074
    """Median property yield."""
    ZA: Autoregression = 0.91
    """Autoregression of the log property yield."""
    ZSD: Deviation = 0.12
    """Standard deviation of the property yield residual."""
    ED: Share = 0.11
    """Weight of the latest year in the smoothed inflation of rents."""
    EMU: Rate = 0.003
    """Mean real growth of rents."""
    EBZ: Loading = 0.24
    """Effect of the property yield residual on the growth of rents."""
    ESD: Deviation = 0.06
    """Standard deviation of the rent residual."""
    XA: Autoregression = 0.75
    """Autoregression of the currency's departure from purchasing power parity."""
    XSD: Deviation = 0.1
    """Standard deviation of the residual of an exchange rate between two such countries."""
    XD: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Delay with which the currency follows prices: the weight of earlier years."""
    skewness: dict[str, Skewness] = {}  # noqa: RUF012 - pydantic copies a default
    """The skewness of any residual, as in `{ QZ = 0.5 }`."""
    start: Start = Start()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_basis(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        basis = tables.chosen(table, "basis", bases.DEFAULT, bases.BASES)
        return {**bases.BASES[basis], **table, "basis": basis}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for source in set(self.skewness) - set(SOURCES):
            raise KeyProblem(("skewness", source), f"is not a residual. {suggest(source, SOURCES)}")
        given = self.start
        if given.long_yield is not None and given.long_yield < self.long_yield_floor:
            raise KeyProblem(
                ("start", "long_yield"),
                f"is below long_yield_floor, {self.long_yield_floor:g}. Lower the floor.",
            )
        if given.long_yield is not None and given.CM is not None and given.long_yield <= given.CM:
            raise KeyProblem(
                ("start", "CM"),
                "must be below long_yield, because the model's real yield is positive. "
                "Lower it, or leave it out.",
            )
        return self

    def own_drivers(self) -> dict[str, Bounds]:
        return {
            **dict.fromkeys(("inflation", "dividend_growth", "wage_growth"), RATE),
            **dict.fromkeys(("dividend_yield", "short_rate", "property_yield"), POSITIVE_RATE),
            "long_yield": Bounds(math.nextafter(self.long_yield_floor, 0), 1),
            **dict.fromkeys(("equity_return", "property_return"), RETURN),
        }

    def parameters(self) -> NDArray[np.void]:
        """Return the kernel's records: one for all scenarios, or one for each group of lanes."""
        lags = dict(zip(("CA1", "CA2", "CA3"), (*self.CA, 0.0, 0.0, 0.0), strict=False))
        known = {**dict(self), **lags, "log_YMU": np.log(self.YMU)}
        values = np.broadcast_arrays(
            *(known[name] for name in kernel.COEFFICIENTS), *self.opening()
        )
        groups = max(values[0].size // LANES, 1)
        rows = fresh((groups, len(values), LANES))
        for place, value in enumerate(values):
            rows[:, place] = value.reshape(groups, -1)
        return np.ndarray(groups, kernel.PARAMETERS, rows)

    def opening(self) -> kernel.Opening:
        """Translate today's market into the model's state."""
        given = self.start
        force = self.QMU if given.inflation is None else math.log1p(given.inflation)
        yield_deviation = real_deviation = 0.0
        if given.dividend_yield is not None:
            yield_deviation = np.log(given.dividend_yield / self.YMU) - self.YW * force
        expected = self.QMU if given.long_yield is None else given.long_yield - self.CMU
        if given.CM is not None:
            expected = given.CM
            if given.long_yield is not None:
                real_deviation = np.log((given.long_yield - expected) / self.CMU)
        smoothed = self.QMU if given.DM is None else given.DM
        return kernel.Opening(
            force, yield_deviation, given.YE, smoothed, given.DE, expected, real_deviation
        )
