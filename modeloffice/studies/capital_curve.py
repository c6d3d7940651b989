"""How a risk falls as opening capital rises, on common random numbers.

The company is really projected at a few levels of capital. Between them each scenario's margin is
taken to move in a line, which traces the whole curve, rises and all.

Where the levels are close, the higher ones may project only the scenarios that are near to failing.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import LANES, Floats, kernel
from modeloffice.contracts import BLOCK_SIZE, Block, FailureTest
from modeloffice.engine.jobs import Bench
from modeloffice.engine.sharing import Columns
from modeloffice.errors import InputError
from modeloffice.runfile import Variant
from modeloffice.studies.estimates import Flags
from modeloffice.studies.projections import Laboratory, with_company
from modeloffice.tallies import antithetic_pairs, intervals
from modeloffice.tallies.outcome import Outcome, threshold_of

STEPS, NEAR_LEVELS = 64, 5
# Stands for the margin of a scenario that is never put to the test.
_AMPLE = 1e300
# The scenarios projected again are so many for each that fails, and a few more.
_NEAR_FOR_EACH, _NEAR_BESIDES = 4, 64


@dataclass(frozen=True)
class Goal:
    target: float
    horizon: int
    test: FailureTest | None
    """None for the expected policyholder deficit, at the year-end where it is highest."""
    lever: Callable[[float], Mapping[str, float]] = lambda level: {"working_capital": level}
    """The company's keys at a level of capital, or of anything else that makes it safer."""

    @property
    def name(self) -> str:
        return self.test.name if self.test else "deficit"


class Curve(NamedTuple):
    """Every STEPS-th point is a real projection."""

    capital: Floats
    risk: Floats
    low: Floats
    high: Floats

    def first_within(self, values: Floats, target: float) -> float:
        """Return the least capital at which `values`, a line of its own, meet a target; or NaN."""
        meeting = np.flatnonzero(values <= target)
        if not len(meeting) or not (i := meeting[0]):
            return float(self.capital[0]) if len(meeting) else np.nan
        part = (values[i - 1] - target) / (values[i - 1] - values[i])
        return float(self.capital[i - 1] + part * (self.capital[i] - self.capital[i - 1]))


class Traced(NamedTuple):
    curve: Curve
    wider: Curve | None
    """One that reaches twice as far above the lowest level, if that cost little."""
    left_out: Flags
    """The scenarios that were projected only at the lowest level."""


class Weakest(NamedTuple):
    """Each scenario at its weakest year-end."""

    severity: Floats
    """How far it is past failing."""
    years: Columns
    losses: Floats
    """The fall in its working capital since the opening."""

    @classmethod
    def of(cls, outcome: Outcome, test: FailureTest | None) -> "Weakest":
        columns, capital = np.arange(outcome.block.size), outcome.figures["working_capital"]
        later = (margins(outcome, test) if test else capital)[1:, : len(columns)]
        later = np.where(np.isnan(later), np.inf, later)
        years = 1 + later.argmin(axis=0)
        return cls(-later[years - 1, columns], years, capital[0, columns] - capital[years, columns])


def at_level(lab: Laboratory, variant: Variant, goal: Goal, level: float) -> Variant:
    company = lab.company(variant).model_copy(update=goal.lever(float(level)))
    return with_company(variant, company)


def margins(outcome: Outcome, test: FailureTest) -> Floats:
    """Return years by scenarios of how far each is from failing; NaN where there is no test."""
    size = outcome.block.size
    gap = outcome.figures[test.measure][:, :size] - threshold_of(test, outcome.figures)[:, :size]
    return -gap if test.above else gap


def total_claims(bench: Bench, outcome: Outcome) -> Floats:
    """Add up, over a block, the claims paid by each year-end and those then owed."""
    company, figures, size = bench.variants[0].company, outcome.figures, outcome.block.size
    total: Floats = figures["liabilities"][1:, :size].sum(axis=1)
    for name in company.claims_paid if company else ():
        total += figures[name][1:, :size].sum(axis=1).cumsum()
    return total


def highest_ratio(deficits: Floats, claims: Floats) -> Floats:
    """Both are by year-end first. A year with no claims yet has no ratio."""
    highest: Floats = (deficits / np.where(claims > 0, claims, np.inf)).max(axis=0)
    return highest


def cost_of_levels(count: int) -> float:
    """Return it roughly, in projections. Levels share their draws."""
    return 1 + 0.3 * (count - 1)


def trace(
    lab: Laboratory, variant: Variant, goal: Goal, levels: Sequence[float], scenarios: int
) -> Curve:
    return _traced(lab, variant, goal, levels, scenarios, None).curve


def trace_near(
    lab: Laboratory, variant: Variant, goal: Goal, low: float, high: float, may_choose: bool
) -> Traced:
    """Trace all the scenarios between two close levels, by the short cut if it may be taken."""
    levels = np.linspace(low, high, NEAR_LEVELS).tolist()
    beyond = np.linspace(low, high + (high - low), NEAR_LEVELS).tolist()[NEAR_LEVELS // 2 + 1 :]
    spare = ([] if lab.proxies else beyond) if may_choose and goal.test else None
    return _traced(lab, variant, goal, levels, lab.settings.scenarios, spare)


def _traced(
    lab: Laboratory,
    variant: Variant,
    goal: Goal,
    levels: Sequence[float],
    scenarios: int,
    spare: Sequence[float] | None,
) -> Traced:
    """`spare` levels are projected only with the short cut, which None forbids."""
    variants = [at_level(lab, variant, goal, level) for level in (*levels, *(spare or ()))]
    work, passes = (
        partial(_sums, goal.test, len(levels), spare is not None),
        cost_of_levels(len(levels)),
    )
    sums, left_out = np.zeros((1, 1, 4, 1)), []
    for more, own in lab.map(variants, goal.horizon, work, scenarios, passes=passes):
        sums = sums + more
        left_out.append(own)
    both = zip(sums, (levels, [*levels[::2], *(spare or ())]), strict=False)
    curve, *wider = (_curve_of(lab, goal, *one, scenarios) for one in both)
    return Traced(curve, wider[0] if wider else None, np.concatenate(left_out))


def _curve_of(
    lab: Laboratory, goal: Goal, sums: Floats, levels: Sequence[float], scenarios: int
) -> Curve:
    total, squares, pair_squares, owed = sums.swapaxes(0, 1)
    capital = np.interp(np.arange(total.shape[1]) / STEPS, np.arange(len(levels)), levels)
    if goal.test is not None:
        effect = (
            antithetic_pairs.of_sums(total[0], squares[0], pair_squares[0], scenarios)
            if lab.antithetic
            else 1.0
        )
        return Curve(capital, total[0] / scenarios, *intervals.wilson(total[0], scenarios, effect))
    if not (owed > 0).any():
        raise lab.problem(
            "capital.horizon", f"nothing is paid or owed by year {goal.horizon}. Change it."
        )
    level = total**2 / scenarios
    spread = np.sqrt(np.maximum(pair_squares - 2 * level if lab.antithetic else squares - level, 0))
    lines = (highest_ratio(total + sign * intervals.Z * spread, owed) for sign in (0, -1, 1))
    return Curve(capital, *lines)


def _sums(
    test: FailureTest | None, needed: int, may_choose: bool, bench: Bench, block: Block
) -> tuple[Floats, Flags]:
    """A test has one set of sums, and a deficit has one for each year-end."""
    may_choose = may_choose and bench.can_choose()
    levels, years = len(bench.simulations) if may_choose else needed, 1 if test else bench.years
    found, owed = np.full((years, levels, BLOCK_SIZE), _AMPLE), np.zeros((years, levels))
    left_out = np.zeros(block.size, np.bool_)
    for level, outcome in enumerate(
        bench.outcomes(block, accounts=test is None, places=range(levels))
    ):
        rows = found[:, level, : block.size]
        if test is None:
            rows[:] = outcome.figures["working_capital"][1:, : block.size]
            owed[:, level] = total_claims(bench, outcome)
            continue
        rows[:] = _least_margins(outcome, test)
        if level == 0 and may_choose:
            near = _nearest_first(outcome, test, int((rows < 0).sum()))
            if (higher := _when_chosen(bench, block, test, near)) is not None:
                found[0, 1:, near], left_out = higher.T, ~np.isin(np.arange(block.size), near)
                break
    wider = [*range(0, needed, 2), *range(needed, levels)]
    sets = [list(range(needed)), *[wider] * (levels > needed)]
    return np.array([_between(found[:, one], owed[:, one], bool(test)) for one in sets]), left_out


def _between(found: Floats, owed: Floats, counts_failures: bool) -> Floats:
    years, levels = owed.shape
    sums = np.zeros((years, 4, (levels - 1) * STEPS + 1))
    for year in range(years):
        _accumulate(np.ascontiguousarray(found[year]), counts_failures, sums[year])
        sums[year, 3] = np.interp(np.arange(sums.shape[2]) / STEPS, np.arange(levels), owed[year])
    return sums


def _least_margins(outcome: Outcome, test: FailureTest) -> Floats:
    least: Floats = np.fmin(np.fmin.reduce(margins(outcome, test)), _AMPLE)
    return least


def _nearest_first(outcome: Outcome, test: FailureTest, failures: int) -> Columns:
    """Margins are set against the assets, which a change of capital moves in proportion."""
    assets = np.abs(outcome.figures["assets"][1:, : outcome.block.size])
    with np.errstate(all="ignore"):
        nearness = np.fmin.reduce(margins(outcome, test)[1:] / assets)
    count = -(-(_NEAR_FOR_EACH * failures + _NEAR_BESIDES) // LANES) * LANES
    return np.argsort(nearness, kind="stable")[:count]


def _when_chosen(bench: Bench, block: Block, test: FailureTest, near: Columns) -> Floats | None:
    """Return their margins at the higher levels, or None if every scenario must be projected."""
    if 2 * len(near) > block.size:
        return None
    outcomes = bench.chosen_outcomes(block, near, range(1, len(bench.simulations)))
    try:
        found = np.array([_least_margins(one, test) for one in outcomes])
    except InputError:  # The whole block will name the scenario at fault.
        return None
    # More capital has sunk a scenario that was far from failing, and may sink others.
    return None if (found[:, len(near) // 2 :] < 0).any() else found


@kernel
def _accumulate(found: Floats, counts_failures: bool, sums: Floats) -> None:
    """Add up each point's losses, their squares, and the squares of each pair's sum."""
    for first in range(0, found.shape[1], 2):
        if found[:, first : first + 2].min() >= 0:
            continue
        for point in range(sums.shape[1]):
            below, part = point // STEPS, point % STEPS / STEPS
            above, both = min(below + 1, len(found) - 1), 0.0
            for s in (first, first + 1):
                margin = (1 - part) * found[below, s] + part * found[above, s]
                loss = 0.0 if margin >= 0 else 1.0 if counts_failures else -margin
                sums[0, point] += loss
                sums[1, point] += loss * loss
                both += loss
            sums[2, point] += both * both
