"""Finds the least opening capital that meets a goal."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, FailureTest
from modeloffice.engine.jobs import Bench
from modeloffice.results.estimate import UNKNOWN, Estimate
from modeloffice.runfile import Variant
from modeloffice.studies.capital_curve import (
    NEAR_LEVELS,
    STEPS,
    Curve,
    Goal,
    Traced,
    Weakest,
    at_level,
    cost_of_levels,
    highest_ratio,
    margins,
    total_claims,
    trace,
    trace_near,
)
from modeloffice.studies.estimates import Flags, about
from modeloffice.studies.projections import Laboratory, first_failure

_SURVEY = (0, 0.125, 0.25, 0.5, 1, 2, 4)
_FURTHER = (8, 16, 64, 256, 1024)
_MOST_ROUNDS = 8


class Opening(NamedTuple):
    liabilities: float
    working_capital: float
    margin: float
    """From failing the test in year 0; NaN if it does not apply there."""
    invested: float
    """The assets that earn year 1's return, apart from the working capital."""


@dataclass
class Solution:
    opening: Opening
    survey: Curve
    """Over a wide range of capital, on the first scenarios."""
    survey_size: int
    near_answer: Curve | None = None
    """The curve on all the scenarios, from which the answer was read."""
    capital: Estimate = UNKNOWN
    reached: float = math.nan
    """The risk in a real projection at that capital."""
    failed: Flags = field(default_factory=lambda: np.zeros(0, np.bool_))
    weakest: Weakest | None = None
    """These two are from the same projection."""
    notes: list[str] = field(default_factory=list)

    def less(self, other: "Solution") -> Estimate:
        """The two errors are as correlated as the scenarios that fail at each answer."""
        ours, theirs = self.capital.error(), other.capital.error()
        is_varied = all(one.failed.any() and not one.failed.all() for one in (self, other))
        together = np.corrcoef(self.failed, other.failed)[0, 1] if is_varied else 0.0
        variance = ours**2 + theirs**2 - 2 * together * ours * theirs
        # An answer is placed only to within the gap between two scenarios, even if both fail alike.
        variance += (ours**2 + theirs**2) / max(self.failed.sum(), 1)
        return about(self.capital.value - other.capital.value, math.sqrt(abs(variance)))


def _survey_size(scenarios: int, target: float) -> int:
    return min(math.ceil(max(scenarios / 10, 20 / target) / BLOCK_SIZE) * BLOCK_SIZE, scenarios)


def passes(scenarios: int, target: float) -> float:
    """Return about how many projections of all the scenarios a solve takes."""
    survey = cost_of_levels(len(_SURVEY)) * _survey_size(scenarios, target) / scenarios
    return survey + cost_of_levels(NEAR_LEVELS) + 1


def opening_of(lab: Laboratory, variant: Variant, test: FailureTest | None) -> Opening:
    (opening,) = lab.map([variant], 1, partial(_opening, test), 2, years_read=0, passes=0)
    return opening


def _opening(test: FailureTest | None, bench: Bench, block: Block) -> Opening:
    company = bench.variants[0].company
    flows = company.early_flows if company else {}
    (outcome,) = bench.outcomes(block, accounts=bool(flows))
    owed, capital = (float(outcome.figures[n][0, 0]) for n in ("liabilities", "working_capital"))
    early = sum(
        sign * outcome.figures[name][1, : block.size].mean() for name, sign in flows.items()
    )
    margin = float(margins(outcome, test)[0, 0]) if test else math.nan
    return Opening(owed, capital, margin, owed + float(early))


def solve(lab: Laboratory, variant: Variant, goal: Goal, scale: float = 0.0) -> Solution:
    """`scale` is the likely size of the answer, which by default the opening suggests."""
    scenarios, opening = lab.settings.scenarios, opening_of(lab, variant, goal.test)
    premium = lab.company(variant).yearly_premium() or 0
    scale = scale or max(abs(opening.working_capital), opening.liabilities / 4, premium) or 1.0
    first = _survey_size(scenarios, goal.target)
    least = _least_at_opening(lab, variant, goal, opening, scale)
    solution = Solution(opening, _survey(lab, variant, goal, least, scale, first), first)
    survey, notes = solution.survey, solution.notes
    real = Curve(*(line[::STEPS] for line in survey))
    is_risen = bool((real.low[1:] > np.minimum.accumulate(real.high)[:-1]).any())
    if is_risen:
        notes.append(
            "More capital raises the risk somewhere, as the rules respond to it. The least "
            "that meets the target is given."
        )
    if survey.low.min() > goal.target:
        notes.append(
            f"The target cannot be reached. The lowest risk is {survey.risk.min():.3g}, with "
            "capital "
            f"of up to {survey.capital[-1]:,.6g}. Look at the rules that pay capital out."
        )
        return solution

    if not _close_in(lab, variant, goal, solution, least, scale, not is_risen):
        notes.append("The risk jumps near this capital, so the answer is rough.")
    if math.isnan(solution.capital.high):
        notes.append(
            "The target cannot be reached with confidence: more capital barely helps. Use "
            "more scenarios, or a looser target."
        )
    elif solution.capital.value == least:
        passing = "passes the test" if goal.test else "is solvent"
        notes.append(f"This is the least capital that {passing} at the opening.")
    elif goal.test and scenarios * goal.target < 20:
        notes.append("Under 20 scenarios fail at the target, so use more for a narrower interval.")
    elif not goal.test and (short := int(solution.failed.sum())) < 20:
        # A deficit lies in the far tail, of which a few scenarios show too little.
        solution.capital = solution.capital._replace(high=math.nan)
        notes.append(
            f"Only {short} of the scenarios fail at this capital. It is likely to be too low, and "
            "its interval has no upper end. Use more scenarios, or a looser target."
        )
    return solution


def _close_in(
    lab: Laboratory,
    variant: Variant,
    goal: Goal,
    solution: Solution,
    least: float,
    scale: float,
    may_choose: bool,
) -> bool:
    """Set the solution's capital on all the scenarios, and say whether the search settled."""
    survey = solution.survey
    # Start from a generous bracket of the survey's own interval.
    low = survey.first_within(survey.low, goal.target)
    high = np.nan_to_num(survey.first_within(survey.high, goal.target), nan=survey.capital[-1])
    pad = max(0.4 * (high - low), scale / 200)
    low, high = max(low - pad, least), high + pad
    ready: Traced | None = None
    for _ in range(_MOST_ROUNDS):
        curve, wider, left_out = ready or trace_near(lab, variant, goal, low, high, may_choose)
        ready = None
        if curve.low[0] <= goal.target and low > least:
            low = max(low - (high - low), least)
        elif curve.high.min() > goal.target and high < survey.capital[-1]:
            high += high - low
            ready = Traced(wider, None, left_out) if wider else None
        else:
            solution.near_answer = curve
            lines = (curve.risk, curve.low, curve.high)
            found = solution.capital = Estimate(
                *(curve.first_within(n, goal.target) for n in lines)
            )
            if math.isnan(found.value):
                return True
            is_confirmed = _is_confirmed(lab, variant, goal, curve, solution)
            if solution.failed[left_out].any():
                return _close_in(lab, variant, goal, solution, least, scale, may_choose=False)
            if is_confirmed:
                return True
            # The margins are far from straight here, so shorten the lines.
            step = (high - low) / (NEAR_LEVELS - 1)
            above = np.searchsorted(curve.capital[::STEPS], np.nan_to_num(found.high, nan=high))
            low, high = low + step * ((found.low - low) // step), low + step * max(above, 1)
    return False


def _least_at_opening(
    lab: Laboratory, variant: Variant, goal: Goal, opening: Opening, scale: float
) -> float:
    """Return the capital below which every scenario fails in year 0, where the curve jumps."""
    from scipy.optimize import brentq

    if goal.test is None:
        return 0.0  # No deficit is so small that a company may open insolvent.
    if math.isnan(opening.margin):
        return -math.inf

    def margin(capital: float) -> float:
        return opening_of(lab, at_level(lab, variant, goal, capital), goal.test).margin

    # Each trial of a proxy's test is a valuation, whose sampling error is far above this.
    hair = (1e-4 if lab.proxies else 1e-9) * scale
    ends = (-opening.liabilities - scale, 64 * scale)
    if goal.test.name == "insolvent":
        return 0.0
    if not margin(ends[0]) < 0 < margin(ends[1]):
        return -math.inf
    return float(brentq(margin, *ends, xtol=hair / 4)) + hair


def _survey(
    lab: Laboratory, variant: Variant, goal: Goal, least: float, scale: float, size: int
) -> Curve:
    start = max(least, 0.0)
    levels = [start + scale * step for step in _SURVEY]
    curve = trace(lab, variant, goal, levels, size)
    if curve.high.min() > goal.target:
        further = [levels[-1], *(start + scale * step for step in _FURTHER)]
        curve = _joined(curve, trace(lab, variant, goal, further, size))
    if curve.low[0] <= goal.target and start > least:
        lower = {max(start - scale * step, least) for step in (*_SURVEY, *_FURTHER)}
        curve = _joined(trace(lab, variant, goal, sorted(lower), size), curve)
    return curve


def _joined(left: Curve, right: Curve) -> Curve:
    return Curve(*(np.append(a, b[1:]) for a, b in zip(left, right, strict=True)))


def _is_confirmed(
    lab: Laboratory, variant: Variant, goal: Goal, curve: Curve, solution: Solution
) -> bool:
    """Project at the capital found, and say whether the risk is as the curve promised."""
    capital = solution.capital.value
    parts = lab.map(
        [at_level(lab, variant, goal, capital)], goal.horizon, partial(_check, goal.test)
    )
    failed, deficit, owed, weakest = zip(*parts, strict=True)
    solution.weakest = Weakest(*map(np.concatenate, zip(*weakest, strict=True)))
    solution.failed = np.concatenate(failed)
    ratio = highest_ratio(np.sum(deficit, axis=0), np.sum(owed, axis=0))
    solution.reached = float(solution.failed.mean() if goal.test else ratio)
    promised, low, high = (np.interp(capital, curve.capital, line) for line in curve[1:])
    return bool(abs(solution.reached - promised) <= (high - low) / 8 + 1e-12)


def _check(
    test: FailureTest | None, bench: Bench, block: Block
) -> tuple[Flags, Floats, Floats, Weakest]:
    (outcome,) = bench.outcomes(block, accounts=test is None)
    failed = first_failure(bench, outcome, test.name if test else "insolvent") <= bench.years
    deficit = np.maximum(-outcome.figures["working_capital"][1:, : block.size], 0).sum(axis=1)
    owed = total_claims(bench, outcome) if test is None else 0 * deficit
    return failed, deficit, owed, Weakest.of(outcome, test)
