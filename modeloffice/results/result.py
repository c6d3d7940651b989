"""The result of a run: tables, charts, and the folder that holds them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from modeloffice.contracts import FailureTest, Quantity
from modeloffice.engine.tally import Tally
from modeloffice.errors import InputError, suggest
from modeloffice.results import explaining, folder, table_files, tables
from modeloffice.results.provenance import RUN_FILE, Provenance
from modeloffice.results.study_result import StudyResult
from modeloffice.runfile import Run, read_layers, resolve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = (
    "ruin", "differences", "percentiles", "means", "worst", "assumptions", "paths", "worst_paths",
    "foresight",
)  # fmt: skip


def open_result(path: str | Path) -> "Result | StudyResult":
    """Read a result folder. This needs none of the run's plug-ins, and runs none of its rules."""
    path = Path(path)
    manifest = folder.read_manifest(path)
    if manifest.get("kind") != "run":
        names = [
            name[:-4] for name in manifest["files"] if name.endswith(".csv") and "/" not in name
        ]
        if manifest.get("kind") not in names:
            raise InputError(f"{path}: is of an unknown kind of study. Upgrade modeloffice.")
        tables_of_study = {name: table_files.read_table(path, name) for name in names}
        return StudyResult(Provenance.of_folder(path, manifest), tables_of_study)
    found = {name: table_files.read_table(path, name) for name in _TABLES}
    return Result(Provenance.of_folder(path, manifest), found, path)


def result_of(run: Run, tallies: Sequence[Tally], seconds: float, workers: int) -> "Result":
    variants = [tables.described(*pair) for pair in zip(run.variants, tallies, strict=True)]
    provenance = Provenance.of_run(run, "run", seconds, workers, variants=variants)
    return Result(provenance, tables.tables_of(run, tallies), run)


class Result:
    """Get one from `Study.run` or `open_result`. Its tables are the folder's files."""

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

    def fan_chart(self, measure: str, variants: str | Sequence[str] = ()) -> "Figure":
        """Draw a measure's percentiles by year, with a panel for each variant."""
        from modeloffice.report import run_charts

        if measure not in self.measures:
            raise InputError(f"There is no measure '{measure}'. {suggest(measure, self.measures)}")
        asked = [variants] if isinstance(variants, str) else variants
        chosen = [self._variant(name) for name in asked] or self.variants
        having = set(self.percentiles["variant"][self.percentiles["measure"] == measure])
        if not having.intersection(chosen):
            raise InputError(f"'{measure}' is a measure only of: {', '.join(sorted(having))}.")
        return run_charts.fans(self.percentiles, self.measures[measure], chosen)

    def failure_chart(self) -> "Figure":
        """Draw the chance of having failed by each year, with a panel for each test."""
        from modeloffice.report import run_charts

        return run_charts.failure_by_year(self.ruin, self.tests)

    def stored_path(self, scenario: int, variant: str | None = None) -> pd.DataFrame:
        """Return the measures of a scenario by year, as the run kept them."""
        stored = self._stored(self._variant(variant), scenario)
        if stored is None:
            raise InputError(
                f"Scenario {scenario} was not kept. A result keeps its worst scenarios and as "
                "many of the first as 'paths' says. Replay it with explain, or raise paths."
            )
        return stored

    def explain(self, scenario: int, variant: str | None = None) -> explaining.Explanation:
        """Replay a scenario as yearly accounts. The default variant is the first."""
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
            run = resolve(read_layers(file), str(file), [name])
            changed = self._provenance.differences_since(self._source)
        return explaining.replay(
            run, name, scenario, witness, self.stored_path(witness, name), changed
        )

    def save(self, out: str | Path) -> None:
        """Write the result folder, with its report and workbook."""
        from modeloffice.report import run_report

        self._provenance.write(Path(out), self._tables, run_report.document(self))

    def __repr__(self) -> str:
        return f"{self.manifest['title']}\n{self.summary.to_string(index=False)}"

    def _repr_html_(self) -> str:
        from modeloffice.report import page, run_report

        return page.fragment(self.manifest["title"], [run_report.headline(self)])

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
