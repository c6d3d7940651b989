"""What the market does to a fund in a year."""

from typing import NamedTuple

from liabilities.fund import held_year
from liabilities.fund.bonds import zero_coupon_return
from liabilities.fund.held_year import Holdings
from modeloffice.compiled import LANES, Floats, Lanes, exp, load, prefetch
from modeloffice.curves.rows import CurveRows
from modeloffice.formulas import State, formula, step

NEVER = 1_000_000


class Quotes(State):
    """A year's market. Each part of the fund has a return, and an income that is part of it."""

    inflation: float
    dividend_yield: float
    long_yield: float
    equity_return: float
    equity_income: float
    fixed_return: float
    fixed_income: float
    other_return: float
    other_income: float


class Shares(NamedTuple):
    equities: float
    fixed_part_of_rest: float
    can_match: bool
    """Whether a duration named by the rule replaces the bonds."""


class Restated(NamedTuple):
    """The moment after a valuation date, when the fund passes to that valuation's market."""

    year: int
    """It is NEVER in a run."""
    fall: Floats
    held_multiple: Floats
    """The value of the bonds held one by one, over their value a moment before."""
    curve: CurveRows


class Market(NamedTuple):
    """One block's market, as one fund sees it."""

    shares: Shares
    quotes: tuple[Floats, ...]
    """Each field of Quotes, as years by scenarios."""
    curve: CurveRows
    holdings: Holdings
    restated: Restated


@step
def read_row(series: Floats, year: int, first: int, field: Floats) -> None:
    load(series[year], first, field)
    if year + 1 < len(series):
        prefetch(series[year + 1], first)


@step
def read_quotes(market: Market, year: int, first: int, quote_rows: Floats) -> None:
    # With no other classes their rows have no weight, and keep the zeros that they opened with.
    for field in range(len(market.quotes) - 2 * (market.shares.fixed_part_of_rest == 1)):
        read_row(market.quotes[field], year, first, quote_rows[field])
    if len(market.holdings.values):
        held_year.read(market.holdings, market.shares.equities, year, first)


@step
def yield_for(curve: CurveRows, term: float, year: int, scenario: int) -> float:
    """Interpolate between whole terms. Terms under a year have the yield for one."""
    factors, loadings, levels = curve
    last = len(loadings) - 1
    place = min(max(term - 1, 0.0), last)
    below = int(place)
    above, part, found = min(below + 1, last), place - below, 0.0
    for k in range(len(factors)):
        weight = (1 - part) * loadings[below, k] + part * loadings[above, k]
        if weight:
            found += weight * factors[k, year, scenario]
    if not len(levels):
        return found
    row = min(year, len(levels) - 1)
    return exp(found + (1 - part) * levels[row, below] + part * levels[row, above]) - 1


@step
def read_yields(market: Market, term: int, year: int, first: int, field: Floats) -> None:
    """Read every lane's yield for one whole term."""
    factors, loadings, levels = market.curve
    place = min(max(term, 1), len(loadings)) - 1
    field.fill(levels[min(year, len(levels) - 1), place] if len(levels) else 0.0)
    for k in range(len(factors)):
        weight, rates = loadings[place, k], factors[k, year, first : first + LANES]
        for s in range(LANES if weight else 0):
            field[s] += weight * rates[s]
    for s in range(LANES if len(levels) else 0):
        field[s] = exp(field[s]) - 1


@step
def earn(fund: Lanes, market: Market, year: int, first: int) -> None:
    """Set the year's `fund_return`, and `income_rate`, the part of it that is income."""
    if fund.duration[0] >= 0 and market.shares.can_match:
        bought_on, row = market.curve, year - 1
        if row == market.restated.year:
            bought_on, row = market.restated.curve, 0
        for s in range(LANES):
            fund.last_yield[s] = yield_for(bought_on, fund.duration[s], row, first + s)
            fund.sale_yield[s] = yield_for(market.curve, fund.duration[s] - 1, year, first + s)
        _hold_matching_bond(fund)
    if len(market.holdings.values):
        held_year.earn(fund, market.holdings.lanes)
    else:
        _earn_on_mix(fund, market.shares)


@step
def restate(fund: Lanes, market: Market, first: int) -> None:
    """The bonds held take their new price, and the rest of the assets bear what is left."""
    restated, held = market.restated, market.holdings.lanes
    for s in range(LANES):
        fund.assets[s] *= 1 - restated.fall[first + s]
    if len(market.holdings.values):
        for s in range(LANES):
            held.value[s] *= restated.held_multiple[first + s]
        held_year.measure_share(fund, held)


@formula
def _hold_matching_bond(fund: Lanes) -> None:
    fund.fixed_income = fund.last_yield
    fund.fixed_return = zero_coupon_return(fund.duration, fund.last_yield, fund.sale_yield)


@formula
def _earn_on_mix(fund: Lanes, shares: Shares) -> None:
    equities = fund.equity_share
    fixed = (1 - equities) * shares.fixed_part_of_rest
    other = 1 - equities - fixed
    from_rest = fixed * fund.fixed_return + other * fund.other_return
    fund.fund_return = equities * fund.equity_return + from_rest
    from_rest = fixed * fund.fixed_income + other * fund.other_income
    fund.income_rate = equities * fund.equity_income + from_rest
