"""The result of a study: its tables, its charts, and the folder that holds them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from modeloffice.report.document import Chart, Document
from modeloffice.results.provenance import Provenance

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StudyResult:
    """Get one from `Study.capital` and its like, or from `open_result`."""

    def __init__(self, provenance: Provenance, tables: Mapping[str, pd.DataFrame]) -> None:
        self._provenance = provenance
        self.manifest: dict[str, Any] = provenance.manifest
        self.tables = dict(tables)
        """The folder's CSV files, by name."""
        self.summary = self.tables[self.manifest["kind"]]
        """The answer."""
        self.notes: list[str] = self.manifest["notes"]

    def charts(self) -> dict[str, "Figure"]:
        """Draw the report's charts, by title."""
        parts = (part for section in self._document().sections for part in section.parts)
        return {part.title: part.figure for part in parts if isinstance(part, Chart)}

    def save(self, out: str | Path) -> None:
        """Write the result folder, with its report and workbook."""
        self._provenance.write(Path(out), self.tables, self._document())

    def _document(self) -> Document:
        from modeloffice.report import studies

        return studies.document(self)

    def __repr__(self) -> str:
        return "\n".join((self.manifest["title"], self.summary.to_string(index=False), *self.notes))

    def _repr_html_(self) -> str:
        from modeloffice.report import page, studies

        return page.fragment(
            " ".join((f"{self.manifest['title']}.", *self.notes)), [studies.headline(self)]
        )
