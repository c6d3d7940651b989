"""The yearly steps of Wilkie's model, under his own names."""

import math
from typing import NamedTuple

from numpy import int64, void
from numpy.typing import NDArray

from modeloffice.compiled import (
    LANES,
    Floats,
    Lanes,
    exp,
    kernel,
    lanes,
    load,
    log,
    part,
    prefetch,
    store,
)
from modeloffice.compiled.draws import State, fill_normal

SOURCES = ("QZ", "YZ", "DZ", "CZ")
SERIES = (
    "inflation",
    "dividend_yield",
    "long_yield",
    "equity_return",
    "equity_income",
    "bond_return",
    "bond_income",
    "_force",
    "_dividend_force",
)
DRIVERS = ("inflation", "dividend_yield", "dividend_growth", "equity_return", "long_yield")
# SERIES come first, with I and K for the two forces. The new residuals are already scaled.
STATE = lanes(
    *SERIES[:-2],
    *("I", "K", "new_QE", "new_YE", "new_DE", "new_CE"),
    *("YN", "YE", "log_Y", "DM", "DE", "CM", "CN", "CN1", "CN2", "floored"),
)
LEAST_IMPOSED_REAL_YIELD = 0.005


COEFFICIENTS = (
    "QMU", "QA", "QSD", "YW", "log_YMU", "YA", "YSD", "DW", "DD", "DMU", "DY", "DB", "DSD",
    "CD", "CMU", "CA1", "CA2", "CA3", "CY", "CSD", "long_yield_floor",
)  # fmt: skip


class Opening(NamedTuple):
    I: float  # noqa: E741 - Wilkie's name for the force of inflation
    YN: float
    YE: float
    DM: float
    DE: float
    CM: float
    CN: float


# A row of lanes for each, so that every scenario can have parameters of its own.
PARAMETERS = lanes(*COEFFICIENTS, *Opening._fields)


@part
def _open(state: Lanes, p: Lanes) -> None:
    for s in range(LANES):
        log_yield = p.log_YMU[s] + p.YW[s] * p.I[s] + p.YN[s]
        consols = p.CM[s] + p.CMU[s] * exp(p.CN[s])
        state.I[s], state.YN[s], state.YE[s] = p.I[s], p.YN[s], p.YE[s]
        state.DM[s], state.DE[s], state.CM[s] = p.DM[s], p.DE[s], p.CM[s]
        state.CN[s] = state.CN1[s] = state.CN2[s] = p.CN[s]
        state.log_Y[s] = log_yield
        state.K[s] = p.DW[s] * p.DM[s] + (1 - p.DW[s]) * p.I[s] + p.DMU[s] + p.DE[s]
        state.inflation[s] = exp(p.I[s]) - 1
        state.dividend_yield[s] = exp(log_yield)
        state.long_yield[s] = max(consols, p.long_yield_floor[s])
        state.floored[s] = consols < p.long_yield_floor[s]
        state.equity_return[s] = state.equity_income[s] = math.nan
        state.bond_return[s] = state.bond_income[s] = math.nan


@part
def _step_prices(state: Lanes, p: Lanes) -> None:
    for s in range(LANES):
        state.I[s] = p.QMU[s] + p.QA[s] * (state.I[s] - p.QMU[s]) + state.new_QE[s]
        state.inflation[s] = exp(state.I[s]) - 1


@part
def _step_shares(state: Lanes, p: Lanes) -> None:
    for s in range(LANES):
        force = state.I[s]
        carried = p.DY[s] * state.YE[s] + p.DB[s] * state.DE[s]
        state.YE[s] = state.new_YE[s]
        state.YN[s] = p.YA[s] * state.YN[s] + state.YE[s]
        log_yield = p.log_YMU[s] + p.YW[s] * force + state.YN[s]
        state.DE[s] = state.new_DE[s]
        state.DM[s] = p.DD[s] * force + (1 - p.DD[s]) * state.DM[s]
        state.K[s] = (
            p.DW[s] * state.DM[s] + (1 - p.DW[s]) * force + p.DMU[s] + carried + state.DE[s]
        )
        # The price is D/Y, and the dividend is paid at the year-end.
        price_ratio = exp(state.K[s] - (log_yield - state.log_Y[s]))
        state.log_Y[s] = log_yield
        state.dividend_yield[s] = exp(log_yield)
        state.equity_income[s] = price_ratio * state.dividend_yield[s]
        state.equity_return[s] = price_ratio + state.equity_income[s] - 1


@part
def _step_real_yield(state: Lanes, p: Lanes) -> None:
    for s in range(LANES):
        remembered = p.CA1[s] * state.CN[s] + p.CA2[s] * state.CN1[s] + p.CA3[s] * state.CN2[s]
        state.CN2[s], state.CN1[s] = state.CN1[s], state.CN[s]
        state.CN[s] = remembered + p.CY[s] * state.YE[s] + state.new_CE[s]
        state.CM[s] = p.CD[s] * state.I[s] + (1 - p.CD[s]) * state.CM[s]


@part
def _price_consols(state: Lanes, p: Lanes, counted: bool) -> None:
    for s in range(LANES):
        consols = state.CM[s] + p.CMU[s] * exp(state.CN[s])
        state.floored[s] += counted & (consols < p.long_yield_floor[s])
        bought_at = state.long_yield[s]
        state.long_yield[s] = max(consols, p.long_yield_floor[s])
        state.bond_income[s] = bought_at
        state.bond_return[s] = bought_at * (1 + 1 / state.long_yield[s]) - 1


@part
def _impose_inflation(state: Lanes, p: Lanes, inflation: float) -> None:
    for s in range(LANES):
        state.new_QE[s] = math.log1p(inflation) - p.QMU[s] - p.QA[s] * (state.I[s] - p.QMU[s])


@part
def _impose_shares(state: Lanes, p: Lanes, given_yield: float, growth: float, total: float) -> None:
    """Set the residuals that reach what is not NaN. A return moves the yield, if that is free."""
    for s in range(LANES):
        force, new_yield = state.I[s], given_yield
        smoothed = p.DD[s] * force + (1 - p.DD[s]) * state.DM[s]
        carried = p.DY[s] * state.YE[s] + p.DB[s] * state.DE[s]
        expected = p.DW[s] * smoothed + (1 - p.DW[s]) * force + p.DMU[s] + carried
        if not math.isnan(growth):
            state.new_DE[s] = math.log1p(growth) - expected
        if math.isnan(given_yield):
            dividend = exp(state.log_Y[s] + expected + state.new_DE[s])
            new_yield = dividend / (1 + total - dividend)
        elif not math.isnan(total):
            dividend = (1 + total) * given_yield / (1 + given_yield)
            state.new_DE[s] = log(dividend) - state.log_Y[s] - expected
        if not math.isnan(new_yield):
            state.new_YE[s] = (
                log(new_yield) - p.log_YMU[s] - p.YW[s] * force - p.YA[s] * state.YN[s]
            )


@part
def _impose_consols(state: Lanes, p: Lanes, consols: float) -> None:
    """The real yield takes the strain while it can, and expected inflation after that."""
    for s in range(LANES):
        real_yield = max(consols - state.CM[s], LEAST_IMPOSED_REAL_YIELD)
        state.CN[s], state.CM[s] = log(real_yield / p.CMU[s]), consols - real_yield


@part
def _step(state: Lanes, p: Lanes, imposed: Floats) -> None:
    """`imposed` has this year's value of each of DRIVERS, or NaN."""
    if not math.isnan(imposed[0]):
        _impose_inflation(state, p, imposed[0])
    _step_prices(state, p)
    if not (math.isnan(imposed[1]) and math.isnan(imposed[2]) and math.isnan(imposed[3])):
        _impose_shares(state, p, imposed[1], imposed[2], imposed[3])
    _step_shares(state, p)
    _step_real_yield(state, p)
    if not math.isnan(imposed[4]):
        _impose_consols(state, p, imposed[4])
    _price_consols(state, p, math.isnan(imposed[4]))


@kernel
def simulate(
    parameters: NDArray[void],
    streams: tuple[State, ...],
    given: Floats,
    imposed: Floats,
    states: NDArray[void],
    state_rows: Floats,
    wanted: NDArray[int64],
    paths: Floats,
    floored: Floats,
) -> None:
    """Fill `paths` with the wanted SERIES. `state_rows` is `as_rows(states)`.

    Residuals come from `given`, as SOURCES by years by scenarios, or if that is empty are drawn.
    """
    QZ, YZ, DZ, CZ = streams
    # Years are the outer loop, so that each stream is drawn a row at a time.
    for year in range(paths.shape[1]):
        for group in range(len(states)):
            state, first = states[group], group * LANES
            p = parameters[group % len(parameters)]
            if year == 0:
                _open(state, p)
            else:
                for row in range(len(wanted)):
                    prefetch(paths[row, year], first)
                if len(given):
                    for source in range(len(given)):
                        load(given[source, year], first, state_rows[group, len(SERIES) + source])
                else:
                    fill_normal(QZ, p["QSD"][0], state["new_QE"])
                    fill_normal(YZ, p["YSD"][0], state["new_YE"])
                    fill_normal(DZ, p["DSD"][0], state["new_DE"])
                    fill_normal(CZ, p["CSD"][0], state["new_CE"])
                _step(state, p, imposed[year])
            for row in range(len(wanted)):
                store(state_rows[group, wanted[row]], paths[row, year], first)
            store(state["floored"], floored, first)
