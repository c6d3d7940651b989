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
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.contracts.proxy import DEGREE, OUTPUTS, Polynomials
from modeloffice.regime.formula import Rules, Statement
from modeloffice.studies.solvency import controlled, regression
from modeloffice.studies.solvency.controlled import Controls
from modeloffice.studies.solvency.regression import MOST_TERMS, Fit
from modeloffice.studies.solvency.revaluation import PAIRS_A_BLOCK, Found, Pairs, Places, Revaluer
from modeloffice.studies.solvency.setup import Setup
from modeloffice.studies.solvency.today import Today

FIT_SEED, CHECK_SEED, DRAW_SEED = (n * 2**64 for n in (1, 2, 4))
"""Added to the run's seed, for streams that no run has."""
PAIRS_A_YEAR = 1024 * PAIRS_A_BLOCK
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


def opening(rules: Rules, today: Today) -> Year:
    final = {name: np.array([one.value]) for name, one in today.items.items()}
    outputs = _outputs(rules, today.drivers[:1], final)
    return _year(_ranges(today.drivers[:, None]), [Fit([()], one) for one in outputs], 0.0)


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
    return Year(ranges, terms, weights, least_scr)


def _to_stress(count: int, base: Found) -> Places:
    """Choose states of every kind, half of them for being far from the rest."""
    variables = _standardised(base.arrays["drivers"][:, : max(PAIRS_A_BLOCK, count)])
    distance = np.abs(variables[:, count // 2 :]).max(axis=0, initial=0)
    farthest = count // 2 + np.argsort(-distance, kind="stable")[: count - count // 2]
    return np.append(np.arange(count // 2), np.sort(farthest))


def fit_year(revaluer: Revaluer, rules: Rules, year: int, states: int) -> Fitted:
    setup, numbers = revaluer.setup, np.arange(states)
    seed, own = setup.run.settings.seed, numbers
    if setup.variant.economy.capacity():
        own = numbers % held_out(setup).start
    pairs = Pairs(seed + FIT_SEED, own, seed + FIT_SEED + DRAW_SEED, year * PAIRS_A_YEAR + numbers)
    stressed = min(max(setup.asked.fit_scenarios // 2 // _STRESSED_SHARE, _FEWEST_STRESSED), states)
    revalued = revaluer(year, pairs, partial(_to_stress, stressed))
    base, known = revalued.base, revalued.base.tables["known"]
    variables = _standardised(base.arrays["drivers"])
    count = len(variables)
    curved = [variables**2] if states > 20 * count else []
    controls = Controls(base, np.vstack([np.ones(states), variables, *curved]))

    noisy = controlled.base_values(revalued, controls)
    figures = known | {
        name: one if base.is_certain else regression.fit(variables, one, count)(variables)
        for name, one in noisy.items()
    }
    for name, effect in controlled.changes(revalued, controls).items():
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
        variables,
        None if base.is_certain else noisy["best_estimate"],
    )
