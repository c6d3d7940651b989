"""Turns tallies into the tidy tables of a result."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from modeloffice.contracts import PERCENTILES
from modeloffice.runfile import Run, Variant, writing
from modeloffice.tallies import foresight, intervals
from modeloffice.tallies.distributions import RELATIVE_ERROR
from modeloffice.tallies.tally import Tally

Columns: TypeAlias = Mapping[str, Any]
Builder: TypeAlias = Callable[[Tally], Iterator[Columns]]

_DIFFERENCES = ["variant", "reference", "test", "year", "difference", "low", "high"]


def tables_of(run: Run, tallies: Sequence[Tally]) -> dict[str, pd.DataFrame]:
    names = [variant.name for variant in run.variants]

    def stacked(build: Builder) -> pd.DataFrame:
        frames = [
            pd.DataFrame({"variant": name, **columns}, copy=False)
            for name, tally in zip(names, tallies, strict=True)
            for columns in build(tally)
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    differences = stacked(lambda tally: _differences(tally, tallies[0], names[0]))
    return {
        "ruin": stacked(_ruin),
        "differences": differences.reindex(columns=_DIFFERENCES),
        "percentiles": stacked(_percentiles),
        "means": stacked(_means),
        "foresight": stacked(_foresight),
        "worst": stacked(_worst),
        "assumptions": assumptions_table(run),
        "paths": stacked(lambda tally: _paths(tally, range(tally.paths.shape[2]), tally.paths)),
        "worst_paths": stacked(_worst_paths),
    }


def assumptions_table(run: Run) -> pd.DataFrame:
    columns = ["variant", "key", "value", "description"]
    return pd.DataFrame(writing.assumptions(run), columns=columns)


def described(variant: Variant, tally: Tally) -> dict[str, Any]:
    """Return a variant's entry in the manifest, which lets a reader do without its plug-ins."""
    return {
        "name": variant.name,
        "description": variant.description,
        "measures": [asdict(quantity) for quantity in tally.measures],
        "tests": [asdict(test) for test in tally.tests],
        "exhibits": [asdict(one) for one in variant.company.exhibits()] if variant.company else [],
        "percentile_relative_error": 0.0 if tally.exact else RELATIVE_ERROR,
        "variance_ratios": _variance_ratios(tally) if tally.pair_moments else {},
        "limits_applied": dict(tally.limits),
    }


def _variance_ratios(tally: Tally) -> dict[str, float]:
    """Say what antithetic pairs did to the variance of the last year's main figures."""
    found = {
        test.label: tally.failures.effect(test.name, tally.scenarios)[-1]
        for test in tally.tests[:2]
    }
    capital = [one.name for one in tally.measures].index("working_capital")
    found["Mean working capital"] = tally.effect_on_means()[capital, -1]
    return {label: round(float(ratio), 4) for label, ratio in found.items()}


def _ruin(tally: Tally) -> Iterator[Columns]:
    for test, failed in tally.failures.failed.items():
        effect = tally.failures.effect(test, tally.scenarios)
        low, high = intervals.wilson(failed, tally.scenarios, effect)
        yield {
            "test": test,
            "year": np.arange(tally.years + 1),
            "probability": failed / tally.scenarios,
            "low": low,
            "high": high,
        }


def _differences(tally: Tally, reference: Tally, name: str) -> Iterator[Columns]:
    for test, both in tally.failures.failed_in_both.items():
        ours, theirs = tally.failures.failed[test], reference.failures.failed[test]
        effect = tally.failures.effect(test, tally.scenarios, of_difference=True)
        low, high = intervals.paired(ours - both, theirs - both, tally.scenarios, effect)
        yield {
            "reference": name,
            "test": test,
            "year": np.arange(tally.years + 1),
            "difference": (ours - theirs) / tally.scenarios,
            "low": low,
            "high": high,
        }


def _foresight(tally: Tally) -> Iterator[Columns]:
    for test, counts in zip(tally.statutory_tests, tally.foresight, strict=True):
        scenarios, doomed = counts[:-1].reshape(-1, 2).T
        trials = np.where(scenarios > 0, scenarios, np.nan)
        effect = max(tally.failures.effect("insolvent", tally.scenarios)[-1], 1)
        low, high = intervals.wilson(doomed, trials, effect)
        yield {
            "test": test.name,
            "year": np.repeat(np.arange(tally.years), len(foresight.GROUPS)),
            "group": foresight.GROUPS * tally.years,
            "scenarios": scenarios,
            "insolvent_later": doomed,
            "probability": doomed / trials,
            "low": low + 0 * trials,
            "high": high,
        }


def _grid(tally: Tally, **inner: Sequence[float]) -> dict[str, Any]:
    """Label every cell of an array of measures by years, and by any further axes."""
    names = np.array([quantity.name for quantity in tally.measures])
    axes: dict[str, Any] = {"measure": names, "year": np.arange(tally.years + 1), **inner}
    cells = np.meshgrid(*axes.values(), indexing="ij")
    return {name: labels.ravel() for name, labels in zip(axes, cells, strict=True)}


def _percentiles(tally: Tally) -> Iterator[Columns]:
    value, low, high, count = np.stack(tally.percentiles, axis=1).reshape(4, -1)
    grid = _grid(tally, percentile=PERCENTILES)
    yield {**grid, "value": value, "low": low, "high": high, "count": count.astype(np.int64)}


def _means(tally: Tally) -> Iterator[Columns]:
    count, mean, deviation = (part.ravel() for part in tally.moments.summary())
    half = intervals.Z * deviation * np.sqrt(tally.effect_on_means().ravel() / np.maximum(count, 1))
    yield {
        **_grid(tally),
        "mean": mean,
        "low": mean - half,
        "high": mean + half,
        "deviation": deviation,
        "count": count.astype(np.int64),
    }


def _worst(tally: Tally) -> Iterator[Columns]:
    years = np.array([one.first_failure for one in tally.worst], float)
    years[years > tally.years] = np.nan
    lowest = np.array([one.lowest_cover for one in tally.worst])
    yield {
        "rank": np.arange(1, len(tally.worst) + 1),
        "scenario": [one.scenario for one in tally.worst],
        "lowest_assets_to_liabilities": np.where(np.isfinite(lowest), lowest, np.nan),
        **{f"first_{test.name}": years[:, index] for index, test in enumerate(tally.tests)},
    }


def _worst_paths(tally: Tally) -> Iterator[Columns]:
    paths = np.stack([one.path for one in tally.worst], axis=2)
    return _paths(tally, [one.scenario for one in tally.worst], paths)


def _paths(tally: Tally, scenarios: Sequence[int], paths: Any) -> Iterator[Columns]:
    yield {
        "scenario": np.repeat(np.asarray(scenarios, np.int64), tally.years + 1),
        "year": np.tile(np.arange(tally.years + 1), len(scenarios)),
        **{one.name: rows.T.ravel() for one, rows in zip(tally.measures, paths, strict=True)},
    }
