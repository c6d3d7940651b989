"""Francis's model, the Finnish Working Party's and the lognormal one, in plain NumPy."""

import numpy as np

from tests.twins import draws
from tests.twins.processes import (
    Drawing,
    autoregression,
    fixed_interest,
    from_year_1,
    lagged,
    skewed,
    smoothed,
)


def francis(p, years, blocks):
    draw = Drawing(p, years, blocks)
    excess = draw.noise("francis.inflation", p.inflation)
    i = p.inflation.mean + excess
    E = smoothed(i, p.inflation.smoothing, p.inflation.mean)
    stock, bond = p.equity_income, p.bond_income
    ey = draw.residuals("francis.equity_income", stock)
    es = autoregression(ey, stock.autoregression)
    SI = np.exp(stock.intercept + stock.expected_inflation * lagged(E) + es)
    log_INC = bond.intercept + bond.expected_inflation * E + bond.last_inflation * lagged(i)
    log_INC[2:] += bond.last_dividend_residual * ey[:-1]
    INC = np.exp(log_INC + draw.noise("francis.bond_income", bond))
    medium, short = (
        INC * getattr(p, name).ratio * np.exp(draw.noise(f"francis.{name}", getattr(p, name)))
        for name in ("intermediate_yield", "short_rate")
    )
    gains = {
        asset: own.mean + own.inflation * excess + draw.noise(f"francis.{asset}_gain", own)
        for asset in ("equity", "bond", "property")
        for own in [getattr(p, f"{asset}_gain")]
    }
    own_noise = draw.noise("francis.intermediate_bond_gain", p.intermediate_gain)
    gains["intermediate_bond"] = p.intermediate_gain.long_bond * gains["bond"] + own_noise
    rent = np.full_like(i, p.property_yield)
    found = {
        "inflation": np.expm1(i),
        "dividend_yield": SI,
        "long_yield": INC,
        "intermediate_yield": medium,
        "short_rate": short,
        "property_yield": rent,
        "cash_return": from_year_1(short[:-1]),
        "wage_growth": draw.wages("francis.wages", p.wages, i),
    }
    for (asset, gain), its_yield in zip(gains.items(), (SI, INC, rent, medium), strict=True):
        price = from_year_1(np.exp(gain[1:]))
        found[f"{asset}_gain"], found[f"{asset}_income"] = price - 1, price * its_yield
        found[f"{asset}_return"] = price * (1 + its_yield) - 1
    return found


def working_party(p, years, blocks):
    draw = Drawing(p, years, blocks)
    excess = draw.noise("working-party.inflation", p.inflation)

    def rate(source, own):
        iota = sum(weight * lagged(excess, lag) for lag, weight in enumerate(own.inflation))
        return (1 + own.mean) * (1 + iota) * (1 + draw.noise(source, own)) - 1

    short, inflation = rate("working-party.short_rate", p.short_rate), p.inflation.mean + excess
    found = {
        "inflation": inflation,
        "short_rate": short,
        "cash_return": from_year_1(short[:-1]),
        "wage_growth": draw.wages("working-party.wages", p.wages, np.log1p(inflation)),
    }
    market = draw.normal("working-party.equity.gain")
    for name, own in p.assets.items():
        z = market if name == "equity" else draw.normal(f"working-party.{name}.gain")
        if shared := own.gain.equity_correlation:
            z = shared * market + np.sqrt(1 - shared**2) * z
        gain = np.maximum(rate(z, own.gain), -0.99)
        y = np.maximum(rate(f"working-party.{name}_stabilised_yield", own.income), 0)
        value, stabilised = np.ones_like(gain), np.ones_like(gain)
        value[1:] = np.cumprod(1 + gain[1:], axis=0)
        for t in range(1, years + 1):
            grown = stabilised[t - 1] * (1 + own.gain.mean)
            stabilised[t] = grown + own.catch_up * (value[t] - grown)
        income = from_year_1(y[1:] * stabilised[:-1] / value[:-1])
        running = {"equity": "dividend_yield", "bond": "long_yield"}.get(name, f"{name}_yield")
        found |= {
            f"{name}_return": gain + income,
            f"{name}_income": income,
            f"{name}_gain": from_year_1(gain[1:]),
            f"{name}_stabilised_yield": y,
            running: y * stabilised / value,
        }
    return found


def lognormal(p, years, blocks):
    z = skewed(draws.normal(blocks, "lognormal.return", years), p.residuals, p.skewness)
    opening = p.sigma / np.sqrt(1 - p.alpha**2) * draws.normal(blocks, "lognormal.start", 1)[0]
    delta = np.log1p(p.median) + autoregression(p.sigma * z, [p.alpha], opening)
    found = {name: np.full((years + 1, 1), value) for name, value in p.constants.items()}
    total, rate = from_year_1(np.expm1(delta[1:])), p.constants["dividend_yield"]
    found |= fixed_interest(p, found["short_rate"], found["long_yield"])
    found = {name: np.broadcast_to(rows, delta.shape) for name, rows in found.items()}
    return found | {"equity_return": total, "equity_income": (1 + total) * rate / (1 + rate)}
