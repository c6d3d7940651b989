"""The yearly steps of Wilkie's model, under his own names."""

import math
from typing import NamedTuple

from numpy import int64, void
from numpy.random import Generator
from numpy.typing import NDArray

from modeloffice.compiled import LANES, Floats, Lanes, exp, kernel, lanes, log, prefetch, store

SOURCES = ("QZ", "YZ", "DZ", "CZ")
SERIES = (
    "inflation",
    "dividend_yield",
    "long_yield",
    "equity_return",
    "equity_income",
    "bond_return",
    "bond_income",
)
STATE = lanes(
    *SERIES, *SOURCES, "I", "YN", "YE", "log_Y", "DM", "DE", "CM", "CN", "CN1", "CN2", "floored"
)


class Coefficients(NamedTuple):
    QMU: float
    QA: float
    QSD: float
    YW: float
    YMU: float
    YA: float
    YSD: float
    DW: float
    DD: float
    DMU: float
    DY: float
    DB: float
    DSD: float
    CD: float
    CMU: float
    CA1: float
    CA2: float
    CA3: float
    CY: float
    CSD: float
    long_yield_floor: float


class Opening(NamedTuple):
    I: float  # noqa: E741 - Wilkie's name for the force of inflation
    YN: float
    YE: float
    DM: float
    DE: float
    CM: float
    CN: float


@kernel
def _open(state: Lanes, p: Coefficients, opening: Opening) -> None:
    log_yield = log(p.YMU) + p.YW * opening.I + opening.YN
    consols = opening.CM + p.CMU * exp(opening.CN)
    for s in range(LANES):
        state.I[s], state.YN[s], state.YE[s] = opening.I, opening.YN, opening.YE
        state.DM[s], state.DE[s], state.CM[s] = opening.DM, opening.DE, opening.CM
        state.CN[s] = state.CN1[s] = state.CN2[s] = opening.CN
        state.log_Y[s] = log_yield
        state.inflation[s] = exp(opening.I) - 1
        state.dividend_yield[s] = exp(log_yield)
        state.long_yield[s] = max(consols, p.long_yield_floor)
        state.floored[s] = consols < p.long_yield_floor
        state.equity_return[s] = state.equity_income[s] = math.nan
        state.bond_return[s] = state.bond_income[s] = math.nan


@kernel
def _step_prices(state: Lanes, p: Coefficients) -> None:
    for s in range(LANES):
        state.I[s] = p.QMU + p.QA * (state.I[s] - p.QMU) + p.QSD * state.QZ[s]
        state.inflation[s] = exp(state.I[s]) - 1


@kernel
def _step_shares(state: Lanes, p: Coefficients) -> None:
    log_median = log(p.YMU)
    for s in range(LANES):
        force = state.I[s]
        carried = p.DY * state.YE[s] + p.DB * state.DE[s]
        state.YE[s] = p.YSD * state.YZ[s]
        state.YN[s] = p.YA * state.YN[s] + state.YE[s]
        log_yield = log_median + p.YW * force + state.YN[s]
        state.DE[s] = p.DSD * state.DZ[s]
        state.DM[s] = p.DD * force + (1 - p.DD) * state.DM[s]
        dividend_growth = p.DW * state.DM[s] + (1 - p.DW) * force + p.DMU + carried + state.DE[s]
        # The price is D/Y, and the dividend is paid at the year-end.
        price_ratio = exp(dividend_growth - (log_yield - state.log_Y[s]))
        state.log_Y[s] = log_yield
        state.dividend_yield[s] = exp(log_yield)
        state.equity_income[s] = price_ratio * state.dividend_yield[s]
        state.equity_return[s] = price_ratio + state.equity_income[s] - 1


@kernel
def _step_consols(state: Lanes, p: Coefficients) -> None:
    for s in range(LANES):
        remembered = p.CA1 * state.CN[s] + p.CA2 * state.CN1[s] + p.CA3 * state.CN2[s]
        state.CN2[s], state.CN1[s] = state.CN1[s], state.CN[s]
        state.CN[s] = remembered + p.CY * state.YE[s] + p.CSD * state.CZ[s]
        state.CM[s] = p.CD * state.I[s] + (1 - p.CD) * state.CM[s]
        consols = state.CM[s] + p.CMU * exp(state.CN[s])
        state.floored[s] += consols < p.long_yield_floor
        bought_at = state.long_yield[s]
        state.long_yield[s] = max(consols, p.long_yield_floor)
        state.bond_income[s] = bought_at
        state.bond_return[s] = bought_at * (1 + 1 / state.long_yield[s]) - 1


@kernel
def _draw(stream: Generator, normals: Floats) -> None:
    for s in range(LANES):
        normals[s] = stream.standard_normal()


@kernel
def simulate(
    p: Coefficients,
    opening: Opening,
    streams: tuple[Generator, ...],
    states: NDArray[void],
    state_rows: Floats,
    wanted: NDArray[int64],
    paths: Floats,
    floored: Floats,
) -> None:
    """Fill `paths` with the wanted SERIES. `state_rows` is `as_rows(states)`."""
    QZ, YZ, DZ, CZ = streams
    # Years are the outer loop, so that each stream is drawn a row at a time.
    for year in range(paths.shape[1]):
        for group in range(len(states)):
            state, first = states[group], group * LANES
            if year == 0:
                _open(state, p, opening)
            else:
                for row in range(len(wanted)):
                    prefetch(paths[row, year], first)
                _draw(QZ, state["QZ"])
                _draw(YZ, state["YZ"])
                _draw(DZ, state["DZ"])
                _draw(CZ, state["CZ"])
                _step_prices(state, p)
                _step_shares(state, p)
                _step_consols(state, p)
            for row in range(len(wanted)):
                store(state_rows[group, wanted[row]], paths[row, year], first)
            store(state["floored"], floored, first)
