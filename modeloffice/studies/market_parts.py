"""What each market cost a company in some scenarios, whatever the company.

They are projected again with each set of markets replaced by those of ordinary scenarios. A market
is charged its Shapley value: what it adds to the loss, averaged over every order of adding them.
"""

import math
from collections.abc import Collection, Mapping
from functools import partial
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Economy
from modeloffice.contracts.asset_classes import corporate
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.engine.jobs import Bench
from modeloffice.runfile import Variant
from modeloffice.studies.projections import Laboratory

_RATES, _MOST_REPEATS = "Interest rates", 8
_WORDS = {
    "Equities": {"equity", "dividend"},
    "Property": {"property", "estate"},
    "Inflation": {"inflation", "wage", "wages"},
    _RATES: {"yield", "rate", "bond", "cash", "deflator", "spread"},
}


def _markets(names: Collection[str], economy: Economy) -> dict[str, str]:
    """Credit goes with interest, as a corporate bond's return holds both."""
    curve = economy.yield_curve()
    has_credit = any(name == CREDIT_CYCLE or corporate(name.rpartition("_")[0]) for name in names)
    found = {}
    for name in names:
        usual = (
            _RATES if name in (CREDIT_CYCLE, *(curve.factors if curve else ())) else "Other markets"
        )
        market = next((one for one, words in _WORDS.items() if words & {*name.split("_")}), usual)
        found[name] = f"{market} and credit" if has_credit and market == _RATES else market
    return found


def split(
    lab: Laboratory,
    variant: Variant,
    horizon: int,
    series: Mapping[str, Floats],
    years: NDArray[np.intp],
) -> tuple[dict[str, Floats], Floats]:
    """Return each market's part of the losses by those years.

    Also return the losses in those markets if the company's own risks are drawn afresh.
    """
    room = min(lab.settings.scenarios // _MOST_REPEATS, BLOCK_SIZE)
    repeats = min(max(room // len(years), 1), _MOST_REPEATS)
    markets = _markets(series, variant.economy)
    work = partial(_losses, markets, series, years, repeats)
    (losses,) = lab.map([variant], horizon, work, repeats * len(years), fresh=True)
    names = sorted(set(markets.values()))
    parts = {name: np.zeros(len(years)) for name in names}
    for chosen, own in losses.items():
        for name in chosen:
            weight = 1 / (len(names) * math.comb(len(names) - 1, len(chosen) - 1))
            parts[name] += weight * (own - losses[tuple(one for one in chosen if one != name)])
    return parts, losses[tuple(names)]


def _losses(
    markets: Mapping[str, str],
    series: Mapping[str, Floats],
    years: NDArray[np.intp],
    repeats: int,
    bench: Bench,
    block: Block,
) -> dict[tuple[str, ...], Floats]:
    ordinary, names = bench.scenarios(tuple(series), block).series, sorted(set(markets.values()))
    columns = np.arange(BLOCK_SIZE) % len(years)
    own = {name: rows.take(columns, axis=1) for name, rows in series.items()}
    found = {}
    for chosen in (one for count in range(len(names) + 1) for one in combinations(names, count)):
        mixed = {name: (own if markets[name] in chosen else ordinary)[name] for name in series}
        capital = bench.outcome_on(block, mixed).figures["working_capital"][:, : block.size]
        losses = capital[0] - capital[np.tile(years, repeats), np.arange(block.size)]
        found[chosen] = losses.reshape(repeats, -1).mean(axis=0)
    return found
