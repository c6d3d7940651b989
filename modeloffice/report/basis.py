"""How a result was run: the line under a report's title, and its record."""

from collections.abc import Mapping
from typing import Any

from modeloffice.report.document import Column, Table
from modeloffice.results.notation import Notation


def subtitle(manifest: Mapping[str, Any]) -> str:
    notation, is_projected = Notation.of(manifest), manifest["kind"] != "value"
    size = f"{counted(manifest['scenarios'], 'scenario')} over {counted(manifest['years'], 'year')}"
    version = manifest["software"]["modeloffice"]
    sentences = (
        notation.day and f"Valued at {notation.day}.",
        notation.currency and f"Money is in {notation.currency}.",
        is_projected and f"{size}, seed {manifest['seed']}.",
        f"Run on {manifest['created'][:10]} with modeloffice {version}.",
    )
    return " ".join(one for one in sentences if one)


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def record_table(manifest: Mapping[str, Any]) -> Table:
    facts = {
        "Run at": manifest["created"],
        "Software": ", ".join(
            f"{name} {version}" for name, version in manifest["software"].items()
        ),
        "Seed": f"{manifest['seed']} (random streams version {manifest['random_streams']})",
        **{f"SHA-256 of {name}": digest for name, digest in manifest["inputs"].items()},
    }
    columns = [Column("Item", facts), Column("Value", facts.values())]
    return Table("Record of the run", columns, " ".join(manifest.get("not_kept", ())))
