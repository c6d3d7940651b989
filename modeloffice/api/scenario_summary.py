"""An economy's statistics, and the report made from them."""

from pathlib import Path
from typing import TYPE_CHECKING

from modeloffice.errors import InputError, suggest
from modeloffice.report import check_name, write_alone
from modeloffice.results.folder import check_file_replaceable, new_file
from modeloffice.results.scenario_tables import ScenarioTables
from modeloffice.runfile import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ScenarioSummary(ScenarioTables):
    """Get one from `Study.summarise_scenarios`. Each table has a column `variant`."""

    def fan_chart(self, variant: str | None = None) -> "Figure":
        """Draw every series by year. The default variant is the first."""
        from modeloffice.report import scenario_report

        shown = list(self.moments["variant"].unique())
        if variant is not None and variant not in shown:
            raise InputError(
                f"No variant '{variant}' has an economy of its own. {suggest(variant, shown)}"
            )
        return scenario_report.fans(self, variant or shown[0])

    def save(self, out: str | Path) -> None:
        """Write the report: a page if the name ends in .html, a workbook if in .xlsx."""
        from modeloffice.report import scenario_report

        out = check_report_name(self._run, Path(out))
        document = scenario_report.document(self)
        with new_file(out) as draft:
            write_alone(document, draft, out)

    def __repr__(self) -> str:
        return self.moments.iloc[:, :7].to_string(index=False)

    def _repr_html_(self) -> str:
        return self.moments.to_html(index=False)


def check_report_name(run: Run, out: Path) -> Path:
    check_file_replaceable(check_name(out), run)
    return out
