"""The pension insurer and the single policy in plain NumPy."""

import numpy as np

from tests.twins import portfolio


def level_rate(accumulation, years):
    """Invert the accumulation of 1 a year, by Newton's method on its closed form."""
    force = np.log(accumulation / years) / ((years + 1) / 2) + 1e-7
    for _ in range(4):
        grown, rate = np.exp(years * force), np.expm1(force)
        value = np.expm1(years * force) * (1 + rate) / rate
        force -= np.log(value / accumulation) / (years * grown / (grown - 1) - 1 / rate)
    return np.expm1(force)


class Pension:
    def __init__(self, insurer, years):
        self.p, self.years = insurer, years

    def border(self, held, long_yield, technical_rate):
        p, variance = self.p.border, 0
        for first, one in held.items():
            for second, other in held.items():
                given = p.correlations.get(first, {}).get(second) or p.correlations.get(
                    second, {}
                ).get(first, 0)
                correlation = 1 if first == second else given
                variance = (
                    variance
                    + correlation * p.deviations[first] * p.deviations[second] * one * other
                )
        mean = long_yield + sum(share * p.premiums[name] for name, share in held.items())
        return np.maximum(1.98 * np.sqrt(variance) - 1.08 * (mean - technical_rate), p.lowest)

    def project(self, series, blocks):
        p, series = self.p, portfolio.with_cash_income(series)
        wages, prices = (
            np.cumprod(1 + series[name][1:], axis=0) for name in ("wage_growth", "inflation")
        )
        names = (
            "assets liabilities border technical_rate bonuses premium pensions "
            "equity_share fund_return"
        )
        out = {name: np.full_like(series["inflation"], np.nan) for name in names.split()}
        out["premium"][1:], out["pensions"][1:] = p.forecast.flows(self.years)[:, :, None]
        out["premium"][2:] *= wages[:-1]
        out["pensions"][2:] *= (wages**p.wage_weight * prices ** (1 - p.wage_weight))[:-1]
        flows = out["premium"] * (1 - p.expense_ratio) - out["pensions"]
        reserves, assets, equities = (
            p.reserves,
            p.reserves * (1 + p.solvency_ratio),
            p.mix["equity"],
        )
        for year in range(self.years + 1):
            held = portfolio.weights(p.mix, equities)
            if year:
                out["fund_return"][year] = earned = portfolio.earned(series, held, year)[0]
                reserves = np.maximum(reserves + flows[year], 0) * (
                    1 + out["technical_rate"][year - 1]
                )
                assets = (assets + flows[year]) * (1 + earned)
            rate = np.maximum(series["long_yield"][year], 0.03)
            if p.technical_rate.rule == "solvency":
                rate = np.clip(0.18 * (assets / reserves - 1), 0.03, 0.5)
            out["border"][year] = border = self.border(held, series["long_yield"][year], rate)
            if year:
                out["bonuses"][year] = 0.25 * np.maximum(assets - reserves * (1 + 2 * border), 0)
                assets = assets - out["bonuses"][year]
            if p.investment.rule == "near-border":
                position = (assets / reserves - 1) / self.border(
                    p.mix, series["long_yield"][year], rate
                )
                equities = p.mix["equity"] * np.clip((position - 0.25) / 1.25, 0, 1)
            out["assets"][year], out["liabilities"][year] = assets, reserves
            out["technical_rate"][year], out["equity_share"][year] = rate, equities
        return out | {
            "statutory_liabilities": out["liabilities"] * (1 + out["border"]),
            "solvency_ratio": portfolio.ratio(out["assets"], out["liabilities"]) - 1,
        }


class SinglePolicy:
    """Up to maturity."""

    def __init__(self, policy, years):
        self.p, self.years = policy, years

    def project(self, series, blocks):
        p, yields, guarantee = self.p, series["long_yield"], self.p.sum_assured()
        yield_for = portfolio.curve(p, series)
        expenses, q, valuation_q = p.policy_years()
        net = p.premium - expenses
        names = (
            "assets liabilities equivalent_rate maturity_rate extra_reserve "
            "affordable_sum equity_share fund_return"
        )
        out = {name: np.full_like(yields, np.nan) for name in names.split()}
        fund, unit, equities, term = np.zeros(yields.shape[1]), 1, None, None
        reached, paid_in, paid_out = 1, 0, 0
        for year in range(self.years + 1):
            if year:
                held = {"equity": equities, "bond": 1 - equities}
                out["fund_return"][year] = earned = portfolio.earned(
                    series, held, year, term, yield_for
                )[0]
                fund = ((fund + net[year - 1]) * (1 + earned) - q[year - 1] * guarantee) / (
                    1 - q[year - 1]
                )
                unit = unit * (1 + earned) / (1 - q[year - 1])
                paid_in += reached * net[year - 1]
                paid_out += reached * q[year - 1] / (1 + earned)
                reached = 1 / unit
                out["equivalent_rate"][year] = level_rate(fund / p.premium, year)
            v, benefits, premiums = 1 / (1 + yield_for(year, p.term - year)), guarantee, 0
            for dying, paid in zip(valuation_q[year:][::-1], net[year:][::-1], strict=True):
                benefits = v * (dying * guarantee + (1 - dying) * benefits)
                premiums = paid + v * (1 - dying) * premiums
            invested = fund + (net[year] if year < p.term else 0)
            equities, term = p.mix.get("equity", 0), None
            if p.investment.rule == "bonds-first":
                equities, term = np.maximum(1 - benefits / invested, 0), p.term - year
            elif p.investment.rule == "shares-first":
                equities, term = (
                    np.clip((fund + premiums - benefits) / 0.4 / invested, 0, 1),
                    p.term - year,
                )
            out["assets"][year], out["equity_share"][year] = fund, equities
            out["liabilities"][year] = np.maximum(benefits - premiums, 0)
        out["maturity_rate"][p.term] = out["equivalent_rate"][p.term]
        out["affordable_sum"][p.term] = paid_in / (paid_out + reached)
        out["extra_reserve"][p.term] = (guarantee - fund) / unit
        return out | {
            "accumulation": out["assets"].copy(),
            "statutory_liabilities": out["liabilities"].copy(),
        }
