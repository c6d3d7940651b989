"""The yearly steps of Wilkie's model, under his own names."""

import math
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import LANES, Floats, Lanes, exp, kernel, lanes, load, log, store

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
_STATE = lanes(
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
def _record(state: Lanes, paths: Floats, year: int, first: int) -> None:
    store(state.inflation, paths[0, year], first)
    store(state.dividend_yield, paths[1, year], first)
    store(state.long_yield, paths[2, year], first)
    store(state.equity_return, paths[3, year], first)
    store(state.equity_income, paths[4, year], first)
    store(state.bond_return, paths[5, year], first)
    store(state.bond_income, paths[6, year], first)


@kernel
def simulate(
    p: Coefficients,
    opening: Opening,
    QZ: Floats,
    YZ: Floats,
    DZ: Floats,
    CZ: Floats,
    paths: Floats,
    floored: Floats,
) -> None:
    """Fill `paths`, as series by years by scenarios, from unit normals."""
    state = np.zeros(1, _STATE)[0]
    for first in range(0, paths.shape[2], LANES):
        _open(state, p, opening)
        _record(state, paths, 0, first)
        for row in range(len(QZ)):
            load(QZ[row], first, state.QZ)
            load(YZ[row], first, state.YZ)
            load(DZ[row], first, state.DZ)
            load(CZ[row], first, state.CZ)
            _step_prices(state, p)
            _step_shares(state, p)
            _step_consols(state, p)
            _record(state, paths, row + 1, first)
        store(state.floored, floored, first)
