"""One policy's reserve: its guaranteed benefits and its expenses, less its premiums."""

from typing import Any, NamedTuple

from liabilities.life.longevity import multiples
from liabilities.life.products import Claim, Policy
from liabilities.life.records import Office, Values
from liabilities.life.slot import Setting, product
from liabilities.life.timing import MONTHLY_LATE, FutureYear, Outlook, Price, Span
from modeloffice.compiled import Record
from modeloffice.formulas import formula

_NO_PREMIUMS = 1e-30


class Factors(NamedTuple):
    """The present values of 1 paid in each way, in a period that starts at `duration`."""

    on_death: float
    at_maturity: float
    on_either: float
    as_income: float
    annuity_price: float
    duration: float
    length: float


class Valuing(NamedTuple):
    outlook: Outlook
    values: Values
    duration: float
    premium: float
    """The yearly premium, less the expenses that are a share of it."""


def annuity_price(price: Price) -> float:
    """Price 1 a year, paid monthly in advance."""
    if not product.has_option:
        return 0.0
    return (1 - price.older) * price.young.value + price.older * price.old.value - MONTHLY_LATE


def _weights(span: Span) -> tuple[float, float, float, float]:
    if not product.random_mortality:
        return span.weights
    young, old, young_at_end, old_at_end = span.weights
    young_at_end *= span.survivals[0].value / span.survivals[2].value
    old_at_end *= span.survivals[1].value / span.survivals[3].value
    return young, old, young_at_end, old_at_end


def _annuity(span: Span, v: float, amount: float) -> float:
    """Value a yearly amount. What is in brackets without a row is worked out once for all lanes."""
    young, old, young_at_end, old_at_end = _weights(span)
    level, late, reached = amount * span.level, amount * span.late, young_at_end + old_at_end
    from_now = (level * young) * span.young.value + ((level * old) * span.old.value - late)
    in_last_year = (
        reached * (late + amount * span.last_early) + (reached * amount * span.last_late) * v
    )
    at_end = in_last_year - (level * young_at_end) * span.young_at_end.value
    return from_now + span.discount.value * (at_end - (level * old_at_end) * span.old_at_end.value)


def _cover(outlook: Outlook) -> tuple[float, float, float]:
    """Value 1 paid on death, at maturity, and on either."""
    basis, span = outlook.basis, outlook.cover
    if product.in_whole_years:
        on_either = 1 - basis.rate_in_advance * outlook.to_maturity.annuity
        return outlook.to_maturity.cover, on_either - outlook.to_maturity.cover, on_either
    young, old, young_at_end, old_at_end = _weights(span)
    v, discount, share = basis.discount, span.discount.value, young_at_end + old_at_end
    from_end = young_at_end * span.young_at_end.value + old_at_end * span.old_at_end.value
    due = young * span.young.value + old * span.old.value - discount * from_end
    reached = discount * share
    # Those who die before the last year are those who neither reach it nor draw the annuity.
    before_last_year = basis.earlier_claims * (1 - reached - basis.rate_in_advance * due)
    early, late = outlook.early_maturity, outlook.late_maturity
    early_deaths, late_deaths = span.last_early, span.last_late
    if product.random_mortality:
        shift = outlook.last_sensitivity * basis.mortality_index
        dying, living = multiples(early_deaths + late_deaths, shift)
        early, late = living * early, living * late
        early_deaths, late_deaths = dying * early_deaths, dying * late_deaths
    return (
        before_last_year + reached * (early_deaths + late_deaths * v),
        reached * (early + late * v),
        before_last_year + reached * ((early_deaths + early) + (late_deaths + late) * v),
    )


def _premiums(outlook: Outlook, amount: float) -> float:
    if product.in_whole_years:
        return amount * outlook.to_maturity.annuity
    # They start from the same lives as the cover, which saves reading those annuities twice.
    later: Any = outlook.premiums[2:]
    span = Span(outlook.cover.young, outlook.cover.old, *later)
    return _annuity(span, outlook.basis.discount, amount)


def _factors(outlook: Outlook, duration: float) -> Factors:
    as_income = _annuity(outlook.income, outlook.basis.discount, outlook.income_level)
    price = annuity_price(outlook.price)
    return Factors(*_cover(outlook), as_income, price, duration, 0.0)


def _benefits(terms: Record, policy: Policy, factors: Factors) -> float:
    start, length = factors.duration, factors.length
    value: float = -0.0  # Unlike 0.0, this costs no addition.
    if product.pays_alike and not (product.has_option or product.changes_with_time):
        value += factors.on_either * product.on_death(terms, policy, claim_at(start))
    else:
        if product.has_on_death:
            value += factors.on_death * mean_on_death(terms, policy, claim_at(start), length)
        if product.has_on_maturity:
            claim = Claim(start + length, 0.0, factors.annuity_price, False)
            cash = product.on_maturity(terms, policy, claim_at(start + length))
            value += factors.at_maturity * cash * option(terms, policy, claim)
    if product.has_income:
        value += factors.as_income * mean_income(terms, policy, start, length)
    return value


def mean_on_death(terms: Record, policy: Policy, claim: Claim, length: float) -> float:
    """Average a benefit that changes with time over a period, which starts at the claim's date."""
    if not product.changes_with_time:
        return float(product.on_death(terms, policy, claim))
    total = 0.0
    for month in range(12):
        duration = claim.duration + length * (month + 0.5) / 12
        total += product.on_death(terms, policy, Claim(duration, *claim[1:]))
    return total / 12


def mean_income(terms: Record, policy: Policy, start: float, length: float) -> float:
    if not product.changes_with_time:
        return float(product.income(terms, policy, claim_at(start)))
    total = 0.0
    for month in range(12):
        total += product.income(terms, policy, claim_at(start + length * (month + 0.5) / 12))
    return total / 12


def option(terms: Record, policy: Policy, claim: Claim) -> float:
    return product.maturity_option(terms, policy, claim) if product.has_option else 1.0


def claim_at(duration: float) -> Claim:
    """Ask what is guaranteed."""
    return Claim(duration, 0.0, 0.0, False)


def _unit_bonus_cost(terms: Record, policy: Policy, factors: Factors) -> float:
    """Value the benefits that a bonus rate of 1 would add."""
    bonus, without = policy.bonus, _benefits(terms, policy, factors)
    policy.bonus += product.bonus_base(terms, policy)
    cost = _benefits(terms, policy, factors) - without
    policy.bonus = bonus
    return cost


@formula
def add_future_year(policy: Policy, terms: Record, year: FutureYear, values: Values) -> None:
    """Where benefits change with time, they are valued one year after another."""
    v, discount = year.basis.discount, year.discount.value
    deaths, maturing = year.deaths, year.maturing
    early_income, late_income = year.early_income, year.late_income
    if product.random_mortality:
        young, old, young_then, old_then = year.survivals
        reaching = (
            1 - year.older
        ) * young.value / young_then.value + year.older * old.value / old_then.value
        dying, living = multiples(year.death_rate, year.sensitivity * year.basis.mortality_index)
        deaths, maturing = reaching * dying * deaths, reaching * living * maturing
        early_income, late_income = reaching * early_income, reaching * living * late_income
    factors = Factors(
        discount * deaths * (1 - year.death_time + year.death_time * v),
        discount * maturing * (1 - year.length + year.length * v),
        0.0,
        discount * (early_income + late_income * v),
        annuity_price(year.price),
        year.duration,
        year.length,
    )
    values.benefits += _benefits(terms, policy, factors)
    if product.with_profits:
        values.unit_bonus_cost += _unit_bonus_cost(terms, policy, factors)


@formula
def clear_values(values: Values) -> None:
    values.benefits = values.unit_bonus_cost = 0.0


def _guaranteed_benefits(terms: Record, policy: Policy, valuing: Valuing) -> float:
    if product.changes_with_time:
        return valuing.values.benefits
    return _benefits(terms, policy, _factors(valuing.outlook, valuing.duration))


def unit_bonus_cost(terms: Record, policy: Policy, valuing: Valuing) -> float:
    if product.changes_with_time:
        return valuing.values.unit_bonus_cost
    return _unit_bonus_cost(terms, policy, _factors(valuing.outlook, valuing.duration))


@formula
def set_net_premium(new: Policy, terms: Record, at_entry: Valuing, zillmer: float) -> None:
    """Find the premium that would have bought a new policy's benefits on today's basis."""
    annuity = _premiums(at_entry.outlook, 1.0)
    benefits = _guaranteed_benefits(terms, new, at_entry) + zillmer
    at_entry.values.net_premium = benefits / max(annuity, _NO_PREMIUMS)


@formula
def note_cap(office: Office, values: Values, premium: float) -> None:
    office.over_cap += max(values.net_premium - premium, 0.0)


def reserve_of(policy: Policy, setting: Setting, valuing: Valuing) -> float:
    """Return the reserve before any floor. A net premium counts only as far as it will be had."""
    outlook, premium = valuing.outlook, valuing.premium
    if product.in_whole_years and product.net_premium:
        premium = min(valuing.values.net_premium, premium)
    income = _premiums(outlook, premium) if product.counts_premiums else 0.0
    if not product.in_whole_years:
        upkeep = _annuity(outlook.upkeep, outlook.basis.discount, setting.practice.per_policy)
        income -= setting.office.prices * upkeep
        if product.net_premium:
            income = min(valuing.values.net_premium * _premiums(outlook, 1.0), income)
    return _guaranteed_benefits(setting.terms, policy, valuing) - income


def floored(reserve: float) -> float:
    return max(reserve, 0.0) if product.floors_reserves else reserve


@formula
def revalue(policy: Policy, setting: Setting, valuing: Valuing) -> None:
    reserve = reserve_of(policy, setting, valuing)
    setting.office.revalued += policy.in_force * floored(reserve)
