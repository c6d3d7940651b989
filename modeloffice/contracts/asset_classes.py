"""What the name of an asset class says about it."""

import re

RATINGS = ("aaa", "aa", "a", "bbb", "bb", "b", "ccc")
GOVERNMENT = "government"
# The NAIC's charges on a P&C insurer's bonds of its classes 1 to 5, as they stood until 2020.
_NAIC_BY_RATING = dict(zip(RATINGS, (0.003, 0.003, 0.003, 0.01, 0.02, 0.045, 0.1), strict=True))


def corporate(name: str) -> tuple[str, int] | None:
    """Return the rating and the term of a class such as bbb_bond_10."""
    named = re.fullmatch(r"([abc]{1,3})_bond_([1-9][0-9]?|100)", name)
    return (named[1], int(named[2])) if named and named[1] in RATINGS else None


def is_equity(name: str) -> bool:
    return name == "equity" or name.endswith("_equity")


def is_fixed_interest(name: str) -> bool:
    return bool(re.fullmatch(r"cash|bond|intermediate_bond|bond_\d+", name) or corporate(name))


def naic_factor(name: str) -> float | None:
    """Return the NAIC's charge on a class, taking unrated bonds to be the US government's."""
    if bond := corporate(name):
        return _NAIC_BY_RATING[bond[0]]
    if is_equity(name):
        return 0.15
    others = {"cash": 0.003, "property": 0.1, "real_estate": 0.1}
    return others.get(name, 0.0 if is_fixed_interest(name) else None)
