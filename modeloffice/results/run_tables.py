"""The tables of a run, and the scenarios that it kept."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from modeloffice.contracts import FailureTest, Quantity
from modeloffice.errors import InputError, suggest
from modeloffice.results import replaying, table_files
from modeloffice.results.provenance import Provenance
from modeloffice.runfile import Run, read_layers, resolve
from modeloffice.runfile.stored import RUN_FILE

_TABLES = (
    "ruin", "differences", "percentiles", "means", "worst", "assumptions", "paths", "worst_paths",
    "foresight",
)  # fmt: skip


def read(folder: Path) -> dict[str, pd.DataFrame]:
    return {name: table_files.read_table(folder, name) for name in _TABLES}


def ratio_of_means(above: pd.DataFrame, below: pd.DataFrame) -> list["pd.Series[float]"]:
    """From like rows of `means`, return the ratio and its interval for the error in the first."""
    scale = below["mean"].where(below["mean"] > 0).to_numpy()
    return [above[name].clip(lower=0) / scale for name in ("mean", "low", "high")]


class RunTables:
    """All of a `Result` but its charts and reports."""

    def __init__(
        self, provenance: Provenance, found: Mapping[str, pd.DataFrame], source: Run | Path
    ) -> None:
        self._provenance, self._tables, self._source = provenance, found, source
        self.manifest: dict[str, Any] = provenance.manifest
        self.ruin = found["ruin"]
        self.differences = found["differences"]
        self.percentiles = found["percentiles"]
        self.means = found["means"]
        self.foresight = found["foresight"]
        self.worst = found["worst"]
        self.assumptions = found["assumptions"]
        self.paths = found["paths"]

    @property
    def variants(self) -> list[str]:
        return [variant["name"] for variant in self.manifest["variants"]]

    @property
    def measures(self) -> dict[str, Quantity]:
        listed = (one for variant in self.manifest["variants"] for one in variant["measures"])
        return {one["name"]: Quantity(**one) for one in listed}

    @property
    def tests(self) -> dict[str, FailureTest]:
        listed = (one for variant in self.manifest["variants"] for one in variant["tests"])
        return {one["name"]: FailureTest(**one) for one in listed}

    @property
    def summary(self) -> pd.DataFrame:
        """The chance of failing each test at any time in the run."""
        last: pd.DataFrame = self.ruin[self.ruin["year"] == self.manifest["years"]]
        return last.reset_index(drop=True)

    def stored_path(self, scenario: int, variant: str | None = None) -> pd.DataFrame:
        """Return the measures of a scenario by year, as the run kept them."""
        stored = self._stored(self._variant(variant), scenario)
        if stored is None:
            raise InputError(
                f"Scenario {scenario} was not kept. A result keeps its worst scenarios and as "
                "many of the first as 'paths' says. Replay it with explain, or raise paths."
            )
        return stored

    def __repr__(self) -> str:
        return f"{self.manifest['title']}\n{self.summary.to_string(index=False)}"

    def _replay(self, scenario: int, variant: str | None, run_code: bool) -> replaying.Replay:
        name, count = self._variant(variant), self.manifest["scenarios"]
        if not 0 <= scenario < count:
            raise InputError(f"--scenario: must be from 0 to {count - 1:,}, not {scenario}.")
        # A scenario that was not kept is vouched for by one that was.
        witness = scenario
        if self._stored(name, scenario) is None:
            witness = int(self.worst[self.worst["variant"] == name]["scenario"].iloc[0])
        if isinstance(self._source, Run):
            run, changed = self._source, []
        else:
            file = self._source / RUN_FILE
            layers = read_layers(file)
            replaying.announce_code(self._source, layers, run_code)
            run = self._provenance.with_proxies(resolve(layers, str(file), [name]))
            changed = self._provenance.differences_since(self._source)
        return replaying.replay(
            run, name, scenario, witness, self.stored_path(witness, name), changed
        )

    def _variant(self, name: str | None) -> str:
        if name is not None and name not in self.variants:
            raise InputError(f"There is no variant '{name}'. {suggest(name, self.variants)}")
        return name or self.variants[0]

    def _stored(self, variant: str, scenario: int) -> pd.DataFrame | None:
        entry = self.manifest["variants"][self.variants.index(variant)]
        for table in self.paths, self._tables["worst_paths"]:
            rows = table[table["scenario"] == scenario]
            rows = rows[rows["variant"] == variant]
            if len(rows):
                return rows.set_index("year")[[one["name"] for one in entry["measures"]]]
        return None
