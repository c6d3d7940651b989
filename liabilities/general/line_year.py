"""Takes the lines through a year: premiums, losses, reinsurance, payments and reserves."""

from liabilities.fund.market import read_row
from liabilities.general.records import Account, Draws, Due, Insurer, Lines, NetDue, Plan, Terms
from modeloffice.compiled import Lanes, store
from modeloffice.formulas import exp, formula, log, step

_FIRST_FLOW = len(Draws.fields())


@step
def open_lines(lines: Lines) -> None:
    lines.account_rows.fill(0.0)
    for which in range(len(lines.terms)):
        _open(lines.accounts[which])
        for due in lines.due[which]:
            _clear(due)


@formula
def _open(line: Account) -> None:
    line.revision = line.opening_level = 1.0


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
            _run_off(line)
        elif year > 0:
            _meet_risks(fund, lines, which, year, first)
            if plan.is_open:
                _write_business(line, fund, terms, (1 + terms["growth"]) ** (year - 1))
            if tracks_sources:
                _add_sources(line, fund, terms, plan)
        _pay_and_reserve(fund, lines, which, year)
        for field in range(lines.flows.shape[1]):
            own = lines.account_rows[which, _FIRST_FLOW + field]
            store(own, lines.flows[which, field, year], first)


@formula
def _run_off(line: Account) -> None:
    line.revision, line.new_gross, line.new_ceded = 1.0, 0.0, 0.0


@step
def _read_shared_risks(fund: Lanes, lines: Lines, year: int, first: int) -> None:
    _set_inflation_force(fund)
    read_row(lines.cycle, year, first, fund.cycle)
    if len(lines.events):
        read_row(lines.events[0], year - 1, first, fund.events)
        read_row(lines.events[1], year - 1, first, fund.events_recovered)


@formula
def _set_inflation_force(fund: Insurer) -> None:
    fund.inflation_force = log(1 + fund.inflation)


@step
def _meet_risks(fund: Lanes, lines: Lines, which: int, year: int, first: int) -> None:
    line, terms = lines.accounts[which], lines.terms[which]
    for field in range(lines.is_drawn.shape[1]):
        if lines.is_drawn[which, field]:
            read_row(lines.draws[which, field], year - 1, first, lines.account_rows[which, field])
    _move_prices(
        line, fund, terms, lines.expected_force[which, year - 1], lines.cycle_variances[year]
    )
    _revise(line, terms)
    if year > 1 and terms["later_revision_spread"] != terms["revision_spread"]:
        _revise_opening_reserves(line, terms["later_revision_spread"])
    else:
        _revise_opening_reserves_alike(line)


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


@formula
def _revise_opening_reserves_alike(line: Account) -> None:
    line.opening_level *= line.revision


@formula
def _write_business(line: Account, fund: Insurer, terms: Terms, volume: float) -> None:
    """Excess of loss comes first, then the quota share, then the stop loss."""
    rate, size = volume * line.premium_rate, volume * line.claims_index
    premium, excess_price = terms.premium * rate, terms.excess_of_loss_price * rate
    shared_premium = terms.quota_share * (premium - excess_price)
    kept_premium = premium - excess_price - shared_premium
    net_premium = (1 - terms.stop_loss_price) * kept_premium

    gross = terms.attritional * line.attritional + line.large
    gross += terms.catastrophe_share * fund.events
    recovered = line.large_recovered + terms.catastrophe_share * fund.events_recovered
    kept = (1 - terms.quota_share) * (gross - recovered) * size
    above = max(kept - terms.stop_loss_attachment * kept_premium, 0.0)
    kept -= min(above, terms.stop_loss_limit * kept_premium)

    line.new_gross, line.new_ceded = gross * size, gross * size - kept
    line.gross_premium, line.net_premium = premium, net_premium
    fund.gross_premium += premium
    fund.ceded_premium += premium - net_premium
    fund.expenses += terms.expense_ratio * premium - terms.commission * shared_premium
    fund.premium_charge += terms.premium_factor * net_premium


@formula
def _add_sources(line: Account, fund: Insurer, terms: Terms, plan: Plan) -> None:
    per_premium = 1 / plan.gross_premium if plan.is_open and plan.gross_premium else 0.0
    fund.reserve_revision += terms.weight * (line.revision * exp(-line.inflation_surprise) - 1)
    fund.premium_rates += per_premium * terms.premium * (line.premium_rate - 1)
    fund.attritional_losses += per_premium * terms.attritional * line.attritional
    fund.large_losses += per_premium * line.large
    fund.catastrophe_losses += per_premium * terms.catastrophe_share * fund.events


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
    level = line.opening_level
    return due.gross + level * opening_gross, due.ceded + level * opening_ceded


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
    fund.gross_reserves += line.gross_reserves
    fund.ceded_reserves += line.ceded_reserves
    fund.reserve_charge += terms.reserve_factor * (line.gross_reserves - line.ceded_reserves)
