"""Hull and White's exact year in plain NumPy, under the risk-neutral measure."""

import numpy as np

from tests.twins.draws import normal


def simulate(p, years, blocks):
    a, sigma, price = p.mean_reversion, p.rate_volatility, p.curve.today().prices

    def b(t):
        return (1 - np.exp(-a * t)) / a

    def v(t):
        return (sigma / a) ** 2 * (t - 2 * b(t) + (1 - np.exp(-2 * a * t)) / (2 * a))

    names = "rate", "equity", "property", "inflation"
    normals = np.array([normal(blocks, f"hull-white.{name}", years) for name in names])
    rate, equity, estate, prices = np.tensordot(p.mixing(), normals, 1)
    shared = sigma * (1 - b(1)) / a
    e2 = shared * rate + np.sqrt(v(1) - shared**2) * normal(blocks, "hull-white.integral", years)
    e1 = sigma * rate - a * e2

    x, force = np.zeros((2, years + 1, rate.shape[1]))
    for t in range(years):
        x[t + 1] = np.exp(-a) * x[t] + e1[t]
        force[t + 1] = p.inflation.autoregression * force[t] + p.inflation.deviation * prices[t]
    t = np.arange(years + 1.0)[:, None]
    bank = np.diff(v(t) / 2 - np.log(price(t)), axis=0) + b(1) * x[:-1] + e2

    annuity, bond = np.zeros_like(x), None
    for n in range(1, p.bond_term + 1):
        shorter = bond
        bond = np.exp(np.log(price(t + n) / price(t)) + (v(n) - v(t + n) + v(t)) / 2 - b(n) * x)
        annuity += bond
        if n == 1:
            short_rate = 1 / bond - 1
    par = (1 - bond) / annuity

    def from_year_one(rows, opening=np.nan):
        return np.vstack([np.full(rows.shape[1], opening), rows])

    def earned(volatility, shock):
        return from_year_one(np.exp(bank + volatility * shock - volatility**2 / 2) - 1)

    return {
        "inflation": np.exp(p.inflation.mean + force) - 1,
        "short_rate": short_rate,
        "long_yield": par,
        "cash_return": from_year_one(short_rate[:-1]),
        "bond_return": from_year_one(par[:-1] * (1 + annuity - bond)[1:] + shorter[1:] - 1),
        "equity_return": earned(p.equity_volatility, equity),
        "property_return": earned(p.property_volatility, estate),
        "deflator": from_year_one(np.exp(-np.cumsum(bank, axis=0)), 1.0),
    }
