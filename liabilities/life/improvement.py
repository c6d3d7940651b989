"""Mortality improvement by a published scale."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import ScaleFile


@dataclass(frozen=True, eq=False)
class Scale:
    first_age: int
    logs: Floats
    """The log of one less each fall, by age and by years since the table's, from 1."""

    def factors(self, ages: NDArray[np.int64], years: Floats) -> Floats:
        """Return what is left of the table's rates. The scale's first and last entries go on."""
        rows = self.logs[np.clip(ages - self.first_age, 0, len(self.logs) - 1)]
        width = rows.shape[1]
        passed = np.clip(years[:, None] - np.arange(width), 0, [1] * (width - 1) + [np.inf])
        found: Floats = np.exp((rows * passed).sum(axis=1))
        return found


def scale_of(file: ScaleFile, table_year: int) -> Scale:
    key = "mortality", "improvement_scale", "path"
    return read_once(_read, file.path, key, Keyed(file, file.model_dump_json()), table_year)


def _read(path: str, keyed: Keyed[ScaleFile], table_year: int) -> Scale:
    from modeloffice.readers import improvement

    cells = improvement.read(keyed.value)
    table = cells.fillna({"year": table_year + 1}).pivot(
        index="age", columns="year", values="improvement"
    )
    ages, last = range(table.index.min(), table.index.max() + 1), int(table.columns.max())
    table = table.reindex(index=ages, columns=range(min(table_year + 1, last), last + 1))
    for age, year in np.argwhere(table.isna())[:1]:
        raise InputError(
            f"{path}: has no rate for age {ages[age]} in {table.columns[year]}. A scale needs "
            "every age, and every year after table_year up to its last."
        )
    return Scale(ages.start, np.log1p(-table.to_numpy(np.float64)))
