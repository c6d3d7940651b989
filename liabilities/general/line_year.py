"""Takes the lines through a year: premiums, losses, reinsurance, payments and reserves."""

from liabilities.fund.market import read_row
from liabilities.general import default_year
from liabilities.general.records import (
    Account,
    Due,
    Events,
    Insurer,
    Lines,
    NetDue,
    Plan,
    Terms,
    Volume,
)
from modeloffice.compiled import Lanes
from modeloffice.formulas import exp, formula, log, step


@step
def open_lines(lines: Lines) -> None:
    lines.account_rows.fill(0.0)
    default_year.open_debts(lines.defaults)
    for which in range(len(lines.terms)):
        _open(lines.accounts[which], lines.terms[which])
        for due in lines.due[which]:
            _clear(due)


@formula
def _open(line: Account, terms: Terms) -> None:
    line.revision = line.opening_level = line.opening_ceded_level = line.claims_index = 1.0
    line.unearned = terms.opening_unearned


@formula
def _clear(due: Due) -> None:
    due.gross = due.ceded = 0.0


@step
def underwrite(
    fund: Lanes, lines: Lines, plan: Plan, year: int, first: int, tracks_sources: bool
) -> None:
    """Add every line to the insurer's totals, and to the net payments due."""
    if year > 0:
        _read_shared_risks(fund, lines, year, first)
    for which in range(len(lines.terms)):
        line, terms = lines.accounts[which], lines.terms[which]
        if year > plan.valued_at:
            volume = lines.volumes[which, year - 1]
            _run_off(line, volume["unearned_losses"] if year == plan.valued_at + 1 else 0.0)
        elif year > 0:
            volume = lines.volumes[which, year - 1]
            _meet_risks(fund, lines, which, year, first)
            if plan.is_exposed:
                _write_business(line, fund, terms, volume)
            if tracks_sources:
                _add_sources(line, fund, terms, volume, plan)
            default_year.meet_defaults(fund, lines, which, year, first)
        _pay_and_reserve(fund, lines, which, year)


@formula
def _run_off(line: Account, unearned_losses: float) -> None:
    line.revision, line.new_ceded, line.unearned = 1.0, 0.0, 0.0
    line.new_gross = unearned_losses * line.claims_index


@step
def _read_shared_risks(fund: Lanes, lines: Lines, year: int, first: int) -> None:
    _set_inflation_force(fund)
    read_row(lines.cycle, year, first, fund.cycle)
    for place in range(len(lines.events)):
        peril, rows = lines.perils[place], lines.events[place]
        read_row(rows[0], year - 1, first, peril.gross)
        read_row(rows[1], year - 1, first, peril.recovered)
        read_row(rows[2], year - 1, first, peril.reinstated)


@formula
def _set_inflation_force(fund: Insurer) -> None:
    fund.inflation_force = log(1 + fund.inflation)


@step
def _meet_risks(fund: Lanes, lines: Lines, which: int, year: int, first: int) -> None:
    line, terms = lines.accounts[which], lines.terms[which]
    for field in range(lines.is_drawn.shape[1]):
        if lines.is_drawn[which, field]:
            read_row(lines.draws[which, field], year - 1, first, lines.account_rows[which, field])
    is_first = True
    for place in range(len(lines.events)):
        if lines.event_shares[which, place]:
            _share_events(line, lines.perils[place], lines.event_shares[which, place], is_first)
            is_first = False
    _move_prices(
        line, fund, terms, lines.expected_force[which, year - 1], lines.cycle_variances[year]
    )
    _revise(line, terms)
    if year > 1 and terms["later_revision_spread"] != terms["revision_spread"]:
        _revise_opening_reserves(line, terms["later_revision_spread"])
    else:
        _revise_opening_reserves_alike(line)


@formula
def _share_events(line: Account, peril: Events, share: float, is_first: bool) -> None:
    so_far = 0.0 if is_first else 1.0
    line.events = so_far * line.events + share * peril.gross
    line.events_recovered = so_far * line.events_recovered + share * peril.recovered
    line.events_reinstated = so_far * line.events_reinstated + share * peril.reinstated


def _log_factor(spread: float, draw: float) -> float:
    """Return the log of a lognormal factor with a mean of 1."""
    return spread * (draw - spread / 2)


@formula
def _move_prices(
    line: Account, fund: Insurer, terms: Terms, expected_force: float, cycle_variance: float
) -> None:
    """Premiums catch up with claims' prices a year late."""
    caught_up = terms.premium_indexation * line.log_prices
    swing = terms.cycle_sensitivity * (fund.cycle - terms.cycle_sensitivity * cycle_variance / 2)
    line.premium_rate = exp(swing + caught_up)
    unexpected = terms.inflation_passed * (fund.inflation_force - expected_force)
    line.inflation_surprise = unexpected + _log_factor(terms.inflation_spread, line.inflation_draw)
    line.log_prices += line.inflation_surprise + terms.superimposed_force
    line.claims_index = exp(line.log_prices)


@formula
def _revise(line: Account, terms: Terms) -> None:
    estimate = _log_factor(terms.revision_spread, line.revision_draw)
    line.revision = exp(line.inflation_surprise + estimate)
    line.attritional = exp(_log_factor(terms.attritional_spread, line.attritional_draw))


@formula
def _revise_opening_reserves(line: Account, spread: float) -> None:
    line.opening_level *= exp(line.inflation_surprise + _log_factor(spread, line.revision_draw))
    line.opening_ceded_level = line.opening_level * (1 - line.opening_lost)


@formula
def _revise_opening_reserves_alike(line: Account) -> None:
    line.opening_level *= line.revision
    line.opening_ceded_level = line.opening_level * (1 - line.opening_lost)


@formula
def _write_business(line: Account, fund: Insurer, terms: Terms, volume: Volume) -> None:
    """Excess of loss comes first, then the quota share, then the stop loss."""
    written, rate = volume.written * line.premium_rate, volume.exposure * line.premium_rate
    earned = line.unearned + (1 - terms.unearned) * written
    after_excess = earned - terms.excess_of_loss_price * rate
    line.quota_premium = terms.quota_share * after_excess
    line.kept_premium = after_excess - line.quota_premium
    line.earned_premium, line.net_earned = earned, (1 - terms.stop_loss_price) * line.kept_premium
    line.unearned = terms.unearned * written

    line.size = volume.exposure * line.claims_index
    line.new_gross = (volume.attritional * line.attritional + line.large + line.events) * line.size
    recovered = (line.large_recovered + line.events_recovered) * line.size
    line.quota_ceded = terms.quota_share * (line.new_gross - recovered)
    kept = line.new_gross - recovered - line.quota_ceded
    above = max(kept - terms.stop_loss_attachment * line.kept_premium, 0.0)
    line.stopped = min(above, terms.stop_loss_limit * max(line.kept_premium, 0.0))
    line.new_ceded = recovered + line.quota_ceded + line.stopped
    reinstated = (line.large_reinstated + line.events_reinstated) * rate
    line.reinstated = (1 - terms.quota_share) * reinstated

    ceded_premium = earned - line.net_earned
    expenses = volume.expense_ratio * written - terms.commission * line.quota_premium
    line.cash = written - ceded_premium - expenses
    fund.gross_premium += written
    fund.ceded_premium += ceded_premium
    fund.expenses += expenses
    fund.reinstatement_premium += line.reinstated
    fund.premium_charge += terms.premium_factor * max(written - ceded_premium, 0.0)


@formula
def _add_sources(line: Account, fund: Insurer, terms: Terms, volume: Volume, plan: Plan) -> None:
    per_premium = 1 / plan.gross_premium if volume.exposure and plan.gross_premium else 0.0
    premium = volume.earned / volume.exposure if volume.exposure else 0.0
    fund.reserve_revision += terms.weight * (line.revision * exp(-line.inflation_surprise) - 1)
    fund.premium_rates += per_premium * premium * (line.premium_rate - 1)
    fund.attritional_losses += per_premium * volume.attritional * line.attritional
    fund.large_losses += per_premium * line.large
    fund.catastrophe_losses += per_premium * line.events
    size = line.size * terms.foreseen_growth
    fund.new_attritional += size * volume.attritional * line.attritional
    fund.new_large += size * line.large
    fund.new_catastrophes += size * line.events


@step
def _pay_and_reserve(fund: Lanes, lines: Lines, which: int, year: int) -> None:
    line, terms, ring = lines.accounts[which], lines.terms[which], lines.due[which]
    span, pattern = int(terms["span"]), lines.patterns[which]
    gross, ceded = lines.opening[which, 0], lines.opening[which, 1]
    place = year % span
    _pay(line, ring[place], fund, (pattern[0], gross[year], ceded[year]))
    for ahead in range(1, span):
        place = place + 1 if place + 1 < span else 0
        owed = pattern[ahead], gross[year + ahead], ceded[year + ahead]
        _reserve(line, ring[place], lines.net_due[ahead], owed)
    _add_reserves(line, fund, terms)


def _revised(line: Account, due: Due, owed: tuple[float, float, float]) -> tuple[float, float]:
    """Add the year's losses to a payment, and return it with that on the opening reserves."""
    share, opening_gross, opening_ceded = owed
    due.gross = line.revision * due.gross + share * line.new_gross
    due.ceded = line.revision * due.ceded + share * line.new_ceded
    gross = due.gross + line.opening_level * opening_gross
    return gross, due.ceded + line.opening_ceded_level * opening_ceded


@formula
def _pay(line: Account, due: Due, fund: Insurer, owed: tuple[float, float, float]) -> None:
    gross, ceded = _revised(line, due, owed)
    line.gross_paid, line.ceded_paid = gross, ceded
    fund.gross_paid += gross
    fund.ceded_paid += ceded
    due.gross = due.ceded = line.gross_reserves = line.ceded_reserves = 0.0


@formula
def _reserve(line: Account, due: Due, net: NetDue, owed: tuple[float, float, float]) -> None:
    gross, ceded = _revised(line, due, owed)
    line.gross_reserves += gross
    line.ceded_reserves += ceded
    net.amount += gross - ceded


@formula
def _add_reserves(line: Account, fund: Insurer, terms: Terms) -> None:
    fund.unearned_premium += line.unearned
    fund.gross_reserves += line.gross_reserves
    fund.ceded_reserves += line.ceded_reserves
    fund.reserve_charge += terms.reserve_factor * (line.gross_reserves - line.ceded_reserves)
