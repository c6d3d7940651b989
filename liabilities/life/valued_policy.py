"""What a market-consistent valuation adds to a policy's year: stresses, and the split of payouts.

A payout is guaranteed so far as it would be made with no bonus after the valuation date.
"""

from liabilities.life.products import Policy
from liabilities.life.records import Group
from liabilities.life.reserves import (
    Valuing,
    claim_at,
    mean_income,
    mean_on_death,
    unit_bonus_cost,
)
from liabilities.life.slot import Setting, product
from liabilities.life.timing import Period

# Asset shares are divided among the survivors, so there must be some.
_HIGHEST_STRESSED_RATE = 0.999


def stressed_deaths(rate: float, length: float, group: Group) -> float:
    stressed = rate * group.death_multiple + group.extra_deaths * length
    return min(stressed, max(rate, _HIGHEST_STRESSED_RATE))


def stressed_lapses(rate: float, group: Group) -> float:
    return min(max(rate * group.lapse_multiple, rate - group.largest_lapse_fall), 1.0)


def _to_year_end(setting: Setting, time: float) -> float:
    return 1 + (1 - time) * setting.office.fund_return


def count_period(
    policy: Policy,
    setting: Setting,
    period: Period,
    lives: tuple[float, float],
    income: float,
    on_death: float,
) -> None:
    """`lives` has the policies that start the period, and those that die in it."""
    group, vested, (policies, deaths) = setting.group, setting.vested, lives
    early, late = policies * period.early_income, (policies - deaths) * period.late_income
    group.outgo += deaths * on_death + (early + late) * income
    if product.with_profits:
        bonus, start, length = policy.bonus, period.duration, period.length
        policy.bonus = vested.value = bonus if group.vests else vested.value
        on_death -= mean_on_death(setting.terms, policy, claim_at(start), length)
        income -= mean_income(setting.terms, policy, start, length)
        policy.bonus = bonus
        group.discretionary += deaths * on_death * _to_year_end(setting, period.death_time)
        group.discretionary += (early * _to_year_end(setting, 0.0) + late) * income


def count_maturities(
    policy: Policy,
    setting: Setting,
    period: Period,
    maturing: float,
    amounts: tuple[float, float, float],
) -> None:
    """`amounts` are what the office aims at, the cash payout, and that with any option."""
    group, (aim, cash, paid) = setting.group, amounts
    group.outgo += maturing * paid
    group.early += maturing * paid * (1 - period.length)
    grown = maturing * _to_year_end(setting, period.length)
    group.guarantees += grown * (paid - cash)
    if product.with_profits:
        bonus, policy.bonus = policy.bonus, setting.vested.value
        sure = product.on_maturity(setting.terms, policy, claim_at(period.duration + period.length))
        policy.bonus = bonus
        group.discretionary += grown * paid * (1 - sure / cash if cash > 0 else 0.0)
        group.guarantees += grown * max(cash - max(aim, 0.0), 0.0)


def count_exits(
    policy: Policy,
    setting: Setting,
    valuing: Valuing,
    lapses: float,
    amounts: tuple[float, float, float],
) -> None:
    """`amounts` are what a surrender is aimed at, what it is paid, and the policy's reserve.

    A surrender counts as guaranteed up to the reserve for what was guaranteed.
    """
    terms, group, (aim, paid, reserve) = setting.terms, setting.group, amounts
    leaving, backing = policy.in_force * group.mass_lapse, reserve
    group.outgo += lapses * paid
    group.mass_outgo += leaving * paid
    if product.with_profits:
        added = 0.0 if group.vests else policy.bonus - setting.vested.value
        base = product.bonus_base(terms, policy)
        for_added = unit_bonus_cost(terms, policy, valuing) * (added / base if base > 0 else 0.0)
        free = max(paid - max(reserve - for_added, 0.0), 0.0) if product.has_final_bonus else 0.0
        if not product.has_final_bonus and reserve > 0:
            free = paid * min(for_added / reserve, 1.0)
        cost = max(paid - aim, 0.0) if product.has_final_bonus else 0.0
        group.discretionary += lapses * free
        group.guarantees += lapses * cost
        group.mass_discretionary += leaving * free
        group.mass_guarantees += leaving * cost
        group.shares += policy.in_force * policy.asset_share
        backing = max(reserve, policy.asset_share)
    group.backing += policy.in_force * backing
    if product.has_on_death:
        on_death = product.on_death(terms, policy, claim_at(valuing.duration))
        group.at_risk += policy.in_force * max(on_death - backing, 0.0)
