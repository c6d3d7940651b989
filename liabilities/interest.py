"""The level rate of interest that explains an accumulation of premiums."""

from modeloffice.compiled import LANES, Lanes, exp, kernel, lanes, log

SOLVER = lanes("accumulation", "rate", "force", "growth", "value", "slope")
_STEPS = 7


@kernel
def solve_rate(solver: Lanes, years: int, paying: int) -> None:
    """Find the rate at which 1 a year in advance, for `paying` years, reaches `accumulation`.

    The log of the sum is convex and nearly straight in the force of interest, so Newton's method
    needs no safeguard. The rate is NaN unless the accumulation is above zero.
    """
    idle, mean_term = years - paying, years - (paying - 1) / 2
    for s in range(LANES):
        solver.force[s] = log(solver.accumulation[s] / paying) / mean_term
    for _ in range(_STEPS):
        for s in range(LANES):
            solver.growth[s], solver.value[s], solver.slope[s] = exp(solver.force[s]), 0.0, 0.0
        for _ in range(paying):
            for s in range(LANES):
                solver.value[s] = (solver.value[s] + 1) * solver.growth[s]
                solver.slope[s] = solver.slope[s] * solver.growth[s] + solver.value[s]
        for s in range(LANES):
            gap = log(solver.value[s] / solver.accumulation[s]) + idle * solver.force[s]
            solver.force[s] -= gap / (solver.slope[s] / solver.value[s] + idle)
    for s in range(LANES):
        solver.rate[s] = exp(solver.force[s]) - 1
