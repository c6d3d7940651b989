"""The tables of a study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from modeloffice.errors import InputError
from modeloffice.results import table_files
from modeloffice.results.provenance import Provenance


def _answer_table(manifest: Mapping[str, Any]) -> Any:
    return "balance_sheet" if manifest.get("kind") == "value" else manifest.get("kind")


def read(folder: Path, manifest: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    names = [name[:-4] for name in manifest["files"] if name.endswith(".csv") and "/" not in name]
    if _answer_table(manifest) not in names:
        raise InputError(f"{folder}: is of an unknown kind of study. Upgrade modeloffice.")
    return {name: table_files.read_table(folder, name) for name in names}


class StudyTables:
    """All of a `StudyResult` but its charts and reports."""

    def __init__(self, provenance: Provenance, tables: Mapping[str, pd.DataFrame]) -> None:
        self._provenance = provenance
        self.manifest: dict[str, Any] = provenance.manifest
        self.tables = dict(tables)
        """The folder's CSV files, by name."""
        self.summary = self.tables[_answer_table(self.manifest)]
        """The answer."""
        self.notes: list[str] = self.manifest["notes"]

    @property
    def assumptions(self) -> pd.DataFrame:
        return self.tables["assumptions"]

    @property
    def variants(self) -> list[str]:
        return list(self.assumptions["variant"].unique())

    def __repr__(self) -> str:
        return "\n".join((self.manifest["title"], self.summary.to_string(index=False), *self.notes))
