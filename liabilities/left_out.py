"""Defaults are figures that the user did not choose, so they are listed as stand-ins."""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

from modeloffice.contracts import Parameters, Rule, StandIn
from modeloffice.readers.rule_file import split_reference


def rule_defaults(key: str, rule: Rule | None) -> Iterator[StandIn]:
    if rule is None or split_reference(rule.rule):
        return
    for name, value in rule.arguments().items():
        if value and name not in rule.model_fields_set:
            effect = type(rule).model_fields[name].description or ""
            yield StandIn(f"{key}.{name}", spelt(value), effect)


def left_out(table: Parameters, *keys: str) -> Iterator[StandIn]:
    """Describe dotted keys. The run shows only those that the run file does not give."""
    for key in keys:
        *above, name = key.split(".")
        inner: Any = reduce(getattr, above, table)
        effect = " ".join(type(inner).model_fields[name].description.split())
        yield StandIn(key, spelt(getattr(inner, name)), effect)


def spelt(value: Any) -> str:
    if isinstance(value, Rule):
        given = ", ".join(f"{name} = {spelt(one)}" for name, one in value.arguments().items())
        return f"{value.rule} ({given})" if given else value.rule
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{name} = {spelt(one)}' for name, one in value.items())} }}"
    if isinstance(value, tuple | list):
        return ", ".join(map(spelt, value))
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:g}"
