"""Shows rules their company's own funds and SCR, from a proxy, as the year goes by."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import LANES, Floats, Lanes, load
from modeloffice.contracts import Block
from modeloffice.contracts.proxy import OWED, SCR, Polynomials, Proxy, evaluate
from modeloffice.formulas import step, walk


class Meter(NamedTuple):
    fitted: Polynomials
    places: NDArray[np.int64]
    """The field behind each of the company's drivers. There are none if no rule looks."""
    markets: Floats
    drivers: Floats
    found: Floats
    """The own funds take the place of what is owed."""
    room: Floats


_OFF = Meter(
    Proxy.rough(0).fitted, np.zeros(0, np.int64), np.zeros((0, 0, 0)), *np.zeros((3, 0, LANES))
)


def meter_for(block: Block, place_of: Callable[[str], int]) -> Meter:
    if block.gauge is None:
        return _OFF
    proxy, series = block.gauge.proxy, block.gauge.series
    markets = np.array([series[name][: proxy.years + 1] for name in proxy.series], ndmin=3)
    places = np.array([place_of(name) for name in proxy.lines], np.int64)
    drivers, found = np.zeros((len(places) + len(proxy.series), LANES)), np.zeros((SCR + 1, LANES))
    return Meter(proxy.fitted, places, markets, drivers, found, np.ones((2, len(drivers) + 1)))


@step
def read(meter: Meter, fund_rows: Floats, year: int, first: int) -> None:
    """After the last year that is fitted, the figures stay as they last were."""
    if len(meter.places) and year < len(meter.fitted.ranges):
        _read(meter, fund_rows, year, first)


@walk
def _read(meter: Meter, fund_rows: Floats, year: int, first: int) -> None:
    own = len(meter.places)
    for place in range(len(meter.drivers)):
        if place < own:
            load(fund_rows[meter.places[place]], 0, meter.drivers[place])
        else:
            load(meter.markets[place - own, year], first, meter.drivers[place])
    evaluate(meter.fitted, year, meter.drivers, meter.found, meter.room)
    for s in range(LANES):
        meter.found[OWED, s] = meter.drivers[0, s] - meter.found[OWED, s]


@step
def show(meter: Meter, state: Lanes) -> None:
    for s in range(LANES if len(meter.places) else 0):
        own_funds, scr = meter.found[OWED, s], meter.found[SCR, s]
        state.own_funds[s], state.scr[s] = own_funds, scr
        state.solvency_ratio[s] = own_funds / scr if scr > 0 else math.inf
