"""Reads deaths and exposures by calendar year and age."""

import logging
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import Choices
from modeloffice.readers.layouts import DeathsFile
from modeloffice.readers.table import TableFile

_HEADINGS = {
    "year": ("year", "calendar_year", "period"),
    "age": ("age", "x"),
    "deaths": ("deaths", "dx", "dxt", "actual_deaths"),
    "exposure": ("central_exposure", "exposure", "exposures", "ext", "initial_exposure"),
}
_OLDEST = 130


def read(file: DeathsFile) -> pd.DataFrame:
    """Return year, age, deaths and central_exposure. An empty cell is NaN."""
    headings = _HEADINGS | {str(name): (heading,) for name, heading in file.columns.items()}

    def is_heading(cells: Collection[str]) -> bool:
        return all(any(folded(one) in cells for one in headings[name]) for name in ("year", "age"))

    table, places = TableFile(Path(file.path), is_heading, Choices.of(file)), {}
    for name, own in headings.items():
        if (place := table.find(*own)) is None:
            raise InputError(
                f"{table.name}: has no column '{own[0]}'; it has {', '.join(table.headings[:12])}. "
                f"Name it, with --column {name}=HEADING."
            )
        places[name] = place
    table.note_reading({}, places.values())
    rows = table.whole()
    # The last age of a national table is open, as in 110+.
    rows = rows.with_texts(places["age"], [one.rstrip("+") for one in rows.texts(places["age"])])
    year, age = (rows.whole_numbers(places[name]) for name in ("year", "age"))
    deaths, exposure = (
        rows.numbers(places[name], has_gaps=True) for name in ("deaths", "exposure")
    )
    heading = folded(table.headings[places["exposure"]])
    if file.exposure is None and not heading.startswith(("central", "initial")):
        logging.getLogger("modeloffice").warning(
            '%s: its exposures are taken to be central. If not, set exposure = "initial".',
            table.name,
        )
    is_initial = file.exposure == "initial" if file.exposure else heading.startswith("initial")
    for name, faults, remedy in (
        ("year", (year < 1600) | (year > 2300), "Give a calendar year."),
        ("age", (age < 0) | (age > _OLDEST), f"Give an age from 0 to {_OLDEST}."),
        ("deaths", deaths < 0, "Deaths cannot be negative."),
        ("exposure", exposure < 0, "An exposure cannot be negative."),
    ):
        for place in np.flatnonzero(faults)[:1]:
            raise rows.problem(int(place), places[name], remedy)
    central = exposure - deaths / 2 if is_initial else exposure
    found = pd.DataFrame({"year": year, "age": age, "deaths": deaths, "central_exposure": central})
    for place in np.flatnonzero(found.duplicated(["year", "age"]))[:1]:
        first = rows.rows[(year == year[place]) & (age == age[place])][0]
        remedy = rows.remedy_for_repeat(first, rows.rows[place], places.values())
        raise InputError(
            f"{table.name}: has two rows for age {age[place]} in {year[place]}. {remedy}"
        )
    return found.sort_values(["year", "age"], ignore_index=True)
