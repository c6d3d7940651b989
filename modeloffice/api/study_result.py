"""The result of a study: its tables, its charts, and the folder that holds them."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from modeloffice.report import write_document
from modeloffice.report.document import Chart, Document
from modeloffice.results.study_tables import StudyTables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StudyResult(StudyTables):
    """Get one from `Study.capital` and its like, or from `open_result`."""

    def charts(self) -> dict[str, "Figure"]:
        """Draw the report's charts, by title."""
        parts = (part for section in self._document().sections for part in section.parts)
        return {part.title: part.figure for part in parts if isinstance(part, Chart)}

    def save(self, out: str | Path) -> None:
        """Write the result folder, with its report and workbook."""
        self._provenance.write(Path(out), self.tables, partial(write_document, self._document))

    def _document(self) -> Document:
        from modeloffice.report import studies

        return studies.document(self)

    def _repr_html_(self) -> str:
        from modeloffice.report import page, studies

        return page.fragment(
            " ".join((f"{self.manifest['title']}.", *self.notes)), [studies.headline(self)]
        )
