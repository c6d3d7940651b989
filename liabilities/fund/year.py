"""The parts of a year that the P&C insurer, the pension insurer and the single policy share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.fund import meter, rebalancing
from liabilities.fund.market import Market, Quotes, earn, read_quotes, restate
from liabilities.fund.meter import Meter, meter_for
from liabilities.fund.mix import Portfolio
from modeloffice.compiled import Floats, Lanes, as_rows, prefetch, store
from modeloffice.contracts import Block, Projection, Quantity, Rule, Valuation
from modeloffice.formulas import formula, step
from modeloffice.rules import Decide, RuleSet


class Fund(Quotes):
    """Make this the first base in a company's order of fields, as the quotes are found by place."""

    opening_assets: float
    assets: float
    liabilities: float
    statutory_liabilities: float
    liability_duration: float
    equity_share: float
    other_share: float
    """The share that is neither equities nor fixed interest."""
    duration: float
    last_yield: float
    """The yield at which the matching bond was bought."""
    sale_yield: float
    fund_return: float
    income_rate: float
    bonds_held: float
    held_return: float
    dealing_costs: float


class Books(NamedTuple):
    """What a company's walk needs for a block, besides its own inputs."""

    fund: Lanes
    rows: Floats
    """The fund's memory, as fields by lanes."""
    market: Market
    investing: Lanes
    """The state of the investment rule."""
    scenarios: int
    years: int
    stored: NDArray[np.int64]
    """The field behind each of the figures."""
    figures: Floats
    meter: Meter


@step
def open_books(books: Books, first: int) -> None:
    """Start on the scenarios from `first`."""
    books.investing.column = first
    rebalancing.open_fund(books.rows, books.fund, books.market.shares)


@step
def begin_year(books: Books, year: int, first: int) -> None:
    read_quotes(books.market, year, first, books.rows)
    if year > 0:
        _bring_forward(books.fund)
        earn(books.fund, books.market, year, first)


@formula
def _bring_forward(fund: Fund) -> None:
    fund.opening_assets = fund.assets


@step
def show_investor(books: Books, year: int) -> None:
    rebalancing.settle_rounding(books.fund)
    rebalancing.show(books.fund, books.investing, year, books.market.shares)


@step
def show_solvency(books: Books, state: Lanes, year: int, first: int) -> None:
    meter.read(books.meter, books.rows, year, first)
    meter.show(books.meter, state)


@step
def end_year(books: Books, investment_rule: Decide, year: int, first: int) -> None:
    """Choose next year's mix from what the investor was shown, and keep the year's figures."""
    show_solvency(books, books.investing, year, first)
    rebalancing.decide(books.fund, investment_rule, books.investing, books.market)
    for place in range(len(books.figures)):
        store(books.rows[books.stored[place]], books.figures[place, year], first)
        if year < books.years:
            prefetch(books.figures[place, year + 1], first)
    if year == books.market.restated.year:
        restate(books.fund, books.market, first)


class FundProjector:
    """Calls a company's walk with its rules, their states, its Books, and its own inputs."""

    def __init__(
        self,
        walk: Any,
        fund: type[Fund],
        portfolio: Portfolio,
        rules: Sequence[Rule],
        measures: Sequence[Quantity],
        years: int,
    ) -> None:
        """List the rules in the order in which a year asks them, which ends with investment."""
        self._fund, self._portfolio, self._years = fund, portfolio, years
        self._rules = RuleSet(*rules)
        self._walk = self._rules.bind(walk)
        core = ("assets", "liabilities", "statutory_liabilities")
        self._measures = (*core, *(one.name for one in measures))

    def __call__(
        self,
        series: Mapping[str, Floats],
        block: Block,
        accounts: bool,
        *inputs: Any,
        valuation: Valuation | None = None,
    ) -> Projection:
        fields = self._fund.fields()
        names = tuple(dict.fromkeys((*self._measures, *fields))) if accounts else self._measures
        figures, fund = block.figures(len(names), self._years), block.records(self._fund.dtype())
        stored = np.array([fields.index(name) for name in names], np.int64)
        market = self._portfolio.market(series, block, valuation)
        with self._rules.states(block) as (*states, investing):
            rest = block.size, self._years, stored, figures, meter_for(block, fields.index)
            books = Books(fund[0], as_rows(fund)[0], market, investing, *rest)
            self._walk(*states, books, *inputs)
        # Rules saw a return of zero at the opening, but there was none.
        figures[names.index("fund_return"), 0] = math.nan
        return Projection(dict(zip(names, figures, strict=True)))
