"""Reads a mortality table, and checks that it holds yearly rates of death."""

import logging
import re
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.readers import plain_mortality, society_files
from modeloffice.readers.choices import Choices, how_to_choose
from modeloffice.readers.layouts import MortalityFile
from modeloffice.readers.society_files import Published

_log = logging.getLogger("modeloffice")
_OF_DEATHS = re.compile(r"mortality|cso|group life|life table|adb", re.IGNORECASE)
_NOT_RATES = re.compile(r"\bfactors\b|monthly \w+ (\w+ )?rates", re.IGNORECASE)
# The UK's 92 series lists select rates by attained age, though not every file of it says so.
_BY_ATTAINED = re.compile(r"\[x ?- ?t\]|\b(A[MF]|T[MF]|I[MF][LA])92\b")
_VOUCH = 'If it does hold yearly rates of death, set holds = "q".'


def read(file: MortalityFile) -> pd.DataFrame:
    """Return age, duration and q. A select rate has its entry age, and durations from 1."""
    path = Path(file.path or "")
    if (published := society_files.read(path)) is None:
        table, holds = plain_mortality.read(path, file)
    else:
        table, holds = _from_society(path, published, file), file.holds or "q"
    if (table := table.dropna(subset="value")).empty:
        raise InputError(f"{path}: holds no rates of death. Check the path.")
    is_whole = table["age"].isin(range(200)) & (
        table["duration"].isna() | table["duration"].isin(range(1, 200))
    )
    for age, duration in table[~is_whole][["age", "duration"]].to_numpy()[:1]:
        raise InputError(
            f"{path}: has age {age:g}, duration {duration:g}. Give whole ages, and durations "
            "from 1."
        )
    table = _as_rates(path, table, holds)
    for age, q in table[~table["q"].between(0, 1)][["age", "q"]].to_numpy()[:1]:
        raise InputError(
            f"{path}: q is {q:g} at age {age:g}. Give fractions from 0 to 1, not rates per 1,000."
        )
    table = table.assign(ultimate=table["duration"].isna()).sort_values(
        ["ultimate", "age", "duration"], ignore_index=True
    )
    _note_gaps(path, table["age"][table["ultimate"]].to_numpy())
    return table[["age", "duration", "q"]].astype({"age": int, "duration": "Int64"})


def _from_society(path: Path, found: Published, file: MortalityFile) -> pd.DataFrame:
    if file.column:
        raise InputError(
            f"{path}: has no '{file.column}' to choose, as it has no named columns. Remove "
            "column; a second table needs a path of its own."
        )
    found = society_files.chosen(path, found, Choices.of(file))
    if not found.parts:
        raise InputError(f"{path}: holds no rates of death. Check the path.")
    if not file.holds:
        _check_content(path, found)
    frames = [_one_year(path, part.frame(path)) for part in found.parts]
    for place, (part, frame) in enumerate(zip(found.parts, frames, strict=True)):
        is_last = place == len(frames) - 1
        if "duration" not in frame:
            is_select = not is_last and "Select Age" in part.description and len(frames) == 2
            frame["duration"] = 1.0 if is_select else np.nan
        elif (
            is_last and frame["duration"].nunique() == 1 and (place or frame["duration"].max() > 1)
        ):
            _log.warning(
                "%s: the rates for duration %g are taken to be ultimate.",
                *(path, frame["duration"].max()),
            )
            frame["duration"] = np.nan
        else:
            frame["duration"] += frame["duration"].min() == 0
    table = pd.concat(frames, ignore_index=True).dropna(subset="value")
    if table.duplicated(["age", "duration"]).any() and len(frames) > 1:
        raise society_files.several(path, found)
    for age in table["age"][table.duplicated(["age", "duration"])][:1]:
        raise InputError(f"{path}: has two rates for age {age:g}. Remove one.")
    return _by_entry_age(path, table, found, file)


def _check_content(path: Path, found: Published) -> None:
    kind, said = found.content_type, f"{path}: its ContentType is '{found.content_type}'"
    if kind and not _OF_DEATHS.search(kind):
        is_scale = "scale" in kind.lower()
        remedy = "Give it as mortality.improvement_scale, or use 'read improvement'." * is_scale
        raise InputError(f"{said}, so it holds no rates of death. {remedy or _VOUCH}")
    if kind.lower() == "life table" and any(c[2] > 1 for part in found.parts for c in part.cells):
        raise InputError(f'{said}: it holds numbers of lives. To use them, set holds = "l".')
    for about in found.name, *(part.description for part in found.parts):
        if other := _NOT_RATES.search(about.partition(". ")[0]):
            raise InputError(f"{path}: says that it holds {other[0].lower()}. {_VOUCH}")
    if kind.startswith("ADB"):
        _log.warning("%s, so its rates are of accidental death alone.", said)


def _one_year(path: Path, frame: pd.DataFrame) -> pd.DataFrame:
    if "year" in frame and frame["year"].nunique() > 1:
        years = [f"{year:g}" for year in sorted(frame["year"].unique())]
        raise InputError(f"{path}: has rates by age and year. {how_to_choose('year', years)}")
    return frame.drop(columns="year", errors="ignore")


def _by_entry_age(
    path: Path, table: pd.DataFrame, found: Published, file: MortalityFile
) -> pd.DataFrame:
    if not table["duration"].max() > 1:
        return table
    about = " ".join((found.name, *(part.description for part in found.parts)))
    by = file.select_by or ("attained" if _BY_ATTAINED.search(about) else "entry")
    if not file.select_by:
        other, why = ("entry", ", as in the UK's 92 series") if by != "entry" else ("attained", "")
        _log.warning(
            '%s: select rates are taken to be listed by %s age%s. If not, set select_by = "%s".',
            *(path, by, why, other),
        )
    return table.assign(age=table["age"] - (table["duration"] - 1).fillna(0) * (by == "attained"))


def _as_rates(path: Path, table: pd.DataFrame, holds: str) -> pd.DataFrame:
    if holds != "l":
        with np.errstate(over="ignore"):
            return table.assign(q=-np.expm1(-table["value"]) if holds == "m" else table["value"])
    cells = table.fillna({"duration": 0})[["age", "duration", "value"]].to_numpy().tolist()
    lives, rows = {(age, duration): value for age, duration, value in cells}, []
    period, oldest = max(d for _, d in lives), max((a for a, d in lives if not d), default=0)
    for (age, duration), now in lives.items():
        is_select = 0 < duration < period
        later = lives.get((age, duration + 1) if is_select else (age + (duration or 1), 0))
        if later is None and (duration or age == oldest):
            continue
        if later is None or not 0 <= later <= now:
            raise InputError(
                f"{path}: the lives after age {age:g} are missing, negative or more than before. "
                "Give lives for every age once, never rising."
            )
        if now > 0:
            rows.append((age, duration or np.nan, 1 - later / now))
    if not rows:
        raise InputError(f"{path}: has lives at only one age. Give them for every age.")
    return pd.DataFrame(rows, columns=["age", "duration", "q"])


def _note_gaps(path: Path, ages: np.ndarray[tuple[int, ...], np.dtype[np.float64]]) -> None:
    for place in np.flatnonzero(np.diff(ages) > 1)[:1]:
        _log.warning(
            "%s: has no rate for age %g, so no run can pass that age. If the table is abridged, "
            "each rate covers several years.",
            *(path, ages[place] + 1),
        )
