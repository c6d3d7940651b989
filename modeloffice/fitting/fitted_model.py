"""What a fit of any model gives: a table for a run file, and the figures behind it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from modeloffice.fitting.diagnostics import Finding
from modeloffice.runfile import Table, writing
from modeloffice.runfile.inputs import with_files

PARAMETER_COLUMNS = ["key", "estimate", "standard_error", "held"]
DIAGNOSTIC_COLUMNS = ["series", *Finding._fields]


@dataclass(frozen=True, repr=False)
class FittedModel:
    """All of a `Fit` but its report."""

    title: str
    table: Table
    """The `[economy]` table; for lee-carter, `[company.longevity]`."""
    parameters: pd.DataFrame
    """key, estimate, standard_error, held."""
    residuals: pd.DataFrame
    """By year, with a column for each equation; or by swaption; or by year and age."""
    diagnostics: pd.DataFrame
    """series, test, statistic, p_value, verdict."""
    notes: list[str]
    model: str = ""
    more: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """For lee-carter, a and b under "ages", and k under "years"."""

    def toml(self, folder: str | Path | None = None) -> str:
        """Any path in it is from `folder`, if that is given."""
        comments = writing.as_comments(
            (self.title, "Keys that are left out have the model's defaults.")
        )
        table = with_files(self.table, lambda name: _from(folder, name))
        whole = (
            {"company": {"model": "life", "longevity": table}}
            if self.model == "lee-carter"
            else {"economy": table}
        )
        return comments + writing.table_as_toml(whole)

    def __repr__(self) -> str:
        return "\n".join((self.title, self.parameters.to_string(index=False), *self.notes))


def _from(folder: str | Path | None, name: str) -> str:
    with suppress(ValueError):  # On Windows, no path leads to another drive.
        name = name if folder is None else os.path.relpath(name, folder)
    return Path(name).as_posix()
