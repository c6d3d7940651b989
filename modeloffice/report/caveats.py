"""Stand-ins and companies' notes: what a reader must know before trusting a figure."""

from collections.abc import Iterator, Mapping
from typing import Any

from modeloffice.report.document import Column, Table

_TITLE = "Stand-ins for inputs that the run file does not give"


def only_in(item: Mapping[str, Any], manifest: Mapping[str, Any]) -> str:
    """Name the variants that an item is about, unless it is about them all."""
    # The first release's manifests do not list the variants of a study.
    everyone = manifest.get("variant_names") or {
        name for one in manifest["disclosures"] for name in one["variants"]
    }
    return ", ".join(item["variants"]) if len(item["variants"]) < len(everyone) else ""


def parts(manifest: Mapping[str, Any]) -> Iterator[str | Table]:
    yield from _notes(manifest)
    if rows := manifest.get("stand_ins"):
        columns = [
            Column("Key", [one["key"] for one in rows], "code"),
            Column("Value", [one["value"] for one in rows], "code"),
            Column("Effect", [one["effect"] for one in rows]),
        ]
        if any(names := [only_in(one, manifest) for one in rows]):
            columns.append(Column("Variants", [one or "All" for one in names]))
        yield Table(_TITLE, columns, "Give a key in the run file to replace it.", "Stand-ins")


def sentences(manifest: Mapping[str, Any]) -> Iterator[str]:
    """Say the same in lines of text, which a terminal can wrap."""
    yield from (f"Note: {note}" for note in _notes(manifest))
    if rows := manifest.get("stand_ins"):
        yield f"{_TITLE}:"
        for one in rows:
            yield f"  {one['key']} = {one['value']}{_aside(one, manifest)}. {one['effect']}"


def _notes(manifest: Mapping[str, Any]) -> Iterator[str]:
    return (one["text"] + _aside(one, manifest) for one in manifest.get("company_notes", ()))


def _aside(item: Mapping[str, Any], manifest: Mapping[str, Any]) -> str:
    names = only_in(item, manifest)
    return names and f" (in {names})"
