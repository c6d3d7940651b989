"""Series that follow from others, in any economy that does not make them itself."""

import re
from typing import NamedTuple

from modeloffice.compiled import steps
from modeloffice.economies.parts.curve import LONGEST_TERM, Curve
from modeloffice.economies.parts.market import Recipe

_BOTH_ENDS = ("short_rate", "long_yield")
_COUPONS = {"cash": "short_rate", "bond": "long_yield", "intermediate_bond": "intermediate_yield"}
_CLOSING_YIELDS = {"equity": "dividend_yield", "property": "property_yield"}


class Derivation(NamedTuple):
    needs: tuple[str, ...]
    recipe: Recipe


def derivation(name: str, curve: Curve, long_term: float) -> Derivation | None:
    asset, _, part = name.rpartition("_")
    term = _term_of(asset, curve, long_term)
    if part == "gain":
        total, income = f"{asset}_return", f"{asset}_income"
        return Derivation((total, income), lambda m: m.sum(m[total], (-1, m[income])))
    if part == "income" and asset in _CLOSING_YIELDS:
        needs = (f"{asset}_return", _CLOSING_YIELDS[asset])
        return Derivation(needs, lambda m: m.each(steps.income_at_yield, *(m[n] for n in needs)))
    if name == "cash_income":
        return Derivation(("cash_return",), lambda m: m["cash_return"])
    if name == "cash_return" or (part == "income" and term):
        coupon = _COUPONS.get(asset, f"{asset}_yield")
        return Derivation((coupon,), lambda m: m.lagged(m[coupon]))
    if part == "return" and term:
        return Derivation(_BOTH_ENDS, lambda m: curve.bond_return(m, term, long_term))
    if name == "intermediate_yield":
        term = curve.intermediate_term
    elif part != "yield" or asset in _COUPONS:
        return None
    return Derivation(_BOTH_ENDS, lambda m: curve.par_yield(m, term, long_term)) if term else None


def _term_of(asset: str, curve: Curve, long_term: float) -> int:
    """Return a bond's term, or 0 for anything that the curve does not price."""
    if asset == "intermediate_bond":
        return curve.intermediate_term
    if asset == "bond":
        return int(long_term) if long_term <= LONGEST_TERM else 0
    named = re.fullmatch(r"bond_([1-9][0-9]{0,2})", asset)
    return int(named[1]) if named and int(named[1]) <= LONGEST_TERM else 0
