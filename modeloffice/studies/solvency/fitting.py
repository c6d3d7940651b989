"""Fits one year of a proxy by least-squares Monte Carlo.

Each real-world state is valued on one antithetic pair. Regression turns those noisy values into
the figures of the standard formula, which is then applied in every state. The polynomials of the
proxy are fitted to its answers.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.contracts.block import blocks
from modeloffice.contracts.proxy import (
    DEGREE,
    LOWEST,
    OUTPUTS,
    Polynomials,
    Proxy,
    evaluate,
    unscaled,
)
from modeloffice.engine.jobs import Bench, Job
from modeloffice.regime.formula import Rules, Statement
from modeloffice.studies.solvency import controlled, regression
from modeloffice.studies.solvency.basis import Basis
from modeloffice.studies.solvency.controlled import Controls
from modeloffice.studies.solvency.regression import MOST_TERMS, Fit
from modeloffice.studies.solvency.revaluation import PAIRS_A_BLOCK, Found, Pairs, Places, Revaluer
from modeloffice.studies.solvency.setup import Setup
from modeloffice.studies.solvency.today import Today

FIT_SEED, CHECK_SEED, DRAW_SEED = (n * 2**64 for n in (1, 2, 4))
"""Added to the run's seed, for streams that no run has."""
PAIRS_A_YEAR = 1024 * PAIRS_A_BLOCK
_POOL = 4 * BLOCK_SIZE
_NUDGES, _GOLDEN = (-1.5, 1.5), (5**0.5 - 1) / 2
_STRESSED_SHARE, _FEWEST_STRESSED, _STATES_AT_ONCE = 8, 24, 8192


class Year(NamedTuple):
    """One year of each array of `Polynomials`."""

    ranges: Floats
    terms: np.ndarray
    weights: Floats
    least_scr: float


@dataclass(frozen=True)
class Fitted:
    year: Year
    worth: Floats
    """Each state's own funds, with what shareholders took in the year."""
    is_true: np.ndarray
    """Whether it was drawn at random, and its rules were shown its own funds as they are."""
    variables: Floats
    noisy: Floats | None
    """The best estimate of each state's own pair, unless that is exact."""


def joined(years: list[Year]) -> Polynomials:
    return Polynomials(*map(np.array, zip(*years, strict=True)))


def held_out(setup: Setup) -> range:
    """Return the real-world scenarios that no fit uses. A file keeps its last quarter for this."""
    if (capacity := setup.variant.economy.capacity()) is None:
        return range(BLOCK_SIZE)
    return range(capacity[1] - min(capacity[1] // 4, BLOCK_SIZE), capacity[1])


def _outputs(rules: Rules, assets: Floats, final: dict[str, Floats]) -> list[Floats]:
    is_given = "mcr" in (*rules.given, *rules.multiples)
    return [assets - final["own_funds"], final["scr"], final["mcr" if is_given else "linear_mcr"]]


def rough(basis: Basis) -> Year:
    """Return the year of `Proxy.rough`, with room for a fit's drivers."""
    ranges = unscaled(len(basis.lines + basis.series))
    return _year(ranges, [Fit([(0,)], one) for one in Proxy.rough(0).fitted.weights[0]], 0.0)


def opening(rules: Rules, today: Today, fitted: Year | None) -> Year:
    """Return today's figures as constants; or a fit of year 0, moved to pass through them."""
    final = {name: np.array([one.value]) for name, one in today.items.items()}
    outputs, drivers = _outputs(rules, today.drivers[:1], final), today.drivers[:, None]
    if fitted is None:
        return _year(_ranges(drivers), [Fit([()], one) for one in outputs], 0.0)
    found, weights = np.empty((len(OUTPUTS), 1)), fitted.weights.copy()
    evaluate(joined([fitted]), 0, drivers.copy(), found, np.ones((2, len(drivers) + 1)))
    weights[:, :1] += outputs - found
    return fitted._replace(weights=weights)


def _ranges(drivers: Floats) -> Floats:
    centre, spread = drivers.mean(axis=1), drivers.std(axis=1)
    # A driver that is the same in every state tells nothing, and its variable stays at 0.
    scale = np.where(spread > 1e-9 * np.abs(centre), spread, 1e300)
    ends = (drivers.min(axis=1) - centre) / scale, (drivers.max(axis=1) - centre) / scale
    return np.array([centre, scale, *ends])


def _standardised(rows: Floats) -> Floats:
    centre, scale, *_ = _ranges(rows)
    found: Floats = (rows - centre[:, None]) / scale[:, None]
    return np.where(scale[:, None] < 1e300, found, 0.0)


def _year(ranges: Floats, fits: list[Fit], least_scr: float) -> Year:
    terms = np.full((len(OUTPUTS), MOST_TERMS, DEGREE), ranges.shape[1], np.int64)
    weights = np.zeros((len(OUTPUTS), MOST_TERMS))
    for output, one in enumerate(fits):
        weights[output, : len(one.terms)] = one.weights
        for place, term in enumerate(one.terms):
            terms[output, place, : len(term)] = term
    is_bounded = np.isin(np.arange(ranges.shape[1]), terms) & (ranges[LOWEST] < 0)
    ranges[LOWEST:, ~is_bounded] = [[-np.inf], [np.inf]]
    return Year(ranges, terms, weights, least_scr)


def _farthest(drivers: Floats, count: int) -> Places:
    """Return the states that are most extreme in any driver, taking each one's two ends in turn."""
    variables = _standardised(drivers)
    orders = np.argsort(variables[variables.any(axis=1)], axis=1, kind="stable")
    in_turn = np.append(np.vstack([orders, orders[:, ::-1]]).T, np.arange(drivers.shape[1]))
    return np.sort(in_turn[np.sort(np.unique(in_turn, return_index=True)[1])][:count])


def _to_stress(count: int, base: Found) -> Places:
    """Choose states of every kind, half of them for being extreme."""
    usual = count // 2
    return np.append(np.arange(usual), usual + _farthest(base.arrays["drivers"][:, usual:], usual))


def _drivers(basis: Basis, bench: Bench, block: Block) -> Floats:
    (outcome,) = bench.outcomes(block, accounts=True)
    lines = np.array([outcome.figures[name][:, : block.size] for name in basis.lines])
    series = bench.scenarios(basis.series, block).series
    markets = [series[name][None, :, : block.size] for name in basis.series]
    return np.nan_to_num(np.vstack([lines, *markets]))


def extreme_states(revaluer: Revaluer, years: int, count: int) -> list[Places]:
    """Return, by year, the most extreme of many real-world scenarios, for the tails of a fit."""
    setup = revaluer.setup
    most = held_out(setup).start if setup.variant.economy.capacity() else _POOL
    pool = blocks(setup.run.settings.seed + FIT_SEED, min(most, _POOL))
    job = Job((revaluer.variant,), years, setup.run.origin, partial(_drivers, setup.basis))
    drivers = np.dstack(list(revaluer.workers.map(job, pool)))
    return [_farthest(drivers[:, year], count) for year in range(years + 1)]


def fit_year(
    revaluer: Revaluer, rules: Rules, year: int, usual: int, extreme: Places, nudge: float
) -> Fitted:
    """Fit on so many `usual` scenarios, and on the `extreme` ones.

    In every other state, the rules are shown own funds that are out by a multiple of `nudge`.
    A rule that steers by the ratio leaves all states at its target. The fit would then know nothing
    of those about which the rule is asked.
    """
    setup, own = revaluer.setup, np.arange(usual)
    if setup.variant.economy.capacity():
        own %= held_out(setup).start
    own *= year > 0  # Today has one state.
    own, states, seed = np.append(own, extreme), usual + len(extreme), setup.run.settings.seed
    numbers = np.arange(states)
    pairs = Pairs(seed + FIT_SEED, own, seed + FIT_SEED + DRAW_SEED, year * PAIRS_A_YEAR + numbers)
    nudges = nudge * (numbers % 2) * np.interp(numbers * _GOLDEN % 1, (0, 1), _NUDGES)
    pairs = pairs._replace(nudges=nudges if nudge else None)
    stressed = min(max(setup.asked.fit_scenarios // 2 // _STRESSED_SHARE, _FEWEST_STRESSED), states)
    revalued = revaluer(year, pairs, partial(_to_stress, stressed))
    base, known = revalued.base, revalued.base.tables["known"]
    variables = _standardised(base.arrays["drivers"])
    count = len(variables)
    curved = [variables**2] if states > 20 * count else []
    controls = Controls.of(base, np.vstack([np.ones(states), variables, *curved]))

    noisy = controlled.base_values(revalued, controls)
    figures = known | {
        name: one if base.is_certain else regression.fit(variables, one, count)(variables)
        for name, one in noisy.items()
    }
    design = np.vstack([np.ones(states), variables])[: stressed // _STRESSED_SHARE]
    for name, effect in controlled.changes(revalued, controls, design[:, revalued.places]).items():
        loss = known.get(f"loss:{name.partition(':')[2]}", np.zeros(states))
        with_loss = np.vstack([variables, _standardised(loss[None])])
        figures[name] = regression.fit(with_loss[:, revalued.places], effect, 1)(with_loss)

    parts = [
        Statement(
            rules,
            {name: one[some] for name, one in figures.items()},
            revalued.run_off,
            base.arrays["prices"][:, some],
        ).final
        for some in np.array_split(numbers, -(-states // _STATES_AT_ONCE))
    ]
    final = {name: np.concatenate([one[name] for one in parts]) for name in parts[0]}
    outputs = _outputs(rules, base.arrays["drivers"][0], final)
    fits = [regression.fit(variables, one, count) for one in outputs]
    return Fitted(
        _year(_ranges(base.arrays["drivers"]), fits, float(final["scr"].min() / 2)),
        final["own_funds"] + known.get("distributed", 0.0),
        (nudges == 0) & (numbers < usual),
        variables,
        None if base.is_certain else noisy["best_estimate"],
    )
