"""What a fund is worth after prices fall and yields move at once."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from liabilities.fund.bonds import bond_price
from liabilities.fund.held_year import Held, parts_of_rest, share_of
from liabilities.fund.market import Market, Shares
from modeloffice.compiled import Floats, Lanes
from modeloffice.formulas import State, exp, formula, log, power, step

_INTERMEDIATE_TERM = 5


class Shock(NamedTuple):
    equity_fall: float
    property_fall: float
    """The fall in every class that is neither an equity nor fixed interest."""
    yield_move: float
    lowest_yield: float


class Shocked(State):
    long_yield: float
    dividend_yield: float
    equity_share: float
    bonds_left: float
    assets_left: float
    """Of each 1 held before the shock."""
    is_floored: float


def bond_terms(fixed: Mapping[str, float], long_term: int) -> Floats:
    """List the term and the share of each class of fixed interest. Cash has no term."""
    usual = {"cash": 0, "intermediate_bond": _INTERMEDIATE_TERM, "bond": long_term}
    terms = [usual[name] if name in usual else int(re.sub(r"\D", "", name)) for name in fixed]
    return np.column_stack([terms, list(fixed.values())]).astype(float)


@step
def apply(shocked: Lanes, fund: Lanes, shock: Shock, market: Market, bonds: Floats) -> None:
    """Each class of bond is taken to stand at par at the long yield before the shock."""
    _move_yields(shocked, fund, shock)
    if fund.duration[0] >= 0:
        _reprice_matching_bond(shocked, fund)
    else:
        for held in range(len(bonds)):
            _reprice_bond(shocked, fund, int(bonds[held, 0]), bonds[held, 1])
    if len(market.holdings.values):
        _total_with_holdings(shocked, fund, market.holdings.lanes, shock, market.shares)
    else:
        _total(shocked, fund, shock, market.shares)


@formula
def _move_yields(shocked: Shocked, fund: Lanes, shock: Shock) -> None:
    lowest, moved = min(fund.long_yield, shock.lowest_yield), fund.long_yield + shock.yield_move
    shocked.long_yield, shocked.is_floored = max(moved, lowest), moved < lowest
    shocked.dividend_yield = fund.dividend_yield * (1 / (1 - shock.equity_fall))
    shocked.bonds_left = 0.0


@formula
def _reprice_matching_bond(shocked: Shocked, fund: Lanes) -> None:
    years_left = max(fund.duration - 1, 0.0)
    shocked.bonds_left = power((1 + fund.long_yield) / (1 + shocked.long_yield), years_left)


@formula
def _reprice_bond(shocked: Shocked, fund: Lanes, term: int, share: float) -> None:
    shocked.bonds_left += share * bond_price(fund.long_yield, shocked.long_yield, term)


@formula
def _total(shocked: Shocked, fund: Lanes, shock: Shock, shares: Shares) -> None:
    equities = fund.equity_share * (1 - shock.equity_fall)
    fixed = shares.fixed_part_of_rest
    rest_left = fixed * shocked.bonds_left + (1 - fixed) * (1 - shock.property_fall)
    shocked.assets_left = equities + (1 - fund.equity_share) * rest_left
    shocked.equity_share = equities / shocked.assets_left


@formula
def _total_with_holdings(
    shocked: Shocked, fund: Lanes, held: Held, shock: Shock, shares: Shares
) -> None:
    share = share_of(held, fund.assets)
    equities, fixed = parts_of_rest(held.wanted_equities, share, shares.fixed_part_of_rest)
    move = log(1 + (shocked.long_yield - fund.long_yield) / (1 + held.running_yield))
    held_left = exp(move * (move * held.dispersion / 2 - held.duration))
    equities_left = (1 - share) * equities * (1 - shock.equity_fall)
    others_left = fixed * shocked.bonds_left + (1 - equities - fixed) * (1 - shock.property_fall)
    shocked.assets_left = share * held_left + equities_left + (1 - share) * others_left
    shocked.equity_share = equities_left / shocked.assets_left
