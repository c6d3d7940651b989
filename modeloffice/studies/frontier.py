"""Ranne's minimum-variance mixes, and the FIM group's best mix that stays above a safety level."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.contracts import Block
from modeloffice.contracts.block import blocks
from modeloffice.contracts.correlations import correlation_matrix, mixing
from modeloffice.engine.jobs import Bench
from modeloffice.errors import suggest
from modeloffice.runfile import Variant
from modeloffice.runfile.study_tables import Frontier
from modeloffice.studies import estimates, portfolios
from modeloffice.studies.findings import Findings
from modeloffice.studies.projections import Laboratory

Row = dict[str, Any]
_STANDARD = ("equity", "bond", "property", "cash")
_MOST_VALUES, _CANDIDATES = 10_000_000, 150


def study(lab: Laboratory) -> Findings:
    asked = lab.settings.frontier or Frontier()
    lab.horizon(asked.horizon, "frontier")
    lab.expect(2 * len(lab.run.variants))
    mixes, weights, moments, notes = [], [], [], []
    for variant in lab.run.variants:
        names = _classes(lab, variant, asked)
        notes += lab.note_on_mix(variant)
        bounds = _bounds(lab, asked, names)
        size = min(lab.settings.scenarios, _MOST_VALUES // (len(names) * asked.horizon) // 2 * 2)
        if size < lab.settings.scenarios:
            notes.append(f"{variant.name}: to bound memory, the first {size:,} scenarios are used.")
        lab.check_visible(asked.ruin, size)
        if not asked.means:
            notes += [f"{variant.name}: {note}" for note in lab.caveats_on_fresh(variant)]
        returns, fresh = (
            _returns(lab, variant, asked, names, size, again) for again in (False, True)
        )
        means, covariance = (
            _given_moments(asked, names) if asked.means else _simulated_moments(returns)
        )
        found = portfolios.frontier(means, covariance, bounds, asked.points)
        labelled = [(str(number), mix) for number, mix in enumerate(found, 1)]
        if (safe := _best_safe(returns, asked, bounds, found)) is None:
            notes.append(
                f"{variant.name}: no mix stays above the safety level often enough. Lower it."
            )
        for label, mix in labelled + ([] if safe is None else [("best safe", safe)]):
            growth, lowest = _outcomes(fresh, asked, mix)
            named = {"variant": variant.name, "mix": label}
            unsafe = estimates.chance(lowest < asked.safety_level, lab.antithetic)
            if mix is safe:
                over = estimates.note_if_over("the best safe mix", unsafe, asked.ruin)
                notes += [f"{variant.name}: {note}" for note in over]
            mixes.append(
                named
                | {"mean": mix @ means, "deviation": np.sqrt(max(mix @ covariance @ mix, 0))}
                | estimates.mean(growth, lab.antithetic).columns("simulated_mean")
                | unsafe.columns("unsafe")
            )
            weights += [
                named | {"asset": name, "weight": share}
                for name, share in zip(names, mix, strict=True)
            ]
        deviations = np.sqrt(covariance.diagonal())
        errors = deviations / np.sqrt(size) * (not asked.means)
        moments += [
            {
                "variant": variant.name,
                "asset": name,
                "mean": mean,
                "standard_error": error,
                "deviation": deviation,
            }
            for name, mean, error, deviation in zip(names, means, errors, deviations, strict=True)
        ]
    tables = {
        "frontier": pd.DataFrame(mixes),
        "weights": pd.DataFrame(weights),
        "classes": pd.DataFrame(moments),
    }
    facts = asked.model_dump(include={"horizon", "safety_level", "safety_growth", "ruin"})
    return Findings(tables, notes, facts | {"given": bool(asked.means)})


def _classes(lab: Laboratory, variant: Variant, asked: Frontier) -> list[str]:
    own = variant.company.asset_mix() if variant.company else ()
    standard = [name for name in _STANDARD if variant.economy.yields(f"{name}_return")]
    names = list(dict.fromkeys(asked.assets or asked.means or (own if len(own) > 1 else standard)))
    for name in () if asked.means else names:
        if not variant.economy.yields(f"{name}_return"):
            raise lab.problem(
                "frontier.assets", f"the economy has no {name}_return. Check the name."
            )
    if len(names) < 2:
        raise lab.problem("frontier.assets", "give at least two classes.")
    return names


def _bounds(lab: Laboratory, asked: Frontier, names: list[str]) -> Floats:
    for name in set(asked.bounds) - set(names):
        raise lab.problem(
            f"frontier.bounds.{name}", f"is not one of the classes. {suggest(name, names)}"
        )
    bounds = np.array([asked.bounds.get(name, (0.0, 1.0)) for name in names])
    least, most = bounds.sum(axis=0)
    if least > 1 + 1e-12 or most < 1 - 1e-12:
        side, total = ("lower", least) if least > 1 else ("upper", most)
        raise lab.problem(
            "frontier.bounds",
            f"are infeasible: the {side} bounds of {', '.join(asked.bounds)} sum to "
            f"{total:g}, so no mix can sum to 1. Loosen one.",
        )
    return bounds


def _given_moments(asked: Frontier, names: list[str]) -> tuple[Floats, Floats]:
    places = [list(asked.means).index(name) for name in names]
    correlations = correlation_matrix(asked.correlations, list(asked.means), ())[
        np.ix_(places, places)
    ]
    deviations = [asked.deviations[name] for name in names]
    return np.array([asked.means[name] for name in names]), correlations * np.outer(
        deviations, deviations
    )


def _simulated_moments(returns: Floats) -> tuple[Floats, Floats]:
    annualised = np.prod(1 + returns, axis=0) ** (1 / len(returns)) - 1
    return annualised.mean(axis=0), np.cov(annualised.T).astype(float)


def _returns(
    lab: Laboratory, variant: Variant, asked: Frontier, names: list[str], size: int, fresh: bool
) -> Floats:
    """Return years by scenarios by classes. Given moments become independent lognormal years."""
    if not asked.means:
        alone = Variant(variant.name, "", variant.economy, None)
        parts = lab.map([alone], asked.horizon, partial(_simulate, tuple(names)), size, fresh)
        return np.concatenate(list(parts), axis=1)
    means, covariance = _given_moments(asked, names)
    spreads = np.sqrt(np.log1p(covariance.diagonal() / (1 + means) ** 2))
    scales = np.sqrt(covariance.diagonal())
    correlations = covariance / np.outer(*[np.where(scales > 0, scales, 1)] * 2) + np.diag(
        scales == 0
    )
    normals = [
        np.stack(
            [block.normal(f"frontier.{name}", asked.horizon)[:, : block.size] for name in names], -1
        )
        for block in blocks(lab.settings.seed + fresh, size, lab.antithetic)
    ]
    logs = np.concatenate(normals, axis=1) @ mixing(correlations).T * spreads - spreads**2 / 2
    returns: Floats = (1 + means) * np.exp(logs) - 1
    return returns


def _simulate(names: tuple[str, ...], bench: Bench, block: Block) -> Floats:
    wanted = [f"{name}_return" for name in names]
    series = bench.scenarios(tuple(wanted), block).series
    return np.stack([series[name][1:, : block.size] for name in wanted], axis=-1)


def _outcomes(returns: Floats, asked: Frontier, mix: Floats) -> tuple[Floats, Floats]:
    """Return each scenario's annualised return, and its lowest value against the rising level."""
    values = np.cumprod(1 + returns @ mix, axis=0)
    level = (1 + asked.safety_growth) ** np.arange(1, len(values) + 1)[:, None]
    return values[-1] ** (1 / len(values)) - 1, (values / level).min(axis=0)


class _Verdict(NamedTuple):
    mix: Floats
    growth: float
    room: float
    """How far above the safety level it stays, with the chance asked for."""


def _best_safe(returns: Floats, asked: Frontier, bounds: Floats, frontier: Floats) -> Floats | None:
    from scipy import optimize

    tried: dict[bytes, _Verdict] = {}

    def judge(mix: Floats) -> _Verdict:
        if mix.tobytes() not in tried:
            growth, lowest = _outcomes(returns, asked, mix)
            room = np.quantile(lowest, asked.ruin, method="lower") - asked.safety_level
            tried[mix.tobytes()] = _Verdict(mix.copy(), float(growth.mean()), float(room))
        return tried[mix.tobytes()]

    def best() -> _Verdict:
        whole = (one for one in tried.values() if abs(one.mix.sum() - 1) < 1e-9)
        return max(whole, key=lambda one: (min(one.room, 0), one.growth))

    random = np.random.default_rng(0)
    corners = np.array(
        [portfolios.extreme(gains, bounds) for gains in random.random((20, len(bounds)))]
    )
    blends = random.dirichlet(np.full(len(corners), 0.15), _CANDIDATES) @ corners
    for mix in *frontier, *corners, *blends:
        judge(mix)
    optimize.minimize(
        lambda mix: -100 * judge(mix).growth,
        best().mix.clip(*bounds.T),
        method="COBYQA",
        bounds=[(low, high) for low, high in bounds],
        constraints=[
            optimize.LinearConstraint(np.ones((1, len(bounds))), 1, 1),
            optimize.NonlinearConstraint(lambda mix: 10 * judge(mix).room, 1e-4, np.inf),
        ],
        options={"maxfev": 150, "initial_tr_radius": 0.05, "final_tr_radius": 1e-4},
    )
    return best().mix if best().room >= 0 else None
