"""Compiles the walk of a product's policies around its formulas, or finds it on the disk."""

import inspect
import math
import secrets
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from liabilities.life import products
from liabilities.life.product_walk import walk_product
from liabilities.life.products import Claim, Policy, Product, Year
from liabilities.life.slot import Flags
from modeloffice.compiled import lanes
from modeloffice.compiled.functions import cache_key, reads
from modeloffice.compiled.jit import sources_hash
from modeloffice.formulas.compiling import step
from modeloffice.formulas.lane_calls import one_scenario
from modeloffice.formulas.specialising import Member, Specialised
from modeloffice.formulas.state import annotated_names

_CLAIM, _YEAR = Claim(0.0), Year(0.0, 0.0, 0.0, 0.0)
FORMULAS: dict[str, tuple[Any, ...]] = {
    "open": (),
    "each_year": (_YEAR,),
    "bonus_base": (),
    **dict.fromkeys(("on_death", "on_maturity", "on_surrender", "income"), (_CLAIM,)),
    **dict.fromkeys(("maturity_option", "take_up"), (_CLAIM,)),
}
"""What each takes after the policy."""
WORKED_OUT = ("entry_age", "term", "premium")
"""The terms that follow from a policy's dates and instalments."""
_CHANGE_THE_POLICY = ("open", "each_year")
_BENEFITS = ("on_death", "on_maturity", "maturity_option", "income")


class NotANumber(Exception):
    """Raised by a watched walk, with the name of the formula."""


def has(kind: type[Product], formula: str) -> bool:
    return getattr(kind, formula) is not getattr(Product, formula)


def is_built_in(kind: Any) -> bool:
    return str(kind.__module__).startswith(f"{products.__name__}.")


def term_names(kind: type[Product]) -> tuple[str, ...]:
    flags = ("state", "needs_maturity_date", "premiums_buy_benefits")
    return tuple(name for name in annotated_names(kind) if name not in flags)


def changes_with_time(kind: type[Product]) -> bool:
    return any(reads(getattr(kind, name), "duration") for name in _BENEFITS)


def code_for(
    kind: type[Product], flags: Flags, arguments: tuple[Any, ...], watched: bool = False
) -> Specialised:
    """A watched walk raises NotANumber as soon as a formula gives NaN or a negative amount."""
    formulas = tuple(getattr(kind, name) for name in FORMULAS)
    shape = (term_names(kind), kind.state.fields())
    return _compiled(formulas, *shape, flags, arguments, watched)


@cache
def _compiled(
    formulas: tuple[Callable[..., Any], ...],
    terms: tuple[str, ...],
    fields: tuple[str, ...],
    flags: Flags,
    arguments: tuple[Any, ...],
    watched: bool,
) -> Specialised:
    named = dict(zip(FORMULAS, formulas, strict=True))
    constants: dict[str, Any] = flags._asdict() | {
        "terms": np.dtype([(name, "f8") for name in terms], align=True),
        "width": len(terms),
        "state": lanes(*fields),
        "has_own_state": fields != Policy.fields(),
        "rows": len(fields),
        "pays_alike": named["on_maturity"] is named["on_death"],
        **{f"has_{name}": one is not getattr(Product, name) for name, one in named.items()},
    }
    own_types = (
        numba.from_dtype(constants["terms"]),
        one_scenario(numba.from_dtype(constants["state"])),
    )
    members = {name: _member(function, own_types) for name, function in named.items()}

    def check_each() -> None:
        for name, member in members.items():
            more = tuple(map(numba.typeof, FORMULAS[name]))
            member.check((*own_types, *more), name not in _CHANGE_THE_POLICY)

    code = {
        name: _checked(name, member.compiled, fields, watched)
        if watched or not (name in _CHANGE_THE_POLICY or is_built_in(member.function))
        else member.compiled
        for name, member in members.items()
    }
    ours = sources_hash(__name__)
    key = None if watched or not ours else cache_key(formulas, ours, constants)
    return Specialised(walk_product, constants | code, key, arguments, check_each)


@cache
def _member(function: Callable[..., Any], own_types: tuple[Any, ...]) -> Member:
    """Numba warns if one function meets two records of which one extends the other."""
    return Member(function)


@cache
def _checked(name: str, formula: Any, fields: tuple[str, ...], raises: bool) -> Any:
    """Turn a negative amount to NaN, which no total can hide; or raise at once, which is slow."""
    listed = ", ".join(inspect.signature(getattr(Product, name)).parameters)
    is_sound = "0 <= value < math.inf"
    if name in _CHANGE_THE_POLICY:
        is_sound = f"math.isfinite({' + '.join(f'policy.{one}' for one in fields)})"
    source = f"""def checked({listed}):
    value = formula({listed})
    if not {is_sound}:
        {f"raise NotANumber({name!r})" if raises else "return math.nan"}
    return value"""
    namespace = {"__name__": __name__, "formula": formula, "math": math, "NotANumber": NotANumber}
    exec(source, namespace)
    checked: Any = namespace["checked"]
    checked.__qualname__ = f"checked_{name}_{secrets.token_hex(8)}"
    return step(checked)
