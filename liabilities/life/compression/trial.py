"""Projects a book on the scenarios that a compression is fitted to, and on those that check it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.life import own_book
from liabilities.life.assumptions import Assumptions
from liabilities.life.design import design_of
from liabilities.life.own_book import OwnBook
from liabilities.life.projector import OfficeProjector
from modeloffice.compiled import LANES, Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Economy
from modeloffice.contracts.proxy import Gauge, Proxy
from modeloffice.contracts.rules import seeing_solvency
from modeloffice.contracts.scratch import Scratch
from modeloffice.errors import InputError, KeyProblem
from modeloffice.readers.file_cache import Keyed

FIGURES = (
    *("assets", "liabilities", "statutory_liabilities", "realistic_liabilities"),
    *("non_profit_reserve", "asset_shares", "premiums", "expenses", "annuities"),
    *("death_claims", "surrenders", "maturities", "terminal_bonus", "annuity_guarantees"),
)
_FEWEST_SCENARIOS, _YEARS_RANKED = 8, 10


class Trial(NamedTuple):
    series: Mapping[str, Floats]
    years: int
    each: int
    """The first so many scenarios are fitted to, and as many more are the check."""
    figures: Floats
    """The whole book's, as FIGURES by years by scenarios."""
    reserves: Floats
    """The opening reserve of each row of the extract."""


class Projecting:
    """A book, ready for the scenarios of a trial."""

    def __init__(
        self, office: Assumptions, own: OwnBook, series: Mapping[str, Floats], years: int
    ) -> None:
        self.office = OfficeProjector(own.book, design_of(office, own), years)
        self._series, self._scratch = series, Scratch()
        is_seen = any(seeing_solvency(office))
        self._gauge = Gauge(Proxy.rough(years), series) if is_seen else None

    def _block(self, scenarios: int) -> Block:
        return replace(Block(0, 0, scenarios).reusing(self._scratch), gauge=self._gauge)

    def __call__(self, scenarios: int) -> Floats:
        found = self.office(self._series, self._block(scenarios), FIGURES).figures
        figures = np.array([found[name][:, :scenarios] for name in FIGURES])
        figures[FIGURES.index("premiums") :, 0] = 0.0
        return figures

    def reserves(self) -> Floats:
        """Return each point's opening reserve."""
        return self.office.reserves(self._series, self._block(1))


def of(office: Assumptions, economy: Economy) -> Trial:
    assert office.compression is not None
    facts = office.model_dump_json(exclude={"compression"}), economy.model_dump_json()
    whole = own_book.whole(office)
    return _trial(Keyed((office, economy), (facts, whole, office.compression.years)))


@lru_cache(maxsize=16)
def _trial(keyed: Keyed[tuple[Assumptions, Economy]]) -> Trial:
    office, economy = keyed.value
    assert office.compression is not None
    # A copy, so that its tables are let go afterwards.
    own = replace(own_book.whole(office))
    years, pool = _within(economy, min(office.compression.years, own.book.last_year))
    drawn = economy.prepare(years, office.needs())(Block(0, 0, pool)).series
    each = min(LANES, pool // 2)
    columns = np.resize(_from_worst_to_best(drawn, pool, each), BLOCK_SIZE)
    series = {name: rows.take(columns, axis=1) for name, rows in drawn.items()}
    project, reserves = Projecting(office, own, series, years), np.zeros(len(own.rows))
    is_in_force = own.book.numbers >= 0
    reserves[own.book.numbers[is_in_force]] = project.reserves()[is_in_force]
    figures = project(2 * each)
    if not np.isfinite(figures).all():
        raise KeyProblem(
            "compression",
            "cannot be fitted, as the whole book's figures overflow. Reduce the economy's "
            "volatilities, or compression.years.",
        )
    return Trial(series, years, each, figures, reserves)


def _within(economy: Economy, years: int) -> tuple[int, int]:
    """Return the years and the scenarios that can be had, as a file has only so many."""

    def has(years: int, scenarios: int) -> bool:
        try:
            economy.check_size(years, scenarios)
        except InputError:
            return False
        return True

    years = next((n for n in range(years, 1, -1) if has(n, 1)), 1)
    for pool in range(BLOCK_SIZE, _FEWEST_SCENARIOS - 1, -2):
        if has(years, pool):
            return years, pool
    raise KeyProblem(
        "compression",
        f"needs an economy of at least {_FEWEST_SCENARIOS} scenarios, to be fitted on some and "
        "checked on others. Use a larger file, or leave it out.",
    )


def _from_worst_to_best(series: Mapping[str, Floats], pool: int, each: int) -> NDArray[np.intp]:
    """Both sets span the returns. The check has the very worst."""
    returns = (rows for name, rows in series.items() if name.endswith("_return"))
    total = sum(
        (rows[1 : 1 + _YEARS_RANKED, :pool].sum(axis=0) for rows in returns), np.zeros(pool)
    )
    spread = np.argsort(total, kind="stable")[
        np.linspace(0, pool - 1, 2 * each).round().astype(int)
    ]
    return np.append(spread[1::2], spread[::2])
