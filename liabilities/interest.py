"""The level rate of interest that explains an accumulation of premiums."""

from modeloffice.compiled import Lanes
from modeloffice.formulas import State, exp, formula, log, walk

_STEPS = 7


class Solver(State):
    accumulation: float
    rate: float
    force: float
    growth: float
    value: float
    slope: float


@walk
def solve_rate(solver: Lanes, years: int, paying: int) -> None:
    """Find the rate at which 1 a year in advance, for `paying` years, reaches `accumulation`.

    The log of the sum is convex and nearly straight in the force of interest, so Newton's method
    needs no safeguard. The rate is NaN unless the accumulation is above zero.
    """
    _guess(solver, paying, years - (paying - 1) / 2)
    for _ in range(_STEPS):
        _try_force(solver)
        for _ in range(paying):
            _accumulate_a_year(solver)
        _improve(solver, years - paying)
    _set_rate(solver)


@formula
def _guess(solver: Solver, paying: int, mean_term: float) -> None:
    solver.force = log(solver.accumulation / paying) / mean_term


@formula
def _try_force(solver: Solver) -> None:
    solver.growth, solver.value, solver.slope = exp(solver.force), 0.0, 0.0


@formula
def _accumulate_a_year(solver: Solver) -> None:
    solver.value = (solver.value + 1) * solver.growth
    solver.slope = solver.slope * solver.growth + solver.value


@formula
def _improve(solver: Solver, idle_years: int) -> None:
    gap = log(solver.value / solver.accumulation) + idle_years * solver.force
    solver.force -= gap / (solver.slope / solver.value + idle_years)


@formula
def _set_rate(solver: Solver) -> None:
    solver.rate = exp(solver.force) - 1
