"""The order of events in the office's year."""

import math
from typing import NamedTuple

from numpy import int64, void
from numpy.typing import NDArray

from liabilities import interest, portfolio
from liabilities.with_profits import (
    behaviour,
    bonuses,
    cashflows,
    investments,
    point_kernels,
    solvency,
)
from liabilities.with_profits.history import OpeningBook
from liabilities.with_profits.records import FIRST_LIMIT, Plan
from liabilities.with_profits.valuation import (
    set_basis,
    slot,
    value_before_bonus,
    value_shocked,
    youngest,
)
from modeloffice.compiled import LANES, Floats, Lanes, inlined, kernel, load, prefetch, store
from modeloffice.rules import Decide

_NUDGE = 1e-6


class Inputs(NamedTuple):
    """A block's series and draws, as rows by scenarios."""

    inflation: Floats
    dividend_yield: Floats
    long_yield: Floats
    equity_return: Floats
    equity_income: Floats
    noise: Floats
    """Uniform draws from year 1, or no rows if tau is zero."""
    sizes: Floats
    """A row for each group of entrants or exits, or none if sums assured are fixed."""


class Workspace(NamedTuple):
    office: Lanes
    office_rows: Floats
    """The same memory, as fields by lanes."""
    book: NDArray[void]
    basis: Lanes
    gilt: Lanes
    valuation_state: Lanes
    bonus_state: Lanes
    investment_state: Lanes
    solver: Lanes


@kernel
def project(
    valuation_rule: Decide,
    bonus_rule: Decide,
    investment_rule: Decide,
    plan: Plan,
    responses: behaviour.Responses,
    table: NDArray[void],
    opening: OpeningBook,
    points: point_kernels.Points | None,
    inputs: Inputs,
    work: Workspace,
    scenarios: int,
    stored: NDArray[int64],
    figures: Floats,
    limits: Floats,
) -> None:
    """Fill `figures` with the `stored` fields, by years and scenarios, and `limits`.

    Given model points, it runs those in place of the cohorts of `opening`.
    """
    office, book, basis = work.office, work.book, work.basis
    asking = work.valuation_state
    for first in range(0, scenarios, LANES):
        asking.column = work.bonus_state.column = work.investment_state.column = first
        _open(work.office_rows, office, book, opening, plan)
        load(inputs.long_yield[0], first, office.opening_yield)
        if points is not None:
            point_kernels.open_book(points)
        group = 0
        for year in range(figures.shape[1]):
            _fetch_ahead(inputs, figures, year, first)
            if year > 0:
                cashflows.open_accounts(office)
            _read_market(office, inputs, year, first)
            if year > 0:
                investments.earn_returns(office, work.gilt, plan)
                if plan.is_responsive:
                    behaviour.respond(office, responses, year <= plan.new_business_years)
                if points is None:
                    group = _run_policies(work, table, inputs.sizes, group, year, first, plan)
                else:
                    group = point_kernels.run_year(
                        office, points, work.solver, inputs.sizes, group, year, first, plan
                    )
                cashflows.close_accounts(office)

            solvency.show_market(asking, office, year, plan.tax_rate)
            valuation_rule(asking)
            if points is None:
                set_basis(basis, table, asking.decision, plan)
                value_before_bonus(office, basis, book, table, year, plan)
                bonuses.declare(office, book, basis, bonus_rule, work.bonus_state, year, plan)
            else:
                point_kernels.value(office, basis, points, asking.decision, year, plan, False)
                point_kernels.declare(office, points, bonus_rule, work.bonus_state, year, plan)
            solvency.set_liabilities(office, basis, asking, plan)
            if year == 0:
                _set_opening_assets(office, plan.assets_to_asset_shares, plan.working_capital)
            elif plan.shareholders_share > 0:
                behaviour.pay_shareholders(office, plan.shareholders_share)

            for yield_move in (plan.yield_move, -plan.yield_move):
                solvency.shock_market(asking, office, work.gilt, yield_move, plan)
                valuation_rule(asking)
                _revalue(work, table, points, asking.decision, year, plan)
                solvency.cover_shock(office, basis, work.gilt)

            if plan.shows_duration:
                _measure_duration(work, table, points, year, plan)
            shares = portfolio.Shares(plan.last_equity_share, 1.0, True)
            portfolio.invest(office, investment_rule, work.investment_state, year, shares)
            for field in range(len(figures)):
                store(work.office_rows[stored[field]], figures[field, year], first)
        for limit in range(len(limits)):
            store(work.office_rows[FIRST_LIMIT + limit], limits[limit], first)


@inlined
def _revalue(
    work: Workspace,
    table: NDArray[void],
    points: point_kernels.Points | None,
    rate: Floats,
    year: int,
    plan: Plan,
) -> None:
    """Set `shocked_reserve` at another rate of interest."""
    if points is None:
        set_basis(work.basis, table, rate, plan)
        value_shocked(work.basis, work.book, table, year, plan)
    else:
        point_kernels.value(work.office, work.basis, points, rate, year, plan, True)


@kernel
def _open(
    office_rows: Floats,
    office: Lanes,
    book: NDArray[void],
    opening: OpeningBook,
    plan: Plan,
) -> None:
    office_rows[:FIRST_LIMIT] = math.nan
    office_rows[FIRST_LIMIT:] = 0.0
    for s in range(LANES):
        office.fund_return[s] = office.credited_return[s] = plan.last_return
        office.last_bonus_rate[s] = plan.last_bonus_rate
        office.bonus_rate[s] = plan.last_bonus_rate if plan.new_endowments > 0 else math.nan
        office.valuation_rate[s] = plan.last_valuation_rate
        office.equity_share[s], office.duration[s] = plan.last_equity_share, -1.0
        office.liability_duration[s] = math.nan
        office.surrender_multiple[s] = office.sales_multiple[s] = 1.0
    for duration in range(1, plan.term):
        cohort = book[slot(0, duration, plan)]
        cohort["endowments"][:] = opening.endowments[duration]
        cohort["term_assurances"][:] = opening.term_assurances[duration]
        cohort["bonus"][:] = opening.bonus[duration]
        cohort["asset_share"][:] = opening.asset_share[duration]
        cohort["bonus_rate"][:] = opening.bonus_rate[duration]


@kernel
def _set_opening_assets(office: Lanes, to_asset_shares: float, working_capital: float) -> None:
    for s in range(LANES):
        if math.isnan(working_capital):
            office.assets[s] = to_asset_shares * office.asset_shares[s]
        else:
            office.assets[s] = office.liabilities[s] + working_capital


@kernel
def _fetch_ahead(inputs: Inputs, figures: Floats, year: int, first: int) -> None:
    for field in range(len(figures)):
        prefetch(figures[field, year], first)
    if year + 1 < figures.shape[1]:
        for series in inputs[:5]:
            prefetch(series[year + 1], first)
        if len(inputs.noise) > 0:
            prefetch(inputs.noise[year], first)


@kernel
def _read_market(office: Lanes, inputs: Inputs, year: int, first: int) -> None:
    load(inputs.inflation[year], first, office.inflation)
    load(inputs.dividend_yield[year], first, office.dividend_yield)
    load(inputs.long_yield[year], first, office.long_yield)
    load(inputs.equity_return[year], first, office.market_equity_return)
    load(inputs.equity_income[year], first, office.market_equity_income)
    if year > 0 and len(inputs.noise) > 0:
        load(inputs.noise[year - 1], first, office.noise)


@kernel
def _run_policies(
    work: Workspace,
    table: NDArray[void],
    draws: Floats,
    group: int,
    year: int,
    first: int,
    plan: Plan,
) -> int:
    """Take every cohort through the year, and return the next unused row of `draws`."""
    office, book = work.office, work.book
    if year <= plan.new_business_years:
        cohort = book[slot(year, 1, plan)]
        if plan.random_sizes:
            load(draws[group], first, cohort["endowments"])
            load(draws[group + 1], first, cohort["term_assurances"])
            group += 2
        else:
            cohort["endowments"][:] = 1.0
            cohort["term_assurances"][:] = 1.0
        grown = (1 + plan.new_business_growth) ** (year - 1)
        cashflows.admit(
            office, cohort, plan.new_endowments * grown, plan.new_term_assurances * grown
        )
    live = book[slot(year, plan.term, plan) : slot(year, youngest(year, plan), plan) + 1]
    sizes = draws[group : group + 4 * len(live)]
    for row in range(len(sizes)):
        prefetch(sizes[row], first)
    cashflows.run_cohorts(office, live, table, sizes, first, plan.paid_on_surrender)
    if len(live) > 0:
        cashflows.mature(office, live[0], plan.paid_at_maturity)
    if plan.reports_returns:
        for s in range(LANES):
            work.solver.accumulation[s] = office.maturity_payout[s] / table[0]["endowment_premium"]
        interest.solve_rate(work.solver, plan.term, plan.term)
        store(work.solver.rate, office.return_on_premiums, 0)
    return group + len(sizes)


@kernel
def _measure_duration(
    work: Workspace,
    table: NDArray[void],
    points: point_kernels.Points | None,
    year: int,
    plan: Plan,
) -> None:
    """Find how the reserves move with the force of interest in the valuation."""
    # The gilt is done with for this year, so lends a row.
    office, nudged = work.office, work.gilt.market_yield
    for s in range(LANES):
        nudged[s] = (1 + office.valuation_rate[s]) * math.exp(_NUDGE) - 1
    _revalue(work, table, points, nudged, year, plan)
    for s in range(LANES):
        fall = 1 - work.basis.shocked_reserve[s] / office.liabilities[s]
        office.liability_duration[s] = fall / _NUDGE if office.liabilities[s] > 0 else 0.0
