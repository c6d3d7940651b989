"""One policy's year, in one scenario: premiums and deaths, maturity, surrenders, then the bonus."""

import math
from typing import Any, NamedTuple

from liabilities.life.asset_shares import asset_share_after
from liabilities.life.longevity import multiples
from liabilities.life.products import Claim, Policy, Year
from liabilities.life.records import Office, Row, Values
from liabilities.life.reserves import (
    Valuing,
    annuity_price,
    claim_at,
    floored,
    mean_income,
    mean_on_death,
    option,
    reserve_of,
    unit_bonus_cost,
)
from liabilities.life.slot import Setting, product
from liabilities.life.timing import Period, Price
from liabilities.life.valued_policy import (
    count_exits,
    count_maturities,
    count_period,
    stressed_deaths,
    stressed_lapses,
)
from modeloffice.compiled import Record
from modeloffice.formulas import formula


class Outcome(NamedTuple):
    """What a period brings to one policy."""

    early_expenses: float
    late_expenses: float
    income: float
    """The yearly amount, before escalation."""
    guaranteed_on_death: float
    paid_on_death: float
    asset_share: float
    """A survivor's, with interest to the end of the year."""
    topped_up: float = 0.0
    """What the estate adds to it, when it cannot bear the cost of the guaranteed death benefit."""


class DeathFactors(NamedTuple):
    interest: float
    """What 1 paid on death would have grown to by the end of the year."""
    paid: float
    """The target on death, for each 1 of the asset share at the end of the year."""
    charged: float


def _target(multiple: float, asset_share: float, office: Office, time: float) -> float:
    """Payouts move from last year's ratio to this year's as the year goes by."""
    ratio = office.payout_ratio
    if not product.in_whole_years:
        ratio += (1 - time) * (office.last_payout_ratio - ratio)
    return multiple * ratio * asset_share


def _to_year_end(setting: Setting, time: float) -> float:
    return 1.0 if product.in_whole_years else 1 + (1 - time) * setting.ledger.credited_return


def _timed(setting: Setting, time: float) -> DeathFactors:
    interest, practice = _to_year_end(setting, time), setting.practice
    paid = _target(practice.paid_on_death, 1 / interest, setting.office, time)
    return DeathFactors(interest, paid, practice.charged_on_death / interest)


@formula
def time_deaths(setting: Setting) -> None:
    """In a whole year all of a product's deaths fall at one time, so this is done once."""
    ledger = setting.ledger
    factors = _timed(setting, setting.practice.death_time)
    ledger.interest_on_death, ledger.paid_on_death, ledger.charged_on_death = factors


def _death_rate(period: Period, setting: Setting) -> float:
    rate = period.death_rate
    if product.random_mortality:
        rate *= multiples(rate, period.sensitivity * setting.office.mortality_index)[0]
    return stressed_deaths(rate, period.length, setting.group) if product.is_valued else rate


def _drawn(size: Row, setting: Setting) -> float:
    if not product.random_sizes:
        return 1.0
    return size.value if not product.is_valued or setting.group.is_past else 1.0


def _outcome(policy: Policy, setting: Setting, period: Period, deaths: DeathFactors) -> Outcome:
    terms, practice, ledger, office = setting[:4]
    of_premium = period.expense_share * (setting.group.expense_multiple if product.is_valued else 1)
    early_expenses, late_expenses = (
        of_premium * period.early_premium,
        of_premium * period.late_premium,
    )
    if not product.in_whole_years:
        early_expenses += period.early_upkeep * office.opening_prices
        late_expenses += period.late_upkeep * office.prices
    start, length = period.duration, period.length
    income = mean_income(terms, policy, start, length)
    guaranteed = mean_on_death(terms, policy, claim_at(start), length)
    if not product.with_profits:
        return Outcome(early_expenses, late_expenses, income, guaranteed, guaranteed, 0.0, 0.0)

    early, late = period.early_premium - early_expenses, period.late_premium - late_expenses
    if product.has_income:
        early, late = early - income * period.early_income, late - income * period.late_income
    grown = (policy.asset_share + early) * (1 + ledger.credited_return)
    paid = charged = guaranteed
    if product.aims_on_death:
        follows = product.has_final_bonus
        paid = mean_on_death(terms, policy, Claim(start, deaths.paid * grown, 0.0, follows), length)
        # The survivors bear the claim as it would be without smoothing, and the estate the rest.
        unsmoothed = Claim(start, deaths.charged * grown, 0.0, follows)
        charged = mean_on_death(terms, policy, unsmoothed, length)
    if not product.in_whole_years:
        charged *= deaths.interest
    death_rate = _death_rate(period, setting)
    share = asset_share_after(grown, death_rate, charged, late, practice.least_asset_share)
    unaided = asset_share_after(grown, death_rate, charged, late, -math.inf)
    return Outcome(early_expenses, late_expenses, income, guaranteed, paid, share, share - unaided)


def _account_for(
    policy: Policy, policies: float, outcome: Outcome, setting: Setting, period: Period, size: Row
) -> float:
    """Put the period's flows in the accounts, and return the survivors."""
    ledger, office = setting.ledger, setting.office
    death_rate = _death_rate(period, setting) * _drawn(size, setting)
    deaths, survival = policies * death_rate, 1 - death_rate
    premiums, expenses = period.early_premium, outcome.early_expenses
    invested = premiums - expenses
    if not product.in_whole_years:
        invested -= (death_rate * (1 - period.death_time)) * outcome.paid_on_death
        premiums += survival * period.late_premium
        expenses += survival * outcome.late_expenses
    if product.has_income:
        invested -= outcome.income * period.early_income
        paid = period.early_income + survival * period.late_income
        office.annuities += policies * outcome.income * paid
    ledger.invested += policies * invested
    office.premiums += policies * premiums
    office.expenses += policies * expenses
    if product.is_realistic:
        office.policy_years += policies * (period.length * (1 - death_rate / 2))
    if product.has_on_death:
        office.death_claims += deaths * outcome.guaranteed_on_death
        if product.aims_on_death:
            office.terminal_bonus += deaths * (outcome.paid_on_death - outcome.guaranteed_on_death)
    if product.is_valued:
        group = setting.group
        group.early -= policies * invested
        group.outgo += policies * (expenses - premiums)
        group.guarantees += (policies - deaths) * outcome.topped_up
        count_period(
            policy, setting, period, (policies, deaths), outcome.income, outcome.paid_on_death
        )
    return policies - deaths


@formula
def open_policy(policy: Policy, terms: Record, opening: tuple[float, float, float]) -> None:
    policy.in_force, policy.bonus, policy.asset_share = opening
    product.open(terms, policy)


@formula
def admit(policy: Policy, setting: Setting, size: Row, responds: bool) -> None:
    sold = setting.office.sales_multiple if responds else 1.0
    policy.in_force *= sold * _drawn(size, setting)
    if product.is_valued:
        policy.in_force *= setting.group.is_past


def _catch_up(policy: Policy, setting: Setting, counts: float) -> None:
    """Add what was decided at the last year-end."""
    if product.is_valued and (product.has_on_surrender or not product.has_income):
        policy.in_force *= 1 - counts * setting.group.leaving
    if product.with_profits and (product.is_realistic or product.is_valued):
        policy.asset_share += counts * setting.office.uplift * policy.asset_share
    if product.defers_bonus:
        rate = counts * setting.ledger.declared_rate
        policy.bonus += rate * product.bonus_base(setting.terms, policy)


def _start_year(policy: Policy, setting: Setting, period: Period) -> None:
    if product.has_each_year:
        premiums, earned = (
            period.early_premium + period.late_premium,
            setting.ledger.credited_return,
        )
        year = Year(period.duration, premiums, setting.office.inflation, earned)
        product.each_year(setting.terms, policy, year)


@formula
def catch_up(policy: Policy, setting: Setting) -> None:
    _catch_up(policy, setting, 1.0)


@formula
def live_a_year(
    policy: Policy, setting: Setting, period: Period, size: Row, is_behind: bool
) -> None:
    _catch_up(policy, setting, 1.0 * is_behind)
    _start_year(policy, setting, period)
    ledger = setting.ledger
    deaths = DeathFactors(ledger.interest_on_death, ledger.paid_on_death, ledger.charged_on_death)
    outcome = _outcome(policy, setting, period, deaths)
    policy.in_force = _account_for(policy, policy.in_force, outcome, setting, period, size)
    if product.with_profits:
        policy.asset_share = outcome.asset_share


@formula
def mature(
    policy: Policy,
    setting: Setting,
    period: Period,
    size: Row,
    price: Price,
    is_final: bool,
    values: Values,
) -> None:
    """Take to the maturity date all the policies, or those that choose to end on a free date."""
    terms, practice, ledger, office = setting[:4]
    _start_year(policy, setting, period)
    outcome = _outcome(policy, setting, period, _timed(setting, period.death_time))
    duration = period.duration + period.length
    share_then = outcome.asset_share / _to_year_end(setting, period.length)
    target = _target(practice.paid_at_maturity, share_then, office, period.length)
    claim = Claim(duration, target, annuity_price(price), product.has_final_bonus)
    ending = policy.in_force * (1.0 if is_final else product.take_up(terms, policy, claim))
    maturing = _account_for(policy, ending, outcome, setting, period, size)

    guaranteed = product.on_maturity(terms, policy, claim_at(duration))
    cash = product.on_maturity(terms, policy, claim)
    values.payout = paid = cash * option(terms, policy, claim)
    office.maturities += maturing * guaranteed
    office.terminal_bonus += maturing * (cash - guaranteed)
    office.annuity_guarantees += maturing * (paid - cash)
    ledger.invested -= maturing * paid * (1 - period.length)
    if product.is_valued:
        aim = target if product.has_final_bonus else share_then
        count_maturities(policy, setting, period, maturing, (aim, cash, paid))
    if product.with_profits:
        office.matured += practice.reports_payouts * maturing
        office.endowment_payouts += practice.reports_payouts * maturing * paid
        office.guarantee_bites += maturing * (guaranteed > target)
    # The row of a policy that has ended is left holding the number that matured.
    policy.in_force = maturing if is_final else policy.in_force - ending


@formula
def take_survivors(policy: Policy, survivors: float) -> None:
    policy.in_force = survivors


@formula
def keep_those_left(policy: Policy, copy: Policy) -> None:
    policy.in_force = copy.in_force


@formula
def close_year(
    policy: Policy, setting: Setting, valuing: Valuing, lapse_rate: float, size: Row
) -> None:
    """Value the policy, pay those who surrender, and add the rest to the balance sheet."""
    terms, practice, ledger, office = setting[:4]
    unfloored = reserve_of(policy, setting, valuing)
    reserve, follows = floored(unfloored), product.has_final_bonus
    lapse_rate *= _drawn(size, setting)
    if product.with_profits:
        lapse_rate = min(lapse_rate * office.surrender_multiple, 1.0)
    if product.is_valued:
        lapse_rate = stressed_lapses(lapse_rate, setting.group)
    lapses, paid, aimed = policy.in_force * lapse_rate, 0.0, 0.0
    in_force = policy.in_force = policy.in_force - lapses
    if product.has_on_surrender:
        aim = office.payout_ratio * policy.asset_share if follows else reserve
        claim = Claim(valuing.duration, max(practice.paid_on_surrender * aim, 0.0), 0.0, follows)
        paid, aimed = product.on_surrender(terms, policy, claim), claim.target
        office.surrenders += lapses * paid
        if product.has_take_up:
            in_full = product.on_maturity(terms, policy, claim_at(valuing.duration))
            office.market_value_reductions += lapses * max(in_full - paid, 0.0)
        if follows:
            office.negative_surrenders += min(lapses * aim, 0.0)

    if product.is_valued:
        count_exits(policy, setting, valuing, lapses, (aimed, paid, reserve))
    ledger.guaranteed_reserve += in_force * reserve
    if product.with_profits:
        ledger.asset_shares += in_force * policy.asset_share
        ledger.unit_bonus_cost += in_force * unit_bonus_cost(terms, policy, valuing)
    else:
        _count_cover(policy, setting, valuing.duration)
        if product.floors_reserves:
            office.negative_reserves += min(in_force * unfloored, 0.0)
    if product.is_realistic:
        office.policies += in_force
        ledger.realistic_liabilities += in_force * _realistic(policy, setting, valuing, reserve)
    if product.counts_risk and product.has_on_death:
        at_risk = product.on_death(terms, policy, claim_at(valuing.duration)) - reserve
        office.sums_at_risk += in_force * max(at_risk, 0.0)


def _realistic(policy: Policy, setting: Setting, valuing: Valuing, reserve: float) -> float:
    """Owe the asset share, and what an annuity guarantee adds to it, if that beats the reserve."""
    if not product.with_profits:
        return reserve
    owed = policy.asset_share
    if product.has_option:
        claim = Claim(valuing.duration, owed, annuity_price(valuing.outlook.price), True)
        owed *= option(setting.terms, policy, claim)
        setting.office.options_on_shares += policy.in_force * (owed - policy.asset_share)
    return max(reserve, owed)


def _count_cover(policy: Policy, setting: Setting, duration: float) -> None:
    if product.has_on_death and not product.is_realistic:
        benefit = product.on_death(setting.terms, policy, claim_at(duration))
        setting.office.death_benefits += policy.in_force * benefit


def _add_bonus(policy: Policy, setting: Setting, duration: float) -> None:
    policy.bonus += setting.ledger.declared_rate * product.bonus_base(setting.terms, policy)
    _count_cover(policy, setting, duration)


@formula
def add_bonus(policy: Policy, setting: Setting, duration: float) -> None:
    _add_bonus(policy, setting, duration)


@formula
def add_bonus_and_reserve(policy: Policy, setting: Setting, valuing: Valuing) -> None:
    """A reserve with a floor must be found again after the bonus."""
    if not product.changes_with_time:
        _add_bonus(policy, setting, valuing.duration)
    reserve = policy.in_force * reserve_of(policy, setting, valuing)
    setting.ledger.reserve += max(reserve, 0.0)
    setting.office.negative_reserves += min(reserve, 0.0)


@formula
def open_cohort(last_rate: Row, office: Office, opening_rate: float, is_new: bool) -> None:
    last_rate.value = office.last_bonus_rate if is_new else opening_rate


@formula
def show_cohort(
    state: Any, policy: Policy, setting: Setting, valuing: Valuing, last_rate: Row
) -> None:
    """Show the bonus rule one point in place of the whole book."""
    reserve = floored(reserve_of(policy, setting, valuing))
    state.asset_shares = policy.in_force * policy.asset_share
    state.guaranteed_reserve = policy.in_force * reserve
    state.bonus_cost = policy.in_force * unit_bonus_cost(setting.terms, policy, valuing)
    state.last_bonus_rate, state.asked = last_rate.value, state.bonus_cost > 0


@formula
def take_cohorts_rate(state: Any, setting: Setting, last_rate: Row) -> None:
    last_rate.value = setting.ledger.declared_rate = state.decision
    setting.office.cost_of_bonus += state.decision * state.bonus_cost


@formula
def show_payout(solver: Any, values: Values, premium: float) -> None:
    solver.accumulation = values.payout / premium


@formula
def add_return_on_premiums(solver: Any, matured: Policy, setting: Setting) -> None:
    setting.office.returns_on_premiums += matured.in_force * solver.rate
    setting.office.with_premiums += matured.in_force
