"""Reads from a policy's schedule what is the same in every scenario: rates, dates and weights."""

from typing import NamedTuple

from numpy import void
from numpy.typing import NDArray

from liabilities.life.records import Basis, Row, ToMaturity, Work
from liabilities.life.slot import product
from liabilities.life.tables import Tables
from modeloffice.compiled import Record
from modeloffice.compiled.addresses import at, reference
from modeloffice.formulas import step

# Of twelve monthly payments in advance, the part that counts at the end of the year.
MONTHLY_LATE = 11 / 24


class Period(NamedTuple):
    """One policy's year, or the part of it before maturity. Times are parts of the year."""

    duration: float
    length: float
    death_rate: float
    death_time: float
    expense_share: float
    early_premium: float
    late_premium: float
    early_upkeep: float
    """Expenses for each policy, at the prices of the valuation date."""
    late_upkeep: float
    early_income: float
    """For each 1 a year of income at the valuation date."""
    late_income: float
    sensitivity: float
    """Of its odds of death, to the random index of mortality."""


class Span(NamedTuple):
    """A stream's future. Its whole years are a life annuity now, less one from its last year."""

    young: Row
    old: Row
    young_at_end: Row
    old_at_end: Row
    discount: Row
    weights: tuple[float, float, float, float]
    """Of those four annuities."""
    level: float
    late: float
    last_early: float
    last_late: float
    survivals: tuple[Row, Row, Row, Row]
    """Those of the four annuities' nodes, if mortality is random."""


class Price(NamedTuple):
    """The life annuities from maturity, at the market's yield."""

    young: Row
    old: Row
    older: float


class Outlook(NamedTuple):
    """All that values a policy from a year-end on."""

    basis: Basis
    to_maturity: ToMaturity
    """Of a product in whole years, which needs no spans."""
    cover: Span
    premiums: Span
    upkeep: Span
    income: Span
    price: Price
    early_maturity: float
    late_maturity: float
    income_level: float
    last_sensitivity: float


class FutureYear(NamedTuple):
    """One year of that future, for a product whose benefits change with time."""

    basis: Basis
    discount: Row
    price: Price
    duration: float
    length: float
    death_time: float
    deaths: float
    maturing: float
    early_income: float
    late_income: float
    death_rate: float
    sensitivity: float
    older: float
    survivals: tuple[Row, Row, Row, Row]
    """If mortality is random, those of the two whole ages' nodes, now and in that year."""


@step
def _survival(work: Work, node: int) -> Row:
    found: Row = reference(work.survivals[at(node if product.random_mortality else 0)])
    return found


@step
def _weight(tracks: NDArray[void], stream: Record, older: float, position: int) -> float:
    young, old = tracks[at(stream.young + position)], tracks[at(stream.old + position)]
    return float((1 - older) * young["weight"] + older * old["weight"])


@step
def _parts(stream: Record, position: int) -> tuple[float, float]:
    if position < stream.last:
        return stream.early, stream.late
    return (stream.last_early, stream.last_late) if position == stream.last else (0.0, 0.0)


@step
def _income_level(tracks: NDArray[void], schedule: Record, position: int) -> float:
    """Return the escalation since position 0."""
    if not product.has_income:
        return 1.0
    grown = _weight(tracks, schedule.income, schedule.older, position)
    return grown / _weight(tracks, schedule.cover, schedule.older, position)


@step
def _sensitivity(tables: Tables, schedule: Record, position: int) -> float:
    if not product.random_mortality:
        return 0.0
    young = tables.nodes[at(tables.tracks[at(schedule.cover.young + position)]["node"])]
    old = tables.nodes[at(tables.tracks[at(schedule.cover.old + position)]["node"])]
    return float((1 - schedule.older) * young["sensitivity"] + schedule.older * old["sensitivity"])


@step
def period(
    tables: Tables, practice: Record, point: Record, schedule: Record, position: int
) -> Period:
    young: Record = tables.tracks[at(schedule.cover.young + position)]
    share = tables.policy_years[at(point.expense_from + position)]["expense"]
    duration = point.duration + position
    if product.in_whole_years:
        return Period(
            *(duration, 1.0, young.death_rate, 1.0, share, point.premium),
            *(0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
        )
    if position == schedule.last:
        length, q, time = schedule.last_length, schedule.last_death_rate, schedule.last_death_time
    else:
        old: Record = tables.tracks[at(schedule.cover.old + position)]
        lives, old_lives = (1 - schedule.older) * young.lives, schedule.older * old.lives
        q = (lives * young.death_rate + old_lives * old.death_rate) / (lives + old_lives)
        length, time = 1.0, practice.death_time
    premiums, upkeep = _parts(schedule.premiums, position), _parts(schedule.upkeep, position)
    income = _parts(schedule.income, position)
    level = _income_level(tables.tracks, schedule, position)
    initial = practice.initial_per_policy if point.enters and position == 0 else 0.0
    return Period(
        *(duration, length, q, time, share),
        *(point.premium * premiums[0], point.premium * premiums[1]),
        *(practice.per_policy * upkeep[0] + initial, practice.per_policy * upkeep[1]),
        *(level * income[0], level * income[1]),
        _sensitivity(tables, schedule, position),
    )


@step
def _no_span(work: Work) -> Span:
    nothing = reference(work.annuities[0])
    rows = nothing, nothing, nothing, nothing, nothing
    one = _survival(work, 0)
    return Span(*rows, (0.0, 0.0, 0.0, 0.0), 0.0, 0.0, 0.0, 0.0, (one, one, one, one))


@step
def _span(
    tables: Tables, work: Work, group: int, stream: Record, older: float, position: int
) -> Span:
    if position > stream.last:
        return _no_span(work)
    tracks, annuities = tables.tracks, work.annuities
    young: Record = tracks[at(stream.young + position)]
    old: Record = tracks[at(stream.old + position)]
    young_at_end: Record = tracks[at(stream.young + stream.last)]
    old_at_end: Record = tracks[at(stream.old + stream.last)]
    each = 1 / ((1 - older) * young.weight + older * old.weight)
    younger, older = (1 - older) * each, older * each
    return Span(
        reference(annuities[at(young.node)]),
        reference(annuities[at(old.node)]),
        reference(annuities[at(young_at_end.node)]),
        reference(annuities[at(old_at_end.node)]),
        reference(work.powers[at(group), at(stream.last - position)]),
        (
            younger * young.weight,
            older * old.weight,
            younger * young_at_end.weight,
            older * old_at_end.weight,
        ),
        stream.early + stream.late_if_level,
        stream.late_if_level,
        stream.last_early,
        stream.last_late * stream.last_survival,
        (
            _survival(work, young.node),
            _survival(work, old.node),
            _survival(work, young_at_end.node),
            _survival(work, old_at_end.node),
        ),
    )


@step
def price(work: Work, schedule: Record) -> Price:
    young, old = (
        reference(work.annuities[at(schedule.price_young)]),
        reference(work.annuities[at(schedule.price_old)]),
    )
    return Price(young, old, schedule.price_older)


@step
def outlook(
    tables: Tables, work: Work, practice: Record, schedule: Record, position: int
) -> Outlook:
    group, older, basis = practice.group, schedule.older, reference(work.bases[at(practice.group)])
    if product.in_whole_years:
        # Such a track ends at maturity, so its node has all the values.
        node = tables.tracks[at(schedule.cover.young + position)]["node"]
        values, cost = reference(work.to_maturity[at(node)]), price(work, schedule)
        none = _no_span(work)
        return Outlook(basis, values, none, none, none, none, cost, 0.0, 1.0, 1.0, 0.0)
    cover = _span(tables, work, group, schedule.cover, older, position)
    premiums = income = cover
    if product.counts_premiums:
        premiums = _span(tables, work, group, schedule.premiums, older, position)
    if product.has_income:
        income = _span(tables, work, group, schedule.income, older, position)
    maturing, length = schedule.cover.last_survival, schedule.last_length
    dying, time = 1 - maturing, schedule.last_death_time
    return Outlook(
        basis,
        reference(work.to_maturity[0]),
        Span(*cover[:8], dying * (1 - time), dying * time, cover.survivals),
        premiums,
        _span(tables, work, group, schedule.upkeep, older, position),
        income,
        price(work, schedule),
        maturing * (1 - length),
        maturing * length,
        _income_level(tables.tracks, schedule, position),
        _sensitivity(tables, schedule, schedule.last),
    )


@step
def future_year(
    tables: Tables,
    work: Work,
    practice: Record,
    schedule: Record,
    duration: float,
    position: int,
    later: int,
) -> FutureYear:
    """`duration` is the policy's at position 0."""
    tracks, cover, older = tables.tracks, schedule.cover, schedule.older
    now, then = _weight(tracks, cover, older, position), _weight(tracks, cover, older, later)
    is_last = later == schedule.last
    survival = cover.last_survival if is_last else _weight(tracks, cover, older, later + 1) / then
    early, late = _parts(schedule.income, later)
    paid = then / now * _income_level(tracks, schedule, later)
    return FutureYear(
        reference(work.bases[at(practice.group)]),
        reference(work.powers[practice.group, later - position]),
        price(work, schedule),
        duration + later,
        schedule.last_length if is_last else 1.0,
        schedule.last_death_time if is_last else practice.death_time,
        then / now * (1 - survival),
        then / now * survival * is_last,
        paid * early,
        paid * late * survival,
        *(1 - survival, _sensitivity(tables, schedule, later), older),
        (
            _survival(work, tracks[at(cover.young + position)]["node"]),
            _survival(work, tracks[at(cover.old + position)]["node"]),
            _survival(work, tracks[at(cover.young + later)]["node"]),
            _survival(work, tracks[at(cover.old + later)]["node"]),
        ),
    )
