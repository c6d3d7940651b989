"""Builds the life office from Hardy's inputs, and draws what her office draws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial

from liabilities.fund.shocks import Shock
from liabilities.life import behaviour, valuer
from liabilities.life.book import Book
from liabilities.life.projector import NO_DRAWS, Design, Inputs, OfficeProjector
from liabilities.life.records import Plan
from liabilities.with_profits import history, lines, model_points, sums_assured, user_book
from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.model_points import Point
from liabilities.with_profits.statements import ACCOUNTS, OTHER_NAMES
from modeloffice.compiled import Floats
from modeloffice.contracts import (
    BLOCK_SIZE,
    Block,
    Projection,
    SolvencyTerms,
    Valuation,
    Valued,
    Valuer,
)
from modeloffice.readers.file_cache import Keyed

_SHAPE_THE_BOOK = {
    *user_book.SHAPE_THE_POINTS,
    *("entry_age", "term", "bonus_by_cohort"),
    *("new_business", "new_business_years", "new_business_growth"),
}


class HardyProjector:
    takes_any_scenarios = True

    def __init__(
        self,
        office: Assumptions,
        years: int,
        measures: Sequence[str],
        source: str = "with-profits",
        is_valued: bool = False,
    ) -> None:
        """`source` names its random streams."""
        self.office, self.years, self.measures, self.source = office, years, measures, source
        self.points, self.book, _ = opening(office)
        tables = None
        if office.sums_assured.random:
            self.groups, tables = sums_assured.plan_draws(office, self.points, self.book, years)
            self._sizes_key = source, office.sums_assured.model_dump_json(), self.groups.tobytes()
        self.life_office = OfficeProjector(self.book, _design(office), years, tables, is_valued)

    def _draw(self, block: Block) -> tuple[Inputs, dict[str, Floats]]:
        noise = sizes = NO_DRAWS
        capped = {}
        if self.office.equity_noise.tau > 0:
            source = f"{self.source}.equity-noise"
            (noise,) = block.shared(source, lambda own: (own.uniform(source, self.years),))
        if self.office.sums_assured.random:
            draw = partial(
                sums_assured.draw, self.office.sums_assured, self.groups, source=self.source
            )
            sizes, capped["exit_size_cap"] = block.shared(self._sizes_key, draw)
        return Inputs(noise, sizes), capped

    def __call__(
        self, series: Mapping[str, Floats], block: Block, *, accounts: bool = False
    ) -> Projection:
        drawn, capped = self._draw(block)
        found = self.life_office(series, block, ACCOUNTS if accounts else self.measures, drawn)
        return Projection(found.figures, {**found.limits, **capped})

    def valuer(self, premium: float) -> Valuer:
        office = valuer.OfficeValuer(self.life_office, solvency_terms(self.office), premium)

        def value(series: Mapping[str, Floats], block: Block, valuation: Valuation) -> Valued:
            noise, sizes, *_ = self._draw(replace(block, size=BLOCK_SIZE))[0]
            past = Inputs(valuation.replayed(noise), valuation.replayed(sizes))
            return office(series, block, valuation, past)

        return value


def solvency_terms(office: Assumptions) -> SolvencyTerms:
    amounts = ("realistic_liabilities", "estate", "liabilities", "asset_shares", "term_reserve")
    rates = (
        "equity_share",
        "bonus_rate",
        *["credited_return"] * bool(office.asset_shares.smoothing),
    )
    return valuer.terms_of(opening(office)[1], _design(office), amounts, rates)


def _design(office: Assumptions) -> Design:
    last_bonus_rate = opening(office)[2]
    opening_rate = {"opening_bonus_rate": last_bonus_rate}
    return Design(
        _plan(office, last_bonus_rate),
        {kind: {**lines.practice_of(office, kind), **opening_rate} for kind in model_points.KINDS},
        [office.tax_rate],
        office.portfolio(),
        office.gilt_term,
        office.valuation,
        office.investment,
        [office.bonus],
        lambda number: f"model point {number + 1}",
        other_names=OTHER_NAMES,
        reports_returns_of="endowment" if office.report_returns else None,
    )


def opening(office: Assumptions) -> tuple[list[Point], Book, float]:
    """Return the model points, their book, and the last bonus rate."""
    in_force = user_book.of(office) if office.book else None
    key = user_book.key_of(office, _SHAPE_THE_BOOK), id(in_force)
    return _opening(Keyed((office, in_force), key))


@lru_cache(maxsize=4)
def _opening(keyed: Keyed[tuple[Assumptions, object]]) -> tuple[list[Point], Book, float]:
    office = keyed.value[0]
    if office.book:
        in_force, last_bonus_rate = user_book.of(office).points, office.book.past_bonus_rate
    else:
        in_force, last_bonus_rate = history.steady_past(office)
    points = [*in_force, *model_points.new_business(model_points.Contracts(office))]
    return points, lines.book_of(office, points), last_bonus_rate


def _plan(office: Assumptions, last_bonus_rate: float) -> Plan:
    past, margins = office.history, office.margins
    departures = {"own": math.nan, "systematic": math.exp(office.equity_noise.mu), "market": 1.0}
    others_fall = margins.equity_fall if margins.property_fall is None else margins.property_fall
    return Plan(
        working_capital=math.nan if office.working_capital is None else office.working_capital,
        assets_to_asset_shares=office.assets_to_asset_shares,
        assets_to_other_reserves=float(office.book is not None and office.book.backs_term_reserves),
        tax_rate=office.tax_rate,
        shareholders_share=office.shareholders_share,
        selling_years=office.new_business_years,
        credited_departure=departures[office.asset_shares.equity_return],
        smoothing=office.asset_shares.smoothing,
        last_return=past.fund_return if past.return_is_known else math.nan,
        last_bonus_rate=last_bonus_rate,
        last_valuation_rate=past.valuation_rate,
        last_equity_share=past.equity_share,
        shows_last_bonus=office.endowment.policies > 0,
        of_reserves=margins.of_reserves,
        of_sums_at_risk=margins.of_sums_at_risk,
        shock=Shock(margins.equity_fall, others_fall, margins.yield_move, margins.lowest_yield),
        bonus_by_cohort=office.bonus_by_cohort,
        **dict(office.equity_noise),
        **behaviour.responses(office.surrenders, office.new_business),
    )
