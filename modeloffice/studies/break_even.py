"""The values at which a company's inputs are just safe, such as the most that it can guarantee."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from modeloffice.contracts import BLOCK_SIZE, BreakEven, FailureTest
from modeloffice.engine.jobs import Workers
from modeloffice.results.estimate import UNKNOWN, Estimate
from modeloffice.runfile import Run, Variant
from modeloffice.studies import capital_solver
from modeloffice.studies.capital_curve import Goal
from modeloffice.studies.projections import Laboratory, with_company

# A search projects its scenarios several times, so it takes only enough to see so many fail.
_FAILURES_SEEN = 200


def of_run(run: Run, workers: Workers, percentiles: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each answer as a manifest holds it."""
    return [row for one in run.variants for row in _of_variant(run, one, workers, percentiles)]


def _of_variant(
    run: Run, variant: Variant, workers: Workers, percentiles: pd.DataFrame
) -> Iterator[dict[str, Any]]:
    if (company := variant.company) is None:
        return
    tests = {test.name: test for test in company.tests()}
    for asked in company.break_evens():
        if (test := tests[asked.test]).from_year > run.settings.years:
            continue
        rows = percentiles[percentiles["variant"] == variant.name]
        found, scenarios = _from_percentiles(rows, asked, test), run.settings.scenarios
        if not asked.is_exact:
            enough = math.ceil(_FAILURES_SEEN / asked.chance / BLOCK_SIZE) * BLOCK_SIZE
            scenarios = min(scenarios, enough)
            settings = run.settings.model_copy(update={"scenarios": scenarios})
            lab = Laboratory(replace(run, settings=settings), workers)
            found = _searched(lab, variant, asked, test, found.value)
        named = {"variant": variant.name, "title": asked.title, "note": asked.note}
        for quantity, restated in asked.shown:
            figures = [restated(one) if math.isfinite(one) else math.nan for one in found]
            yield (
                named
                | {"name": quantity.name, "label": quantity.label, "unit": quantity.unit}
                | {"scenarios": scenarios, "searched": not asked.is_exact}
                | {
                    key: one if math.isfinite(one) else None
                    for key, one in zip(Estimate._fields, figures, strict=True)
                }
            )


def _from_percentiles(rows: pd.DataFrame, asked: BreakEven, test: FailureTest) -> Estimate:
    below = 1 - asked.chance if asked.key == "working_capital" else asked.chance
    rows = rows[(rows["measure"] == asked.measure) & (rows["year"] == test.from_year)]
    rows = rows[rows["percentile"] == round(100 * below, 6)]
    return Estimate(*map(float, rows[list(Estimate._fields)].iloc[0])) if len(rows) else UNKNOWN


def _searched(
    lab: Laboratory, variant: Variant, asked: BreakEven, test: FailureTest, guess: float
) -> Estimate:
    company = lab.company(variant).model_copy(update=dict(asked.other_keys))
    variant, goal = with_company(variant, company), Goal(asked.chance, test.from_year, test)
    if asked.key == "working_capital":
        found = capital_solver.solve(lab, variant, goal)
        return Estimate(*(one - found.opening.working_capital for one in found.capital))
    scale = abs(guess) or 1.0
    goal = replace(goal, lever=lambda less: {asked.key: max(guess - less, 0.0)})
    less = capital_solver.solve(lab, variant, goal, scale / 4).capital
    return Estimate(*(max(guess - one, 0.0) for one in (less.value, less.high, less.low)))
