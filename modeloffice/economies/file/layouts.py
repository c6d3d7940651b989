"""The two layouts of scenario files: a row for each scenario and step, or for each scenario."""

import logging
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.economies.file.columns import Column, Reading, WideFile
from modeloffice.economies.file.store import Store
from modeloffice.economies.parts.base import SERIES_NAME
from modeloffice.errors import InputError
from modeloffice.readers.cells import folded, looks_numeric
from modeloffice.readers.choices import Choices
from modeloffice.readers.numbers import DecimalMark
from modeloffice.readers.series_names import RATE_ENDINGS
from modeloffice.readers.table import TableFile

KEYS = {
    "scenario": ("scenario", "trial", "simulation", "sim"),
    "year": ("year", "timestep", "time_step", "step", "period", "month", "time"),
}


def read_long(
    path: Path,
    columns: Mapping[str, Column],
    per_year: int | None,
    opening_step: int,
    choices: Choices,
) -> Store:
    names = {key: (columns[key].column,) if key in columns else KEYS[key] for key in KEYS}

    def is_heading(cells: Collection[str]) -> bool:
        return all(any(folded(name) in cells for name in either) for either in names.values())

    table = TableFile(path, is_heading, choices)
    scenario, step = (_key_column(table, key, names[key]) for key in KEYS)
    if per_year is None and folded(table.headings[step]) not in ("year", "years"):
        raise InputError(
            f"{table.name}: column '{table.headings[step]}' may not count years. "
            "Set steps_per_year: 1 for yearly steps, 12 for monthly."
        )
    places = {name: table.require(one.column) for name, one in columns.items() if name not in KEYS}
    places |= _named_series(table, places, {scenario, step})
    if not places:
        raise InputError(
            f"{table.name}: no column is named as a series. Name them under [economy.columns], "
            f'as in equity_return = "{table.headings[-1]}".'
        )
    table.note_reading({}, {scenario, step, *places.values()})
    readings = {name: columns.get(name, Reading()) for name in places}

    def batches() -> Iterator[Floats]:
        for batch in table.batches():
            steps = batch.whole_numbers(step, "Count the steps, and set steps_per_year.")
            values = (
                batch.numbers(places[name], per_cent=bool(reading.per_cent))
                for name, reading in readings.items()
            )
            keys = (batch.rows, batch.whole_numbers(scenario), steps - opening_step)
            yield np.column_stack((*keys, *values))

    return Store(table.name, readings, per_year or 1, batches())


def _key_column(table: TableFile, key: str, names: tuple[str, ...]) -> int:
    place = table.require(names[0]) if len(names) == 1 else table.find(*names)
    if place is None:
        raise InputError(
            f"{table.name}: has no column '{key}'; it has {', '.join(table.headings[:12])}. "
            f'Name it under [economy.columns], as in {key} = "{names[1].title()}". A file with a '
            "row for each scenario belongs under [economy.files]."
        )
    return place


def _named_series(table: TableFile, mapped: Mapping[str, int], keys: set[int]) -> dict[str, int]:
    """Find the other columns that are headed as series."""
    found = {}
    for place, heading in enumerate(table.headings):
        if place in keys or place in mapped.values() or not heading:
            continue
        name = folded(heading)
        # Where the run file maps columns, the other headings are a vendor's and not ours.
        is_ours = name == heading and not mapped
        has_numbers = any(looks_numeric(row[place]) for row in table.sample if place < len(row))
        is_series = name.endswith(RATE_ENDINGS) or (is_ours and has_numbers)
        if is_series and SERIES_NAME.fullmatch(name) and name not in mapped:
            found[name] = table.require(name)
    return found


def read_wide(series: str, file: WideFile, per_year: int, decimal: DecimalMark | None) -> Store:
    table = TableFile(Path(file.path), None, Choices(decimal=decimal))
    filled = [place for place, cell in enumerate(table.sample[0]) if cell]
    columns = range(filled[0], filled[-1] + 1)

    def batches() -> Iterator[Floats]:
        done, opening = 0, None
        for batch in table.batches():
            values = np.column_stack(
                [batch.numbers(c, per_cent=bool(file.per_cent)) for c in columns]
            )
            opening = values[0, 0] if opening is None else opening
            for place in np.flatnonzero(values[:, 0] != opening)[:1]:
                raise batch.problem(
                    int(place),
                    columns[0],
                    f"All scenarios must open at one value, here {opening:g}. "
                    "Remove any heading, and any column of scenario numbers.",
                )
            scenario, step = np.indices(values.shape)
            cells = (batch.rows[scenario], scenario + done, step, values)
            yield np.stack(cells, axis=-1).reshape(-1, len(cells))
            done += len(values)

    return Store(table.name, {series: file}, per_year, batches())


def index_or_factors(path: str, decimal: DecimalMark | None) -> str:
    """Say whether a fund's file accumulates, or gives each step's own factor."""
    table = TableFile(Path(path), None, Choices(decimal=decimal))
    first = next(table.batches())
    first = first.where(np.arange(len(first.rows)) < len(table.sample))
    filled = [place for place, cell in enumerate(table.sample[0]) if cell]
    later = np.array([first.numbers(place) for place in filled[1:]]).T
    if later.shape[-1] < 12 or not (later > 0).all() or (np.abs(later - 1) > 0.5).mean() > 0.01:
        return "index"
    logs = np.log(later)
    steps, spread = np.diff(logs), logs - logs.mean(axis=1, keepdims=True)
    # Durbin and Watson's ratio is near 2 for independent factors, and near 0 for their product.
    is_rough = (steps**2).sum() > 1.2 * (spread**2).sum() > 1e-20
    if is_rough and later.size >= 48:
        logging.getLogger("modeloffice").warning(
            "%s: each cell is taken for one step's own factor, as they do not accumulate. If they "
            'are cumulative, set holds = "index" for this file under [economy.files].',
            path,
        )
        return "factor"
    is_level = (logs > 1e-9).mean() > 0.9 and logs.max() < 0.02 and (steps > 0).mean() < 0.7
    if is_rough or is_level:
        raise InputError(
            f"{path}: its cells may be cumulative, or each one step's own factor. Say which, with "
            'holds = "index" or "factor" for this file under [economy.files].'
        )
    return "index"
