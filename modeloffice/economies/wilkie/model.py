"""The `[economy]` table of Wilkie's model."""

import math
from collections.abc import Collection
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from modeloffice.compiled import LANES, as_rows
from modeloffice.contracts import (
    BLOCK_SIZE,
    Autoregression,
    Block,
    Deviation,
    Economy,
    Parameters,
    Rate,
    ScenarioGenerator,
    Scenarios,
    Share,
)
from modeloffice.economies.wilkie import kernel
from modeloffice.economies.wilkie.bases import BASES
from modeloffice.errors import KeyProblem, suggest

DEFAULT_BASIS = "uk-1986-reduced"

Yield = Annotated[float, Field(gt=0, lt=1)]
Loading = Annotated[float, Field(ge=-10, le=10)]


class Start(Parameters):
    """Today's market. What is left out starts at its neutral value."""

    inflation: Rate | None = None
    """Inflation over the last year, as an effective rate."""
    dividend_yield: Yield | None = None
    """Today's dividend yield."""
    long_yield: Yield | None = None
    """Today's consols yield."""
    DM: Rate | None = None
    """The smoothed inflation in dividends."""
    CM: Rate | None = None
    """The expected inflation in the consols yield. By default the yield less CMU."""
    YE: Rate = 0.0
    """Last year's residual of the dividend yield."""
    DE: Rate = 0.0
    """Last year's residual of dividend growth."""


class Wilkie(Economy):
    """Inflation drives the dividend yield, dividends and the consols yield, in a cascade."""

    basis: str = DEFAULT_BASIS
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
    CA: tuple[float, ...]
    """Autoregression of the log real yield: one coefficient, or a list of up to three."""
    CY: Loading
    """Effect of the dividend yield residual on the log real yield."""
    CSD: Deviation
    """Standard deviation of the real yield residual."""
    long_yield_floor: Yield = 0.005
    """The lowest consols yield."""
    start: Start = Start()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_basis(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        basis = table.get("basis", DEFAULT_BASIS)
        if not isinstance(basis, str) or basis not in BASES:
            raise KeyProblem("basis", f"{basis!r} is not known. {suggest(str(basis), BASES)}")
        return {**BASES[basis], **table}

    @field_validator("CA", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return given if isinstance(given, tuple) else (given,)

    @field_validator("CA")
    @classmethod
    def _stationary(cls, lags: tuple[float, ...]) -> tuple[float, ...]:
        if not 1 <= len(lags) <= 3:
            raise ValueError("give one, two or three coefficients.")
        # The margin catches a unit root that rounding puts just inside the circle.
        if np.abs(np.roots([1, *(-lag for lag in lags)])).max() > 1 - 1e-9:
            raise ValueError(
                f"{list(lags)} makes the autoregression explosive: it would never return to its "
                "mean. Choose smaller coefficients; a single one must lie between -1 and 1."
            )
        return lags

    @model_validator(mode="after")
    def _start_is_reachable(self) -> Self:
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

    def series(self) -> tuple[str, ...]:
        return kernel.SERIES

    def opening(self) -> kernel.Opening:
        """Translate today's market into the model's state."""
        given = self.start
        force = self.QMU if given.inflation is None else math.log1p(given.inflation)
        yield_deviation = real_deviation = 0.0
        if given.dividend_yield is not None:
            yield_deviation = math.log(given.dividend_yield / self.YMU) - self.YW * force
        expected = self.QMU if given.long_yield is None else given.long_yield - self.CMU
        if given.CM is not None:
            expected = given.CM
            if given.long_yield is not None:
                real_deviation = math.log((given.long_yield - expected) / self.CMU)
        smoothed = self.QMU if given.DM is None else given.DM
        return kernel.Opening(
            force, yield_deviation, given.YE, smoothed, given.DE, expected, real_deviation
        )

    def prepare(self, years: int, wanted: Collection[str]) -> ScenarioGenerator:
        lags = dict(zip(("CA1", "CA2", "CA3"), (*self.CA, 0.0, 0.0), strict=False))
        values = {**dict(self), **lags}
        coefficients = kernel.Coefficients(*(values[name] for name in kernel.Coefficients._fields))
        opening = self.opening()
        names = [name for name in kernel.SERIES if name in wanted]
        rows = np.array([kernel.SERIES.index(name) for name in names], np.int64)

        def generate(block: Block) -> Scenarios:
            streams = tuple(block.stream(f"wilkie.{source}") for source in kernel.SOURCES)
            paths, floored = block.empty(len(names), years + 1), np.zeros(BLOCK_SIZE)
            states = block.records(kernel.STATE, BLOCK_SIZE // LANES)
            state_rows = as_rows(states)
            kernel.simulate(
                coefficients, opening, streams, states, state_rows, rows, paths, floored
            )
            return Scenarios(dict(zip(names, paths, strict=True)), {"long_yield_floor": floored})

        return generate
