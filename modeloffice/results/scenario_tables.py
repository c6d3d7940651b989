"""Samples each economy of a run, and tabulates its statistics."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.contracts.block import blocks
from modeloffice.engine.jobs import Workers
from modeloffice.progress import Advance
from modeloffice.results import caveats, scenario_export, scenario_statistics, scenario_tests
from modeloffice.results.provenance import Provenance
from modeloffice.runfile import Run, Variant, writing

MOST_VALUES = 25_000_000
PATHS_KEPT = 20


@dataclass(frozen=True, repr=False)
class ScenarioTables:
    """Each table has a column `variant`."""

    percentiles: pd.DataFrame
    moments: pd.DataFrame
    correlations: pd.DataFrame
    autocorrelations: pd.DataFrame
    annualised: pd.DataFrame
    paths: pd.DataFrame
    """The first 20 scenarios."""
    limits: pd.DataFrame
    assumptions: pd.DataFrame
    manifest: dict[str, Any]
    _run: Run
    tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    """test, subject, year, value, low, high, expected, verdict."""


def distinct_economies(run: Run) -> list[Variant]:
    found: list[Variant] = []
    for variant in run.variants:
        if all(variant.economy != other.economy for other in found):
            found.append(variant)
    return found


def sample_size(run: Run) -> int:
    """Return how many of the run's scenarios can be held in memory at once."""
    widest = max(len(variant.economy.series()) for variant in run.variants)
    return min(run.settings.scenarios, MOST_VALUES // (widest * (run.settings.years + 1)))


def summarise(run: Run, workers: Workers, advance: Advance) -> ScenarioTables:
    size, variants, said = sample_size(run), distinct_economies(run), caveats.of_run(run)
    parts: dict[str, list[pd.DataFrame]] = {}
    for variant in variants:
        series, limits = _sample(run, variant, size, workers, advance)
        tables = scenario_statistics.tables_of(series)
        tables["tests"] = scenario_tests.table_of(variant.economy, series, run.settings.antithetic)
        scenario, year = np.indices((min(size, PATHS_KEPT), run.settings.years + 1))
        paths = {name: rows[year, scenario].ravel() for name, rows in series.items()}
        tables["paths"] = pd.DataFrame(
            {"scenario": scenario.ravel(), "year": year.ravel(), **paths}
        )
        tables["limits"] = pd.DataFrame(limits.items(), columns=["limit", "count"])
        for name, table in tables.items():
            table.insert(0, "variant", variant.name)
            parts.setdefault(name, []).append(table)
    names = {variant.name for variant in variants}
    rows = [r for r in writing.assumptions(run) if r[0] in names and r[1].startswith("economy.")]
    descriptions = {variant.name: variant.description for variant in variants}
    record = Provenance.of_run(
        run, "scenarios", 0, workers.count, sample=size, variants=descriptions, **said
    )
    return ScenarioTables(
        **{name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()},
        assumptions=pd.DataFrame(rows, columns=["variant", "key", "value", "description"]),
        manifest=record.manifest,
        _run=run,
    )


def _sample(
    run: Run, variant: Variant, size: int, workers: Workers, advance: Advance
) -> tuple[dict[str, Floats], Counter[str]]:
    names = variant.economy.series()
    series = {name: np.empty((run.settings.years + 1, size)) for name in names}
    limits: Counter[str] = Counter()
    parts = blocks(run.settings.seed, size, run.settings.antithetic)
    for block, made in scenario_export.generated(run, variant.economy, names, parts, workers):
        for name, rows in series.items():
            rows[:, block.first : block.first + block.size] = made.series[name]
        limits.update({name: int(counts.sum()) for name, counts in made.limits.items()})
        advance(block.size)
    return series, limits
