"""Conditional least squares, with standard errors, for any equation that gives its residuals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats

Values = Mapping[str, float]


class Free(NamedTuple):
    start: float
    low: float = -np.inf
    high: float = np.inf


@dataclass(frozen=True)
class Estimated:
    values: dict[str, float]
    """Every parameter, held or not."""
    free: tuple[str, ...]
    covariance: Floats
    """Of the free parameters."""
    residuals: Floats
    at_limit: tuple[str, ...]

    @property
    def deviation(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def standard_errors(self) -> dict[str, float]:
        return dict(zip(self.free, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))

    @property
    def schwarz(self) -> float:
        """Schwarz's criterion. Of fits to the same years, the lowest is preferred."""
        count = len(self.residuals)
        return float(2 * count * np.log(self.deviation) + len(self.free) * np.log(count))


def solve(
    residuals: Callable[[Values], Floats],
    parameters: Mapping[str, Free],
    held: Values | None = None,
    scale: Callable[[Values], float] = lambda _: 1.0,
) -> Estimated:
    """`scale` multiplies the residuals, for an equation whose parameters transform its data."""
    from scipy import optimize

    fixed = {name: float(value) for name, value in (held or {}).items() if name in parameters}
    free = tuple(name for name in parameters if name not in fixed)

    def named(x: Floats) -> dict[str, float]:
        both = fixed | dict(zip(free, x.tolist(), strict=True))
        return {name: both[name] for name in parameters}

    if not free:
        return Estimated(fixed, (), np.zeros((0, 0)), residuals(fixed), ())
    start, low, high = np.transpose([parameters[name] for name in free])
    found = optimize.least_squares(
        lambda x: residuals(named(x)) * scale(named(x)),
        start.clip(low, high),
        bounds=(low, high),
        x_scale="jac",
        ftol=1e-12,
        xtol=1e-12,
        gtol=None,
    )
    variance = found.fun @ found.fun / max(len(found.fun) - len(free), 1)
    sizes = np.linalg.norm(found.jac, axis=0).clip(min=1e-150)
    covariance = (
        variance
        * np.linalg.pinv((found.jac / sizes).T @ (found.jac / sizes))
        / np.outer(sizes, sizes)
    )
    near = np.minimum(found.x - low, high - found.x) < 1e-6
    at_limit = tuple(name for name, is_near in zip(free, near, strict=True) if is_near)
    return Estimated(named(found.x), free, covariance, residuals(named(found.x)), at_limit)
