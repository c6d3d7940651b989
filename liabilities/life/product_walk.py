"""Walks one product's policies, and puts each through the formulas that a task calls for."""

from liabilities import interest
from liabilities.life import certain_flows
from liabilities.life.policy_year import (
    add_bonus,
    add_bonus_and_reserve,
    add_return_on_premiums,
    admit,
    catch_up,
    close_year,
    keep_those_left,
    live_a_year,
    mature,
    open_cohort,
    open_policy,
    show_cohort,
    show_payout,
    take_cohorts_rate,
    take_survivors,
    time_deaths,
)
from liabilities.life.records import Row, Work
from liabilities.life.reserves import (
    Valuing,
    add_future_year,
    clear_values,
    note_cap,
    revalue,
    set_net_premium,
)
from liabilities.life.slot import Setting, product
from liabilities.life.tables import Tables
from liabilities.life.timing import future_year, outlook, period, price
from modeloffice.compiled import LANES, Lanes, Record, prefetch
from modeloffice.compiled.addresses import at, call, record_at
from modeloffice.compiled.moving import clear_record, copy_record, fetch_record
from modeloffice.formulas import step

OPEN, LIVE, DECLARE, REVALUE = range(4)
YEAR_REACHED, POINT_REACHED, SCENARIOS, SURVIVORS_REACHED, GROUPS_DONE = range(5)
_AHEAD = 4
_ROWS_AHEAD = 12
"""Draws are used in about the order in which they lie."""
_ROW = Row.dtype()


def walk_product(tables: Tables, work: Work, which: int, task: int, year: int, first: int) -> None:
    """`first` is the place in the block of the first lane's scenario."""
    practice: Record = tables.products[which]
    blank, priced = _policy(work, practice, practice.end_point), -1
    compared = priced, 0.0
    if task == OPEN:
        clear_record(blank)
    has_certain_flows = product.is_certain and task == LIVE and year > 0
    is_first_time = has_certain_flows and work.cursor[GROUPS_DONE] == 0
    if is_first_time:
        certain_flows.begin(work)
    for place in range(practice.first_point, practice.end_point):
        point: Record = tables.points[at(place)]
        if point.end < year:
            break
        work.cursor[POINT_REACHED], position = place, year - point.start
        policy, own = _policy(work, practice, place), place - practice.first_point
        terms = _terms(tables, practice, place)
        group = work.group_of[at(place)] if product.is_valued else 0
        valued = work.groups[at(group)], work.vested[at(place if product.is_valued else 0)]
        setting = Setting(terms, practice, work.ledgers[at(which)], work.office, *valued)
        if product.bonus_by_cohort and task == LIVE and position == point.enters:
            open_cohort(work.cohort_rates[place], work.office, point.bonus_rate, point.enters > 0)
        if not product.in_whole_years:
            _fetch_ahead(tables, practice, place + _AHEAD, year)
            _fetch_state(work, practice, place, 0)
        is_timed = product.aims_on_death or (product.with_profits and not product.in_whole_years)
        if is_timed and task == LIVE and own == 0:
            time_deaths(setting)
        if task == OPEN:
            _open(policy, terms, (point.in_force, point.bonus, point.asset_share))
            continue
        if task == LIVE and position > 0:
            _live(tables, work, setting, point, policy, position - 1, first)
        if not product.in_whole_years:
            _fetch_state(work, practice, place, 1)
        if position > point.last or position < point.enters:
            continue
        if task == DECLARE and not (product.floors_reserves or product.bonus_by_cohort):
            add_bonus(policy, setting, point.duration + position)
            continue

        if product.net_premium and point.contract != priced:
            priced = point.contract
            _set_net_premium(tables, work, setting, point, blank)
        schedule = tables.schedules[at(_schedule_at(tables, point, position))]
        if product.changes_with_time:
            _value_benefits(tables, work, setting, schedule, policy, point.duration, position)
        reserved = tables.policy_years[at(point.expense_from + position)]["reserved"]
        valuing = Valuing(
            outlook(tables, work, practice, schedule, position),
            work.values,
            point.duration + position,
            point.premium * (1 - reserved),
        )
        if not product.in_whole_years:
            for row in range(2, product.rows):
                _fetch_state(work, practice, place, row)
        if task == LIVE:
            lapse_rate, size = 0.0, work.powers[0, 0]
            if position > 0:
                lapse_rate = tables.policy_years[at(point.lapse_from + position - 1)]["lapse_rate"]
                size = _size(tables, work, point, position - 1, 1, first)
            if product.net_premium and (priced, valuing.premium) != compared:
                compared = priced, valuing.premium
                note_cap(work.office, work.values, valuing.premium)
            close_year(policy, setting, valuing, lapse_rate, size)
        elif task == REVALUE:
            revalue(policy, setting, valuing)
            if len(work.reserves):
                _list_reserve(work, work.office, place, first)
        elif product.with_profits:
            if product.bonus_by_cohort and year > 0:
                _ask_for_cohort(work, setting, policy, valuing, work.cohort_rates[place])
            if product.changes_with_time:
                add_bonus(policy, setting, valuing.duration)
                _value_benefits(tables, work, setting, schedule, policy, point.duration, position)
            add_bonus_and_reserve(policy, setting, valuing)
    if is_first_time:
        certain_flows.keep(work, which, year)
    if has_certain_flows:
        totals = work.certain_totals[at(which), at(year)]
        certain_flows.add(work.office, work.ledgers[at(which)], totals)


@step
def _policy(work: Work, practice: Record, place: int) -> Lanes:
    own = place - practice.first_point
    start = (practice.first_state + own * product.rows) * LANES
    return record_at(product.state, work.policies, start)


@step
def _terms(tables: Tables, practice: Record, place: int) -> Record:
    start = practice.first_term + (place - practice.first_point) * product.width
    return record_at(product.terms, tables.terms, start)


@step
def _open(policy: Lanes, terms: Record, opening: tuple[float, float, float]) -> None:
    if product.has_own_state:
        clear_record(policy)
    open_policy(policy, terms, opening)


@step
def _fetch_state(work: Work, practice: Record, place: int, row: int) -> None:
    """Rows are asked for one at a time, between formulas, as a processor waits on too many."""
    is_used = row < (product.rows if product.with_profits else 2)
    if is_used and place + _AHEAD < practice.end_point:
        own = place + _AHEAD - practice.first_point
        prefetch(work.policies, (practice.first_state + own * product.rows + row) * LANES)


@step
def _fetch_ahead(tables: Tables, practice: Record, place: int, year: int) -> None:
    """A large book does not fit the cache, so ask early for a later point's memory."""
    if place + _AHEAD < practice.end_point:
        fetch_record(tables.points[at(place + _AHEAD)])
        point: Record = tables.points[at(place)]
        position = min(year - point.start, point.last)
        now = _schedule_at(tables, point, position)
        fetch_record(tables.schedules[at(now)])
        if product.has_free_dates and tables.lasts[at(max(now - 1, 0))] == position - 1:
            fetch_record(tables.schedules[at(max(now - 1, 0))])
        fetch_record(_terms(tables, practice, place))


@step
def _schedule_at(tables: Tables, point: Record, position: int) -> int:
    place: int = point.schedule
    while product.has_free_dates and tables.lasts[at(place)] < position:
        place += 1
    return place


@step
def _drawn(work: Work, row: int, first: int) -> Lanes:
    return record_at(_ROW, work.sizes, row * work.sizes.shape[1] + first)


@step
def _size(tables: Tables, work: Work, point: Record, position: int, way: int, first: int) -> Lanes:
    """Return the size of those who die (way 0) or lapse (way 1), over the size expected."""
    if not product.random_sizes:
        return work.powers[0, 0]
    row = tables.draw_rows[point.first_draw + position] + way
    prefetch(work.sizes[min(row + _ROWS_AHEAD, len(work.sizes) - 1)], first)
    return _drawn(work, row, first)


@step
def _live(
    tables: Tables,
    work: Work,
    setting: Setting,
    point: Record,
    policy: Lanes,
    position: int,
    first: int,
) -> None:
    practice, place = setting.practice, _schedule_at(tables, point, position)
    schedule: Record = tables.schedules[at(place)]
    is_new = point.enters > 0 and position == 0
    if is_new:
        size = _drawn(work, point.entry_draw, first) if product.random_sizes else work.powers[0, 0]
        admit(policy, setting, size, point.responds > 0)
    ends, is_final = schedule.last == position, point.last == position
    size = _size(tables, work, point, position, 0, first)
    if ends:
        if (product.with_profits or product.is_valued) and not is_new:
            catch_up(policy, setting)
        part, ending = period(tables, practice, point, schedule, position), policy
        if product.has_each_year:
            # Those who end on a free date have a shorter year than those who stay.
            ending = _policy(work, practice, practice.end_point + 1)
            copy_record(policy, ending)
        mature(ending, setting, part, size, price(work, schedule), is_final, work.values)
        if product.has_each_year:
            keep_those_left(policy, ending)
    if product.is_certain and not is_final:
        reached = work.cursor[SURVIVORS_REACHED]
        work.cursor[SURVIVORS_REACHED] += 1
        if work.cursor[GROUPS_DONE]:
            take_survivors(policy, work.survivors[at(reached)])
        else:
            year = period(tables, practice, point, schedule, position)
            spare = Setting(*setting[:2], work.spare_ledger, work.spare_office, *setting[4:])
            live_a_year(policy, spare, year, size, False)
            work.survivors[at(reached)] = policy.in_force[0]
    elif not is_final:
        year = period(tables, practice, point, tables.schedules[at(place + ends)], position)
        live_a_year(policy, setting, year, size, not (ends or is_new))
    elif product.reports_returns and point.premium > 0:
        show_payout(work.solver, work.values, point.premium)
        interest.solve_rate(work.solver, point.term, point.paying)
        add_return_on_premiums(work.solver, policy, setting)


@step
def _value_benefits(
    tables: Tables,
    work: Work,
    setting: Setting,
    schedule: Record,
    policy: Lanes,
    duration: float,
    position: int,
) -> None:
    clear_values(work.values)
    for later in range(position, schedule.last + 1):
        year = future_year(tables, work, setting.practice, schedule, duration, position, later)
        add_future_year(policy, setting.terms, year, work.values)


@step
def _set_net_premium(
    tables: Tables, work: Work, setting: Setting, point: Record, blank: Lanes
) -> None:
    schedule = tables.schedules[at(point.entry)]
    if product.has_open:
        _open(blank, setting.terms, (1.0, 0.0, 0.0))
    if product.changes_with_time:
        _value_benefits(tables, work, setting, schedule, blank, 0.0, 0)
    at_entry = Valuing(outlook(tables, work, setting.practice, schedule, 0), work.values, 0.0, 0.0)
    set_net_premium(blank, setting.terms, at_entry, point.zillmer)


@step
def _ask_for_cohort(
    work: Work, setting: Setting, policy: Lanes, valuing: Valuing, last_rate: Lanes
) -> None:
    series = setting.practice.series
    state = work.bonus_rules.states[series]
    show_cohort(state, policy, setting, valuing, last_rate)
    call(work.bonus_rules.addresses[series], (state,))
    take_cohorts_rate(state, setting, last_rate)


@step
def _list_reserve(work: Work, office: Lanes, place: int, first: int) -> None:
    for s in range(LANES):
        if first + s < work.cursor[SCENARIOS]:
            work.reserves[place] += office.revalued[s]
        office.revalued[s] = 0.0
