"""What a market-consistent valuation adds to the office's year."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.fund.market import NEVER, Market, restate
from liabilities.life.records import Group, Office, Row, Stress, Work
from liabilities.life.tables import Tables
from modeloffice.compiled import LANES, Floats, Lanes, Record, load, store
from modeloffice.formulas import formula, step

_STRESSES, _FIRST_SUM = len(Stress.fields()), Group.fields().index("outgo")
_EXPENSE_MULTIPLE = Stress.fields().index("expense_multiple")


class ValuedBlock(NamedTuple):
    """One block's valuation. In a run it has no groups."""

    year: int = NEVER
    last_year: int = NEVER
    """The year in which the last policy that is then in force ends."""
    stresses: Floats = np.zeros((0, 0, 0))
    """Groups by the fields of Stress by scenarios."""
    distributes: Floats = np.zeros(0)
    annuitants_multiple: Floats = np.zeros(0)
    """Of the rates of death that price guaranteed annuities."""
    rows: Floats = np.zeros((0, 0, 0))
    """The groups' memory, as groups by fields by lanes."""
    kept: NDArray[np.int64] = np.zeros((0, 2), np.int64)
    """The group and the field behind each of `yearly`."""
    yearly: Floats = np.zeros((0, 0, 0))
    at_date: Floats = np.zeros((0, 0, 0))
    """Every field of every group, at the valuation date."""


@step
def open_groups(work: Work, valuing: ValuedBlock, year: int, first: int) -> None:
    for group in range(len(valuing.stresses)):
        for field in range(_STRESSES):
            load(valuing.stresses[group, field], first, valuing.rows[group, field])
        valuing.rows[group, _FIRST_SUM:].fill(0.0)
        _time_stress(work.groups[group], year - valuing.year)
    if year > valuing.year:
        _inflate_expenses(work.office, work.groups[0])


@formula
def _time_stress(group: Group, years_since: int) -> None:
    group.is_past, group.vests = years_since <= 0, years_since <= 1
    group.leaving = group.mass_lapse if years_since == 1 else 0.0
    group.mass_lapse = group.mass_lapse if years_since == 0 else 0.0
    group.extra_deaths = group.extra_deaths if years_since == 1 else 0.0
    if years_since <= 0:
        group.death_multiple = group.lapse_multiple = group.expense_multiple = 1.0


@formula
def _inflate_expenses(office: Office, group: Group) -> None:
    office.prices *= 1 + group.expense_inflation / (1 + office.inflation)


@step
def stress_annuity_prices(
    tables: Tables, work: Work, valuing: ValuedBlock, year: int, first: int
) -> None:
    """The last basis is the market's, whose annuities have no escalation."""
    market, office = len(work.bases) - 1, work.office
    load(valuing.annuitants_multiple, first, office.annuitants_multiple)
    for place in range(1, len(tables.nodes)):
        node: Record = tables.nodes[place]
        if node.until < year:
            break
        if node.group == market:
            lives, older_lives = work.powers[0, 0], work.powers[0, 0]
            if len(work.survivals) > 1:
                lives, older_lives = work.survivals[place], work.survivals[node.next]
            annuity, older = work.annuities[place], work.annuities[node.next]
            _a_year_younger(annuity, older, (lives, older_lives), work.bases[market], office, node)


@formula
def _a_year_younger(
    annuity: Row, older: Row, lives: tuple[Row, Row], basis: Lanes, office: Office, node: Record
) -> None:
    dying = 1 - node.carried * lives[0].value / lives[1].value
    living = max(1 - office.annuitants_multiple * dying, 0.0)
    annuity.value = 1 + living * basis.discount * older.value


@step
def limit_uplift(office: Lanes, valuing: ValuedBlock, first: int) -> None:
    for s in range(LANES):
        office.uplift[s] *= valuing.distributes[first + s]
        office.distributed[s] *= valuing.distributes[first + s]


@step
def close_groups(work: Work, valuing: ValuedBlock, market: Market, year: int, first: int) -> None:
    """Keep the groups' flows. At the valuation date, then apply what comes at once."""
    office = work.office
    for place in range(len(valuing.kept)):
        group, field = valuing.kept[place, 0], valuing.kept[place, 1]
        store(valuing.rows[group, field], valuing.yearly[place, year], first)
    if year != valuing.year:
        return
    for group in range(len(valuing.rows)):
        for field in range(valuing.rows.shape[1]):
            store(valuing.rows[group, field], valuing.at_date[group, field], first)
        _pay_mass_lapse(office, work.groups[group])
    restate(office, market, first)
    for s in range(LANES):
        office.jump[s] = -market.restated.fall[first + s]
        office.prices[s] *= valuing.stresses[0, _EXPENSE_MULTIPLE, first + s]


@formula
def _pay_mass_lapse(office: Office, group: Group) -> None:
    office.assets -= group.mass_outgo


@formula
def pass_jump_to_asset_shares(office: Office) -> None:
    office.uplift += office.jump * (1 + office.uplift)


@formula
def smooth_jump(office: Office, smoothing: float) -> None:
    office.credited_return = (1 + office.credited_return) * (1 + office.jump) ** (1 - smoothing) - 1


@formula
def show_jump(state: Lanes, office: Office) -> None:
    """The payout rule sees the jump as a part of the year's return."""
    state.credited_return += office.jump * (1 + state.credited_return)
    state.asset_shares *= 1 + office.jump
    state.estate += office.jump * (office.assets / (1 + office.jump) - office.asset_shares)


@formula
def respond_to_jump(state: Lanes, office: Office) -> None:
    """What the jump does to the rule's answer applies from the start of the year."""
    if office.payout_ratio > 0:
        office.last_payout_ratio *= state.decision / office.payout_ratio
    office.payout_ratio = state.decision


@formula
def forget_uplift(office: Office) -> None:
    office.uplift = 0.0
