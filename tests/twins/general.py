"""The property and casualty insurer in plain NumPy. Payments are kept by calendar year."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from liabilities.general import underwriting
from liabilities.general.projector import catastrophe_cost
from modeloffice.contracts import BLOCK_SIZE
from tests.twins import draws, portfolio
from tests.twins.processes import autoregression


def pareto(p, source, block, count):
    uniforms, cut_off = (
        block.stream(f"{source}.size").random(count),
        (p.smallest / p.largest) ** p.shape,
    )
    return p.smallest * (1 - uniforms * (1 - cut_off)) ** (-1 / p.shape)


class Compound:
    """One peril, from Pareto sizes or an event table, and its layers."""

    def __init__(self, p, source, prices):
        self.p, self.source, self.prices, self.sizes = p, source, prices, partial(pareto, p, source)
        frequency = p.frequency
        if getattr(p, "path", None):
            table = pd.read_csv(p.path)
            frequency, self.sizes = table["rate"].sum(), self.event_sizes
            self.cumulative = table["rate"].cumsum().to_numpy() / frequency
            m = table["mean"] / table["exposure"]
            s = (table["independent_deviation"] + table["correlated_deviation"]) / table["exposure"]
            k = m * (1 - m) / s**2 - 1
            self.events = np.column_stack([table["exposure"], m * k, (1 - m) * k])
        self.counts = stats.poisson.cdf(np.arange(frequency * 3 + 40), frequency)

    def event_sizes(self, block, count):
        picked = self.cumulative.searchsorted(block.stream(f"{self.source}.event").random(count))
        exposure, alpha, beta = self.events[picked].T
        return exposure * block.stream(f"{self.source}.size").beta(alpha, beta)

    def __call__(self, years, blocks):
        """Return each year's losses, recoveries and reinstatement premiums."""
        parts = []
        for block in blocks:
            counts = self.counts.searchsorted(
                block.stream(f"{self.source}.count").random(years * BLOCK_SIZE)
            )
            sizes, owners = (
                self.sizes(block, counts.sum()),
                np.repeat(np.arange(len(counts)), counts),
            )
            gross, recovered, reinstated = (
                np.bincount(owners, sizes, len(counts)),
                *np.zeros((2, len(counts))),
            )
            for layer, price in zip(self.p.layers(), self.prices, strict=True):
                paid = np.bincount(
                    owners, np.clip(sizes - layer.retention, 0, layer.limit), len(counts)
                )
                if layer.reinstatements is not None:
                    most = layer.limit * layer.reinstatements
                    paid = np.clip(paid - layer.aggregate_deductible, 0, layer.limit + most)
                    reinstated += (
                        price * layer.reinstatement_premium / layer.limit * np.minimum(paid, most)
                    )
                recovered += layer.share * paid
            parts.append(np.reshape([gross, recovered, reinstated], (3, years, -1)))
        return np.concatenate(parts, axis=2)


class Twin:
    def __init__(self, insurer, years):
        self.p, self.years = insurer, years
        self.known = known = underwriting.Underwriting(insurer, years)
        self.catastrophe_charge = catastrophe_cost(known, insurer.regulator.catastrophe_period)[1]
        self.large = {
            name: Compound(
                known.lines[name].large_losses, f"general.{name}.large", one.prices[name]
            )
            for name, one in known.large.items()
        }
        if insurer.catastrophes:
            prices = sum(known.catastrophes.prices.values())
            self.events = Compound(insurer.catastrophes, "general.catastrophe", prices)

    def factors(self, risk, key, blocks):
        """Return lognormal factors with a mean of 1, for each line."""
        lines = self.known.lines
        variances = np.log1p([getattr(line, key) ** 2 for line in lines.values()])[:, None, None]
        if not variances.any():
            return np.ones((len(lines), 1, 1))
        z = np.array([draws.normal(blocks, f"general.{name}.{risk}", self.years) for name in lines])
        return np.exp(
            np.sqrt(variances) * np.tensordot(self.known.dependence[risk].mixing, z, 1)
            - variances / 2
        )

    def cycle(self, blocks):
        p = self.p.cycle
        a, b = 2 * p.persistence * np.cos(2 * np.pi / p.period), -(p.persistence**2)
        spread = p.deviation * np.sqrt(1 - a * a * (1 + b) / (1 - b) - b * b)
        shocks = spread * draws.normal(blocks, "general.cycle", self.years)
        echoes = autoregression(spread * np.eye(self.years), [a, b], 0)
        return autoregression(shocks, [a, b], p.start), (echoes**2).sum(axis=1, keepdims=True)

    def underwrite(self, inflation, yields, yield_for, blocks):
        p, years, is_open = self.p, self.years, self.p.basis == "going-concern"
        names = "premium expenses reinstated paid reserves ceded value by_term r4 r5"
        out = {name: np.zeros_like(yields) for name in names.split()}
        drifts = self.factors("inflation", "superimposed_deviation", blocks)
        revisions = self.factors("reserves", "reserve_deviation", blocks)
        attritional = self.factors("attritional", "loss_deviation", blocks)
        cycle, variance = self.cycle(blocks)
        if p.catastrophes:
            events = self.events(years, blocks)
        longest = max(len(one.pattern) for one in self.known.schedules.values())
        net_due = np.zeros((years + 1, longest, yields.shape[1]))

        for i, (name, line) in enumerate(self.known.lines.items()):
            t, (pattern, opening, _) = self.known.terms[name], self.known.schedules[name]
            expected = np.pad(p.expected_inflation, (0, years), "edge")[:years, None]
            surprise = drifts[i] * ((1 + inflation[1:]) / (1 + expected)) ** line.inflation_passed
            index = np.cumprod(surprise * (1 + line.superimposed_inflation), axis=0)
            volume = is_open * (1 + line.growth) ** np.arange(years)[:, None]
            swing = line.cycle_sensitivity * cycle - line.cycle_sensitivity**2 * variance / 2
            rate = volume * np.exp(swing[1:])
            rate[1:] *= index[:-1] ** line.premium_indexation
            losses = np.zeros((3, *index.shape))
            losses[0] = line.loss_ratio * line.premium * attritional[i]
            if line.large_losses:
                losses += self.large[name](years, blocks)
            if p.catastrophes and name in p.catastrophes.shares:
                losses += p.catastrophes.shares[name] * events
            gross, recovered = losses[:2] * (volume * index)
            out["reinstated"][1:] += (1 - t.quota_share) * rate * losses[2]
            after_excess = (line.premium - t.excess_of_loss_price) * rate
            retained, net = (
                (1 - t.quota_share) * after_excess,
                (1 - t.quota_share) * (gross - recovered),
            )
            net -= np.clip(net - t.stop_loss_attachment * retained, 0, t.stop_loss_limit * retained)
            premium = retained * (1 - t.stop_loss_price)
            out["premium"][1:] += premium
            out["r5"][1:] += line.premium_factor * premium
            out["expenses"][1:] += line.expense_ratio * line.premium * rate
            out["expenses"][1:] -= t.commission * t.quota_share * after_excess

            size, revised = len(pattern), revisions[i] * surprise
            due = np.zeros((2, years + size, yields.shape[1]))
            due[:, :size] = np.array([opening[0] - opening[1], opening[1]])[:, :, None]
            for year in range(years + 1):
                coming = due[:, year : year + size]
                if year:
                    coming *= revised[year - 1]
                    coming[0] += pattern[:, None] * net[year - 1]
                    coming[1] += pattern[:, None] * (gross[year - 1] - net[year - 1])
                net_due[year, :size] += coming[0]
                outstanding, ceded = coming[:, 1:].sum(axis=1)
                out["reserves"][year] += outstanding
                out["ceded"][year] += ceded
                out["r4"][year] += line.reserve_factor * outstanding

        out["paid"], v, discount = net_due[:, 0], 1 / (1 + yields), 1
        for term in range(1, longest):
            discount = discount * v
            if p.discount_yield == "curve":
                discount = (1 + yield_for(slice(None), term)) ** -term
            present = discount * net_due[:, term]
            out["value"] += present
            out["by_term"] += term * present
        out["premium"][0], out["r5"][0] = self.known.opening_premiums()
        return out

    def project(self, series, blocks):
        p, series, rules = self.p, portfolio.with_cash_income(series), self.p.regulator
        yields, yield_for = series[p.discount_series()], portfolio.curve(p, series)
        u = self.underwrite(series["inflation"], yields, yield_for, blocks)
        owed = u["value"] if p.discounted else u["reserves"]
        names = "assets statutory_liabilities rbc_ratio dividends new_capital fund_return"
        out = {name: np.full_like(owed, np.nan) for name in names.split()}
        equities = sum(share for name, share in p.mix.items() if name.endswith("equity"))
        held = portfolio.weights(p.mix, equities)
        charges = [
            sum(
                share * rules.asset_factors[name]
                for name, share in held.items()
                if wanted == (name.endswith("equity") or name == "property")
            )
            for wanted in (False, True)
        ]

        def required(assets, year):
            squares = (charges[0] ** 2 + charges[1] ** 2) * np.maximum(assets, 0) ** 2
            squares += (rules.credit_factor * u["ceded"][year]) ** 2 + u["r4"][year] ** 2
            squares += u["r5"][year] ** 2 + self.catastrophe_charge[year] ** 2
            level = 0.5 * 1.03 * (rules.affiliates + np.sqrt(squares))
            by_naic = 2 * level + u["reserves"][year] - owed[year]
            return level, by_naic if rules.method == "naic" else u["premium"][year] / 3

        assets, losses, duration = owed[0] + p.working_capital, p.tax.losses_brought_forward, None
        for year in range(self.years + 1):
            if year:
                total, income = portfolio.earned(series, held, year, duration, yield_for)
                invested = assets + u["premium"][year] - u["expenses"][year]
                closing = invested * (1 + total) - u["paid"][year] - u["reinstated"][year]
                profit = closing - owed[year] - (assets - owed[year - 1])
                taxable = profit - (1 - p.tax.share_of_gains) * invested * (total - income) - losses
                tax, losses = p.tax.rate * np.maximum(taxable, 0), np.maximum(-taxable, 0)
                assets, needed, paid, raised = closing - tax, required(closing - tax, year)[1], 0, 0
                if p.dividends.rule == "share-of-profit":
                    spare = assets - owed[year] - p.dividends.keep * needed
                    paid = np.maximum(np.minimum(p.dividends.share * (profit - tax), spare), 0)
                if (rule := p.new_capital).rule == "restore":
                    surplus = assets - paid - owed[year]
                    wanted = np.minimum(rule.target * needed - surplus, rule.most * owed[year])
                    raised = wanted * ((surplus >= 0) & (surplus < rule.below * needed))
                assets = assets - paid + raised
                out["dividends"][year], out["new_capital"][year] = paid, raised
                out["fund_return"][year] = total
            level, needed = required(assets, year)
            out["assets"][year], out["statutory_liabilities"][year] = assets, owed[year] + needed
            out["rbc_ratio"][year] = portfolio.ratio(assets - u["reserves"][year], level)
            if p.investment.rule == "match-duration":
                bonds = assets * sum(
                    s for name, s in held.items() if "bond" in name or name == "cash"
                )
                gearing = np.where(bonds > 0, owed[year] / bonds, 1)
                mean_term = np.nan_to_num(portfolio.ratio(u["by_term"][year], u["value"][year]))
                duration = np.clip(1 + np.maximum(mean_term - 1, 0) * np.maximum(gearing, 0), 0, 30)
        incurred = u["paid"] + u["reinstated"] + np.diff(u["reserves"], axis=0, prepend=np.nan)
        return out | {
            "liabilities": owed,
            "premium": u["premium"],
            "combined_ratio": portfolio.ratio(incurred + u["expenses"], u["premium"]),
            "deficit": np.maximum(owed - out["assets"], 0),
            "equity_share": np.full_like(owed, equities),
        }
