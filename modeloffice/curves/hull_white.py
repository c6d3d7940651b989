"""The closed forms of Hull and White's model of interest, fitted to a curve."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from modeloffice.compiled import Floats
from modeloffice.curves import options
from modeloffice.curves.spot import SpotCurve

# Below this product of speed and time, the closed forms cancel and their series take over.
_SLOW = 0.5
_FADED = [(-1) ** k / math.factorial(k + 1) for k in range(20)]
_SUMMED = [(-1) ** k / math.factorial(k + 2) for k in range(20)]
_SQUARED = [(-1) ** k * (2 ** (k + 2) - 2) / math.factorial(k + 3) for k in range(20)]


def _faded(y: Any) -> Any:
    large = np.maximum(y, _SLOW)
    return np.where(y < _SLOW, polyval(y, _FADED), -np.expm1(-large) / large)


@dataclass(frozen=True)
class HullWhiteRates:
    """The short rate is x plus a function of time, with dx = -speed x dt + volatility dW."""

    curve: SpotCurve
    speed: float
    volatility: float

    def duration(self, term: Any) -> Any:
        """Return B: the fall in the log of a zero-coupon bond's price for each 1 of x."""
        return term * _faded(self.speed * term)

    def summed_duration(self, term: float) -> float:
        """Return the integral of B."""
        y = self.speed * term
        return term**2 * float(polyval(y, _SUMMED) if y < _SLOW else (1 - _faded(y)) / y)

    def variance(self, time: Any) -> Any:
        """Return U: the variance of x."""
        return self.volatility**2 * time * _faded(2 * self.speed * time)

    def integral_variance(self, time: Any) -> Any:
        """Return V: the variance of the integral of x."""
        y = self.speed * time
        closed = (1 - 2 * _faded(y) + _faded(2 * y)) / np.maximum(y, _SLOW) ** 2
        return self.volatility**2 * time**3 * np.where(y < _SLOW, polyval(y, _SQUARED), closed)

    def log_price(self, time: Any, term: Any, x: float = 0.0) -> Floats:
        """Return the log of the price at `time` of 1 that is due `term` years later."""
        spread = self.integral_variance
        forward = np.log(self.curve.prices(time + term) / self.curve.prices(time))
        convexity = (spread(term) - spread(time + term) + spread(time)) / 2
        found: Floats = forward + convexity - self.duration(term) * x
        return found

    def price_today(self, term: float) -> float:
        return float(self.curve.prices(np.array(term)))

    def bond_put(self, expiry: float, maturity: float, strike: float) -> float:
        variance = float(self.duration(maturity - expiry) ** 2 * self.variance(expiry))
        return options.put(self.price_today(maturity), strike * self.price_today(expiry), variance)

    def at_par(self, time: float, tenor: int, coupon: float) -> float:
        """Return the x at which a bond with yearly coupons is worth 1."""
        from scipy.optimize import newton

        terms, paid = _payments(tenor, coupon)
        values, durations = paid * np.exp(self.log_price(time, terms)), self.duration(terms)

        def excess(x: float) -> float:
            return math.log(values @ np.exp(-durations * x))

        return float(newton(excess, 0.0, x1=0.01, tol=1e-13))

    def payer_swaption(self, expiry: float, tenor: int, rate: float) -> float:
        """Strike a put on each payment where the whole is at par (Jamshidian, 1989)."""
        terms, paid = _payments(tenor, rate)
        strikes = np.exp(self.log_price(expiry, terms, self.at_par(expiry, tenor, rate)))
        puts = [self.bond_put(expiry, expiry + n, k) for n, k in zip(terms, strikes, strict=True)]
        return float(paid @ puts)

    def swaption_volatility(self, expiry: float, tenor: int) -> float:
        """Return the normal volatility of a swaption that is struck at the forward rate."""
        rate, annuity = self.curve.swap(expiry, tenor)
        return options.normal_volatility(self.payer_swaption(expiry, tenor, rate), annuity, expiry)

    def equity_variance(self, expiry: float, volatility: float, correlation: float) -> float:
        """Return the variance that prices an option on an index of total returns."""
        shared = 2 * correlation * volatility * self.volatility * self.summed_duration(expiry)
        return float(volatility**2 * expiry + self.integral_variance(expiry) + shared)


def _payments(tenor: int, coupon: float) -> tuple[Floats, Floats]:
    terms = np.arange(1.0, tenor + 1)
    return terms, coupon + (terms == tenor)
