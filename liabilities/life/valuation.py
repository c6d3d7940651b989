"""The valuation's rates of interest, and the annuities that every policy's reserve is made from."""

import math

from liabilities.fund.held_year import Held, share_of
from liabilities.life import longevity
from liabilities.life.records import Basis, Office, Plan, Row, ToMaturity, Work
from liabilities.life.tables import Tables
from liabilities.life.timing import MONTHLY_LATE
from modeloffice.compiled import Floats, Lanes, Record, store
from modeloffice.compiled.addresses import call
from modeloffice.formulas import LANES, formula, step, walk
from modeloffice.rules import RuleTable

NUDGE = 1e-6


@step
def read_yield_gap(office: Lanes, yields: Floats, fixed_part: float, year: int, first: int) -> None:
    """`yields` has those of the mix's fixed interest, and of its other classes but equities."""
    is_matched = office.duration[0] >= 0
    for s in range(LANES):
        fixed = office.sale_yield[s] if is_matched else yields[0, year, first + s]
        held = fixed_part * fixed + (1 - fixed_part) * yields[1, year, first + s]
        office.yield_gap[s] = held - office.long_yield[s]


@formula
def show_holdings(office: Office, held: Held, year: int, opening_assets: float) -> None:
    """Until the year's assets are known, the holdings have their last share of them."""
    office.held_gap = held.running_yield - office.long_yield if held.units * held.value > 0 else 0.0
    share = held.share if year else share_of(held, opening_assets)
    weight = min(share / (1 - office.equity_share), 1.0) if office.equity_share < 1 else 0.0
    office.yield_gap += weight * (office.held_gap - office.yield_gap)


@step
def ask_rates(
    work: Work, rules: RuleTable, tax_rates: Floats, market: Lanes, year: int, is_trial: bool
) -> None:
    """Ask for a rate at each rate of tax. `market` is the office itself, or a shock to it."""
    for group in range(len(tax_rates)):
        state: Record = rules.states[group]
        state.is_trial = is_trial
        _show_market(state, market, work.office, work.bases[group], year, tax_rates[group])
        call(rules.addresses[group], (state,))
        _take_rate(work.bases[group], state)
    if len(work.bases) > len(tax_rates):
        _take_market_yield(work.bases[len(tax_rates)], market)


@formula
def _show_market(
    state: Lanes, market: Lanes, office: Office, basis: Basis, year: int, tax_rate: float
) -> None:
    state.year, state.tax_rate, state.inflation = year, tax_rate, office.inflation
    state.equity_share, state.long_yield = market.equity_share, market.long_yield
    state.dividend_yield, state.yield_gap = market.dividend_yield, office.yield_gap
    state.last_valuation_rate = basis.last_rate
    state.held_yield = market.long_yield + office.held_gap


def _set_rate(basis: Basis, rate: float) -> None:
    basis.rate, basis.discount = rate, 1 / (1 + rate)
    basis.rate_in_advance = 1 - basis.discount


@formula
def _take_rate(basis: Basis, state: Lanes) -> None:
    _set_rate(basis, state.decision)


@formula
def _take_market_yield(basis: Basis, market: Lanes) -> None:
    _set_rate(basis, market.long_yield)


@formula
def keep_rate(basis: Basis) -> None:
    basis.rate_today = basis.rate


@formula
def carry_rate_forward(basis: Basis) -> None:
    basis.last_rate = basis.rate_today


def passed_on(office: Office, tax_rate: float) -> float:
    """Return the move in the force of a rate net of tax, for each 1 in that of the long yield."""
    return (1 - tax_rate) * (1 + office.long_yield) / (1 + (1 - tax_rate) * office.long_yield)


@formula
def nudge_rate(basis: Basis, office: Office, tax_rate: float) -> None:
    """Raise the long yield a little, to find the duration of the reserves."""
    rise = math.expm1(NUDGE) * passed_on(office, tax_rate)
    _set_rate(basis, (1 + basis.rate_today) * (1 + rise) - 1)


@walk
def set_annuities(tables: Tables, work: Work, year: int, death_time: float) -> None:
    powers, annuities, to_maturity, bases = (
        work.powers,
        work.annuities,
        work.to_maturity,
        work.bases,
    )
    survivals = work.survivals
    for group in range(len(bases) if len(survivals) > 1 else 0):
        store(work.office.mortality_index, bases[group]["mortality_index"], 0)
    for group in range(len(powers)):
        if len(annuities) > 1:
            _time_claims(bases[group], death_time)
        for years in range(1, powers.shape[1]):
            _discount_a_year(powers[group, years], powers[group, years - 1], bases[group])
    for place in range(1, len(tables.nodes)):
        node: Record = tables.nodes[place]
        if node.until < year:
            break
        basis = bases[node.group]
        if len(survivals) > 1:
            older, lives, older_lives = annuities[node.next], survivals[place], survivals[node.next]
            longevity.a_year_younger(annuities[place], older, lives, older_lives, basis, node)
        elif len(annuities) > 1:
            _a_year_younger(annuities[place], annuities[node.next], basis, node.carried)
        if len(to_maturity) > 1:
            _a_year_sooner(to_maturity[place], to_maturity[node.next], basis, node.carried)


@formula
def _time_claims(basis: Basis, death_time: float) -> None:
    basis.earlier_claims = 1 + (1 - death_time) * basis.rate


@formula
def _discount_a_year(longer: Row, shorter: Row, basis: Basis) -> None:
    longer.value = shorter.value * basis.discount


@formula
def _a_year_younger(annuity: Row, older: Row, basis: Basis, carried: float) -> None:
    annuity.value = 1 + carried * basis.discount * older.value


@formula
def _a_year_sooner(sooner: ToMaturity, later: ToMaturity, basis: Basis, survival: float) -> None:
    carried = survival * basis.discount
    sooner.annuity = 1 + carried * later.annuity
    sooner.cover = (1 - survival) * basis.discount + carried * later.cover


@step
def value_overhead(work: Work, plan: Plan, years: int) -> None:
    """Leave the reserve for so many years of overhead in `revalued`."""
    _no_overhead(work.office)
    for _ in range(years):
        _a_year_more(work.office, work.bases[0], plan.overhead, 1 + plan.expense_inflation)


@formula
def _no_overhead(office: Office) -> None:
    office.revalued = 0.0


@formula
def _a_year_more(office: Office, basis: Basis, overhead: float, growth: float) -> None:
    carried = growth * basis.discount
    this_year = overhead * office.prices * (1 - MONTHLY_LATE + MONTHLY_LATE * carried)
    office.revalued = this_year + carried * office.revalued
