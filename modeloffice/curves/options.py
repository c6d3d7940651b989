"""Black's put, and the volatilities that options' prices imply."""

import math
from statistics import NormalDist

_NORMAL = NormalDist()


def put(forward: float, strike: float, variance: float) -> float:
    """Both amounts are present values, and the variance is that of the whole term."""
    if variance <= 0:
        return max(strike - forward, 0.0)
    deviation = math.sqrt(variance)
    d = math.log(forward / strike) / deviation + deviation / 2
    return strike * _NORMAL.cdf(deviation - d) - forward * _NORMAL.cdf(-d)


def black_volatility(price: float, expiry: float) -> float:
    """`price` is that of an option on 1, struck at the forward."""
    if not 0 < price < 1:
        return 0.0 if price <= 0 else math.inf
    return 2 * _NORMAL.inv_cdf((1 + price) / 2) / math.sqrt(expiry)


def normal_volatility(price: float, annuity: float, expiry: float) -> float:
    """`price` is that of a swaption struck at the forward rate, whose fixed leg has `annuity`."""
    return price / annuity * math.sqrt(2 * math.pi / expiry)
