"""Results for people: a document of tables and charts, as a page and as a workbook."""

from pathlib import Path

from modeloffice.report.document import Document


def write_document(document: Document, folder: Path) -> None:
    from modeloffice.report import page, workbook

    (folder / "report.html").write_text(page.render(document), "utf-8")
    workbook.write(document, folder / "results.xlsx")
