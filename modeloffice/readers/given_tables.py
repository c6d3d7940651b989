"""Makes a file of a DataFrame, so that it is read, kept and replayed as any other table is."""

import hashlib
import io
import re
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modeloffice.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    """It goes when Python ends, as policy data should not linger."""
    return tempfile.TemporaryDirectory(prefix="modeloffice-", ignore_cleanup_errors=True)


def is_temporary(path: Path) -> bool:
    return bool(_folder.cache_info().currsize) and path.is_relative_to(_folder().name)


def file_holding(content: bytes, name: str, root: Path | None = None) -> Path:
    """The same content always has the same path, so what was read of it is remembered."""
    folder = (root or Path(_folder().name)) / hashlib.sha256(content).hexdigest()[:16]
    path = folder / re.sub(r"[^\w.-]+", "_", name)[-100:]
    if not (path.is_file() and path.read_bytes() == content):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as draft:
            draft.write(content)
        Path(draft.name).replace(path)
    return path


def as_path(given: Any, name: str) -> Any:
    """Return the path of a file that holds a DataFrame or a Series, and anything else as it is."""
    pandas = sys.modules.get("pandas")
    if not (pandas and isinstance(given, pandas.DataFrame | pandas.Series)):
        return given
    content = io.BytesIO()
    _flat(pandas.DataFrame(given), name).to_parquet(content, index=False)
    return file_holding(content.getvalue(), f"{name}.parquet")


def _flat(frame: "pd.DataFrame", name: str) -> "pd.DataFrame":
    import pandas as pd

    from modeloffice.readers.source import as_text

    if frame.columns.nlevels > 1:
        raise InputError(f"{name}: the DataFrame has several rows of headings. Give it one.")
    # Unnamed whole numbers only count the rows.
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.set_axis([as_text(one) for one in frame.columns], axis=1)
    for heading in frame.columns[frame.columns.duplicated()]:
        raise InputError(f"{name}: the DataFrame has two columns called '{heading}'. Rename one.")

    def typed(column: "pd.Series[Any]") -> "pd.Series[Any]":
        # A column of codes with a gap in it must not turn 7 into 7.0.
        column = column.astype(object).convert_dtypes() if column.dtype == "category" else column
        column = column.convert_dtypes()
        if column.dtype.kind in "iuf" or isinstance(column.dtype, pd.StringDtype):
            return column
        return column.astype(object).map(as_text, na_action="ignore").astype("string")

    return pd.DataFrame({heading: typed(frame[heading]) for heading in frame.columns})
