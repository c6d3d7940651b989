"""One variant, ready to run any block."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Company, Scenarios
from modeloffice.errors import InputError, RuleError
from modeloffice.runfile import Variant
from modeloffice.tallies.core_measures import (
    BALANCE_SHEET,
    CORE_MEASURES,
    CORE_TESTS,
    DERIVED,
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


class Simulation:
    def __init__(self, variant: Variant, years: int, origin: str) -> None:
        company = company_of(variant, origin)
        self.years = years
        self.measures = CORE_MEASURES + company.measures()
        self.tests = tuple(one for one in CORE_TESTS + company.tests() if one.from_year <= years)
        self._where = f"{origin}: variant '{variant.name}'"
        self.generate = variant.economy.prepare(years, company.needs())
        try:
            self._project = company.prepare(years)
        except RuleError as error:
            raise RuleError(f"{self._where}: {error}") from error

    def __call__(
        self,
        block: Block,
        into: Floats | None = None,
        *,
        accounts: bool = False,
        scenarios: Scenarios | None = None,
    ) -> Outcome:
        """Run a block. Its measures go `into` an array of measures by years by BLOCK_SIZE."""
        measured = block.empty(len(self.measures), self.years + 1) if into is None else into
        own = measured[len(DERIVED) :]
        scenarios = scenarios or self.generate(block)
        try:
            projection = self._project(
                scenarios.series, replace(block, destination=own), accounts=accounts
            )
        except RuleError as error:
            # An overflowing economy feeds a sound rule nonsense; blame the cause.
            later = {name: rows[1:] for name, rows in scenarios.series.items()}
            check_finite(later, block, 1, self._where)
            raise RuleError(f"{self._where}: {error}") from error
        figures = dict(projection.figures)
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
