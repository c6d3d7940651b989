"""NumPy's SFC64 normals, uniforms and betas, with the generator's state held in registers.

Draws are most of an economy's time, and through a `Generator` each costs a call by pointer. The
tests hold these to NumPy's own, draw for draw.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled.jit import inlined, kernel
from modeloffice.compiled.lanes import Floats

State: TypeAlias = NDArray[np.uint64]
"""The four words of an SFC64 generator."""
_Words: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

_LAYERS, _TAIL = 256, 3.6541528853610088
_u = np.uint64


def _ziggurat() -> tuple[Floats, NDArray[np.int64], Floats]:
    """Cut the density into Marsaglia and Tsang's layers of equal area. Layer 0 has the tail."""

    def density(x: float) -> float:
        return math.exp(-x * x / 2)

    area = _TAIL * density(_TAIL) + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [_TAIL]
    while len(edges) < _LAYERS - 1:
        edges.insert(0, math.sqrt(-2 * math.log(area / edges[0] + density(edges[0]))))
    widths = np.array([area / density(_TAIL), *edges])
    inner = np.array([_TAIL, 0, *edges[:-1]])
    heights = np.array([1, *map(density, edges)])
    return np.append(widths, -widths) / 2**52, (inner / widths * 2**52).astype(np.int64), heights


_SIGNED_WIDTHS, _SURELY_INSIDE, _HEIGHTS = _ziggurat()


@inlined
def _advance(words: _Words) -> tuple[np.uint64, _Words]:
    a, b, c, counter = words
    bits = a + b + counter
    rotated = (c << _u(24)) | (c >> _u(40))
    return bits, (b ^ (b >> _u(11)), c + (c << _u(3)), rotated + bits, counter + _u(1))


@inlined
def _uniform(words: _Words) -> tuple[float, _Words]:
    bits, words = _advance(words)
    return float(np.int64(bits >> _u(11))) * 2.0**-53, words


@kernel
def fill_uniform(state: State, draws: Floats) -> None:
    """Draw uniforms strictly between 0 and 1."""
    words = (state[0], state[1], state[2], state[3])
    for i in range(len(draws)):
        value, words = _uniform(words)
        draws[i] = max(value, 2.0**-54)
    state[0], state[1], state[2], state[3] = words


@kernel
def fill_normal(state: State, deviation: float, draws: Floats) -> None:
    words = (state[0], state[1], state[2], state[3])
    for i in range(len(draws)):
        x, words = _normal(words)
        draws[i] = deviation * x
    state[0], state[1], state[2], state[3] = words


@kernel
def fill_beta(state: State, alphas: Floats, betas: Floats, draws: Floats) -> None:
    """These are NumPy's own where both shapes are above 1. A beta of 0 always gives 1."""
    words = (state[0], state[1], state[2], state[3])
    for i in range(len(draws)):
        draws[i] = 1.0
        if betas[i] > 0:
            first, first_log, words = _gamma(alphas[i], words)
            second, second_log, words = _gamma(betas[i], words)
            if first_log or second_log:
                second *= math.exp(second_log - first_log)
            draws[i] = first / (first + second)
    state[0], state[1], state[2], state[3] = words


@inlined
def _gamma(shape: float, words: _Words) -> tuple[float, float, _Words]:
    """Marsaglia and Tsang (2000). The second number is the log of a factor, for a shape below 1."""
    factor_log = 0.0
    if shape < 1:
        uniform, words = _uniform(words)
        factor_log, shape = math.log1p(-uniform) / shape, shape + 1
    centre = shape - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    while True:
        x, words = _normal(words)
        root = 1 + spread * x
        if root > 0:
            cube, square = root * root * root, x * x
            uniform, words = _uniform(words)
            if uniform < 1 - 0.0331 * square * square:
                return centre * cube, factor_log, words
            if math.log(uniform) < square / 2 + centre * (1 - cube + math.log(cube)):
                return centre * cube, factor_log, words


@inlined
def _normal(words: _Words) -> tuple[float, _Words]:
    while True:
        bits, words = _advance(words)
        layer, across = bits & _u(255), np.int64((bits >> _u(9)) & _u(2**52 - 1))
        x: float = across * _SIGNED_WIDTHS[bits & _u(511)]
        if across < _SURELY_INSIDE[layer]:
            return x, words
        x, words = _at_edge(x, np.int64(layer), across, words)
        if not math.isnan(x):
            return x, words


@inlined
def _at_edge(x: float, layer: np.int64, across: np.int64, words: _Words) -> tuple[float, _Words]:
    """Settle the one draw in seventy that may lie outside the density. NaN rejects it."""
    first, words = _uniform(words)
    if layer > 0:
        height = _HEIGHTS[layer] + first * (_HEIGHTS[layer - 1] - _HEIGHTS[layer])
        return (x if height < math.exp(-x * x / 2) else math.nan), words
    while True:
        second, words = _uniform(words)
        beyond = -math.log1p(-first) / _TAIL
        if -2 * math.log1p(-second) > beyond * beyond:
            return (-_TAIL - beyond if (across >> 8) & 1 else _TAIL + beyond), words
        first, words = _uniform(words)
