"""Writes reference/keys.md from the schemas: `python docs/write_reference.py`."""

import inspect
from pathlib import Path
from typing import get_args, get_origin

from pydantic import BaseModel
from pydantic_core import PydanticUndefined

from modeloffice import contracts, plugins
from modeloffice.contracts.rules import rule_schema
from modeloffice.runfile import Settings
from modeloffice.runfile.writing import literal

PAGE = Path(__file__).parent / "reference" / "keys.md"
HEAD = """# Keys

This page lists every key of a [run file](run-files.md), with its default. NAME stands for a name
of your own, and `[]` for each table in a list. `python docs/write_reference.py` writes the page.
A key with no default is optional, unless the model's page says that it is needed. Defaults that
come from a basis or a country are those of the default one; `modeloffice check` prints
the values that a run will use.
"""


def table_inside(annotation, step=""):
    """Find the table that a field holds, and how its keys are reached."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return annotation, step
    step += {dict: ".NAME", tuple: "[]"}.get(get_origin(annotation), "")
    return next(filter(None, (table_inside(one, step) for one in get_args(annotation))), None)


def is_optional_rule(annotation):
    notes = (note for one in get_args(annotation) for note in get_args(one))
    return any(isinstance(note, contracts.RuleSlot) for note in notes)


def rows(schema, above="", given=None):
    for name, field in schema.model_fields.items():
        default = getattr(given, name) if given else field.get_default(call_default_factory=True)
        meaning = " ".join((field.description or "").split())
        slots = [note for note in field.metadata if isinstance(note, contracts.RuleSlot)]
        if is_optional_rule(field.annotation):
            yield f"| `{above}{name}.rule` | | {meaning} |"
        elif slots:
            kind = slots[0].kind.name
            yield f"| `{above}{name}.rule` | `{literal(slots[0].default)}` | The {kind} rule. |"
        elif inner := table_inside(field.annotation):
            if meaning:
                yield f"| `{above}{name}` | | {meaning} |"
            if issubclass(schema, inner[0]):
                continue
            own = default if isinstance(default, BaseModel) else None
            yield from rows(inner[0], f"{above}{name}{inner[1]}.", own)
        elif name not in ("model", "rule"):
            shown = "" if default in (None, PydanticUndefined, {}) else f"`{literal(default)}`"
            yield f"| `{above}{name}` | {shown} | {meaning} |"


def section(heading, about, schema, given=None):
    head = "| Key | Default | Meaning |\n|---|---|---|\n"
    body = "\n".join(rows(schema, given=given))
    summary = inspect.getdoc(about).partition("\n")[0]
    return f"\n## {heading}\n\n{summary}\n" + (f"\n{head}{body}\n" if body else "")


def page():
    text = HEAD + section("The top of the file", Settings, Settings)
    for group, what in ("economies", "Economy"), ("companies", "Company"):
        for name in plugins.names(group):
            model = plugins.find(group, name)
            given = None if name in ("file", "hull-white", "life") else model(model=name)
            text += section(f"{what} `{name}`", model, model, given)
    for kind in vars(contracts).values():
        if isinstance(kind, contracts.RuleKind):
            for name in plugins.names(f"rules.{kind.name}"):
                rule = plugins.find(f"rules.{kind.name}", name)
                text += section(f"{kind.name.title()} rule `{name}`", rule, rule_schema(rule, kind))
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
