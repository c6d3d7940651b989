"""A proxy: polynomials that give own funds and the SCR from a company's state at a year-end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats, inlined, kernel

SHOWN_TO_RULES = ("own_funds", "scr", "solvency_ratio")
OWED, SCR, LINEAR_MCR = OUTPUTS = range(3)
"""The first is the company's assets less its own funds."""
CENTRE, SCALE, LOWEST, HIGHEST = range(4)
DEGREE = 4
_NUDGE = 0.2


class Polynomials(NamedTuple):
    """Each is by year. The variables are the drivers, less their centres and over their scales."""

    ranges: Floats
    """The centre and scale of each driver, and the range in which its variable was fitted."""
    terms: NDArray[np.int64]
    """By output and term, the variables that are multiplied. One past the last stands for 1."""
    weights: Floats
    least_scr: Floats


def unscaled(drivers: int) -> Floats:
    """Return a year's `ranges` in which each variable is its driver, without limit."""
    return np.repeat([[0.0], [1.0], [-np.inf], [np.inf]], drivers, axis=1)


@inlined
def _total(terms: NDArray[np.int64], weights: Floats, variables: Floats) -> float:
    total = 0.0
    for term in range(len(weights)):
        product = weights[term]
        for factor in range(DEGREE):
            product *= variables[terms[term, factor]]
        total += product
    return total


@kernel
def evaluate(fitted: Polynomials, year: int, drivers: Floats, found: Floats, room: Floats) -> None:
    """Fill outputs by scenarios. Beyond the range of its fit, a polynomial goes on in a line.

    `room` has two rows of ones, with a place for each driver and one more.
    """
    ranges, count = fitted.ranges[year], len(drivers)
    inside, nudged = room[0], room[1]
    for s in range(found.shape[1]):
        reach = 1.0
        for i in range(count):
            value = drivers[i, s] if drivers[i, s] == drivers[i, s] else 0.0
            inside[i] = (value - ranges[CENTRE, i]) / ranges[SCALE, i]
            reach = max(reach, max(inside[i] / ranges[LOWEST, i], inside[i] / ranges[HIGHEST, i]))
        # All are drawn in together, as drivers that move as one cannot be trusted apart.
        for i in range(count if reach > 1 else 0):
            inside[i] /= reach
            nudged[i] = inside[i] * (1 - _NUDGE)
        for output in range(len(found)):
            terms, weights = fitted.terms[year, output], fitted.weights[year, output]
            value = _total(terms, weights, inside)
            if reach > 1:
                value += (value - _total(terms, weights, nudged)) * (reach - 1) / _NUDGE
            found[output, s] = max(value, fitted.least_scr[year]) if output == SCR else value


@dataclass(frozen=True, eq=False)
class Proxy:
    lines: tuple[str, ...]
    """The drivers that are lines of the company's accounts. The first is `assets`."""
    series: tuple[str, ...]
    """Those that are the economy's."""
    fitted: Polynomials
    corridor: tuple[float, float] = (0.0, 0.0)
    """The least and the most of the MCR, as parts of the SCR."""
    least_mcr: float = 0.0

    @classmethod
    def rough(cls, years: int) -> Self:
        """Return a ratio of 150% everywhere, for rules to see until there is a fit."""
        ranges = np.tile(unscaled(1), (years + 1, 1, 1))
        terms = np.tile([0, 1, 1, 1], (years + 1, len(OUTPUTS), 1, 1)).astype(np.int64)
        weights = np.tile([[0.85], [0.1], [0.0]], (years + 1, 1, 1))
        return cls(("assets",), (), Polynomials(ranges, terms, weights, np.zeros(years + 1)))

    @property
    def years(self) -> int:
        return len(self.fitted.ranges) - 1

    def at(self, year: int, drivers: Sequence[Floats]) -> dict[str, Floats]:
        """Return own_funds, scr, solvency_ratio and mcr. There is no ratio to an SCR of 0."""
        rows = np.array(np.broadcast_arrays(*drivers), np.float64)
        found = np.empty((len(OUTPUTS), rows.shape[1]))
        evaluate(self.fitted, min(year, self.years), rows, found, np.ones((2, len(rows) + 1)))
        own_funds, scr = rows[0] - found[OWED], found[SCR]
        within = np.clip(found[LINEAR_MCR], *(share * scr for share in self.corridor))
        return {
            "own_funds": own_funds,
            "scr": scr,
            "solvency_ratio": own_funds / np.where(scr > 0, scr, np.nan),
            "mcr": np.maximum(within, self.least_mcr),
        }

    def carried_on(self, years: int, size: str, given_away: str | None) -> Self:
        """Return it with more years, in which its last figures keep in proportion to one line."""
        ranges, terms, weights, _ = self.fitted
        centre, more = ranges[-1, CENTRE], years - self.years
        if more <= 0 or size not in self.lines or centre[self.lines.index(size)] <= 0:
            return self
        is_constant = (terms[-1] == len(centre)).all(axis=2)
        typical = (weights[-1] * is_constant).sum(axis=1)
        own_terms, own = np.full(terms.shape[1:], len(centre)), np.zeros(weights.shape[1:])
        if given_away:
            own_terms[OWED, 1, 0], own[OWED, 1] = self.lines.index(given_away), 1.0
            typical[OWED] -= centre[self.lines.index(given_away)]
        own_terms[:, 0, 0], own[:, 0] = (
            self.lines.index(size),
            typical / centre[self.lines.index(size)],
        )
        both = zip(self.fitted, (unscaled(len(centre)), own_terms, own, 0.0), strict=True)
        joined = (np.concatenate([old, np.array([new] * more)]) for old, new in both)
        return replace(self, fitted=Polynomials(*joined))

    def plus(self, series: str) -> Self:
        """Return this proxy, with a series added to its own funds."""
        ranges, terms, weights, least_scr = self.fitted
        count, years = ranges.shape[2], len(ranges)
        more = Proxy.rough(years - 1).fitted
        added = np.where(more.terms == 0, count, count + 1), np.zeros(more.weights.shape)
        added[1][:, OWED] = -1
        terms = np.concatenate([terms + (terms == count), added[0]], axis=2)
        ranges, weights = np.dstack([ranges, more.ranges]), np.dstack([weights, added[1]])
        fitted = Polynomials(ranges, terms, weights, least_scr)
        return replace(self, series=(*self.series, series), fitted=fitted)

    def as_record(self) -> dict[str, Any]:
        return vars(self) | {"fitted": [one.tolist() for one in self.fitted]}

    @classmethod
    def of_record(cls, record: Mapping[str, Any]) -> Self:
        lines, series = (tuple(record[name]) for name in ("lines", "series"))
        kinds = np.float64, np.int64, np.float64, np.float64
        fitted = Polynomials(*map(np.array, record["fitted"], kinds))  # type: ignore[arg-type]
        return cls(lines, series, fitted, tuple(record["corridor"]), record["least_mcr"])


class Gauge:
    """A proxy in one block's economy. A company finds it in `block.gauge` if a rule needs it."""

    def __init__(self, proxy: Proxy, series: Mapping[str, Floats]) -> None:
        self.proxy, self.series = proxy, series
        self._shown: dict[str, Floats] = {}

    def shown(self, year: int, **lines: Floats | float) -> dict[str, Floats]:
        """From the lines that its terms name, return the fields of a rule's state.

        After the last year that is fitted, they stay as they last were.
        """
        if year <= self.proxy.years or not self._shown:
            own = (np.atleast_1d(lines[name]) for name in self.proxy.lines)
            markets = (self.series[name][year] for name in self.proxy.series)
            found = self.proxy.at(year, [*own, *markets])
            self._shown = {name: found[name] for name in SHOWN_TO_RULES}
            self._shown["solvency_ratio"][found["scr"] <= 0] = np.inf
        return self._shown
