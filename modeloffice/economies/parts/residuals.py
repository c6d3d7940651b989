"""Gives unit normals a skewness, keeping their order, so that all methods share random numbers."""

import math
from functools import lru_cache
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from modeloffice.compiled import Floats, kernel

Method: TypeAlias = Literal["normal", "wilson-hilferty", "shifted-gamma", "cornish-fisher"]
Skewness = Annotated[float, Field(ge=-4, le=4)]

_REACH, _PIECES = 9.0, 2048
# Below this the gamma's quantiles cancel badly, and Wilson-Hilferty is as good to 1e-7.
_SLIGHT = 1e-3


def shape(draws: Floats, method: Method, deviation: float, skewness: float) -> None:
    """Turn a flat array of unit normals into residuals, in place."""
    if method == "shifted-gamma" and abs(skewness) > _SLIGHT:
        _interpolate(draws, _gamma_spline(skewness), deviation)
    else:
        _cubic(draws, *(deviation * coefficient for coefficient in _polynomial(method, skewness)))


def _polynomial(method: Method, g: float) -> tuple[float, float, float, float]:
    if method == "normal":
        return 0.0, 1.0, 0.0, 0.0
    k = g / 6
    if method == "cornish-fisher":
        spread = math.sqrt(1 + 2 * k * k)
        return -k / spread, 1 / spread, k / spread, 0.0
    # (g^2/108)(z - g/6 + 6/g)^3 - 2/g, expanded so that nothing cancels as g nears zero.
    return -k + k**3 - k**5 / 3, (1 - k * k) ** 2, k - k**3, k * k / 3


@lru_cache(maxsize=64)
def _gamma_spline(skewness: float) -> Floats:
    """Tabulate the standardised gamma quantile as cubic pieces in the normal quantile."""
    from scipy import interpolate, special

    size, sign = 4 / skewness**2, math.copysign(1, skewness)
    grid = np.linspace(-_REACH, _REACH, _PIECES + 1)
    z = sign * grid
    tail = special.ndtr(-np.abs(z))
    gamma = np.where(z < 0, special.gammaincinv(size, tail), special.gammainccinv(size, tail))
    spline = interpolate.CubicSpline(np.arange(len(grid)), sign * (gamma - size) / math.sqrt(size))
    return np.ascontiguousarray(spline.c.T)


@kernel
def _cubic(draws: Floats, constant: float, linear: float, square: float, cube: float) -> None:
    for i in range(len(draws)):
        z = draws[i]
        draws[i] = constant + z * (linear + z * (square + z * cube))


@kernel
def _interpolate(draws: Floats, pieces: Floats, deviation: float) -> None:
    for i in range(len(draws)):
        place = (draws[i] + _REACH) * (_PIECES / (2 * _REACH))
        k = np.uint64(min(max(place, 0.0), _PIECES - 1.0))
        x = place - k
        value = pieces[k, 3] + x * (pieces[k, 2] + x * (pieces[k, 1] + x * pieces[k, 0]))
        draws[i] = deviation * value
