"""Writes a run out with its defaults filled in: as TOML, and as a table of assumptions."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import tomlkit
from pydantic import BaseModel

from modeloffice.runfile.inputs import with_files
from modeloffice.runfile.layers import DATE, Key, Table, dotted, leaves, without
from modeloffice.runfile.resolving import Run, Variant
from modeloffice.runfile.settings import MODEL_TABLES

_LONGEST_LIST = 150


def as_toml(run: Run, *, kept_inputs: bool) -> str:
    """Return a run file for the same run. With `kept_inputs` it names the folder's copies."""
    tables = [_tables(run, variant, kept_inputs) for variant in run.variants]
    notes = dict(descriptions(run.settings))
    for variant in reversed(run.variants):
        notes |= _variant_descriptions(variant)
    shared = _shared(tables)
    lines = list(
        _section(
            _named(run, run.settings.model_dump(exclude_none=True), kept_inputs) | shared, (), notes
        )
    )
    for variant, table in zip(run.variants, tables, strict=True):
        lines += ["", f"[{dotted(('variants', variant.name))}]"]
        own = {"description": variant.description} if variant.description else {}
        notes = _variant_descriptions(variant)
        for key, value in leaves(own | without(table, shared)):
            lines.append(_assignment(key, value, notes.get(key)))
    return "\n".join(lines) + "\n"


def as_comments(lines: Iterable[str]) -> str:
    shown = ("".join(one if one.isprintable() else " " for one in line) for line in lines)
    return "".join(f"# {line}\n" for line in shown)


def table_as_toml(table: Table) -> str:
    return "\n".join(_section(table, (), {})) + "\n"


def assumptions(run: Run) -> list[tuple[str, str, str, str]]:
    """List every assumption as variant, key, value and description."""
    rows, shared = [], run.settings.model_dump(include={"solvency"}, exclude_none=True)
    for variant in run.variants:
        notes = dict(descriptions(run.settings)) | _variant_descriptions(variant)
        for key, value in leaves(_tables(run, variant, True) | _named(run, shared, True)):
            if value not in ({}, []):
                text = value if isinstance(value, str) else _in_brief(value)
                rows.append((variant.name, dotted(key), text, notes.get(key, "")))
    return rows


def _in_brief(value: Any) -> str:
    if not isinstance(value, list | tuple) or len(value) <= _LONGEST_LIST:
        return literal(value)
    digest = hashlib.sha256(repr(value).encode()).hexdigest()[:12]
    return f"{len(value):,} values, which the resolved run file lists (digest {digest})"


def literal(value: Any) -> str:
    """Spell a value in TOML, on one line."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(literal(item) for item in value)}]"
    if isinstance(value, dict):
        pairs = ", ".join(f"{dotted((key,))} = {literal(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    # TOML 1.0 has no \e, which tomlkit writes for the escape character.
    text: str = tomlkit.item(value).as_string()
    return "\\\\".join(part.replace("\\e", "\\u001b") for part in text.split("\\\\"))


def descriptions(model: Any, above: Key = ()) -> Iterator[tuple[Key, str]]:
    if isinstance(model, dict):
        for name, item in model.items():
            yield from descriptions(item, (*above, name))
    elif isinstance(model, BaseModel):
        for name, field in type(model).model_fields.items():
            if field.description:
                yield (*above, name), " ".join(field.description.split())
            yield from descriptions(getattr(model, name), (*above, name))


def _variant_descriptions(variant: Variant) -> dict[Key, str]:
    return dict(descriptions({name: getattr(variant, name) for name in MODEL_TABLES}))


def _tables(run: Run, variant: Variant, kept_inputs: bool) -> Table:
    tables = _named(run, variant.tables(), kept_inputs)
    tables.get("company", {}).pop(DATE, None)  # It is written once, at the top.
    return tables


def _named(run: Run, table: Table, kept_inputs: bool) -> Table:
    return with_files(table, lambda name: run.inputs[name].kept_as if kept_inputs else name)


def _shared(tables: list[Table]) -> Table:
    """Return the keys on which all tables agree. Different models or rules share nothing."""
    first, shared = tables[0], {}
    if any(table.get(key) != first.get(key) for table in tables for key in ("model", "rule")):
        return {}
    for key, value in first.items():
        values = [table.get(key) for table in tables]
        if all(other == value for other in values):
            shared[key] = value
        elif all(isinstance(other, dict) for other in values):
            inner = _shared([table[key] for table in tables])
            shared |= {key: inner} if inner else {}
    return shared


def _section(table: Table, above: Key, notes: Mapping[Key, str]) -> Iterator[str]:
    plain = {key: value for key, value in table.items() if not isinstance(value, dict)}
    if above and (plain or not table):
        yield from ("", f"[{dotted(above)}]")
    for key, value in plain.items():
        yield _assignment((key,), value, notes.get((*above, key)))
    for key, value in table.items():
        if key not in plain:
            yield from _section(value, (*above, key), notes)


def _assignment(key: Key, value: Any, note: str | None) -> str:
    line = f"{dotted(key)} = {literal(value)}"
    return f"{line:<33} # {note}" if note else line
