"""Results for people: a document of tables and charts, as a page and as a workbook."""

import html
import logging
from collections.abc import Callable
from pathlib import Path

from modeloffice.errors import InputError
from modeloffice.report.document import Document


def write_document(make: Callable[[], Document], folder: Path) -> None:
    """Add the page and the workbook. A fault in either must not cost the user a long run."""
    from modeloffice.report import page, workbook

    report, book = folder / "report.html", folder / "results.xlsx"
    try:
        document = make()
        report.write_text(page.render(document), "utf-8")
        workbook.write(document, book)
    except OSError:
        raise
    except Exception as error:
        lost = "workbook" if report.exists() else "report and its workbook"
        said = (
            f"The {lost} could not be made ({type(error).__name__}: {error}). That is a fault in "
            "modeloffice. Every figure is in the folder's CSV files."
        )
        logging.getLogger("modeloffice").warning("%s", said)
        book.unlink(missing_ok=True)
        if not report.exists():
            report.write_text(f'<meta charset="utf-8">\n<p>{html.escape(said)}</p>\n', "utf-8")


def check_name(out: Path) -> Path:
    if out.suffix.lower() not in (".html", ".xlsx"):
        raise InputError(f"{out}: a report's name must end in .html or .xlsx. Rename it.")
    return out


def write_alone(document: Document, draft: Path, out: Path) -> None:
    """Write to a draft the page or the workbook, whichever `out` is named for."""
    from modeloffice.report import page, workbook

    if out.suffix.lower() == ".xlsx":
        workbook.write(document, draft)
    else:
        draft.write_text(page.render(document), "utf-8")
