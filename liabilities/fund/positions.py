"""What a fund holds at each year-end, as a valuation must be told it."""

from collections.abc import Mapping

import numpy as np

from liabilities.fund.mix import Portfolio
from modeloffice.compiled import Floats
from modeloffice.contracts import Holding

LINES = (
    *("equity_share", "other_share", "duration", "fixed_return"),
    *("bonds_held", "held_return", "dealing_costs"),
)
"""The fields of the fund from which that is found."""


def _name(portfolio: Portfolio, name: str) -> str:
    return f"bond_{portfolio.gilt_term}" if name == "bond" and portfolio.gilt_term else name


def classes(portfolio: Portfolio) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_name(portfolio, name) for part in portfolio.parts for name in part))


def holdings(portfolio: Portfolio, figures: Mapping[str, Floats]) -> list[Holding]:
    assets, held = figures["assets"], figures["bonds_held"]
    equities, other = assets * figures["equity_share"], assets * figures["other_share"]
    fixed, found = assets - held - equities - other, []
    is_matched = portfolio.shares.can_match and figures["duration"][0, 0] >= 0
    for part, value in zip(portfolio.parts, (equities, fixed, other), strict=True):
        if value is fixed and is_matched:
            term, earned = np.maximum(figures["duration"], 1), figures["fixed_return"]
            found.append(Holding("The matching bond", value, term=term, returns=earned))
        else:
            found += [Holding(_name(portfolio, n), share * value) for n, share in part.items()]
    if portfolio.held:
        bonds, earned = portfolio.held.promised.by_maturity, figures["held_return"]
        found.append(Holding("The bonds held", held, bonds, returns=earned))
    return found
