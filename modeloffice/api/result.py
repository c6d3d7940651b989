"""The result of a run: tables, charts, and the folder that holds them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modeloffice.api.explanation import Explanation
from modeloffice.api.study_result import StudyResult
from modeloffice.engine.jobs import Workers
from modeloffice.errors import InputError, suggest
from modeloffice.report import write_document
from modeloffice.results import folder, run_tables, study_tables, tables
from modeloffice.results.provenance import Provenance
from modeloffice.runfile import Run
from modeloffice.studies import break_even
from modeloffice.tallies.tally import Tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def open_result(path: str | Path) -> "Result | StudyResult":
    """Read a result folder. This needs none of the run's plug-ins, and runs none of its rules."""
    path = Path(path)
    manifest = folder.read_manifest(path)
    provenance = Provenance.of_folder(path, manifest)
    if manifest.get("kind") != "run":
        return StudyResult(provenance, study_tables.read(path, manifest))
    return Result(provenance, run_tables.read(path), path)


def result_of(
    run: Run, tallies: Sequence[Tally], seconds: float, workers: Workers, **more: Any
) -> "Result":
    variants = [tables.described(*pair) for pair in zip(run.variants, tallies, strict=True)]
    found = tables.tables_of(run, tallies)
    if answers := break_even.of_run(run, workers, found["percentiles"]):
        more["break_evens"] = answers
    provenance = Provenance.of_run(run, "run", seconds, workers.count, variants=variants, **more)
    return Result(provenance, found, run)


class Result(run_tables.RunTables):
    """Get one from `Study.run` or `open_result`. Its tables are the folder's files."""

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
        return run_charts.fans(self, measure, chosen)

    def failure_chart(self) -> "Figure":
        """Draw the chance of having failed by each year, with a panel for each test."""
        from modeloffice.report import run_charts

        return run_charts.failure_by_year(self)

    def explain(
        self, scenario: int, variant: str | None = None, *, run_code: bool = True
    ) -> Explanation:
        """Replay a scenario as yearly accounts. The default variant is the first.

        A folder's Python files are named before they are run, or refused if not `run_code`.
        """
        return Explanation(**vars(self._replay(scenario, variant, run_code)))

    def save(self, out: str | Path) -> None:
        """Write the result folder, with its report and workbook."""
        from modeloffice.report import run_report

        self._provenance.write(
            Path(out), self._tables, partial(write_document, partial(run_report.document, self))
        )

    def _repr_html_(self) -> str:
        from modeloffice.report import page, run_report

        return page.fragment(self.manifest["title"], [run_report.headline(self)])
