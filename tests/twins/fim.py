"""The FIM model in plain NumPy, through the indices as the paper writes them."""

import numpy as np

from tests.twins import draws
from tests.twins.processes import (
    Drawing,
    autoregression,
    fixed_interest,
    from_year_1,
    lagged,
    smoothed,
)


def simulate(p, years, blocks):
    draw = Drawing(p, years, blocks)
    prices = p.inflation
    i = prices.mean + draw.noise("fim.inflation", prices)
    if prices.shocks.years or prices.shocks.probability:
        x = events(draw, "inflation.shocks", prices.shocks, float, 1.0)
        impulse = sum(weight * lagged(x, lag) for lag, weight in enumerate(prices.shock_effect))
        decay = prices.autoregression if prices.form == "ranne" else prices.shock_decay
        i += autoregression(impulse[1:], decay)
    long = smoothed(i, p.long_rate.smoothing, prices.mean) + p.long_rate.real_mean
    long += draw.noise("fim.long_rate", p.long_rate)
    real_short = p.short_rate.slope * (long - i) + p.short_rate.intercept
    short = i + real_short + draw.noise("fim.short_rate", p.short_rate)
    gnp = p.gnp.mean + p.gnp.inflation * (i - prices.mean) + draw.noise("fim.gnp", p.gnp)
    found = fixed_interest(p, short, long) | {
        "inflation": np.expm1(i),
        "wage_growth": draw.wages("fim.wages", p.wages, i),
        "gnp_growth": np.expm1(gnp),
    }
    for key, asset, name in ("equities", "equity", "dividend"), ("property",) * 3:
        own, odds = getattr(p, key), 1.0
        if own.growth == "regimes" or own.crashes.probability:
            odds = np.exp(
                own.trigger.inflation * (i - prices.mean)
                + own.trigger.long_yield * (long - prices.mean - p.long_rate.real_mean)
                + own.trigger.gnp_growth * (gnp - p.gnp.mean)
            )[1:]
        found[f"{name}_yield"], parts = growth_asset(draw, key, own, i, odds)
        found |= {f"{asset}_{part}": from_year_1(rows) for part, rows in parts.items()}
    return found


def tilted(chance, odds):
    ratio = chance / (1 - chance) * odds
    return ratio / (1 + ratio)


def events(draw, key, p, as_force, odds):
    happens = draw.uniform(f"fim.{key}.timing") < tilted(p.probability, odds)
    sizes = np.exp(p.size_deviation * draw.normal(f"fim.{key}.size") - p.size_deviation**2 / 2)
    total = np.vstack([np.zeros(sizes.shape[1]), happens * sizes * as_force(p.size)])
    for year, size in p.years.items():
        total[int(year)] += as_force(size)
    return total


def log_real_index(draw, key, p, odds):
    t = np.arange(draw.years + 1)[:, None]
    if p.growth == "piecewise":
        rates = [p.real_growth] * (draw.years + 1)
        for end, rate in reversed(list(zip(p.periods.ends, p.periods.growth, strict=True))):
            rates[: end + 1] = [rate] * len(rates[: end + 1])
        return np.cumsum(np.log1p(rates))[:, None]
    if p.growth == "regimes":
        q, u = p.regimes, draw.uniform(f"fim.{key}.regimes.switch")
        weak = [draws.uniform(draw.blocks, f"fim.{key}.regimes.start", 1)[0] < q.weak_at_start]
        for recovers, slumps in zip(
            u < tilted(q.to_strong, 1 / odds), u < tilted(q.to_weak, odds), strict=True
        ):
            weak.append(np.where(weak[-1], ~recovers, slumps))
        return np.cumsum(np.where(weak, np.log1p(q.weak), np.log1p(q.strong)), axis=0)
    trend = t * np.log1p(p.real_growth)
    if p.growth == "sine":
        return trend + p.wave.amplitude * np.sin(2 * np.pi * (t / p.wave.period + p.wave.phase))
    return trend if p.growth == "constant" else trend + draw.noise(f"fim.{key}.wave", p.wave)


def growth_asset(draw, key, p, i, odds):
    log_reference = np.cumsum(i, axis=0) + log_real_index(draw, key, p, odds)
    residuals = draw.residuals(f"fim.{key}.noise", p.noise)
    if p.crashes.years or p.crashes.probability:
        falls = events(draw, f"{key}.crashes", p.crashes, lambda size: np.log(1 - size), odds)
        residuals += p.crashes.recovered * falls[1:]
        log_reference += (1 - p.crashes.recovered) * np.cumsum(falls, axis=0)
    reference = np.exp(log_reference)
    s = np.exp(autoregression(residuals, p.noise.autoregression))
    index = reference * s
    j = p.mean_yield * smoothed(s, p.damping, 1.0) / s
    gain = index[1:] / index[:-1] - 1
    income = j[1:] * (index[1:] + index[:-1]) / 2 / index[:-1]
    growth = reference[1:] / reference[:-1] - 1
    return j, {"return": gain + income, "income": income, "gain": gain, "reference_growth": growth}
