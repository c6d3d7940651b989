"""The run file of a result folder, which must go on meaning what it meant when it was written."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from modeloffice.contracts import Company
from modeloffice.runfile.fields import field_at
from modeloffice.runfile.layers import Layer, Table, overlay

RUN_FILE, MANIFEST = "run.toml", "manifest.json"
KNOWN_KEYS = "later_keys_known"
"""In a manifest. A key that is unset is not written, so its absence alone does not date a file."""


def keys_to_record(companies: Iterable[Company]) -> list[str]:
    return sorted({f"{one.model}: {key}" for one in companies for key in one.earlier_defaults})


def recorded_keys(path: Path) -> frozenset[str] | None:
    """Return None unless this is the run file of a result folder."""
    if path.name != RUN_FILE:
        return None
    try:
        manifest = json.loads(path.with_name(MANIFEST).read_text("utf-8-sig"))
        is_ours = "modeloffice" in manifest["software"] and RUN_FILE in manifest["inputs"]
        return frozenset(manifest.get(KNOWN_KEYS, ())) if is_ours else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def with_earlier_defaults(table: Table, schema: type[Company], layers: Sequence[Layer]) -> Table:
    """Fill in a company's keys that are newer than a stored run file of that company."""
    model = table["model"]
    for known in (one.known_keys for one in layers if _is_stored_with(one, model)):
        for key, value in schema.earlier_defaults.items():
            parts = tuple(key.split("."))
            if f"{model}: {key}" not in (known or ()) and _has_place_for(table, schema, parts):
                for part in reversed(parts):
                    value = {part: value}
                table = overlay(table, value)
    return table


def _is_stored_with(layer: Layer, model: str) -> bool:
    if layer.known_keys is None:
        return False
    tables = [layer.table, *layer.table.get("variants", {}).values()]
    companies = (one.get("company") for one in tables)
    return any(isinstance(one, dict) and one.get("model") == model for one in companies)


def _has_place_for(table: Table, schema: type[Company], parts: tuple[str, ...]) -> bool:
    """Say whether a key is lacking. An optional table that was left out stays out."""
    for depth, part in enumerate(parts[:-1], 1):
        field = field_at(schema, parts[:depth])
        if part not in table and field is not None and field.default is None:
            return False
        if not isinstance(table := table.get(part, {}), dict):
            return False
    return parts[-1] not in table
