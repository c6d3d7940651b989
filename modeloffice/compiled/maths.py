"""Scalar arithmetic that vectorises inside a loop over lanes.

A call to the C library's exp or log stops a loop from vectorising. These are good to two units in
the last place.
"""

import math

import numpy as np

from modeloffice.compiled.jit import inlined

# ln 2 in two parts, the first so short that multiplying it by an exponent is exact.
_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.4286068203094173e-06
_LOG2_E = 1 / math.log(2)
# Adding this rounds to a whole number and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SMALLEST_NORMAL = 2.0**-1022


@inlined
def exp(x: float) -> float:
    """Return e to the x; 0 below -708 and infinity above 709."""
    rounded = x * _LOG2_E + _ROUNDER
    twos = rounded - _ROUNDER
    r = x - twos * _LN2_HIGH - twos * _LN2_LOW
    # Taylor's series for |r| < 0.35, grouped so that its parts can be worked out side by side.
    r2 = r * r
    r4 = r2 * r2
    early = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    late = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    series = 1 + (r + r2 * (early + r4 * (middle + r4 * late)))
    scale: float = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return math.inf if x > 709 else 0.0 if x < -708 else series * scale


@inlined
def log(x: float) -> float:
    """Return the natural logarithm; minus infinity below 2.3e-308 and NaN below zero."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    mantissa: float = np.int64(bits - (twos << 52)).view(np.float64)
    # ln m = 2 artanh s, and |s| < 0.172 for m between the square roots of a half and of two.
    s = (mantissa - 1) / (mantissa + 1)
    s2 = s * s
    s4 = s2 * s2
    s8 = s4 * s4
    early = (2 / 3 + s2 * (2 / 5)) + s4 * (2 / 7 + s2 * (2 / 9))
    middle = (2 / 11 + s2 * (2 / 13)) + s4 * (2 / 15 + s2 * (2 / 17))
    late = 2 / 19 + s2 * (2 / 21)
    tail = s * s2 * (early + s8 * (middle + s8 * late))
    power = float(np.int32(twos))
    value = power * _LN2_HIGH + (2 * s + (tail + power * _LN2_LOW))
    if _SMALLEST_NORMAL <= x < math.inf:
        return value
    return math.inf if x > 1 else -math.inf if x >= 0 else math.nan


@inlined
def power(base: float, exponent: float) -> float:
    """Return a base above zero raised to any exponent."""
    return exp(exponent * log(base))


@inlined
def cover(assets: float, liabilities: float) -> float:
    """Return assets over liabilities as rules see it: infinite where nothing is owed."""
    if liabilities > 0:
        return assets / liabilities
    return math.inf if assets >= 0 else -math.inf
