"""Reads a catastrophe model's losses: a table of events, or one of simulated years."""

import logging
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.readers import fields
from modeloffice.readers.cells import folded
from modeloffice.readers.choices import how_to_choose
from modeloffice.readers.layouts import LOSS_FIELDS, LossFile, LossReading
from modeloffice.readers.table import Batch

_log = logging.getLogger("modeloffice")
_LARGEST_FILE, _MOST_A_YEAR = 500_000_000, 500
_DEVIATIONS = ("independent_deviation", "correlated_deviation", "deviation")
_MEAN_SAMPLE, _WEIGHT_ROUNDING, _MOSTLY = -1, 5.1e-7, 0.3
_OF_SPREAD = re.compile(r"std|deviation|(^|_)sd")
_OF_EVENTS = ("event", "rate", "mean", *_DEVIATIONS, "exposure", "sample_type", "summary")
_OF_PERIODS = ("period", "weight", "event", "mean", "deviation", "sample_type", "sample", "summary")
_WHEN = ("month", "day", "hour", "minute")

Places = Mapping[str, int]


def as_table(file: LossFile) -> pd.DataFrame:
    return read(file.path, file)


def read(path: str, reading: LossReading) -> pd.DataFrame:
    """Return event, rate, mean, deviation and exposure; or period, weight, event and loss.

    A period's weight is its chance, and its losses are in order. `attrs["periods"]` counts them.
    """
    table, found = fields.open_table(path, reading, LOSS_FIELDS, "mean")
    # An event table may give the year in which each event happened.
    has_rates = "rate" in found and "period" not in reading.columns
    by_period = "period" in found and not has_rates
    wanted = (*_OF_PERIODS, *_WHEN) if by_period else _OF_EVENTS
    places = {name: found[name] for name in wanted if name in found}
    fields.require(table, places, ("mean", "period" if by_period else "event"))
    unused = "rate" if by_period else "periods"
    if getattr(reading, unused) is not None:
        kind = "simulated years" if by_period else "events"
        raise InputError(f"{table.name}: is a table of {kind}, so {unused} does not apply.")
    table.note_reading(places)
    rows = _of_one_type(table.whole(_LARGEST_FILE), places, reading.sample_type)
    return (_periods if by_period else _events)(rows, places, reading)


def _of_one_type(rows: Batch, places: Places, wanted: int | None) -> Batch:
    name = "sample" if "sample" in places else "sample_type"
    if name not in places:
        if wanted:
            raise InputError(f"{rows.table.name}: has no sample types. Remove sample_type.")
        return rows
    types = rows.whole_numbers(places[name])
    if name == "sample":  # Oasis's other negative samples are statistics, and not losses.
        types = np.select([types == _MEAN_SAMPLE, types > 0], [1, 2], 0)
    else:
        for place in np.flatnonzero((types < 1) | (types > 2))[:1]:
            raise rows.problem(int(place), places[name], "Give 1 or 2.")
    first = {kind: rows.rows[types == kind][0] for kind in (1, 2) if kind in types}
    if wanted is None and len(first) > 1:
        raise InputError(
            f"{rows.table.name}: mixes sample types, which would count each loss twice: row "
            f"{first[1]} is an analytical mean, and row {first[2]} is sampled. Set sample_type to "
            "1 for the first kind, or 2 for the second."
        )
    if (wanted := wanted or next(iter(first), 1)) not in first:
        raise InputError(f"{rows.table.name}: has no rows of sample_type {wanted}. Check it.")
    return rows.where(types == wanted)


def _amounts(rows: Batch, column: int, remedy: str = "Give an amount of 0 or more.") -> Floats:
    values = rows.numbers(column)
    for place in np.flatnonzero(~(values >= 0))[:1]:
        raise rows.problem(int(place), column, remedy)
    return values


def _events(rows: Batch, places: Places, reading: LossReading) -> pd.DataFrame:
    name, events = rows.table.name, pd.Series(rows.texts(places["event"]))
    if "summary" in places and len(own := sorted(set(rows.texts(places["summary"])))) > 1:
        remedy = how_to_choose(rows.table.headings[places["summary"]], own)
        raise InputError(f"{name}: has several summaries, whose deviations do not add. {remedy}")
    for again in np.flatnonzero(events.duplicated())[:1]:
        pair = rows.rows[[int((events == events[again]).argmax()), again]].tolist()
        remedy = rows.remedy_for_repeat(pair[0], pair[1], list(places.values()))
        raise rows.problem(int(again), places["event"], f"So does row {pair[0]}. {remedy}")
    means, rates = _amounts(rows, places["mean"]), _rates(rows, places.get("rate"), reading.rate)
    parts = [one for one in _DEVIATIONS[:2] if one in places] or [*{"deviation"} & {*places}]
    deviations = sum((_amounts(rows, places[one]) for one in parts), np.zeros(len(means)))
    unread = (
        rows.table.unread(places.values()) if len(parts) < 2 and "deviation" not in parts else ()
    )
    for heading in (one for one in unread if _OF_SPREAD.search(folded(one))):
        raise InputError(
            f"{name}: its column '{heading}' may be a deviation. Say which, as in "
            f'columns.{next(one for one in _DEVIATIONS if one not in parts)} = "{heading}". '
            "The whole one is columns.deviation."
        )
    if not parts:
        _log.warning("%s: has no deviations, so each event always costs its mean.", name)
    if "exposure" not in places and deviations.any():
        raise InputError(
            f"{name}: has deviations but no exposure, which is an event's greatest loss. Name its "
            'column, as in columns.exposure = "HEADING".'
        )
    exposures = _amounts(rows, places["exposure"]) if "exposure" in places else means
    for place in np.flatnonzero(means > exposures)[:1]:
        problem = f"The mean loss is above the exposure, {exposures[place]:,.6g}. Correct one."
        raise rows.problem(int(place), places["mean"], problem)
    widest = np.sqrt(means * (exposures - means))
    for place in np.flatnonzero((deviations > 0) & (deviations >= widest))[:1]:
        raise InputError(
            f"{name}: row {rows.rows[place]}, event {events[place]}: no beta distribution has a "
            f"deviation of {deviations[place]:,.6g}. With a mean of {means[place]:,.6g} and an "
            f"exposure of {exposures[place]:,.6g}, {' plus '.join(parts)} must be below "
            f"{widest[place]:,.6g}."
        )
    amounts = {"mean": means, "deviation": deviations, "exposure": exposures}
    scaled = {key: values * reading.scale for key, values in amounts.items()}
    return pd.DataFrame({"event": events, "rate": rates} | scaled)


def _rates(rows: Batch, column: int | None, usual: float | None) -> Floats:
    name = rows.table.name
    if column is None or {one.lower() for one in rows.texts(column)} <= {"", "nan"}:
        if usual is None:
            raise InputError(
                f"{name}: gives no rates. Set rate, which is 0.001 if each event comes once in "
                "1,000 simulated years; or name their column under columns.rate."
            )
        rates = np.full(len(rows.rows), usual)
    elif usual is not None:
        raise InputError(f"{name}: gives each event's own rate. Remove the key rate.")
    else:
        rates = _amounts(rows, column, "Give the mean number of times a year that it occurs.")
    if not 0 < rates.sum() <= _MOST_A_YEAR:
        raise InputError(
            f"{name}: its rates add up to {rates.sum():,.6g} events a year, which must be above 0 "
            f"and at most {_MOST_A_YEAR}. Check that they are not return periods."
        )
    return rates


def _periods(rows: Batch, places: Places, reading: LossReading) -> pd.DataFrame:
    name, periods = rows.table.name, rows.whole_numbers(places["period"])
    count, weights = _weights(rows, places, periods, reading.periods)
    losses = pd.DataFrame({"period": periods, "weight": weights})
    losses["event"] = rows.texts(places["event"]) if "event" in places else rows.rows
    losses["loss"] = _amounts(rows, places["mean"]) * reading.scale
    if "deviation" in places and rows.numbers(places["deviation"]).any():
        _log.warning(
            "%s: each loss is taken at its mean, and its deviation is not used. A table of sampled "
            "losses keeps that uncertainty.", name,
        )  # fmt: skip
    if "sample" in places and (samples := rows.whole_numbers(places["sample"])).max() > 1:
        each = int(samples.max())
        losses["period"], count = (periods - 1) * each + samples, count * each
        losses["weight"] /= each
    when = [one for one in _WHEN if one in places]
    losses = losses.assign(**{one: rows.numbers(places[one]) for one in when})
    _check_repeats(rows, places, losses[["period", "event", *when]])
    if "summary" in places and len(own := set(rows.texts(places["summary"]))) > 1:
        _log.warning("%s: each event's losses in its %d summaries are added.", name, len(own))
        keys = ["period", "weight", *when, "event"]
        repeat = losses.groupby([*keys, pd.Series(rows.texts(places["summary"]))]).cumcount()
        by_event = losses.assign(repeat=repeat).groupby([*keys, "repeat"], sort=False, dropna=False)
        losses = by_event["loss"].sum().reset_index()
    losses = losses.sort_values(["period", *when], kind="stable", ignore_index=True)
    losses.attrs["periods"] = count
    return losses[["period", "weight", "event", "loss"]]


def _check_repeats(rows: Batch, places: Places, keys: pd.DataFrame) -> None:
    """An event may come twice in a year. If many do, the file holds each loss more than once."""
    keys = keys.assign(summary=rows.texts(places["summary"]) if "summary" in places else "")
    groups = keys.groupby(list(keys), dropna=False).ngroup().to_numpy()
    repeats = np.flatnonzero(keys.duplicated())
    for again in repeats[:1]:
        first, second = rows.rows[[(groups == groups[again]).argmax(), again]].tolist()
        said = f"{rows.table.name}: rows {first} and {second} have the same period and event"
        said += f", and {len(repeats) - 1:,} more repeat one." if len(repeats) > 1 else "."
        if len(repeats) > _MOSTLY * len(keys):
            remedy = rows.remedy_for_repeat(first, second, list(places.values()))
            raise InputError(f"{said} {remedy} If both occurred, give each its own day or event.")
        _log.warning("%s Each is taken for a separate loss.", said)


def _weights(
    rows: Batch, places: Places, periods: np.ndarray, stated: int | None
) -> tuple[int, Floats]:
    """Years without a loss are not listed, so the table alone may not show how many there are."""
    name, ask = rows.table.name, "Set periods to the number of years that were simulated."
    weights = _amounts(rows, places["weight"]) if "weight" in places else np.zeros(len(periods))
    if np.ptp(weights):
        own = pd.Series(weights).groupby(periods)
        for place in np.flatnonzero(own.transform("first") != weights)[:1]:
            raise rows.problem(
                int(place), places["weight"], "Give a period the same weight always."
            )
        if (total := own.first().sum()) > 1 + _WEIGHT_ROUNDING * own.ngroups:
            raise InputError(
                f"{name}: its periods' weights add up to {total:.6g}, which is over 1."
            )
        return stated or int(periods.max()), weights / max(total, 1)
    if stated is None and not (weights[0] and abs(1 / weights[0] - round(1 / weights[0])) < 1e-3):
        raise InputError(f"{name}: does not show how many years it covers. {ask}")
    count = stated or round(1 / weights[0])
    if weights[0] and abs(weights[0] - 1 / count) > _WEIGHT_ROUNDING:
        raise InputError(f"{name}: its weights are {weights[0]:g}, not 1 in {count:,}. {ask}")
    if np.ptp(periods) >= count:
        problem = f"The table covers only {count:,} years. {ask}"
        raise rows.problem(int(periods.argmax()), places["period"], problem)
    return count, np.full(len(periods), 1 / count)
