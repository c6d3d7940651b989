"""Time series in plain NumPy. Rows are years from 0, except that residuals start at year 1."""

import numpy as np
from scipy import stats

from tests.twins import draws


def skewed(z, method, g):
    if g == 0 or method == "normal":
        return z
    if method == "wilson-hilferty":
        moved = z - g / 6 + 6 / g
        return g * g / 108 * moved * moved * moved - 2 / g
    if method == "cornish-fisher":
        return (z + g / 6 * (z * z - 1)) / np.sqrt(1 + g * g / 18)
    size, sign = 4 / g**2, np.sign(g)
    return sign * (stats.gamma.isf(stats.norm.sf(sign * z), size) - size) / np.sqrt(size)


def autoregression(residuals, lags, opening=0.0):
    level = np.empty((len(residuals) + 1, residuals.shape[1]))
    level[0], level[1:] = opening, residuals
    for t in range(1, len(level)):
        for lag, coefficient in enumerate(lags, 1):
            level[t] += coefficient * level[max(t - lag, 0)]
    return level


def smoothed(values, weight, opening):
    return autoregression(weight * values[1:], [1 - weight], opening)


def lagged(rows, lag=1):
    return rows[np.maximum(np.arange(len(rows)) - lag, 0)]


def from_year_1(rows):
    return np.vstack([np.full(rows.shape[1], np.nan), rows])


class Drawing:
    """Draws an economy's noises."""

    def __init__(self, economy, years, blocks):
        self.method, self.years, self.blocks = economy.residuals, years, blocks

    def normal(self, source):
        return draws.normal(self.blocks, source, self.years)

    def uniform(self, source):
        return draws.uniform(self.blocks, source, self.years)

    def residuals(self, source, p):
        z = self.normal(source) if isinstance(source, str) else source
        return p.deviation * skewed(z, self.method, p.skewness)

    def noise(self, source, p):
        return autoregression(self.residuals(source, p), p.autoregression)

    def wages(self, source, p, force):
        prices = p.current_inflation * force + (1 - p.current_inflation) * lagged(force)
        return np.expm1(p.real_growth + prices + self.noise(source, p))


def par_yield(short, long, term, long_term, speed):
    weight = (1 - np.exp(-speed * (term - 1))) / (1 - np.exp(-speed * (long_term - 1)))
    return short + (long - short) * min(weight, 1)


def bond_return(short, long, term, long_term, speed):
    coupon = par_yield(short, long, term, long_term, speed)[:-1]
    rate = par_yield(short, long, term - 1, long_term, speed)[1:]
    discount = (1 + rate) ** (1 - term)
    return from_year_1(coupon * (1 - discount) / rate + discount + coupon - 1)


def fixed_interest(p, short, long):
    return {
        "long_yield": long,
        "short_rate": short,
        "cash_return": from_year_1(short[:-1]),
        "bond_return": bond_return(short, long, p.bond_term, p.bond_term, p.curve.speed),
        "bond_income": from_year_1(long[:-1]),
    }
