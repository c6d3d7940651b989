"""Reads a scale of mortality improvement, by age or by age and calendar year."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers import plain_mortality, society_files
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.layouts import ScaleFile

_NAMES = ("improvement", "improvement_rate", "scale", "rate")


def read(file: ScaleFile) -> pd.DataFrame:
    """Return age, year and improvement: the part by which q falls from the year before."""
    path = Path(file.path)
    published = society_files.read(path)
    table = _plain(path, file) if published is None else _from_society(path, published, file)
    table = table.reindex(columns=["age", "year", "value"]).dropna(subset="value")
    if table.empty:
        raise InputError(f"{path}: holds no rates of improvement. Check the path.")
    is_dated = table["year"].isin(range(1800, 2300)).all() or table["year"].isna().all()
    if not (table["age"].isin(range(200)).all() and is_dated):
        raise InputError(f"{path}: needs whole ages, and calendar years in all rows or in none.")
    sizes = table["value"].abs()
    if sizes.max() >= 1 or sizes.median() > 0.1:
        raise InputError(
            f"{path}: its rates are typically {sizes.median():.3g} and at most {sizes.max():.3g}. "
            "Give each year's fall as a fraction, such as 0.015, not in per cent or as a factor."
        )
    if file.negative_is_fall is None and table["value"].median() < 0:
        raise InputError(
            f"{path}: most of its rates are negative. Say whether that means a fall in mortality, "
            "with negative_is_fall = true or false."
        )
    table["improvement"] = table.pop("value") * (-1 if file.negative_is_fall else 1) + 0.0
    return table.sort_values(["age", "year"], ignore_index=True).astype(
        {"age": int, "year": "Int64"}
    )


def _from_society(path: Path, found: society_files.Published, file: ScaleFile) -> pd.DataFrame:
    if found.content_type and "scale" not in found.content_type.lower():
        raise InputError(
            f"{path}: its ContentType is '{found.content_type}', so it is no scale of improvement. "
            "Check the path."
        )
    if file.column:
        raise InputError(f"{path}: has no named columns. Remove column.")
    found = society_files.chosen(path, found, Choices.of(file))
    if len(found.parts) > 1:
        raise society_files.several(path, found)
    table = found.parts[0].frame(path) if found.parts else pd.DataFrame()
    if "duration" in table or (len(table) and table.drop(columns="value").duplicated().any()):
        raise InputError(f"{path}: needs one rate for each age, or for each age and year.")
    return table


def _plain(path: Path, file: ScaleFile) -> pd.DataFrame:
    rows, aged, ages = plain_mortality.open_by_age(path, Choices.of(file))
    table, dated = rows.table, rows.table.find("year")
    years = {
        place: float(folded(heading)[:4])
        for place, heading in enumerate(table.headings)
        if re.fullmatch(r"[12]\d{3}(_(and_|&_)?(later|after|on|onwards?))?", folded(heading))
        and not file.column
    }
    if years and (ultimate := table.find("ultimate", "long_term")) is not None:
        years[ultimate] = max(years.values()) + 1
    if not years:
        if (place := table.require(file.column) if file.column else table.find(*_NAMES)) is None:
            raise InputError(
                f"{table.name}: has no column 'improvement', and none for each year; it has "
                f"{', '.join(table.headings[:20])}. Name one as the column."
            )
        years = {place: np.nan}
    table.note_reading({}, used := [aged, dated, *years])
    cells = pd.concat(
        pd.DataFrame(
            {"row": rows.rows, "age": ages, "value": plain_mortality.values(rows, place)}
        ).assign(year=year if dated is None else rows.numbers(dated))
        for place, year in years.items()
    )
    plain_mortality.check_once_each(rows, cells, ["age", "year"], used)
    for place in years:
        for blank in np.flatnonzero(np.isnan(rows.numbers(place)))[:1]:
            raise rows.problem(int(blank), place, "Give a rate, with 0 for no improvement.")
    return cells
