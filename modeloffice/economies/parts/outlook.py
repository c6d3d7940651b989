"""The returns that an economy's opening implies, from a sample that no run's seed moves."""

from collections.abc import Collection, Mapping
from functools import lru_cache

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import Block, Disclosure, Economy
from modeloffice.economies.parts.market import Market
from modeloffice.readers.file_cache import Keyed

_BLOCKS, _EARLY_YEARS, _SETTLED_FROM, _YEARS = 2, 5, 51, 100


def _sample(economy: Economy, names: Collection[str]) -> Mapping[str, Floats]:
    generate = economy.prepare(_YEARS, names)
    parts = [generate(Block(0, index, antithetic=True)).series for index in range(_BLOCKS)]
    return {name: np.hstack([part[name] for part in parts]) for name in names}


def yearly_means(economy: Economy, names: Collection[str]) -> Mapping[str, Floats]:
    return {name: rows.mean(axis=1) for name, rows in _sample(economy, names).items()}


def long_run(means: Floats) -> float:
    return float(means[_SETTLED_FROM:].mean())


@lru_cache(maxsize=32)
def table(economy: Keyed[Economy], names: tuple[str, ...]) -> Disclosure:
    means = yearly_means(economy.value, names).values()
    columns = {f"Year {t}": [float(one[t]) for one in means] for t in range(1, _EARLY_YEARS + 1)}
    columns["Long run"] = [long_run(one) for one in means]
    note = (
        f"Arithmetic means of the yearly rates, with nothing imposed. The long run is years "
        f"{_SETTLED_FROM} to {_YEARS}. An early year's sampling error is about 0.1% for equities."
    )
    title = "Mean returns that the opening implies"
    return Disclosure(title, {"Series": list(names), **columns}, note, True, rates=tuple(columns))


def equity_surprise(market: Market) -> Floats:
    """Return how far each year's log return is from its mean, in standard deviations."""
    means, deviation = _usual_returns(market.plan.central)
    if deviation < 1e-9:
        return market.normals("credit.equity")
    surprise = market.sum((1 / deviation, market.force_of(market["equity_return"])))
    surprise[1:] -= means[np.minimum(np.arange(market.years), len(means) - 1), None] / deviation
    return surprise


@lru_cache(maxsize=32)
def _usual_returns(economy: Keyed[Economy]) -> tuple[Floats, float]:
    logs = np.log1p(_sample(economy.value, ["equity_return"])["equity_return"][1:])
    return logs.mean(axis=1), float(np.sqrt(logs.var(axis=1).mean()))
