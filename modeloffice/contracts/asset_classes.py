"""What the name of an asset class says about it."""

import re


def is_equity(name: str) -> bool:
    return name == "equity" or name.endswith("_equity")


def is_fixed_interest(name: str) -> bool:
    return bool(re.fullmatch(r"cash|bond|intermediate_bond|bond_\d+", name))


def naic_factor(name: str) -> float | None:
    """Return the NAIC's charge on a class, taking bonds to be the US government's."""
    if is_equity(name):
        return 0.15
    others = {"cash": 0.003, "property": 0.1, "real_estate": 0.1}
    return others.get(name, 0.0 if is_fixed_interest(name) else None)
