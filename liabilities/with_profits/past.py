"""Takes a with-profits policy through its past, on the formulas that project its future."""

import math

import numpy as np

from liabilities.life.asset_shares import asset_share_after
from liabilities.life.policies import Practice
from liabilities.life.products import Claim, Policy, Product
from liabilities.with_profits import lines
from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.model_points import KINDS, Contract, Contracts


def live_a_past_year(
    product: Product,
    policy: Policy,
    practice: Practice,
    invested: float,
    death_rate: float,
    earned: float,
) -> None:
    """`invested` is the year's premium less its expenses."""
    grown = (policy.asset_share + invested) * (1 + earned)
    charged = product.on_death(policy, Claim(0.0, practice["charged_on_death"] * grown))
    least = practice["least_asset_share"]
    policy.asset_share = asset_share_after(grown, death_rate, charged, 0.0, least)


def derived_savings(
    contracts: Contracts, contract: Contract, duration: float, premium: float, bonus_rate: float
) -> Policy:
    """Return the bonus and the asset share that a level return and bonus rate would have built."""
    office, policy = contracts.office, Policy()
    product = KINDS[contract.kind](sum_assured=1.0, bonus_on_bonus=office.bonus_on_bonus)
    practice, years = lines.practice_of(office, contract.kind), contracts.years(contract)
    for done, (q, _, _, paying, expense) in enumerate(
        years[: math.ceil(max(duration, 0))].tolist()
    ):
        part = min(duration - done, 1)
        earned = (1 + office.history.fund_return) ** part - 1
        invested = premium * (paying - expense)
        live_a_past_year(product, policy, practice, invested, 1 - (1 - q) ** part, earned)
        policy.bonus += (part == 1) * bonus_rate * product.bonus_base(policy)
    return policy


def paid_up_rate(office: Assumptions) -> float:
    is_fixed = office.valuation.rule == "fixed"
    return float(
        office.valuation.arguments()["rate"] if is_fixed else office.history.valuation_rate
    )


def paid_up_reserve(contracts: Contracts, contract: Contract, duration: float) -> float:
    """Value 1 of benefit on a policy with no premiums to pay."""
    v, values = 1 / (1 + paid_up_rate(contracts.office)), [1.0]
    for q in contracts.years(contract)["valuation_death_rate"][::-1]:
        values.insert(0, v * (q + (1 - q) * values[0]))
    return float(np.interp(duration, range(len(values)), values))
