"""A book of model points, a policy at a time, given the office's returns and decisions."""

from collections import defaultdict

import numpy as np

from liabilities.with_profits.model_points import Contracts
from liabilities.with_profits.projector import opening


def present_values(table, v, endowment):
    """Sum the annuity and the assurance over the years that are left."""
    alive = np.cumprod([1, *(1 - table["valuation_death_rate"])])
    discounts = v ** np.arange(len(alive))[:, None]
    deaths = (alive[:-1] * table["valuation_death_rate"]) @ discounts[1:]
    return (alive[:-1] * table["paying"]) @ discounts[:-1], deaths + endowment * alive[
        -1
    ] * discounts[-1]


def totals(office, figures):
    out, shares = defaultdict(lambda: np.zeros_like(figures["assets"])), office.asset_shares
    for point in opening(office)[0]:
        contract = point.contract
        table, saves = Contracts(office).years(contract), contract.kind != "term"
        in_force, premium = point.sum_assured, point.premium
        bonus, asset_share = point.bonus, point.asset_share
        for year in range(max(1 - int(point.duration), 0), len(figures["assets"])):
            duration = int(point.duration) + year
            if year:
                q, _, w, paying, expense = table[duration - 1]
                if duration == 1 and point.is_new and saves:
                    in_force = in_force * figures["sales_multiple"][year]
                w = w * figures["surrender_multiple"][year] if saves else w
                grown = (asset_share + premium * (paying - expense)) * (
                    1 + figures["credited_return"][year]
                )
                on_death = 1 + bonus
                if contract.kind == "whole-life":
                    on_death = np.maximum(on_death, shares.paid_at_maturity * grown)
                asset_share = saves * (grown - q * on_death) / (1 - q)
                surrender_value = shares.paid_on_surrender * np.maximum(asset_share, 0)
                out["premiums"][year] += in_force * premium * paying
                out["expenses"][year] += in_force * premium * expense
                out["claims"][year] += in_force * (q * on_death + (1 - q) * w * surrender_value)
                in_force = in_force * (1 - q) * (1 - w)
                if duration == contract.term:
                    payout = np.maximum(1 + bonus, shares.paid_at_maturity * asset_share)
                    out["claims"][year] += saves * in_force * payout
                    break
                if saves:
                    bonus = bonus + figures["bonus_rate"][year] * (
                        1 + office.bonus_on_bonus * bonus
                    )
            v = 1 / (1 + figures["valuation_rate"][year])
            annuity, assurance = present_values(table, v, saves)
            cap = premium * (1 - table["expense"][duration:].max() * bool(office.book))
            net_premium = np.minimum(
                (assurance + office.costs_of(contract.kind).zillmer) / annuity, cap
            )
            annuity, assurance = present_values(table[duration:], v, saves)
            out["liabilities"][year] += in_force * np.maximum(
                (1 + bonus) * assurance - net_premium * annuity, 0
            )
            out["asset_shares"][year] += in_force * asset_share
    return out


def assert_equal_to_twin(office, figures):
    parts = ("death_claims", "surrenders", "maturities", "terminal_bonus")
    ours = dict(figures) | {"claims": sum(figures[name] for name in parts)}
    for name, rows in totals(office, {n: one[:, :64] for n, one in figures.items()}).items():
        first = int(name in ("premiums", "expenses", "claims"))
        np.testing.assert_allclose(ours[name][first:, :64], rows[first:], 1e-9, 1e-4, err_msg=name)
