"""Series that follow from others, in any economy that does not make them itself."""

import re
from typing import NamedTuple

from modeloffice.compiled import steps
from modeloffice.curves.rows import LONGEST_TERM
from modeloffice.economies.parts.bonds import ParBonds, SpotBonds
from modeloffice.economies.parts.market import Recipe

_COUPONS = {"cash": "short_rate", "bond": "long_yield", "intermediate_bond": "intermediate_yield"}
_CLOSING_YIELDS = {"equity": "dividend_yield", "property": "property_yield"}


class Derivation(NamedTuple):
    needs: tuple[str, ...]
    recipe: Recipe


def derivation(
    name: str, bonds: ParBonds | SpotBonds, intermediate_term: int, long_term: float
) -> Derivation | None:
    asset, _, part = name.rpartition("_")
    # 0 is for anything that the curve does not price.
    term = {"intermediate_bond": intermediate_term}.get(asset) or term_in(asset, "bond")
    term = int(long_term) if asset == "bond" and long_term <= LONGEST_TERM else term
    if part == "gain":
        total, income = f"{asset}_return", f"{asset}_income"
        return Derivation((total, income), lambda m: m.sum(m[total], (-1, m[income])))
    if part == "income" and asset in _CLOSING_YIELDS:
        needs = (f"{asset}_return", _CLOSING_YIELDS[asset])
        return Derivation(needs, lambda m: m.each(steps.income_at_yield, *(m[n] for n in needs)))
    if name == "cash_income":
        return Derivation(("cash_return",), lambda m: m["cash_return"])
    if isinstance(bonds, SpotBonds):
        spot, due = bonds, term_in(asset, "zero")
        if part == "yield" and due:
            return Derivation(bonds.needs, lambda m: spot.spot_rate(m, due))
        if part == "income" and term:
            return Derivation(bonds.needs, lambda m: m.lagged(spot.par_yield(m, term)))
    if name == "cash_return" or (part == "income" and term):
        coupon = _COUPONS.get(asset, f"{asset}_yield")
        return Derivation((coupon,), lambda m: m.lagged(m[coupon]))
    if part == "return" and term:
        return Derivation(bonds.needs, lambda m: bonds.bond_return(m, term))
    if name in ("short_rate", "long_yield") and name not in bonds.needs:
        term = 1 if name == "short_rate" else int(long_term)
    elif name == "intermediate_yield":
        term = intermediate_term
    elif part != "yield" or asset in _COUPONS:
        return None
    return Derivation(bonds.needs, lambda m: bonds.par_yield(m, term)) if term else None


def term_in(asset: str, kind: str) -> int:
    """Return 7 for bond_7, if the kind is bond; or else 0."""
    named = re.fullmatch(rf"{kind}_([1-9][0-9]{{0,2}})", asset)
    return int(named[1]) if named and int(named[1]) <= LONGEST_TERM else 0
