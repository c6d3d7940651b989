"""Premiums and pensions at the opening's wages and prices."""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import Amount, Parameters, Rate
from modeloffice.errors import InputError, KeyProblem
from modeloffice.readers.choices import Choices, Codes, Mark, Rows, Sheet
from modeloffice.readers.file_cache import read_once

Flow = Annotated[Amount, Field(ge=0)]
_COLUMNS = ("year", "premiums", "pensions")


class Forecast(Parameters):
    premiums: Flow = 110.0
    """Premiums of year 1."""
    premium_growth: Rate = 0.0
    """Their yearly growth, beyond that of wages."""
    pensions: Flow = 70.0
    """Pensions of year 1."""
    pension_growth: Rate = 0.035
    """Their yearly growth, beyond indexation."""
    path: str | None = None
    """A table with the columns year, premiums and pensions, in place of those four."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None
    first_year: int = 1
    """What that table calls year 1."""

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if self.path is not None:
            self._table(self.path)
        return self

    def flows(self, years: int) -> Floats:
        """Return premiums and pensions for each year from 1."""
        if self.path is None:
            growth = 1 + np.array([[self.premium_growth], [self.pension_growth]])
            grown: Floats = growth ** np.arange(years) * [[self.premiums], [self.pensions]]
            return grown
        by_year, wanted = self._table(self.path), range(self.first_year, self.first_year + years)
        for year in (year for year in wanted if year not in by_year):
            raise KeyProblem(
                ("forecast", "path"),
                f"{self.path} has no row for year {year}. Add it, shorten the run, or set "
                "first_year to the table's name for year 1.",
            )
        return np.array([by_year[year] for year in wanted]).T.copy()

    def _table(self, path: str) -> dict[int, Floats]:
        return read_once(_by_year, path, ("path",), Choices.of(self))


def _by_year(path: str, choices: Choices) -> dict[int, Floats]:
    from modeloffice.readers.table import TableFile

    table = TableFile(Path(path), lambda cells: set(_COLUMNS) <= set(cells), choices)
    year, *amounts = map(table.require, _COLUMNS)
    table.note_reading({}, [year, *amounts])
    rows = table.whole()
    values = np.column_stack([rows.numbers(column) for column in amounts])
    for place, column in np.argwhere(~(values >= 0))[:1]:
        raise rows.problem(place, amounts[column], "Give an amount of zero or more.")
    years, rows_of = rows.whole_numbers(year).tolist(), dict[int, int]()
    for number, row in zip(years, rows.rows.tolist(), strict=True):
        if (first := rows_of.setdefault(number, row)) != row:
            remedy = rows.remedy_for_repeat(first, row, [year, *amounts])
            raise InputError(f"{table.name}: has year {number} twice. {remedy}")
    return dict(zip(years, values, strict=True))
