"""The order of events in the office's year."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.fund import held_year, meter, rebalancing, shocks
from liabilities.fund.market import Market, earn, read_quotes
from liabilities.fund.meter import Meter
from liabilities.life import (
    accounts,
    balance_sheet,
    behaviour,
    committee,
    longevity,
    valuation,
    valued_year,
)
from liabilities.life.product_walk import (
    DECLARE,
    GROUPS_DONE,
    LIVE,
    OPEN,
    REVALUE,
    SURVIVORS_REACHED,
    YEAR_REACHED,
)
from liabilities.life.records import (
    Basis,
    Ledger,
    Limits,
    Office,
    OfficeTotals,
    Plan,
    Work,
)
from liabilities.life.tables import Tables
from liabilities.life.valued_year import ValuedBlock
from modeloffice.compiled import LANES, Floats, Lanes, Record, load, prefetch, store
from modeloffice.compiled.addresses import call
from modeloffice.compiled.by_address import by_address
from modeloffice.formulas import formula, step, walk
from modeloffice.rules import Decide, RuleTable

_OFFICE_TOTALS = len(OfficeTotals.fields())
_FIRST_LIMIT, _LIMITS = Office.fields().index(Limits.fields()[0]), len(Limits.fields())
_FIRST_INPUT = Office.fields().index("inflation")


class Run(NamedTuple):
    """All else that a block needs."""

    plan: Plan
    priced_plan: Plan
    """The same after a valuation date, when its equities are the market's."""
    walks: NDArray[np.int64]
    """The address of each product's walk."""
    last_year: int
    """The year in which the last policy ends."""
    tax_rates: Floats
    bonds: Floats
    market: Market
    yields_held: Floats
    """Empty if the assets other than equities are taken to have the long yield."""
    noise: Floats
    """Uniform draws from year 1, or no rows if the office's equities are the market's."""
    mortality_index: Floats
    """From year 0, or no rows if mortality is certain."""
    office_rows: Floats
    """The office's memory, as fields by lanes."""
    shocked: Lanes
    investment_state: Lanes
    valuation_rules: RuleTable
    payout_rule: RuleTable
    """It and the next are empty if the office has no such rule."""
    estate_rule: RuleTable
    meter: Meter
    valuing: ValuedBlock


@walk
def project(
    investment_rule: Decide,
    given: tuple[Tables, Work, Run],
    start: int,
    stop: int,
    stored: NDArray[np.int64],
    figures: Floats,
    limits: Floats,
) -> None:
    """Fill `figures` with the office's `stored` fields, by years and scenarios, and `limits`."""
    tables, work, run = by_address(given[0]), by_address(given[1]), by_address(given[2])
    office, plan, asking = work.office, run.plan, run.investment_state
    for first in range(start, stop, LANES):
        _open(tables, work, run, first)
        for year in range(figures.shape[1]):
            work.cursor[YEAR_REACHED] = year
            for field in range(len(figures)):
                prefetch(figures[field, year], first)
            if year > 0:
                accounts.open_year(office)
            _read_market(run, office, year, first)
            if year > 0:
                _earn(tables, work, run, year, first)
            valued_year.open_groups(work, run.valuing, year, first)
            _live_and_value(tables, work, run, year, first)
            _declare_bonuses(tables, work, run, year, first)
            if year == 0:
                balance_sheet.set_opening_assets(office, plan)
            elif plan.shareholders_share > 0:
                accounts.pay_shareholders(office, plan.shareholders_share)
            rebalancing.settle_rounding(office)
            balance_sheet.set_estate(office)
            if len(work.reserves):
                _revalue(tables, work, run, year, first)
                break
            _test_mismatching(tables, work, run, year, first)
            meter.read(run.meter, run.office_rows, year, first)
            _share_estate(office, run, year, first)
            meter.show(run.meter, asking)
            rebalancing.show(office, asking, year, run.market.shares)
            committee.show_estate_to_investor(asking, office)
            rebalancing.decide(office, investment_rule, asking, run.market)
            for field in range(len(figures)):
                store(run.office_rows[stored[field]], figures[field, year], first)
            valued_year.close_groups(work, run.valuing, run.market, year, first)
        for limit in range(_LIMITS):
            store(run.office_rows[_FIRST_LIMIT + limit], limits[limit], first)
        work.cursor[GROUPS_DONE] += 1


@step
def _ask(rules: RuleTable, which: int) -> Lanes:
    call(rules.addresses[which], (rules.states[which],))
    return rules.states[which]


@step
def _share_estate(office: Lanes, run: Run, year: int, first: int) -> None:
    if len(run.estate_rule.states):
        committee.show_estate(run.estate_rule.states[0], office, year)
        meter.show(run.meter, run.estate_rule.states[0])
        committee.take_uplift(_ask(run.estate_rule, 0), office)
        if year > run.valuing.year:
            valued_year.limit_uplift(office, run.valuing, first)
        meter.read(run.meter, run.office_rows, year, first)
    elif year > run.valuing.year:
        valued_year.forget_uplift(office)


@step
def _walk(
    tables: Tables, work: Work, run: Run, which: int, task: int, year: int, first: int
) -> None:
    call(run.walks[which], (tables, work, which, task, year, first))


@step
def _point_at(rules: RuleTable, first: int) -> None:
    for state in rules.states:
        state["column"] = first


@step
def _open(tables: Tables, work: Work, run: Run, first: int) -> None:
    run.investment_state.column = first
    _point_at(run.valuation_rules, first)
    _point_at(work.bonus_rules, first)
    _point_at(run.payout_rule, first)
    _point_at(run.estate_rule, first)
    rebalancing.open_fund(run.office_rows, work.office, run.market.shares)
    run.office_rows[_FIRST_LIMIT : _FIRST_LIMIT + _LIMITS].fill(0.0)
    load(run.market.quotes[2][0], first, work.office.opening_yield)
    _open_office(work.office, run.plan)
    for group in range(len(work.bases)):
        _open_basis(work.bases[group], run.plan.last_valuation_rate)
    work.cursor[YEAR_REACHED] = work.cursor[SURVIVORS_REACHED] = 0
    for which in range(len(tables.products)):
        _open_ledger(work.ledgers[which], tables.products[which])
        _walk(tables, work, run, which, OPEN, 0, first)


@formula
def _open_office(office: Office, plan: Plan) -> None:
    office.credited_return = plan.last_return
    office.fund_return = 0.0 if math.isnan(plan.last_return) else plan.last_return
    office.equity_share, office.liability_duration = plan.last_equity_share, math.nan
    office.payout_ratio = plan.last_payout_ratio
    office.opening_bonus_rate = 0.0 if math.isnan(plan.last_bonus_rate) else plan.last_bonus_rate
    office.last_bonus_rate = office.opening_bonus_rate
    office.bonus_rate = plan.last_bonus_rate if plan.shows_last_bonus else math.nan
    office.surrender_multiple = office.sales_multiple = office.prices = 1.0
    office.uplift = office.total_uplift = office.distributed = office.total_distributed = 0.0
    office.overhead_reserve = 0.0
    office.yield_gap = office.held_gap = office.mortality_index = office.mortality_change = 0.0


@formula
def _open_basis(basis: Basis, last_rate: float) -> None:
    basis.rate_today = last_rate


@formula
def _open_ledger(ledger: Ledger, practice: Record) -> None:
    ledger.bonus_rate, ledger.declared_rate = practice.opening_bonus_rate, 0.0


@step
def _read_market(run: Run, office: Lanes, year: int, first: int) -> None:
    read_quotes(run.market, year, first, run.office_rows[_FIRST_INPUT:])
    if year < len(run.noise):
        prefetch(run.noise[year], first)
    if 0 < year <= len(run.noise):
        load(run.noise[year - 1], first, office.noise)
    if year < len(run.mortality_index):
        load(run.mortality_index[year], first, office.mortality_index)
        longevity.measure_change(office, run.plan.shown_sensitivity)


@step
def _earn(tables: Tables, work: Work, run: Run, year: int, first: int) -> None:
    """Set the year's returns, and all that follows from them before any policy is touched."""
    office, plan = work.office, run.plan
    has_jumped = year == run.valuing.year + 1
    if year > run.valuing.year:
        plan = run.priced_plan
    if plan.tau > 0:
        accounts.depart_from_market(office, plan.mu, plan.tau)
    accounts.earn_on_equities(office, math.exp(plan.mu), plan.tau > 0)
    earn(office, run.market, year, first)
    if plan.smoothing > 0 and not (year == 1 and math.isnan(plan.last_return)):
        accounts.credit_smoothed_return(office, plan)
        if has_jumped:
            valued_year.smooth_jump(office, plan.smoothing)
    else:
        accounts.credit_return(office, plan)
        if has_jumped:
            valued_year.pass_jump_to_asset_shares(office)
    store(office.credited_return, office.mean_credited_return, 0)
    for which in range(len(tables.products) if len(run.tax_rates) > 1 else 0):
        if tables.products[which]["with_profits"]:
            extra_tax = tables.products[which]["tax_rate"] - plan.tax_rate
            accounts.allow_for_own_tax(office, work.ledgers[which], extra_tax)
    if plan.yield_rise or plan.bonus_cut or plan.equity_fall or plan.bonus_rise:
        behaviour.respond(office, plan, year <= plan.selling_years)
    if len(run.payout_rule.states):
        state = run.payout_rule.states[0]
        committee.show_year(state, office, year)
        meter.show(run.meter, state)
        committee.take_payout_ratio(_ask(run.payout_rule, 0), office)
        if has_jumped:
            valued_year.show_jump(state, office)
            valued_year.respond_to_jump(_ask(run.payout_rule, 0), office)


@step
def _live_and_value(tables: Tables, work: Work, run: Run, year: int, first: int) -> None:
    """Take the policies through the year, and value them before its bonus."""
    office, plan = work.office, run.plan
    for group in range(len(work.bases)):
        valuation.carry_rate_forward(work.bases[group])
    fixed_part = run.market.shares.fixed_part_of_rest
    if len(run.yields_held):
        valuation.read_yield_gap(office, run.yields_held, fixed_part, year, first)
    if len(run.market.holdings.values):
        opening_assets = plan.assets if math.isnan(plan.working_capital) else math.nan
        valuation.show_holdings(office, run.market.holdings.lanes, year, opening_assets)
    valuation.ask_rates(work, run.valuation_rules, run.tax_rates, office, year, False)
    for group in range(len(work.bases)):
        valuation.keep_rate(work.bases[group])
    store(work.bases[0]["rate"], office.valuation_rate, 0)
    valuation.set_annuities(tables, work, year, run.plan.death_time)
    if year > run.valuing.year and len(work.bases) > len(run.tax_rates):
        valued_year.stress_annuity_prices(tables, work, run.valuing, year, first)

    run.office_rows[:_OFFICE_TOTALS].fill(0.0)
    if plan.is_realistic or plan.reports_returns:
        accounts.clear_extras(office)
    for which in range(len(tables.products)):
        practice: Record = tables.products[which]
        ledger, extra_tax = work.ledgers[which], practice.tax_rate - plan.tax_rate
        accounts.clear_ledger(ledger)
        if practice.with_profits:
            accounts.clear_with_profits(ledger)
        if practice.with_profits or plan.is_realistic:
            accounts.credit_product(ledger, office, extra_tax)
        if plan.is_realistic:
            accounts.note_backing(ledger)
        _walk(tables, work, run, which, LIVE, year, first)
        if practice.with_profits:
            balance_sheet.add_with_profits(office, ledger)
        else:
            balance_sheet.add_non_profit(office, ledger)
        if plan.is_realistic:
            accounts.add_backing(office, ledger, extra_tax)
    if year > 0:
        _close_accounts(office, run, year)
    if plan.overhead > 0:
        valuation.value_overhead(work, plan, min(plan.overhead_years, run.last_year - year))
        balance_sheet.take_overhead_reserve(office)


@step
def _close_accounts(office: Lanes, run: Run, year: int) -> None:
    plan = run.plan
    if plan.overhead > 0 and year <= min(run.last_year, run.valuing.last_year):
        accounts.pay_overhead(office, plan.overhead)
    holdings = run.market.holdings
    if len(holdings.values):
        store(office.invested, holdings.lanes.flow, 0)
        held_year.meet_flow(office, holdings.lanes, holdings.dealing_cost)
    if len(run.valuing.rows):
        store(office.fund_return, office.gross_return, 0)
    if len(run.tax_rates) > 1:
        accounts.tax_by_product(office, plan.tax_rate)
    else:
        accounts.tax_at_one_rate(office, plan.tax_rate)
    accounts.close_year(office)
    if plan.is_realistic:
        accounts.measure_expenses(office)
    if plan.reports_returns:
        accounts.measure_return_on_premiums(office)


@step
def _declare_bonuses(tables: Tables, work: Work, run: Run, year: int, first: int) -> None:
    """Each bonus rule is asked once, for all the products that it serves. The opening has none."""
    office, products, rules = work.office, tables.products, work.bonus_rules
    if len(run.meter.places) and year > 0:
        _read_before_bonus(office, run, year, first)
    for series in range(len(rules.states) if year > 0 else 0):
        committee.show_office(rules.states[series], office, year)
        meter.show(run.meter, rules.states[series])
        if run.plan.bonus_by_cohort:
            continue
        for which in range(len(products)):
            if products[which]["series"] == series:
                committee.show_product(rules.states[series], work.ledgers[which])
        _ask(rules, series)
        for which in range(len(products)):
            if products[which]["series"] == series:
                committee.take_bonus_rate(rules.states[series], work.ledgers[which], office)
    for which in range(len(products)):
        if products[which]["with_profits"]:
            if year == 0 and math.isnan(run.plan.last_bonus_rate):
                committee.add_to_opening_rate(office, work.ledgers[which])
            if not products[which]["defers_bonus"]:
                _walk(tables, work, run, which, DECLARE, year, first)
            if not products[which]["floors_reserves"]:
                balance_sheet.add_cost_of_bonus(work.ledgers[which])
            balance_sheet.add_reserve(office, work.ledgers[which])
    if year > 0:
        committee.record_mean_rate(office)
    balance_sheet.set_liabilities(office, run.plan)


@step
def _read_before_bonus(office: Lanes, run: Run, year: int, first: int) -> None:
    """Draw up the balance sheet for the proxy as if there were no bonus, and then undo that."""
    balance_sheet.set_before_bonus(office)
    meter.read(run.meter, run.office_rows, year, first)
    balance_sheet.undo_before_bonus(office)


@walk
def _revalue(tables: Tables, work: Work, run: Run, year: int, first: int) -> None:
    """Leave the liabilities on the present bases in `revalued`."""
    valuation.set_annuities(tables, work, year, run.plan.death_time)
    years = min(run.plan.overhead_years, run.last_year - year)
    # A list of the policies' reserves has no place for the overhead's.
    valuation.value_overhead(work, run.plan, 0 if len(work.reserves) else years)
    for which in range(len(tables.products)):
        _walk(tables, work, run, which, REVALUE, year, first)


@step
def _test_mismatching(tables: Tables, work: Work, run: Run, year: int, first: int) -> None:
    office, (equity_fall, property_fall, move, lowest) = work.office, run.plan.shock
    for direction in range(2 if move else 1 if equity_fall or property_fall else 0):
        shock = shocks.Shock(equity_fall, property_fall, -move if direction else move, lowest)
        shocks.apply(run.shocked, office, shock, run.market, run.bonds)
        valuation.ask_rates(work, run.valuation_rules, run.tax_rates, run.shocked, year, True)
        _revalue(tables, work, run, year, first)
        balance_sheet.cover_shock(office, run.shocked)
    if run.plan.shows_duration:
        for group in range(len(work.bases)):
            tax_rate = run.tax_rates[group] if group < len(run.tax_rates) else 0.0
            valuation.nudge_rate(work.bases[group], office, tax_rate)
        _revalue(tables, work, run, year, first)
        balance_sheet.measure_duration(office, run.plan.tax_rate)
