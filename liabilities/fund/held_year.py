"""The year of a fund that holds bonds one by one. All its other assets are "the rest"."""

from typing import NamedTuple

from liabilities.fund.held_values import DISPERSION, DURATION, PAID, VALUE, YIELD
from modeloffice.compiled import Floats, Lanes, load
from modeloffice.formulas import State, formula, step


class Held(State):
    units: float
    """The part of the opening holdings that has not been sold."""
    value: float
    paid: float
    running_yield: float
    duration: float
    dispersion: float
    """These five are those of the opening holdings, at this year-end."""
    last_value: float
    last_yield: float
    wanted_equities: float
    """The share that the investment rule asked for."""
    equities: float
    fixed: float
    """These two are parts of the rest."""
    share: float
    """The holdings' part of all the assets, at the last year-end."""
    flow: float
    """The year's flows that count as coming at its start."""
    costs: float
    """Of dealing, to be taken from the year's return."""
    fixed_grown: float
    """What the rest's fixed interest has grown to."""


class Holdings(NamedTuple):
    values: Floats
    """It is empty if the fund has no holdings."""
    lanes: Lanes
    dealing_cost: float
    buying_cost: float
    """On what goes into the mix's fixed interest, some of which may be cash."""
    is_kept: bool


@step
def read(holdings: Holdings, equities: float, year: int, first: int) -> None:
    held, values = holdings.lanes, holdings.values
    if year == 0:
        _open(held, equities)
    _carry_forward(held)
    load(values[VALUE, year], first, held.value)
    load(values[PAID, year], first, held.paid)
    load(values[YIELD, year], first, held.running_yield)
    load(values[DURATION, year], first, held.duration)
    load(values[DISPERSION, year], first, held.dispersion)


@formula
def _open(held: Held, equities: float) -> None:
    held.units, held.wanted_equities, held.costs, held.fixed_grown = 1.0, equities, 0.0, 1e300


@formula
def _carry_forward(held: Held) -> None:
    held.last_value, held.last_yield = held.value, held.running_yield


def share_of(held: Held, assets: float) -> float:
    amount = held.units * held.value
    return amount / assets if assets > amount else 1.0 * (amount > 0)


@formula
def measure_share(fund: Lanes, held: Held) -> None:
    held.share = share_of(held, fund.assets)


def parts_of_rest(wanted_equities: float, share: float, fixed_part: float) -> tuple[float, float]:
    """The holdings fill the mix's fixed interest first, and beyond that crowd out all alike."""
    gap = max((1 - wanted_equities) * fixed_part - share, 0.0)
    total = wanted_equities + (1 - wanted_equities) * (1 - fixed_part) + gap
    return (wanted_equities / total, gap / total) if total > 0 else (0.0, 1.0)


@formula
def rebalance(fund: Lanes, held: Held, fixed_part: float, terms: tuple[float, float, bool]) -> None:
    """Follow the rule's decision as far as the holdings allow."""
    dealing_cost, buying_cost, is_kept = terms
    assets, amount = max(fund.assets, 0.0), held.units * held.value
    held.wanted_equities = fund.equity_share
    kept = min(amount, assets * (1.0 if is_kept else (1 - fund.equity_share) * fixed_part))
    held.share = kept / assets if assets > 0 else 0.0
    held.equities, held.fixed = parts_of_rest(fund.equity_share, held.share, fixed_part)
    bought = min(max((assets - kept) * held.fixed - held.fixed_grown, 0.0), held.units * held.paid)
    held.costs = dealing_cost * (amount - kept) + buying_cost * bought
    held.units *= kept / amount if amount > 0 else 1.0
    fund.equity_share, fund.bonds_held = (1 - held.share) * held.equities, kept
    fund.other_share = (1 - held.share) * (1 - held.equities - held.fixed)


def _set_returns(fund: Lanes, held: Held, share: float, cost: float) -> None:
    other = 1 - held.equities - held.fixed
    own = (held.value + held.paid) / held.last_value - 1 if held.last_value > 0 else 0.0
    fund.held_return = own
    rest = held.equities * fund.equity_return + held.fixed * fund.fixed_return
    fund.fund_return = share * own + (1 - share) * (rest + other * fund.other_return) - cost
    rest = held.equities * fund.equity_income + held.fixed * fund.fixed_income
    fund.income_rate = share * held.last_yield + (1 - share) * (rest + other * fund.other_income)


@formula
def earn(fund: Lanes, held: Held) -> None:
    """Set the return on the assets as they were at the last year-end."""
    cost = held.costs / fund.opening_assets if fund.opening_assets > 0 else 0.0
    _set_returns(fund, held, held.share, cost)


@formula
def meet_flow(fund: Lanes, held: Held, dealing_cost: float) -> None:
    """Put `flow` in the rest, sell holdings only if that runs out, and set the return on it all."""
    invested, amount = fund.opening_assets + held.flow, held.units * held.last_value
    kept = min(amount, max(invested, 0.0))
    held.units *= kept / amount if amount > 0 else 1.0
    per_unit = 1 / invested if invested != 0 else 0.0
    costs = fund.dealing_costs = held.costs + dealing_cost * (amount - kept)
    held.fixed_grown = held.fixed * ((invested - kept) * (1 + fund.fixed_return) - costs)
    _set_returns(fund, held, kept * per_unit, costs * per_unit)
