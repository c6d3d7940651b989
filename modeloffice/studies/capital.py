"""How much capital: the opening working capital that meets a target, and one-year VaR."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.contracts import Block
from modeloffice.engine.jobs import Bench
from modeloffice.runfile import Variant
from modeloffice.runfile.study_tables import Capital
from modeloffice.studies import allocation, capital_solver, estimates, treaties
from modeloffice.studies.capital_curve import STEPS, Goal, at_level
from modeloffice.studies.findings import Findings
from modeloffice.studies.projections import Laboratory

_USUAL_TAIL, _FEWEST_IN_TAIL = 0.005, 20
_SLOW_SAVINGS = (
    "The capital that each treaty saves is not found, as each would need new proxies. Set "
    "capital.savings = true to wait for them."
)


def study(lab: Laboratory) -> Findings:
    asked = lab.settings.capital or Capital()
    if (target := asked.ruin or asked.deficit) is None:
        raise lab.problem(
            "capital.ruin", "is missing. Give a target, as in --ruin 0.005 or --deficit 0.001."
        )
    if asked.ruin:
        lab.check_visible(asked.ruin)
    horizon = lab.horizon(asked.horizon, "capital")
    tests = [lab.test(variant, asked, "capital") for variant in lab.run.variants]
    covers = sum(len(lab.company(variant).covers()) for variant in lab.run.variants)
    with_savings = not lab.proxies if asked.savings is None else asked.savings
    solves = len(tests) + covers * with_savings
    lab.expect(
        solves * capital_solver.passes(lab.settings.scenarios, target)
        + len(tests) * allocation.PASSES * asked.allocate
    )
    rows: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
    curves, notes = [], [_SLOW_SAVINGS] * bool(covers and lab.proxies and asked.savings is None)
    first = None
    for variant, test in zip(lab.run.variants, tests, strict=True):
        goal = Goal(target, horizon, test if asked.ruin else None)
        found = capital_solver.solve(lab, variant, goal)
        if lab.proxies and np.isfinite(found.capital.value):
            lab.check_proxy(at_level(lab, variant, goal, found.capital.value), "At that capital")
        named, capital = {"variant": variant.name}, found.capital
        rows["capital"].append(
            named
            | {"test": goal.name, "horizon": horizon, "target": target}
            | {"capital": capital.value, "low": capital.low, "high": capital.high}
        )
        rows["capital_ratios"].append(
            named
            | {"held": found.opening.working_capital, "risk_reached": found.reached}
            | capital.over(found.opening.liabilities).columns("of_reserves")
            | capital.over(lab.company(variant).yearly_premium()).columns("of_premium")
        )
        if first is not None:
            change = dict(zip(("difference", "low", "high"), found.less(first), strict=True))
            rows["capital_differences"].append(named | change)
        first = first or found
        rows["one_year"].append(named | _one_year(lab, variant, asked.ruin or _USUAL_TAIL))
        curves.append(_curve(found, named, target, lab.settings.scenarios))
        if asked.allocate and np.isfinite(capital.value):
            shared = _allocated(lab, variant, goal, found)
            rows["allocation_detail"] += [named | one for one in shared.parts]
            rows["diversification"] += [named | one for one in shared.diversification]
            found.notes += shared.notes
        bought = treaties.rows(lab, variant, goal, found, with_savings)
        rows["treaties"] += [named | one for one in bought]
        notes += [f"{variant.name}: {note}" for note in found.notes]
    tables = {name: pd.DataFrame(found_rows) for name, found_rows in rows.items() if found_rows}
    tables["allocation"] = pd.DataFrame(rows["allocation_detail"], columns=allocation.ALLOCATION)
    label = tests[0].label if asked.ruin else "Expected policyholder deficit"
    return Findings(
        tables | {"curve": pd.concat(curves, ignore_index=True)}, notes, {"label": label}
    )


def _allocated(
    lab: Laboratory, variant: Variant, goal: Goal, found: capital_solver.Solution
) -> allocation.Allocated:
    """For a deficit, the tail is as many scenarios as fail."""
    fewest = min(_FEWEST_IN_TAIL / lab.settings.scenarios, 0.5)
    share = goal.target if goal.test else max(float(found.failed.mean()), fewest)
    holding = at_level(lab, variant, goal, found.capital.value)
    assert found.weakest is not None
    return allocation.allocate(lab, holding, found.weakest, goal.horizon, found.capital, share)


def _curve(
    found: capital_solver.Solution, named: dict[str, str], target: float, scenarios: int
) -> pd.DataFrame:
    """Join the survey's far parts to the curve that gave the answer, so that it passes through."""
    coarse = {name: line[:: STEPS // 16] for name, line in found.survey._asdict().items()}
    survey = pd.DataFrame(named | coarse | {"scenarios": found.survey_size})
    if found.near_answer is None:
        return survey
    near = pd.DataFrame(named | found.near_answer._asdict() | {"scenarios": scenarios})
    below = (survey["capital"] < near["capital"].min()) & (survey["risk"] > target)
    return pd.concat([survey[below], near, survey[survey["capital"] > near["capital"].max()]])


def _one_year(lab: Laboratory, variant: Variant, tail: float) -> dict[str, float]:
    losses = np.concatenate(list(lab.map([variant], 1, _losses, passes=0)))
    at_risk = estimates.quantile(losses, 1 - tail, lab.antithetic)
    beyond = estimates.mean(
        at_risk.value + np.maximum(losses - at_risk.value, 0) / tail, lab.antithetic
    )
    return {"level": 1 - tail} | at_risk.columns("var") | beyond.columns("tvar")


def _losses(bench: Bench, block: Block) -> Floats:
    (outcome,) = bench.outcomes(block)
    opening, closing = outcome.figures["working_capital"][:, : block.size]
    losses: Floats = opening - closing
    return losses
