"""Tables from several sources, merged so that later wins, and where each key came from."""

import json
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

Table: TypeAlias = dict[str, Any]
Key: TypeAlias = tuple[str | int, ...]
DefaultChoice: TypeAlias = Callable[[Key], str | None]

DATE = "valuation_date"
"""Written at the top of a run file, and passed from there to a company that has such a field."""
_CHOOSING_KEYS = ("model", "rule")


@dataclass(frozen=True)
class Layer:
    origin: str
    """The file or the option that the table came from."""
    table: Table
    prefix: Key = ()
    """Where the table stands in its file."""
    overrides_variants: bool = False
    known_keys: frozenset[str] | None = None
    """In a result folder's run file: which of the companies' later keys its writer knew."""

    def without(self, table: str, keys: Sequence[str]) -> "Layer":
        if not isinstance(inner := self.table.get(table), dict):
            return self
        kept = {key: value for key, value in inner.items() if key not in keys}
        return replace(self, table=self.table | {table: kept})


def dotted(key: Key) -> str:
    """Spell a key as TOML does, with places in a list counted from 1."""
    spelt = ""
    for part in key:
        if isinstance(part, int):
            spelt += f"[{part + 1}]"
        else:
            bare = re.fullmatch(r"[A-Za-z0-9_-]+", part)
            spelt += "." + (part if bare else json.dumps(part, ensure_ascii=False))
    return spelt.removeprefix(".")


def leaves(table: Mapping[str, Any], above: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from leaves(value, (*above, name))
        else:
            yield (*above, name), value


def merge(layers: Sequence[Layer], default_choice: DefaultChoice | None = None) -> Table:
    """Merge layers. Given the default choices, changing a model or a rule replaces its table."""
    merged: Table = {}
    for layer in layers:
        merged = overlay(merged, layer.table, default_choice)
    return merged


def overlay(
    under: Table, over: Table, default_choice: DefaultChoice | None = None, key: Key = ()
) -> Table:
    if default_choice is not None and key:
        for name in _CHOOSING_KEYS:
            if name in over and over[name] != under.get(name, default_choice(key)):
                if name == "model" and name not in under and (lost := set(under) - set(over)):
                    logging.getLogger("modeloffice").warning(
                        "%s: a later file or change names a model, which sets aside %s. To keep "
                        "that, name the same model beside it.",
                        *(dotted(key), ", ".join(sorted(lost))),
                    )
                return over
    merged = dict(under)
    for name, value in over.items():
        if isinstance(value, dict) and isinstance(under.get(name), dict):
            value = overlay(under[name], value, default_choice, (*key, name))
        merged[name] = value
    return merged


def without(table: Table, other: Table) -> Table:
    """Return the keys of a table whose values the other does not have."""
    return {
        key: without(value, other[key])
        if isinstance(value, dict) and isinstance(other.get(key), dict)
        else value
        for key, value in table.items()
        if other.get(key) != value
    }


def source_of(key: Key, layers: Sequence[Layer]) -> str:
    """Name the last layer to set a key, or the table nearest to it, and the key within it."""
    if key == ("company", DATE) and all(_depth_reached(one.table, key) < 2 for one in layers):
        key = (DATE,)
    setting = [layer for layer in layers if _depth_reached(layer.table, key)]
    # A key that nothing sets belongs in the file, not on the command line.
    suspects = setting or [layer for layer in layers if not layer.overrides_variants] or layers
    layer = max(reversed(suspects), key=lambda layer: _depth_reached(layer.table, key))
    return f"{layer.origin}: {dotted((*layer.prefix, *key))}".removesuffix(": ")


def _depth_reached(table: Any, key: Key) -> int:
    for depth, name in enumerate(key):
        if not isinstance(table, dict) or name not in table:
            return depth
        table = table[name]
    return len(key)
