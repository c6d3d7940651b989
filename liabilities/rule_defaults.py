"""A built-in rule's own defaults are figures that the user did not choose."""

from collections.abc import Iterator

from modeloffice.contracts import Rule, StandIn
from modeloffice.readers.rule_file import split_reference


def rule_defaults(key: str, rule: Rule | None) -> Iterator[StandIn]:
    if rule is None or split_reference(rule.rule):
        return
    for name, value in rule.arguments().items():
        if value and name not in rule.model_fields_set:
            effect = type(rule).model_fields[name].description or ""
            yield StandIn(f"{key}.{name}", f"{value:g}", effect)
