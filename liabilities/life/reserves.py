"""One policy's reserve: its guaranteed benefits and its expenses, less its premiums."""

from typing import NamedTuple

from liabilities.life.products import Claim, Policy
from liabilities.life.records import Values
from liabilities.life.slot import Setting, product
from liabilities.life.timing import MONTHLY_LATE, FutureYear, Outlook, Price, Span
from modeloffice.compiled import Record
from modeloffice.formulas import formula


class Factors(NamedTuple):
    """The present values of 1 paid in each way, and the durations at which they are paid."""

    on_death: float
    at_maturity: float
    as_income: float
    annuity_price: float
    durations: tuple[float, float, float]


class Valuing(NamedTuple):
    outlook: Outlook
    values: Values
    duration: float
    premium: float
    """The yearly premium, less the expenses that are a share of it."""


def annuity_price(price: Price) -> float:
    """Price 1 a year, paid monthly in advance."""
    if not product.prices_annuity:
        return 0.0
    return (1 - price.older) * price.young.value + price.older * price.old.value - MONTHLY_LATE


def _whole_years(span: Span) -> tuple[float, float]:
    """Return the annuity-due until the last year, and the value of 1 at the start of that."""
    young, old, young_at_end, old_at_end = span.weights
    from_now = young * span.young.value + old * span.old.value
    from_end = young_at_end * span.young_at_end.value + old_at_end * span.old_at_end.value
    discount = span.discount.value
    return from_now - discount * from_end, discount * (young_at_end + old_at_end)


def _annuity(span: Span, v: float) -> float:
    if product.in_whole_years:
        return span.young.value
    due, reached = _whole_years(span)
    last_year = reached * (span.last_early + span.last_late * v)
    return span.level * due + span.late * (reached - 1) + last_year


def _factors(outlook: Outlook, duration: float) -> Factors:
    cover, v, time = outlook.cover, outlook.basis.discount, outlook.death_time
    if product.in_whole_years:
        at_maturity = cover.discount.value * cover.weights[2]
        on_death = 1 - (1 - v) * cover.young.value - at_maturity
    else:
        due, reached = _whole_years(cover)
        deaths = due - (due - 1 + reached) * (1 + outlook.basis.rate)
        in_last_year = reached * (cover.last_early + cover.last_late * v)
        on_death = deaths * (1 - time + time * v) + in_last_year
        at_maturity = reached * (outlook.early_maturity + outlook.late_maturity * v)
    as_income = outlook.income_level * _annuity(outlook.income, v)
    price = annuity_price(outlook.price)
    return Factors(on_death, at_maturity, as_income, price, (duration, duration, duration))


def _benefits(terms: Record, policy: Policy, factors: Factors) -> float:
    at_death, at_maturity, in_payment = factors.durations
    value: float = 0.0
    if product.has_on_death:
        value += factors.on_death * product.on_death(terms, policy, claim_at(at_death))
    if product.has_on_maturity:
        claim = Claim(at_maturity, 0.0, factors.annuity_price, False)
        value += factors.at_maturity * product.on_maturity(terms, policy, claim)
    if product.has_income:
        value += factors.as_income * product.income(terms, policy, claim_at(in_payment))
    return value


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
    v, discount, start = year.basis.discount, year.discount.value, year.duration
    factors = Factors(
        discount * year.deaths * (1 - year.death_time + year.death_time * v),
        discount * year.maturing * (1 - year.length + year.length * v),
        discount * (year.early_income + year.late_income * v),
        annuity_price(year.price),
        (start + year.death_time, start + year.length, start + year.length / 2),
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
    annuity = _annuity(at_entry.outlook.premiums, at_entry.outlook.basis.discount)
    benefits = _guaranteed_benefits(terms, new, at_entry) + zillmer
    at_entry.values.net_premium = benefits / annuity if annuity > 0 else 0.0


def reserve_and_excess(policy: Policy, setting: Setting, valuing: Valuing) -> tuple[float, float]:
    """Return the reserve before any floor, and the net premiums that are too high to count."""
    outlook, v = valuing.outlook, valuing.outlook.basis.discount
    annuity = 0.0 if product.premiums_buy_benefits else _annuity(outlook.premiums, v)
    income, excess = valuing.premium * annuity, 0.0
    if not product.in_whole_years:
        upkeep = setting.practice.per_policy * setting.office.prices
        income -= upkeep * _annuity(outlook.upkeep, v)
    if product.net_premium:
        net_premiums = valuing.values.net_premium * annuity
        income, excess = min(net_premiums, income), net_premiums - income
    return _guaranteed_benefits(setting.terms, policy, valuing) - income, excess


def floored(reserve: float) -> float:
    return max(reserve, 0.0) if product.floors_reserves else reserve


@formula
def revalue(policy: Policy, setting: Setting, valuing: Valuing) -> None:
    reserve, _ = reserve_and_excess(policy, setting, valuing)
    setting.ledger.revalued += policy.in_force * floored(reserve)
