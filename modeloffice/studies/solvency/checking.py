"""Measures a proxy against full revaluations of states that its fit never saw."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.contracts.proxy import Proxy
from modeloffice.engine.jobs import Bench, Job
from modeloffice.regime.formula import Rules, Statement
from modeloffice.studies.solvency import controlled
from modeloffice.studies.solvency.controlled import Controls
from modeloffice.studies.solvency.fitting import CHECK_SEED, DRAW_SEED, PAIRS_A_YEAR, held_out
from modeloffice.studies.solvency.revaluation import Pairs, Places, Revaluer

TOLERANCES = {"own_funds": 0.05, "scr": 0.1}
"""The root mean square error that is fit for use, as a part of the SCR."""
_LOW_TAIL, _HIGH_TAIL = (0.001, 0.005, 0.01, 0.025), (0.995,)
_GROUPS, _STRESSED_SHARE = 8, 4


def years_checked(years: int) -> list[int]:
    return sorted({year for year in (1, 5, 10, years) if 0 < year <= years})


def _ratios(years: list[int], bench: Bench, block: Block) -> Floats:
    (outcome,) = bench.outcomes(block)
    return np.nan_to_num(outcome.figures["solvency_ratio"][years, : block.size])


def _chosen(revaluer: Revaluer, proxy: Proxy, years: list[int]) -> tuple[Places, Floats]:
    """Return, by year, the scenarios at some percentiles of the ratio; and those percentiles."""
    setup, pool = revaluer.setup, held_out(revaluer.setup)
    seed, first = setup.run.settings.seed + CHECK_SEED, pool.start // BLOCK_SIZE
    blocks = [
        Block(seed, index, min(pool.stop - index * BLOCK_SIZE, BLOCK_SIZE))
        for index in range(first, (pool.stop - 1) // BLOCK_SIZE + 1)
    ]
    variant = replace(setup.variant, proxy=proxy)
    job = Job((variant,), years[-1], setup.run.origin, partial(_ratios, years))
    ratios = np.hstack(list(revaluer.workers.map(job, blocks)))[:, -len(pool) :]
    middle = setup.asked.check_states - len(_LOW_TAIL) - len(_HIGH_TAIL)
    levels = np.array([*_LOW_TAIL, *np.linspace(0.05, 0.95, middle), *_HIGH_TAIL])
    ranks = (levels * len(pool)).astype(np.intp)
    return pool.start + np.argsort(ratios, kind="stable")[:, ranks], levels


def check(
    revaluer: Revaluer, rules: Rules, proxy: Proxy, opening_scr: float
) -> list[dict[str, Any]]:
    """Return a record of each year that is checked, as a manifest holds it."""
    if not (years := years_checked(proxy.years)):
        return []
    states, levels = _chosen(revaluer, proxy, years)
    return [
        _check_year(revaluer, rules, proxy, year, own, opening_scr)
        | {"percentiles": (100 * levels).tolist()}
        for year, own in zip(years, states, strict=True)
    ]


def _check_year(
    revaluer: Revaluer, rules: Rules, proxy: Proxy, year: int, states: Places, opening_scr: float
) -> dict[str, Any]:
    setup, count = revaluer.setup, len(states)
    each, seed = setup.asked.check_scenarios // 2, setup.run.settings.seed + CHECK_SEED
    draws = year * PAIRS_A_YEAR + np.arange(count * each)
    pairs = Pairs(seed, np.tile(states, each), seed + DRAW_SEED, draws)
    revalued = revaluer(year, pairs, lambda _: np.arange(count * (each // _STRESSED_SHARE)))
    base = revalued.base
    design = np.tile(np.eye(count), each)
    controls = Controls.of(base, design)
    values = controlled.base_values(revalued, controls)
    values |= controlled.changes(revalued, controls, design[:, revalued.places])
    figures = {
        name: np.tile(one[:count], _GROUPS + 1) for name, one in base.tables["known"].items()
    }
    figures |= controlled.replicates(values, count, _GROUPS)
    prices = np.tile(base.arrays["prices"][:, :count], _GROUPS + 1)
    final = Statement(rules, figures, revalued.run_off, prices).final
    guessed = proxy.at(year, list(base.arrays["drivers"][:, :count]))

    record: dict[str, Any] = {"year": year, "opening_scr": opening_scr, "is_fit": True}
    scale = max(opening_scr, float(np.median(final["scr"][:count])))
    for name, tolerance in TOLERANCES.items():
        full, noise = final[name][:count], controlled.jackknife_error(final[name], count)
        error, own_error = (
            float(np.sqrt(np.mean(one**2))) for one in (guessed[name] - full, noise)
        )
        record["is_fit"] &= error**2 - own_error**2 <= (tolerance * scale) ** 2
        in_tail = (guessed[name] - full)[: len(_LOW_TAIL)]
        record[name] = {
            "error": error,
            "revaluation_error": own_error,
            "tail_error": float(in_tail[np.abs(in_tail).argmax()]),
            "proxy": guessed[name].tolist(),
            "full": full.tolist(),
        }
    return record
