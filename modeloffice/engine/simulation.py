"""One variant, ready to run any block."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Company
from modeloffice.engine.core import CORE_MEASURES, CORE_TESTS, DERIVED, derive, first_failures
from modeloffice.errors import InputError, RuleError
from modeloffice.runfile import Variant


@dataclass(frozen=True)
class Outcome:
    """What became of one block."""

    block: Block
    figures: Mapping[str, Floats]
    """Years by BLOCK_SIZE, of which only the block's first `size` columns count."""
    first_failure: NDArray[np.uint16]
    """Tests by scenarios: the year of the first failure, or years + 1."""
    lowest_cover: Floats
    limits: Mapping[str, int]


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
        self.tests = CORE_TESTS + company.tests()
        self._where = f"{origin}: variant '{variant.name}'"
        self.generate = variant.economy.prepare(years, company.needs())
        try:
            self._project = company.prepare(years)
        except RuleError as error:
            raise RuleError(f"{self._where}: {error}") from error

    def __call__(self, block: Block, *, accounts: bool = False) -> Outcome:
        scenarios = self.generate(block)
        try:
            projection = self._project(scenarios.series, block, accounts=accounts)
        except RuleError as error:
            # An overflowing economy feeds a sound rule nonsense; blame the cause.
            later = {name: rows[1:] for name, rows in scenarios.series.items()}
            check_finite(later, block, 1, self._where)
            raise RuleError(f"{self._where}: {error}") from error
        figures = {name: np.ascontiguousarray(rows) for name, rows in projection.figures.items()}
        balance = {quantity.name: figures[quantity.name] for quantity in CORE_MEASURES[:3]}
        derived = np.empty((len(DERIVED), self.years + 1, BLOCK_SIZE))
        lowest_cover = np.empty(BLOCK_SIZE)
        assets, liabilities, statutory = balance.values()
        derive(assets, liabilities, statutory, derived, lowest_cover)
        if np.isnan(lowest_cover[: block.size]).any():
            check_finite(balance, block, 0, self._where)
        figures.update(zip(DERIVED, derived, strict=True))

        first = np.empty((len(self.tests), BLOCK_SIZE))
        for test, row in zip(self.tests, first, strict=True):
            first_failures(figures[test.measure], figures[test.threshold], row)
        limits = {
            f"{owner}.{name}": int(counts[: block.size].sum())
            for owner, applied in (("economy", scenarios.limits), ("company", projection.limits))
            for name, counts in applied.items()
        }
        first_failure = first[:, : block.size].astype(np.uint16)
        return Outcome(block, figures, first_failure, lowest_cover[: block.size], limits)


def check_finite(figures: Mapping[str, Floats], block: Block, first_year: int, where: str) -> None:
    for name, rows in figures.items():
        for row, column in np.argwhere(~np.isfinite(rows[:, : block.size]))[:1]:
            raise InputError(
                f"{where}: {name} is {rows[row, column]} in year {first_year + row} of scenario "
                f"{block.first + column}. The assumptions are too extreme to project: reduce the "
                "volatilities, the growth rates or the years."
            )
