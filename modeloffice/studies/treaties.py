"""What each treaty of reinsurance costs, what it pays, and the capital that it saves."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import Block, TreatyYears
from modeloffice.engine.jobs import Bench
from modeloffice.results.estimate import UNKNOWN, Estimate
from modeloffice.runfile import Variant
from modeloffice.studies import capital_solver, estimates
from modeloffice.studies.capital_curve import Goal
from modeloffice.studies.capital_solver import Solution
from modeloffice.studies.projections import Laboratory, with_company
from modeloffice.tallies import intervals


def rows(
    lab: Laboratory, variant: Variant, goal: Goal, found: Solution, with_savings: bool
) -> Iterator[dict[str, Any]]:
    """A yearly treaty is shown in its first year, and any other over the whole run."""
    company, count = lab.company(variant), lab.settings.scenarios
    if not (covers := company.covers()):
        return
    work = partial(_sums, [one.name for one in covers])
    sums = sum(lab.map([variant], lab.settings.years, work, years_read=goal.horizon)) / count
    for cover, by_year in zip(covers, np.asarray(sums), strict=True):
        in_force = by_year[:3].any(axis=0)
        year = int(in_force.argmax()) if cover.is_yearly else len(in_force) - 1
        price, reinstated, mean, square, attached, whole, exhausted, value = by_year[
            :, year
        ].tolist()
        recovered = estimates.about(mean, math.sqrt(max(square - mean**2, 0) / count))
        bare = with_company(variant, cover.without)
        saved = capital_solver.solve(lab, bare, goal).less(found) if with_savings else UNKNOWN
        yield (
            {"treaty": cover.name, "year": year + 1, "price": price, "reinstated": reinstated}
            | recovered.columns("recovered")
            | _chance(attached, count).columns("attaching")
            | _chance(whole, count).columns("using_limit")
            | _chance(exhausted, count).columns("exhausting")
            | {"net_cost": price + reinstated - value}
            | saved.columns("capital_saved")
            | {"is_yearly": cover.is_yearly}
        )


def _chance(share: float, count: int) -> Estimate:
    if math.isnan(share):
        return UNKNOWN
    return Estimate(share, *map(float, intervals.wilson(round(share * count), count, 1.0)))


def _sums(names: Sequence[str], bench: Bench, block: Block) -> Floats:
    (outcome,) = bench.itemised().outcomes(block)
    found = []
    for name in names:
        own = np.array(TreatyYears.among(outcome.figures, name))[:, 1:, : block.size]
        price, reinstated, paid, value, exhausted, whole = own
        each = price, reinstated, paid, paid**2, paid > 0, whole, exhausted, value
        found.append(np.sum(each, axis=2))
    return np.array(found)
