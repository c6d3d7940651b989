"""Opens Excel workbooks for writing."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    """Open a workbook in which text is never taken for a formula or a link."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    workbook = xlsxwriter.Workbook(path, {"constant_memory": True})
    add_worksheet = workbook.add_worksheet

    def add_text_safe_sheet(name: str) -> Any:
        sheet = add_worksheet(name)
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
        return sheet

    workbook.add_worksheet = add_text_safe_sheet
    yield workbook
    try:
        workbook.close()
    except FileCreateError as error:
        raise error.args[0] from None
