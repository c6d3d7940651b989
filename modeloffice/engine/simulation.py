"""One variant, ready to run any block."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Company, Scenarios
from modeloffice.contracts.proxy import Gauge, Proxy
from modeloffice.contracts.rules import seeing_solvency
from modeloffice.errors import InputError, RuleError
from modeloffice.runfile import Variant
from modeloffice.tallies.core_measures import (
    BALANCE_SHEET,
    CORE_MEASURES,
    CORE_TESTS,
    DERIVED,
    SOLVENCY_MEASURES,
    SOLVENCY_TESTS,
    derive,
    first_failures,
)
from modeloffice.tallies.outcome import Outcome, threshold_of


def company_of(variant: Variant, origin: str) -> Company:
    if variant.company is None:
        raise InputError(
            f"{origin}: company: is missing, so there is nothing to project. Add a [company] "
            "table, or use 'modeloffice scenarios' for the economy alone."
        )
    return variant.company


def seen_by_rules(variant: Variant, years: int) -> Proxy | None:
    """Return the proxy that the company's rules read, if any of them does."""
    if not any(seeing_solvency(variant.company)):
        return None
    return variant.proxy or Proxy.rough(years)


class Simulation:
    def __init__(self, variant: Variant, years: int, origin: str) -> None:
        company = company_of(variant, origin)
        self.years = years
        self._proxy, self._seen = variant.proxy, seen_by_rules(variant, years)
        is_fitted = variant.proxy is not None
        self.measures = CORE_MEASURES + company.measures() + SOLVENCY_MEASURES * is_fitted
        tests = CORE_TESTS + company.tests() + SOLVENCY_TESTS * is_fitted
        self.tests = tuple(one for one in tests if one.from_year <= years)
        drivers = variant.proxy.series if variant.proxy else ()
        self.wanted = tuple(dict.fromkeys((*company.needs(), *drivers)))
        self._where = f"{origin}: variant '{variant.name}'"
        self.generate = variant.economy.prepare(years, self.wanted)
        try:
            self._project = company.prepare(years)
        except RuleError as error:
            raise RuleError(f"{self._where}: {error}") from error
        # A projector may promise to work on each scenario alone, from its series and from rows of
        # draws that `block.shared` gives in tuples, and to change neither.
        self.takes_any_scenarios: bool = getattr(self._project, "takes_any_scenarios", False)

    def __call__(
        self, block: Block, *, accounts: bool = False, scenarios: Scenarios | None = None
    ) -> Outcome:
        measured = block.empty(len(self.measures), self.years + 1)
        own = measured[len(DERIVED) :]
        scenarios = scenarios or self.generate(block)
        gauge = Gauge(self._seen, scenarios.series) if self._seen else None
        try:
            projection = self._project(
                scenarios.series,
                replace(block, destination=own, gauge=gauge),
                accounts=accounts or self._proxy is not None,
            )
        except RuleError as error:
            # An overflowing economy feeds a sound rule nonsense; blame the cause.
            later = {name: rows[1:] for name, rows in scenarios.series.items()}
            check_finite(later, block, 1, self._where)
            raise RuleError(f"{self._where}: {error}") from error
        figures = dict(projection.figures)
        if self._proxy:
            figures |= _solvency(self._proxy, figures, scenarios.series, block)
        _put_in_place([figures[one.name] for one in self.measures[len(DERIVED) :]], own)
        figures.update((one.name, rows) for one, rows in zip(self.measures, measured, strict=True))

        first, lowest_cover = block.empty(len(self.tests)), np.empty(BLOCK_SIZE)
        derive(measured, first, lowest_cover)
        if np.isnan(lowest_cover[: block.size]).any():
            check_finite(
                {one.name: figures[one.name] for one in BALANCE_SHEET}, block, 0, self._where
            )
        for test, row in list(zip(self.tests, first, strict=True))[len(CORE_TESTS) :]:
            sides = figures[test.measure], threshold_of(test, figures)
            first_failures(sides[test.above], sides[not test.above], row)
        limits = {
            f"{owner}.{name}": int(counts[: block.size].sum())
            for owner, applied in (("economy", scenarios.limits), ("company", projection.limits))
            for name, counts in applied.items()
        }
        first_failure = first[:, : block.size].astype(np.uint16)
        return Outcome(
            block,
            measured,
            figures,
            first_failure,
            lowest_cover[: block.size],
            limits,
            scenarios.series,
        )


def _solvency(
    proxy: Proxy, figures: Mapping[str, Floats], series: Mapping[str, Floats], block: Block
) -> dict[str, Floats]:
    drivers = [*(figures[name] for name in proxy.lines), *(series[name] for name in proxy.series)]
    found = {one.name: np.full(drivers[0].shape, np.nan) for one in SOLVENCY_MEASURES}
    for year in range(len(drivers[0])):
        for name, row in proxy.at(year, [one[year, : block.size] for one in drivers]).items():
            found[name][year, : block.size] = row
    return found


def _put_in_place(figures: list[Floats], places: Floats) -> None:
    # Copy before writing any, since one may lie in another's place.
    astray = [
        (place, rows.copy())
        for rows, place in zip(figures, places, strict=True)
        if rows.shape != place.shape or not np.may_share_memory(rows[0], place[0])
    ]
    for place, rows in astray:
        place[:] = rows


def check_finite(figures: Mapping[str, Floats], block: Block, first_year: int, where: str) -> None:
    for name, rows in figures.items():
        for row, column in np.argwhere(~np.isfinite(rows[:, : block.size]))[:1]:
            raise InputError(
                f"{where}: {name} is {rows[row, column]} in year {first_year + row} of scenario "
                f"{block.first + column}. The assumptions are too extreme to project: reduce the "
                "volatilities, the growth rates or the years."
            )
