"""Fits the weights of the model points: first to the book's totals, then to its projection."""

import logging
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from liabilities.life import own_book
from liabilities.life.assumptions import Assumptions, Compression
from liabilities.life.compression import clusters, trial
from liabilities.life.compression.clusters import FEWEST_A_PRODUCT, Places
from liabilities.life.compression.trial import FIGURES, Projecting, Trial
from liabilities.life.own_book import OwnBook
from liabilities.life.policies import Line
from liabilities.life.schedules import last_position
from modeloffice.compiled import Floats
from modeloffice.contracts import Economy
from modeloffice.errors import KeyProblem

_POINTS_A_BAND, _MOST_BANDS, _MOST_BUNDLES = 10, 40, 480
# How much a total may give way, so that weights stay near those of the groups.
_GIVE_OF_TOTALS, _GIVE_OF_BANDS = 1e-6, 1e-3
_NUDGE, _STEPS, _STEADYING = 1e-2, 4, 2e-7
_MOST_MOVE = -0.6, 1.5
_DIGITS = 8
_RESERVE, _ASSET_SHARE = 1, 4
"""Places among a product's totals."""


class _Product(NamedTuple):
    rows: Places
    """The places of its points in the extract."""
    weights: Floats
    totals: Floats
    """Points by quantities: the part of the product's total that each 1 of weight gives."""
    ends: Floats
    may_move: NDArray[np.bool_]
    """It is false for a point that stands for itself alone."""


def fitted(office: Assumptions, economy: Economy) -> Compression:
    asked, whole = office.compression, own_book.whole(office)
    assert asked is not None
    logging.getLogger("modeloffice").info("Fitting model points to the book.")
    groups, tried = _groups(whole, asked.points), trial.of(office, economy)
    # One thread, so that the sums are in the same order on every machine.
    with threadpool_limits(1):
        products = [_balanced(line, *chosen, tried.reserves) for line, chosen in groups]
        weights = _fitted_to_scenarios(office, whole, products, tried)
    rows = whole.rows["row"].to_numpy()[np.concatenate([one.rows for one in products])]
    rounded = (float(f"{weight:.{_DIGITS}g}") for weight in weights)
    pairs = tuple(sorted(zip(rows.tolist(), rounded, strict=True)))
    return asked.model_copy(update={"fitted": pairs, "fitted_to": whole.mark(asked)})


@lru_cache(maxsize=1)
def _groups(whole: OwnBook, points: int) -> list[tuple[Line, tuple[Places, Floats]]]:
    lines = [line for line in map(_in_force, whole.lines) if len(line.policies)]
    if points < (fewest := sum(min(len(line.policies), FEWEST_A_PRODUCT) for line in lines)):
        raise KeyProblem(
            ("compression", "points"),
            f"is too few for {len(lines)} products. Give at least {fewest}.",
        )
    with threadpool_limits(1):
        counts = clusters.shares_of_points(lines, points)
        return [(one, clusters.chosen(one, n)) for one, n in zip(lines, counts, strict=True)]


def _in_force(line: Line) -> Line:
    """They are put in an order that does not depend on the extract's."""
    own = line.policies.taken(line.policies.number >= 0)
    return replace(line, policies=own.taken(own.in_order(last_position(own.end))))


def _bands(ends: Floats, among: Floats, count: int) -> Places:
    """Split by the year of the end, into bands that have about as many of `among` each."""
    edges = np.unique(np.ceil(np.quantile(among, np.linspace(0, 1, count + 1)[1:-1])))
    return np.searchsorted(edges, ends)


def _balanced(line: Line, places: Places, weights: Floats, reserves: Floats) -> _Product:
    """Scale the weights as little as will give the product's totals (Deville and Särndal, 1992)."""
    from scipy.optimize import minimize

    own, size = line.policies, clusters.sizes(line)
    reserve = reserves[own.number] / np.where(own.count > 0, own.count, 1)
    totals = np.column_stack([np.ones(len(own)), reserve, clusters.amounts(line)])
    totals /= np.maximum(own.count @ np.abs(totals), 1e-300)
    band = _bands(own.end, own.end[places], min(len(places) // _POINTS_A_BAND + 1, _MOST_BANDS))
    size = size / max(float(own.count @ size), 1e-300)
    by_band = np.bincount(band, own.count * size)
    wanted = np.append(own.count @ totals, by_band)
    parts = np.hstack([totals[places], np.eye(len(by_band))[band[places]] * size[places, None]])
    give = np.repeat([_GIVE_OF_TOTALS, _GIVE_OF_BANDS], [totals.shape[1], len(by_band)])
    # In these units, a multiplier of 1 scales a usual point's weight by e.
    may_move = ~np.isclose(weights, own.count[places], rtol=1e-9)
    wanted -= (weights * ~may_move) @ parts
    per_size = parts * may_move[:, None] / np.maximum(size[places, None], 1e-300)
    shares = weights * size[places]

    def dual(multipliers: Floats) -> tuple[float, Floats]:
        scaled = shares * np.exp(per_size @ multipliers)
        value = scaled.sum() - wanted @ multipliers + give @ multipliers**2 / 2
        return value, scaled @ per_size - wanted + give * multipliers

    def curvature(multipliers: Floats) -> Floats:
        scaled = shares * np.exp(per_size @ multipliers)
        found: Floats = (per_size.T * scaled) @ per_size + np.diag(give)
        return found

    start, options = np.zeros(len(wanted)), {"gtol": 1e-9}
    best = minimize(dual, start, jac=True, hess=curvature, method="trust-exact", options=options).x
    weights = weights * np.exp(per_size @ best)
    return _Product(own.number[places], weights, totals[places], own.end[places], may_move)


def _bundles(products: list[_Product]) -> Places:
    """Number the sets of points whose weights move together: by end, and by what is guaranteed."""
    found, count = list[Places](), sum(len(one.rows) for one in products)
    for one in products:
        bands = max(min(_MOST_BUNDLES * len(one.rows) // count, len(one.rows) // 2) // 2, 1)
        richness = (one.totals[:, _ASSET_SHARE] - one.totals[:, _RESERVE]) / np.abs(one.totals).sum(
            axis=1
        )
        band, is_rich = _bands(one.ends, one.ends, bands), np.zeros(len(one.rows), np.intp)
        for own in (band == number for number in np.unique(band)):
            is_rich[own] = richness[own] > np.median(richness[own])
        found.append(2 * band + is_rich + _MOST_BUNDLES * 2 * len(found))
    return np.unique(np.concatenate(found), return_inverse=True)[1]


def _fitted_to_scenarios(
    office: Assumptions, whole: OwnBook, products: list[_Product], tried: Trial
) -> Floats:
    """Take Gauss-Newton steps on the office's own figures, so that its rules are allowed for."""
    from scipy.linalg import block_diag, cholesky, solve_triangular
    from scipy.optimize import lsq_linear

    rows = np.concatenate([one.rows for one in products])
    start = np.concatenate([one.weights for one in products])
    may_move = np.concatenate([one.may_move for one in products])
    small = whole.standing_for(rows, start)
    project, numbers = Projecting(office, small, tried.series, tried.years), small.book.numbers
    in_force = np.flatnonzero(numbers >= 0)
    order = np.argsort(rows)
    of_point = order[np.searchsorted(rows[order], numbers[in_force])]
    totals, bundle = block_diag(*(one.totals.T for one in products)), _bundles(products)
    wanted = _compared(tried.figures[..., : tried.each])
    scale = _scale(tried.figures[..., : tried.each])

    def errors(moves: Floats) -> Floats:
        weights = start * (1 + may_move * moves[bundle])
        project.office.tables.points["in_force"][in_force] = weights[of_point]
        missed = (_compared(project(tried.each)) - wanted) / scale
        return np.append(missed, totals @ (weights - start))

    moves = np.zeros(bundle.max() + 1)
    now = errors(moves)
    slopes = np.array([(errors(one) - now) / _NUDGE for one in _NUDGE * np.eye(len(moves))])
    root = cholesky(slopes @ slopes.T + _STEADYING * np.eye(len(moves)))
    for _ in range(_STEPS):
        aim = solve_triangular(root, slopes @ (moves @ slopes - now), trans="T")
        better = lsq_linear(root, aim, _MOST_MOVE, method="bvls").x
        if (after := errors(better)) @ after >= now @ now:
            break
        moves, now = better, after
    found: Floats = start * (1 + may_move * moves[bundle])
    return found


def _compared(figures: Floats) -> Floats:
    """The working capital and the estate take the place of the assets."""
    assets, realistic = figures[0], figures[FIGURES.index("realistic_liabilities")]
    return np.concatenate([[assets - figures[1], assets - realistic], figures[1:]])


def _scale(figures: Floats) -> Floats:
    """An error counts against the year's fund, and most at the opening."""
    held, years, scenarios = np.abs(figures[:2]).max(axis=0), *figures.shape[1:]
    fund = np.maximum(held.mean(axis=1), held[0].mean() / 10) + 1e-300
    importance = np.ones((len(FIGURES) + 1, years, 1))
    importance[:2], importance[:, 0] = 3.0, 60.0
    found: Floats = fund[:, None] * np.sqrt(years * scenarios) / importance
    return found
