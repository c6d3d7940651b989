"""Reads a regime's parameters from its data files, with a user's changes."""

import math
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.errors import KeyProblem, about_per_cent, suggest

Regime: TypeAlias = Mapping[str, Any]

NAMES = {"eu": "Solvency II", "eu-2027": "Solvency II from 2027", "uk": "Solvency UK"}
RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "unrated")
"""In the order of the credit quality steps."""
OVERRIDDEN = "The run file"
# Any other number is a fraction.
_MAY_PASS_ONE = {
    *("terms", "shift_terms", "floor_terms", "from", "multiples", "multiple"),
    *("catastrophe_years", "usual_growth", "absolute_floor"),
}
_MAY_BE_NEGATIVE = {"correlations", "correlation", "least_rise", "floors", "discretionary"}
_GO_TOGETHER = (
    *(("terms", "up", "down"), ("shift_terms", "up_shift", "down_shift")),
    *(("floor_terms", "floors"), ("from", "a", "b")),
)


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / f"{name}.toml").read_text("utf-8"))


def regime(name: str, changes: Mapping[str, Any] | None = None) -> Regime:
    """Raise KeyProblem, with a key from inside `changes`, if one of them cannot be used."""
    usual, changes = _overlaid(_file("eu"), _file(name)), in_order(changes or {})
    _check(usual, changes, ())
    found = _overlaid(usual, changes)
    if found["non_life"]["catastrophe_years"] <= 1:
        raise KeyProblem(("non_life", "catastrophe_years"), "must be above 1.")
    if found["mcr"]["least_of_scr"] > found["mcr"]["most_of_scr"]:
        raise KeyProblem(("mcr", "least_of_scr"), "must not be above most_of_scr.")
    _check_lists(found, ())
    for key, table in found["correlations"].items():
        if np.linalg.eigvalsh(matrix(table)[1]).min() < -1e-9:
            raise KeyProblem(("correlations", key), "these are impossible together. Weaken some.")
    return found


def in_order(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Turn each correlation's pair of names the way that the data files have it."""
    tables = changes.get("correlations")
    if not isinstance(tables, Mapping):
        return dict(changes)
    turned = dict(tables)
    for key, table in tables.items():
        usual = _file("eu")["correlations"].get(key)
        if (
            usual
            and isinstance(table, Mapping)
            and all(isinstance(r, Mapping) for r in table.values())
        ):
            turned[key] = {}
            for first, second, one in ((a, b, v) for a, r in table.items() for b, v in r.items()):
                if first in usual.get(second, {}):
                    first, second = second, first
                if second in turned[key].setdefault(first, {}):
                    raise KeyProblem(("correlations", key, first, second), "is given both ways.")
                turned[key][first][second] = one
    return {**changes, "correlations": turned}


def _overlaid(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _overlaid(one, above.get(key, {})) if isinstance(one, dict) else above.get(key, one)
        for key, one in below.items()
    }


def _check(usual: Any, given: Any, key: tuple[str, ...]) -> None:
    if isinstance(usual, dict):
        known = [name for name in usual if name != "source"]
        if not isinstance(given, Mapping):
            raise KeyProblem(key, f"must be a table, with some of: {', '.join(known)}.")
        for name, one in given.items():
            if name not in known:
                raise KeyProblem((*key, name), f"is not a parameter. {suggest(name, known)}")
            _check(usual[name], one, (*key, name))
    elif isinstance(usual, list):
        if not isinstance(given, list | tuple) or not given:
            raise KeyProblem(key, "must be a list of numbers in square brackets.")
        if len(given) != len(usual) and not any(key[-1] in one for one in _GO_TOGETHER):
            raise KeyProblem(key, f"must have {len(usual)} numbers, not {len(given)}.")
        for one in given:
            _check(0.0, one, key)
    elif isinstance(usual, bool | str):
        if type(given) is not type(usual):
            raise KeyProblem(key, f"must be like {str(usual).lower()}.")
    elif type(given) not in (int, float) or not math.isfinite(given):
        raise KeyProblem(key, "must be a number, such as 0.05.")
    elif given > 1 and not _MAY_PASS_ONE & set(key):
        hint = about_per_cent(given, 1) * (given >= 2 or "correlations" not in key)
        raise KeyProblem(key, f"must be at most 1, not {given:g}.{hint}")
    elif given < (lowest := -1 if _MAY_BE_NEGATIVE & set(key) else 0):
        raise KeyProblem(key, f"must be at least {lowest}, not {given:g}.")


def _check_lists(table: Mapping[str, Any], key: tuple[str, ...]) -> None:
    for first, *others in (one for one in _GO_TOGETHER if one[0] in table):
        if (np.diff(table[first]) <= 0).any():
            raise KeyProblem((*key, first), "must rise from each number to the next.")
        for name in (name for name in others if len(table[name]) != len(table[first])):
            raise KeyProblem((*key, name), f"must have a number for each of {first}.")
    for name, one in table.items():
        if isinstance(one, dict):
            _check_lists(one, (*key, name))


def matrix(table: Mapping[str, Any]) -> tuple[list[str], Floats]:
    """Return the names and the matrix of a table of correlations."""
    pairs = {name: row for name, row in table.items() if name != "source"}
    first = next(iter(pairs))
    names, found = [first, *pairs[first]], np.eye(len(pairs) + 1)
    for name, row in pairs.items():
        for other, one in row.items():
            i, j = names.index(name), names.index(other)
            found[i, j] = found[j, i] = one
    return names, found


def listed(
    table: Regime, changes: Mapping[str, Any], above: str = "", source: str = ""
) -> Iterator[tuple[str, Any, str]]:
    """Yield each parameter's dotted key, its value and where that comes from."""
    source = table.get("source", source)
    for name, one in table.items():
        if isinstance(one, dict):
            yield from listed(one, changes.get(name, {}), f"{above}{name}.", source)
        elif name != "source":
            yield above + name, one, OVERRIDDEN if name in changes else source


def segments() -> list[str]:
    """Name the segments of non-life business, those of health among them."""
    return [name for name in _file("eu")["mcr_segments"] if name != "source"]
