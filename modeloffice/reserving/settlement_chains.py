"""Samples the change in settlement rate and the variances of Meyers's model.

Given those, the model is linear and normal. So its other parameters are integrated out exactly,
and a Metropolis chain need only walk through one more dimension than there are lags.
"""

import math
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats, kernel

LEVEL_MEAN, PRIOR_VARIANCE, CHANGE_DEVIATION = -0.4, 10.0, 0.05
# Each lag adds a uniform step to the variance. With no least step, a flat tail has no posterior.
LEAST_STEP = 1e-5
CHAINS = 4
_SWEEPS, _MOST_SWEEPS = 1500, 24_000
_HIGHEST_RATIO, _FEWEST_DRAWS, _ACCEPTED = 1.02, 400, 0.44


class Chains(NamedTuple):
    changes: Floats
    """Meyers's gamma, for each draw."""
    variances: Floats
    """Draws by lags."""
    scale_reduction: float
    """The highest split R-hat. It is 1 when the chains agree."""
    effective_draws: float
    """The fewest independent draws that any parameter's are worth."""

    def has_converged(self) -> bool:
        return self.scale_reduction <= _HIGHEST_RATIO and self.effective_draws >= _FEWEST_DRAWS

    def described(self) -> str:
        verdict = "converged" if self.has_converged() else "did not converge"
        change, error = self.changes.mean(), self.changes.std()
        moves = "speeds up" if change >= 0 else "slows"
        return (
            f"The {CHAINS} chains {verdict}: R-hat {self.scale_reduction:.3f}, and "
            f"{self.effective_draws:,.0f} effective draws. Settlement {moves} by {abs(change):.1%} "
            f"a year, give or take {error:.1%}."
        )


def sample(logs: Floats, rng: np.random.Generator) -> Chains:
    """`logs` are of loss ratios, less LEVEL_MEAN, by origins and lags, with NaN where unknown."""
    sweeps, lags = _SWEEPS, logs.shape[1]
    while True:
        warm_up, walked = sweeps // 5, []
        for _ in range(CHAINS):
            start = np.append(rng.uniform(math.log(LEAST_STEP), 0, lags), rng.normal(0, 0.1))
            shape = warm_up + sweeps, lags + 1
            moves, thresholds = rng.standard_normal(shape), -rng.standard_exponential(shape)
            walked.append(_walk(logs, start, moves, thresholds, warm_up)[warm_up:])
        points = np.array(walked)
        variances = np.exp(points[..., -2::-1]).cumsum(axis=2)[..., ::-1]
        watched = np.dstack([points[..., -1], np.log(variances)])
        found = Chains(points[..., -1].ravel(), variances.reshape(-1, lags), *diagnose(watched))
        if found.has_converged() or sweeps >= _MOST_SWEEPS:
            return found
        sweeps *= 4


def diagnose(draws: Floats) -> tuple[float, float]:
    """From chains by sweeps by parameters, return the worst R-hat and effective sample size.

    Both are as in Gelman and others, Bayesian Data Analysis (third edition), sections 11.4-11.5.
    """
    length = draws.shape[1] // 2
    halves = draws[:, : 2 * length].reshape(-1, length, draws.shape[2])
    within = halves.var(axis=1, ddof=1).mean(axis=0)
    overall = within * (1 - 1 / length) + halves.mean(axis=1).var(axis=0, ddof=1)
    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length, axis=1)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :length].mean(axis=0) / length
    correlations = 1 - (within - covariances) / overall
    pairs = correlations[: length - 1 : 2] + correlations[1::2]
    times = 2 * (pairs * np.cumprod(pairs > 0, axis=0)).sum(axis=0) - 1
    return float(np.sqrt(overall / within).max()), float(len(halves) * length / times.max())


@kernel
def _walk(logs: Floats, point: Floats, moves: Floats, thresholds: Floats, warm_up: int) -> Floats:
    """A point has the log of each lag's step in variance, and then the change in settlement."""
    lags = logs.shape[1]
    found, reach, room = np.empty(moves.shape), np.ones(lags + 1), np.empty((lags + 3, lags + 1))
    reach[lags] = CHANGE_DEVIATION
    density = log_density(logs, point, room)
    for sweep in range(len(moves)):
        for i in range(lags + 1):
            before = point[i]
            point[i] += reach[i] * moves[sweep, i]
            is_possible = i == lags or math.log(LEAST_STEP) < point[i] < 0
            proposed = log_density(logs, point, room) if is_possible else -math.inf
            is_accepted = proposed - density > thresholds[sweep, i]
            if is_accepted:
                density = proposed
            else:
                point[i] = before
            if sweep < warm_up:
                reach[i] *= math.exp((is_accepted - _ACCEPTED) / math.sqrt(1 + sweep))
            found[sweep, i] = point[i]
    return found


@kernel
def log_density(logs: Floats, point: Floats, room: Floats) -> float:
    """Return the posterior's, but for a constant.

    `room` gathers the squares and products of each lag's effect, of the level in the last lag's
    place, and of the data. Each origin's own effect is eliminated as its row is added.
    """
    lags = logs.shape[1]
    level, data, weights, summed = lags - 1, lags, room[lags + 1], room[lags + 2]
    room[:] = 0.0
    found, variance, speed = -0.5 * (point[lags] / CHANGE_DEVIATION) ** 2, 0.0, 1.0
    for lag in range(lags - 1, -1, -1):
        variance += math.exp(point[lag])
        weights[lag], room[lag, lag] = 1 / variance, 1 / PRIOR_VARIANCE
        found += point[lag]
    for origin in range(len(logs)):
        summed[:], product, seen = 0.0, 1.0, 0
        for lag in range(lags):
            value = logs[origin, lag]
            if not math.isnan(value):
                weight = weights[lag]
                product *= math.sqrt(weight)
                summed[level] += weight
                summed[data] += weight * value
                room[data, data] += weight * value * value
                if lag < level:
                    summed[lag], seen = weight * speed, lag + 1
                    room[lag, lag] += summed[lag] * speed
                    room[level, lag] += summed[lag]
                    room[data, lag] += summed[lag] * value
        room[level, level] += summed[level]
        room[data, level] += summed[data]
        if origin:
            own_variance = 1 / (summed[level] + 1 / PRIOR_VARIANCE)
            product *= math.sqrt(own_variance)
            for row in range(lags + 1):
                if row < seen or row >= level:
                    for column in range(row + 1):
                        room[row, column] -= own_variance * summed[row] * summed[column]
        found += math.log(product)
        speed *= 1 - float(point[lags])
    for pivot in range(lags):
        found -= 0.5 * math.log(room[pivot, pivot])
        for row in range(pivot + 1, lags + 1):
            multiple = room[row, pivot] / room[pivot, pivot]
            for column in range(pivot + 1, row + 1):
                room[row, column] -= multiple * room[column, pivot]
    return float(found - 0.5 * room[data, data])
