"""Ranne's problem: the mix of least variance for a mean, within bounds on each class."""

import numpy as np

from modeloffice.compiled import Floats


def extreme(gains: Floats, bounds: Floats) -> Floats:
    """Return the mix with the highest gain, by filling the best classes first."""
    mix: Floats = bounds[:, 0].copy()
    for place in np.argsort(-gains, kind="stable"):
        mix[place] += min(bounds[place, 1] - mix[place], max(1 - mix.sum(), 0))
    return mix


def least_variance(means: Floats, covariance: Floats, bounds: Floats, mean: float | None) -> Floats:
    """With no mean asked for, return the mix of least variance of all."""
    from scipy import optimize

    lowest, highest = extreme(-means, bounds), extreme(means, bounds)
    span, scaled = (highest - lowest) @ means, covariance / (covariance.diagonal().max() or 1)
    rows, start = [np.ones(len(means))], (lowest + highest) / 2
    if mean is not None and span > 1e-12:
        start = lowest + np.clip((mean - lowest @ means) / span, 0, 1) * (highest - lowest)
        rows.append((means - means.mean()) / span)
    held = np.array(rows) @ start
    found = optimize.minimize(
        lambda mix: mix @ scaled @ mix,
        start,
        jac=lambda mix: 2 * scaled @ mix,
        method="SLSQP",
        bounds=[(low, high) for low, high in bounds],
        constraints=optimize.LinearConstraint(np.array(rows), held, held),
        options={"ftol": 1e-15, "maxiter": 500},
    )
    # Where the start is the only mix allowed, the solver can fail to move, and need not.
    is_allowed = np.allclose(np.array(rows) @ found.x, held, rtol=0, atol=1e-9)
    best: Floats = found.x.clip(*bounds.T) if is_allowed else start
    return best


def frontier(means: Floats, covariance: Floats, bounds: Floats, points: int) -> Floats:
    """Return mixes at even steps of mean, from the least variance to the highest mean."""
    safest = least_variance(means, covariance, bounds, None)
    targets = np.linspace(safest @ means, extreme(means, bounds) @ means, points)[1:]
    return np.array(
        [safest, *(least_variance(means, covariance, bounds, mean) for mean in targets)]
    )
