"""Hardy's office in plain NumPy, under its default rules. Arrays are cohorts by scenarios."""

import math
from collections import Counter

import numpy as np

from liabilities.with_profits import sums_assured
from liabilities.with_profits.history import opening_book, policy_years
from modeloffice.contracts import BLOCK_SIZE
from tests.twins import draws

MEASURES = (
    "assets", "liabilities", "statutory_liabilities", "asset_shares", "bonus_rate", "equity_share",
    "valuation_rate", "fund_return", "maturity_payout",
)  # fmt: skip


def total(a, b):
    return np.einsum("cs,cs->s", a, b)


def gilt_price(coupon, rate, years):
    discount = (1 + rate) ** -years
    return coupon * (1 - discount) / rate + discount


def group_sizes(office, groups, block):
    sizes, stream = office.sums_assured, block.stream("with-profits.sums-assured")
    cut_off, mean = sizes.largest_to_smallest**-sizes.shape, sums_assured.pareto_moment(sizes, 1)
    found = np.empty((len(groups), BLOCK_SIZE))
    for row, (policies, _, floor, centre, spread) in enumerate(groups.tolist()):
        if policies > sizes.drawn_singly:
            found[row] = floor + np.exp(centre + spread * stream.standard_normal(BLOCK_SIZE))
        else:
            uniforms = stream.random((math.ceil(policies), BLOCK_SIZE))
            weights = np.minimum(policies - np.arange(len(uniforms)), 1) / (policies * mean or 1)
            found[row] = weights @ (1 - uniforms * (1 - cut_off)) ** (-1 / sizes.shape)
    return np.clip(found, 0, groups["most"][:, None], out=found)


class Twin:
    def __init__(self, office, years):
        self.office, self.years = office, years
        self.limits = Counter()
        self.table = policy_years(office)
        self.opening, self.opening_bonus_rate = opening_book(office, self.table)
        self.groups = sums_assured.groups(office, self.table, years)

    def note(self, limit, applied):
        self.limits[limit] += np.count_nonzero(applied)

    def rate(self, equities, dividend_yield, long_yield):
        rule = self.office.valuation
        held = equities * dividend_yield + (1 - equities) * long_yield
        gross = np.minimum(rule.share_of_yield * np.minimum(held, long_yield), rule.ceiling)
        return gross * (1 - self.office.tax_rate)

    def basis(self, rate, youngest):
        """For durations from `youngest`: a unit benefit, its premiums, a term reserve; a cap."""
        office, v = self.office, 1 / (1 + rate)
        annuity, cover = np.zeros((2, office.term + 1, len(v)))
        for duration, q in reversed(list(enumerate(self.table["valuation_death_rate"]))):
            kept = v * (1 - q)
            annuity[duration] = 1 + kept * annuity[duration + 1]
            cover[duration] = v * q + kept * cover[duration + 1]
        endowment, term = office.endowment, office.term_assurance
        premium = (1 - (1 - v) * annuity[0] + endowment.zillmer) / annuity[0]
        term_premium = (cover[0] + term.zillmer) / annuity[0]
        capped = (premium > endowment.premium) & (endowment.policies > 0)
        capped |= (term_premium > term.premium) & (term.policies > 0)
        term_premium = np.minimum(term_premium, term.premium)
        annuity, cover = annuity[youngest:-1], cover[youngest:-1]
        premiums = np.minimum(premium, endowment.premium) * annuity
        return 1 - (1 - v) * annuity, premiums, cover - term_premium * annuity, capped

    def project(self, series, blocks):
        office, years, term = self.office, self.years, self.office.term
        margins, shares, width = office.margins, office.asset_shares, len(blocks) * BLOCK_SIZE
        out = {name: np.full((years + 1, width), np.nan) for name in MEASURES}
        noise = np.full((years, 1), math.exp(office.equity_noise.mu))
        if office.equity_noise.tau:
            u = draws.uniform(blocks, "with-profits.equity-noise", years)
            noise = noise * (u / (1 - u)) ** office.equity_noise.tau
        sizes, used = None, 0
        if office.sums_assured.random:
            sizes = np.hstack([group_sizes(office, self.groups, block) for block in blocks])

        # A row for each year of entry, newest first, so that the live cohorts are one slice.
        newest = office.new_business_years
        book = np.zeros((4, newest + term - 1, width))
        book[:, newest:] = np.array(self.opening[:4])[:, 1:, None]
        equities = np.full(width, office.history.equity_share)
        credited = out["fund_return"][0] = office.history.fund_return
        out["bonus_rate"][0] = self.opening_bonus_rate
        assets = None

        for year in range(years + 1):
            youngest, first = max(1, year + 1 - newest), max(newest - year, 0)
            live = book[:, first : first + max(term + 1 - youngest, 0)]
            dividend_yield, long_yield = series["dividend_yield"][year], series["long_yield"][year]
            if year > 0:
                coupon, own = series["long_yield"][year - 1], noise[year - 1]
                market = 1 + series["equity_return"][year]
                market = market - office.tax_rate * series["equity_income"][year]
                gilts = gilt_price(coupon, long_yield, office.gilt_term - 1)
                gilts = (1 - equities) * (gilts + coupon * (1 - office.tax_rate))
                growth = equities * own * market + gilts
                passed_on = {
                    "own": own,
                    "systematic": math.exp(office.equity_noise.mu),
                    "market": 1,
                }
                earned = equities * passed_on[shares.equity_return] * market + gilts
                if shares.smoothing:
                    earned = (1 + credited) ** shares.smoothing * earned ** (1 - shares.smoothing)
                credited, out["fund_return"][year] = earned - 1, growth - 1
                if year <= newest:
                    for kind, product in enumerate((office.endowment, office.term_assurance)):
                        grown = (1 + office.new_business_growth) ** (year - 1)
                        size = 1 if sizes is None else sizes[used + kind]
                        live[kind, 0] = product.policies * product.sum_assured * grown * size
                    used += 2
                count = live.shape[1]
                exits = [1] * 4
                if sizes is not None:
                    exits = sizes[used : used + 4 * count].reshape(count, 4, width).swapaxes(0, 1)
                    used += 4 * count
                income, claims = self.run_year(live, self.table[youngest - 1 :], earned, exits)
                if count:
                    in_force, _, bonus, asset_share = live[:, -1]
                    payout = np.maximum(1 + bonus, shares.paid_at_maturity * asset_share)
                    claims += in_force * payout
                    self.note("maturity_guarantee", (in_force > 0) & (payout == 1 + bonus))
                    out["maturity_payout"][year] = np.where(in_force > 0, payout, np.nan)
                assets = (assets + income) * growth - claims

            endowments, assurances, bonus, asset_share = live[:, : max(term - youngest, 0)]
            rate = self.rate(equities, dividend_yield, long_yield)
            benefit, premiums, term_reserve, capped = self.basis(rate, youngest)
            if year > 0 and len(bonus):
                excess = asset_share - np.maximum((1 + bonus) * benefit - premiums, 0)
                out["bonus_rate"][year] = self.declare(endowments, bonus, excess, benefit)
            guaranteed = 1 + bonus
            reserves = endowments * (guaranteed * benefit - premiums), assurances * term_reserve
            owed = sum(np.maximum(part, 0).sum(0) for part in reserves)
            self.note("reserve_floor", (np.minimum(*reserves) < 0).any(0))
            self.note("net_premium_cap", capped & (owed > 0))
            out["asset_shares"][year] = total(endowments, asset_share)
            if year == 0:
                assets = office.assets_to_asset_shares * out["asset_shares"][0]
                if office.working_capital is not None:
                    assets = owed + office.working_capital
            at_risk = np.maximum(total(endowments, guaranteed) + assurances.sum(0) - owed, 0)

            needed, fallen = owed, 1 - margins.equity_fall
            for move in margins.yield_move, -margins.yield_move:
                moved = np.maximum(long_yield + move, np.minimum(long_yield, margins.lowest_yield))
                gilts = (1 - equities) * gilt_price(long_yield, moved, office.gilt_term)
                left = equities * fallen + gilts
                shocked = self.rate(equities * fallen / left, dividend_yield / fallen, moved)
                self.note("shocked_yield_floor", moved > long_yield + move)
                benefit, premiums, term_reserve, _ = self.basis(shocked, youngest)
                revalued = total(endowments, np.maximum(guaranteed * benefit - premiums, 0))
                revalued += total(assurances, np.maximum(term_reserve, 0))
                needed = np.maximum(needed, revalued / left)
            margin = margins.of_reserves * owed + margins.of_sums_at_risk * at_risk

            ross = office.investment
            cover = np.divide(assets, owed, out=np.copysign(np.inf, assets), where=owed > 0)
            strength = (cover - ross.all_out_at) / (ross.switch_below - ross.all_out_at)
            equities = ross.equities * np.clip(strength, 0, 1)
            out["assets"][year], out["liabilities"][year] = assets, owed
            out["statutory_liabilities"][year] = needed + margin
            out["equity_share"][year], out["valuation_rate"][year] = equities, rate
        return out

    def run_year(self, live, table, earned, exits):
        """Return premiums less expenses, and claims on death and surrender."""
        endowments, assurances, bonus, asset_share = live
        q = table["death_rate"][:, None]
        invested = table["endowment_premium"] - table["endowment_expense"]
        income = (
            invested @ endowments + (table["term_premium"] - table["term_expense"]) @ assurances
        )
        guaranteed = 1 + bonus
        asset_share += invested[:, None]
        asset_share *= earned
        asset_share -= q * guaranteed
        asset_share *= 1 / (1 - q)
        died = endowments * (q * exits[0])
        endowments -= died
        withdrawn = endowments * (table["endowment_withdrawal_rate"][:, None] * exits[1])
        endowments -= withdrawn
        term_deaths = assurances * (q * exits[2])
        assurances -= term_deaths
        assurances *= 1 - table["term_withdrawal_rate"][:, None] * exits[3]
        self.note("surrender_value_floor", ((asset_share < 0) & (withdrawn > 0)).any(0))
        surrendered = total(withdrawn, np.maximum(asset_share, 0))
        claims = total(died, guaranteed) + term_deaths.sum(0)
        return income, claims + self.office.asset_shares.paid_on_surrender * surrendered

    def declare(self, endowments, bonus, excess, benefit):
        added = 1 + self.office.bonus_on_bonus * bonus
        cost = added * benefit
        if self.office.bonus_by_cohort:
            rates = self.office.bonus.share * np.maximum(excess, 0) / cost
            bonus += rates * added
            return total(endowments, rates * cost) / total(endowments, cost)
        spent = self.office.bonus.share * np.maximum(total(endowments, excess), 0)
        rate = spent / total(endowments, cost)
        bonus += rate * added
        return rate
