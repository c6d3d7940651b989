"""The same work in other Python packages, which only the benchmarks need."""

import heavylight
import numpy as np
import pyesg
import QuantLib

import modeloffice
from modeloffice.contracts.block import blocks
from modeloffice.contracts.scratch import Scratch
from tests.benchmarks import companies
from tests.benchmarks.timing import best_times, cores, show
from tests.helpers import BLOCK, RUNS, economy, projected
from tests.twins import draws, wilkie, with_profits


class Office(heavylight.Model):
    """Hardy's office with fixed sums assured. A cohort's row is its duration at the year-end."""

    def youngest(self, t):
        return max(1, t + 1 - self.p.new_business_years)

    def growth(self, t):
        p, coupon, equities = self.p, self.market["long_yield"][t - 1], self.equity_share(t - 1)
        shares = 1 + self.market["equity_return"][t] - p.tax_rate * self.market["equity_income"][t]
        gilts = with_profits.gilt_price(coupon, self.market["long_yield"][t], p.gilt_term - 1)
        return equities * self.noise[t - 1] * shares + (1 - equities) * (
            gilts + coupon * (1 - p.tax_rate)
        )

    def at_start(self, t):
        """Sums assured of each product, bonus and asset share, by policy year."""
        grown = (1 + self.p.new_business_growth) ** (t - 1) * (t <= self.p.new_business_years)
        new = [
            one.policies * one.sum_assured * grown
            for one in (self.p.endowment, self.p.term_assurance)
        ]
        before = (*self.in_force(t - 1), self.bonus(t - 1), self.asset_share(t - 1))
        return [
            np.vstack([np.full(rows.shape[1], first), rows[: self.p.term - 1]])
            for first, rows in zip((*new, 0, 0), before, strict=True)
        ]

    def in_force(self, t):
        if t == 0:
            return [rows[1:, None] for rows in self.tables.opening[:2]]
        stays = [
            (1 - self.q) * (1 - self.policy[f"{n}_withdrawal_rate"]) for n in ("endowment", "term")
        ]
        return [rows * kept for rows, kept in zip(self.at_start(t)[:2], stays, strict=True)]

    def asset_share(self, t):
        if t == 0:
            return self.tables.opening.asset_share[1:, None]
        _, _, bonus, share = self.at_start(t)
        invested = self.policy["endowment_premium"] - self.policy["endowment_expense"]
        return ((share + invested) * self.growth(t) - self.q * (1 + bonus)) / (1 - self.q)

    def held(self, t):
        return self.equity_share(t - 1) if t else self.p.history.equity_share

    def valuation_rate(self, t):
        return self.tables.rate(
            self.held(t), self.market["dividend_yield"][t], self.market["long_yield"][t]
        )

    def basis(self, t):
        return self.tables.basis(self.valuation_rate(t), 1)

    def bonus_rate(self, t):
        benefit, premiums, *_ = self.basis(t)
        size, bonus = self.in_force(t)[0][:-1], self.at_start(t)[2][:-1]
        excess = self.asset_share(t)[:-1] - np.maximum((1 + bonus) * benefit - premiums, 0)
        return (
            self.p.bonus.share
            * np.maximum((size * excess).sum(0), 0)
            / (size * (1 + 2 * bonus) * benefit).sum(0)
        )

    def bonus(self, t):
        if t == 0:
            return self.tables.opening.bonus[1:, None]
        before = self.at_start(t)[2][:-1]
        return before + self.bonus_rate(t) * (1 + 2 * before)

    def _reserve(self, t, basis):
        (endowments, assurances), (benefit, premiums, term, _) = self.in_force(t), basis
        each = np.maximum((1 + self.bonus(t)) * benefit - premiums, 0)
        return (endowments[: len(each)] * each + assurances[: len(each)] * np.maximum(term, 0)).sum(
            0
        )

    def liabilities(self, t):
        return self._reserve(t, self.basis(t))

    def maturity_payout(self, t):
        return np.maximum(1 + self.at_start(t)[2][-1], 0.95 * self.asset_share(t)[-1])

    def assets(self, t):
        if t == 0:
            return 1.35 * (self.in_force(0)[0] * self.asset_share(0)).sum(0)
        (endowments, assurances, bonus, _), policy = self.at_start(t), self.policy
        income = sum(
            (rows * (policy[f"{n}_premium"] - policy[f"{n}_expense"])).sum(0)
            for n, rows in (("endowment", endowments), ("term", assurances))
        )
        leaving = endowments * (1 - self.q) * policy["endowment_withdrawal_rate"]
        claims = (self.q * (endowments * (1 + bonus) + assurances)).sum(0) + 0.9 * (
            leaving * np.maximum(self.asset_share(t), 0)
        ).sum(0)
        return (
            (self.assets(t - 1) + income) * self.growth(t)
            - claims
            - self.in_force(t)[0][-1] * self.maturity_payout(t)
        )

    def statutory_liabilities(self, t):
        owed, held, long_yield = self.liabilities(t), self.held(t), self.market["long_yield"][t]
        needed, (endowments, assurances) = (
            owed,
            (rows[: self.p.term - 1] for rows in self.in_force(t)),
        )
        for move in 0.03, -0.03:
            moved = np.maximum(long_yield + move, np.minimum(long_yield, 0.005))
            left = 0.75 * held + (1 - held) * with_profits.gilt_price(
                long_yield, moved, self.p.gilt_term
            )
            rate = self.tables.rate(
                0.75 * held / left, self.market["dividend_yield"][t] / 0.75, moved
            )
            needed = np.maximum(needed, self._reserve(t, self.tables.basis(rate, 1)) / left)
        at_risk = (endowments * (1 + self.bonus(t)) + assurances).sum(0) - owed
        return needed + 0.04 * owed + 0.003 * np.maximum(at_risk, 0)

    def equity_share(self, t):
        return 0.8 * np.clip((self.assets(t) / self.liabilities(t) - 1.05) / 0.2, 0, 1)


class InHeavylight:
    def __init__(self, office, years):
        self.office, self.years, self.tables = office, years, with_profits.Twin(office, years)

    def project(self, series, batch):
        u, policy = (
            draws.uniform(batch, "with-profits.equity-noise", self.years),
            self.tables.table[:, None],
        )
        noise = np.exp(self.office.equity_noise.mu) * (u / (1 - u)) ** self.office.equity_noise.tau
        model = Office(
            p=self.office,
            market=series,
            noise=noise,
            tables=self.tables,
            policy=policy,
            q=policy["death_rate"],
        )
        names = ("assets", "liabilities", "statutory_liabilities", "equity_share", "valuation_rate")
        return {
            name: np.array(np.broadcast_arrays(*map(getattr(model, name), range(self.years + 1))))
            for name in names
        }


def office_in_heavylight():
    study = modeloffice.load(RUNS / "benchmark.toml")
    (variant,) = study._run.variants
    ours, series = projected(variant.company, 25, variant.economy)
    for name, theirs in InHeavylight(variant.company, 25).project(series, [BLOCK]).items():
        np.testing.assert_allclose(theirs, ours[name], rtol=1e-9, atol=1e-9, err_msg=name)
    companies.compare(
        "Office, against heavylight", study, wilkie.simulate, InHeavylight, rival="theirs"
    )


def series_in_pyesg():
    process = pyesg.JointWienerProcess([0.05] * 4, [0.1] * 4, (0.7 * np.eye(4) + 0.3).tolist())
    generate = economy("wilkie").prepare(
        25, ["inflation", "dividend_yield", "long_yield", "equity_return"]
    )
    generate(next(blocks(1, 1)))
    with cores(1):
        times = best_times(
            2,
            1.0,
            theirs=lambda: process.scenarios([0.0] * 4, 1.0, 102_400, 25, 1),
            ours=lambda: [generate(block) and None for block in blocks(1, 102_400)],
        )
    show(
        "Wilkie, against pyesg's four series",
        times["theirs"] / times["ours"],
        f"{times['ours']:.3f} s; pyesg {times['theirs']:.3f} s",
    )


def against_quantlib():
    """Both step the short rate alone, exactly. QuantLib's paths are not even copied out."""
    scenarios, years, model = 102_400, 25, economy("hull-white", measure="risk-neutral")
    generate, scratch = model.prepare(years, ["short_rate"]), Scratch()
    today = QuantLib.Settings.instance().evaluationDate
    dates = [today + QuantLib.Period(n, QuantLib.Years) for n in range(years + 2)]
    prices = model.curve.today().prices(np.arange(years + 2.0)).tolist()
    curve = QuantLib.DiscountCurve(dates, prices, QuantLib.SimpleDayCounter())
    process = QuantLib.HullWhiteProcess(
        QuantLib.YieldTermStructureHandle(curve), model.mean_reversion, model.rate_volatility
    )
    uniforms = QuantLib.UniformRandomSequenceGenerator(years, QuantLib.UniformRandomGenerator(1))
    normals = QuantLib.GaussianRandomSequenceGenerator(uniforms)
    paths = QuantLib.GaussianPathGenerator(process, years, years, normals, False)

    def ours():
        for block in blocks(1, scenarios):
            generate(block.reusing(scratch))

    def theirs():
        for _ in range(scenarios):
            paths.next()

    ours()
    with cores(1):
        times = best_times(3, 0.5, ours=ours, theirs=theirs)
    detail = f"{times['ours']:.3f} s; QuantLib {times['theirs']:.3f} s"
    show(
        "hull-white's short rate against QuantLib, one core",
        times["theirs"] / times["ours"],
        detail,
    )


BENCHMARKS = (against_quantlib, office_in_heavylight, series_in_pyesg)
