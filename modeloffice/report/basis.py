"""The closing sections of any report: what was assumed, and how it was run."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from modeloffice.report.document import Column, Section, Table
from modeloffice.results.notation import Notation

_SIDE_BY_SIDE = 6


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


def split_assumptions(assumptions: pd.DataFrame) -> tuple[Table | None, Table]:
    """Tabulate the assumptions on which the variants differ, if any, and those that they share."""
    keys = assumptions.drop_duplicates("key").set_index("key")["description"]
    variants = list(assumptions["variant"].unique())
    values = assumptions.pivot(index="key", columns="variant", values="value")
    values = values.loc[keys.index, variants].fillna("-")
    same = values.eq(values.iloc[:, 0], axis=0).all(axis=1)
    shared = Table(
        "Assumptions" if len(variants) == 1 else "Assumptions shared by all variants",
        [
            Column("Key", keys.index[same], "code"),
            Column("Value", values[same].iloc[:, 0], "code"),
            Column("Meaning", keys[same]),
        ],
        "Rates are fractions a year.",
        "Assumptions",
    )
    if same.all():
        return None, shared
    if len(variants) <= _SIDE_BY_SIDE:
        columns = [Column("Key", keys.index[~same], "code")]
        columns += [Column(name, values[~same][name], "code") for name in variants]
    else:
        rows = assumptions[assumptions["key"].isin(keys.index[~same])]
        columns = [Column("Variant", rows["variant"])]
        columns += [Column(name.title(), rows[name], "code") for name in ("key", "value")]
    meanings = [f"{key}: {text}" for key, text in keys[~same].items() if text]
    note = " ".join(meanings) if len(meanings) <= _SIDE_BY_SIDE else ""
    return Table("Where the variants differ", columns, note, "Variant assumptions"), shared


def assumptions_section(assumptions: pd.DataFrame) -> Section:
    return Section("Assumptions", [table for table in split_assumptions(assumptions) if table])


def record_table(manifest: Mapping[str, Any]) -> Table:
    facts = {
        "Run at": manifest["created"],
        "Software": ", ".join(
            f"{name} {version}" for name, version in manifest["software"].items()
        ),
        "Seed": f"{manifest['seed']} (random streams version {manifest['random_streams']})",
        **{f"SHA-256 of {name}": digest for name, digest in manifest["inputs"].items()},
    }
    return Table("Record of the run", [Column("Item", facts), Column("Value", facts.values())])
