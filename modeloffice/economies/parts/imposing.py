"""Values that a run file gives for a series: for every year, in a list, or by year."""

import logging
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from modeloffice.errors import KeyProblem, about_per_cent, suggest

_FORMS = "Write 0.05 for every year, [0.05, 0.06] from year 1, or { 3 = 0.05 } for year 3."


class Bounds(NamedTuple):
    """Both are excluded."""

    low: float
    high: float


RATE, POSITIVE_RATE, RETURN = Bounds(-1, 1), Bounds(0, 1), Bounds(-1, 3)


def check_value(value: Any, bounds: Bounds, key: tuple[str | int, ...]) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise KeyProblem(key, f"must be a number, such as 0.05, not {value!r}.")
    if not bounds.low < value < bounds.high:
        words, bound = ("above", bounds.low) if value <= bounds.low else ("below", bounds.high)
        hint = about_per_cent(value, bound)
        raise KeyProblem(key, f"must be {words} {bound:g}, not {value}.{hint}")


def check_by_year(table: Mapping[str, Any], bounds: Bounds, key: tuple[str, ...]) -> None:
    for year, value in table.items():
        if not (year.isascii() and year.isdigit() and len(year) < 4) or year.startswith("0"):
            raise KeyProblem(
                (*key, year),
                "is not a year of the projection, which counts from 1. "
                "Give today's market under [economy.start].",
            )
        check_value(value, bounds, (*key, year))


def check_imposed(imposed: Mapping[str, Any], drivers: Mapping[str, Bounds]) -> None:
    for name, given in imposed.items():
        key = ("imposed", name)
        if name not in drivers:
            raise KeyProblem(
                key,
                f"is not a driver of this model. {suggest(name, drivers)} "
                "The other series follow from the drivers.",
            )
        if (scenario := copied_scenario(given)) is not None:
            if len(given) > 1 or type(scenario) is not int or not 0 <= scenario < 10**9:
                raise KeyProblem((*key, "scenario"), "must stand alone, and count from 0.")
        elif isinstance(given, dict):
            check_by_year(given, drivers[name], key)
        elif isinstance(given, list | tuple):
            for place, value in enumerate(given):
                check_value(value, drivers[name], (*key, place))
        elif isinstance(given, str):
            raise KeyProblem(key, f"cannot be text. {_FORMS}")
        else:
            check_value(given, drivers[name], key)


def copied_scenario(given: Any) -> Any:
    return given.get("scenario") if isinstance(given, dict) else None


def by_year(given: Any, years: int) -> dict[int, float]:
    """Return the values for years 1 to `years`."""
    return {int(year): float(value) for year, value in _pairs(given, years) if int(year) <= years}


def note_unused(given: Any, years: int, key: str) -> None:
    if (last := max((int(year) for year, _ in _pairs(given, years)), default=0)) > years:
        logging.getLogger("modeloffice").warning(
            "economy.%s has values up to year %d. Those after year %d, the last, have no effect.",
            *(key, last, years),
        )


def _pairs(given: Any, years: int) -> Iterable[tuple[Any, float]]:
    if isinstance(given, dict):
        return given.items()
    return enumerate(given if isinstance(given, list | tuple) else [given] * years, 1)
