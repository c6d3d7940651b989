"""Tests of a set of scenarios: that it keeps prices, and that its equities vary enough."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.contracts import Economy
from modeloffice.contracts.asset_classes import corporate
from modeloffice.contracts.economy import OPTIONS
from modeloffice.curves import options
from modeloffice.curves.rows import prices_of

COLUMNS = ["test", "subject", "year", "value", "low", "high", "expected", "verdict"]
DRIFT, MARTINGALE, CURVE, VOLATILITY, ACADEMY = (
    "drift",
    "martingale",
    "curve",
    "volatility",
    "academy",
)
NOT_TESTED = "not tested"
PASS, FAIL, UNCLEAR, NO_TARGET, TOO_FEW = "pass", "fail", "unclear", "no target", "too few"

_YEARS, _TERMS = (1, 2, 5, 10, 20, 30, 40, 50, 75, 100), (5, 10, 20)
_FEWEST, _MOST_SKEWNESS, _ROUNDING, _TRIALS = 100, 0.25, 1e-6, 20_000
# The American Academy of Actuaries (2005), C-3 Phase II: wealth by percentile, then by year.
_CALIBRATION_POINTS = {
    2.5: {1: 0.78, 5: 0.72, 10: 0.79},
    5: {1: 0.84, 5: 0.81, 10: 0.94, 20: 1.51},
    10: {1: 0.90, 5: 0.94, 10: 1.16, 20: 2.10},
    90: {1: 1.28, 5: 2.17, 10: 3.63, 20: 9.02},
    95: {1: 1.35, 5: 2.45, 10: 4.36, 20: 11.70},
    97.5: {1: 1.42, 5: 2.72, 10: 5.12},
}


class _Price(NamedTuple):
    """A figure that follows from the mean of one value in each scenario."""

    test: str
    subject: str
    year: int
    values: Floats
    expected: float
    """What `shown` should make of their mean, or NaN."""
    shown: Callable[[float], float] = float
    weights: Floats | None = None
    """What gives the values their long tail, if they do not show it themselves."""


def table_of(economy: Economy, series: Mapping[str, Floats], antithetic: bool) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    if "deflator" in series and (series["deflator"] > 0).all():
        pricer = _Pricer(economy, series)
        rows += _judged(list(pricer.prices()), antithetic)
        rows += pricer.beyond_reach
    if "equity_return" in series and not economy.is_risk_neutral():
        rows += _academy(np.cumprod(1 + series["equity_return"][1:], axis=0, dtype=np.float64))
    return pd.DataFrame(rows, columns=COLUMNS)


class _Pricer:
    def __init__(self, economy: Economy, series: Mapping[str, Floats]) -> None:
        self.economy, self.series = economy, series
        self.beyond_reach: list[tuple[Any, ...]] = []
        self.deflator = series["deflator"] / series["deflator"][0]
        self.last = len(self.deflator) - 1
        self.years = [*(year for year in _YEARS if year < self.last), self.last]
        curve = economy.yield_curve()
        self.curve = curve.rows(series) if curve and curve.levels else None
        self.quoted = (curve.quoted or range(1, 101)) if curve and curve.levels else ()

    def _bond(self, term: int, year: int) -> Floats:
        assert self.curve is not None
        return prices_of(self.curve, term, year)

    def _today(self, term: int) -> float:
        return float(self._bond(term, 0).mean())

    def prices(self) -> Iterator[_Price]:
        yield from self._assets()
        for year in self.years:
            for term in (n for n in _TERMS if n in self.quoted and year + n in self.quoted):
                value = self.deflator[year] * self._bond(term, year) / self._today(year + term)
                yield _Price(MARTINGALE, f"zero_{term}", year, value, 1.0)
        market = self.economy.market_curve()
        for year in (year for year in self.years if market or year in self.quoted):
            rate = partial(_spot_rate, year)
            price = float(market.prices(np.array(year))) if market else self._today(year)
            yield _Price(CURVE, "spot rate", year, self.deflator[year], rate(price), rate)
        targets = self.economy.implied_volatilities()
        for expiry, tenor in sorted(targets or OPTIONS, key=lambda one: (one[1] > 0, one)):
            target = targets.get((expiry, tenor), math.nan)
            if expiry <= self.last and tenor and expiry + tenor <= max(self.quoted, default=0):
                yield self._swaption(expiry, tenor, target)
            elif expiry <= self.last and not tenor and "equity_return" in self.series:
                yield self._equity_put(expiry, target)
            elif targets and (expiry <= self.last or (expiry, tenor) not in OPTIONS):
                unknown = [math.nan] * 3
                self.beyond_reach.append(
                    (VOLATILITY, _option(tenor), expiry, *unknown, target, NOT_TESTED)
                )

    def _assets(self) -> Iterator[_Price]:
        discounts = self.deflator[1:] / self.deflator[:-1]
        for name in (name for name in self.series if name.endswith("_return")):
            asset = name.removesuffix("_return")
            # A real-world deflator knows nothing of the premium for credit.
            is_unpriced = corporate(asset) and not self.economy.is_risk_neutral()
            is_foreign = "_local_" in name or asset.endswith("_currency")
            if not (is_unpriced or is_foreign or self.economy.is_approximate(name)):
                steps = discounts * (1 + self.series[name][1:])
                yield _Price(DRIFT, asset, self.last, steps.mean(axis=0), 0.0, lambda one: one - 1)
                grown = np.cumprod(steps, axis=0)
                yield from (_Price(MARTINGALE, asset, t, grown[t - 1], 1.0) for t in self.years)

    def _equity_put(self, expiry: int, target: float) -> _Price:
        deflator = self.deflator[expiry]
        index = np.prod(1 + self.series["equity_return"][1 : expiry + 1], axis=0)
        strike = 1 / (self._today(expiry) if expiry in self.quoted else deflator.mean())
        paid = deflator * np.maximum(strike - index, 0)
        shown = partial(options.black_volatility, expiry=expiry)
        return _Price(VOLATILITY, _option(0), expiry, paid, target, shown, deflator)

    def _swaption(self, expiry: int, tenor: int, target: float) -> _Price:
        """The scenarios' own forward rate and annuity keep it at the money on any sparse curve.

        Half a straddle is hardly moved by the sampling error in that rate.
        """
        deflator = self.deflator[expiry]
        annuity = deflator * sum(self._bond(term, expiry) for term in range(1, tenor + 1))
        floating = deflator * (1 - self._bond(tenor, expiry))
        paid = np.abs(floating - floating.mean() / annuity.mean() * annuity) / 2
        paid = paid - paid.mean() * (annuity / annuity.mean() - 1)
        shown = partial(options.normal_volatility, annuity=float(annuity.mean()), expiry=expiry)
        return _Price(VOLATILITY, _option(tenor), expiry, paid, target, shown, deflator)


def _option(tenor: int) -> str:
    return f"swaption on {tenor} years" if tenor else "equity put"


def _spot_rate(term: int, price: float) -> float:
    return float(price ** (-1 / term)) - 1


def _has_enough(price: _Price, count: int) -> bool:
    """The mean of a long-tailed sample is too skewed for an interval, unless it is large."""
    tail = price.values if price.weights is None else price.weights
    spread = math.expm1(min(float(np.log(np.maximum(tail, 1e-300)).var()), 100))
    return count >= _FEWEST and (spread + 3) * math.sqrt(spread / count) <= _MOST_SKEWNESS


def _judged(prices: list[_Price], antithetic: bool) -> Iterator[tuple[Any, ...]]:
    """Widen every interval alike, until a sound set is inside all of them 19 times in 20."""
    if not prices:
        return
    values = np.array([one.values for one in prices])
    if antithetic and values.shape[1] > 1:
        values = (values[:, : values.shape[1] // 2 * 2 : 2] + values[:, 1::2]) / 2
    count, means = values.shape[1], values.mean(axis=1)
    errors = values.std(axis=1) / math.sqrt(max(count - 1, 1))
    # The skewness of each mean. Less spread than this is rounding.
    gaps = (values - means[:, None]) / np.where(errors > 1e-12, errors, np.inf)[:, None]
    skews = (gaps * gaps * gaps).mean(axis=1) / count**2
    is_clear = np.array([_has_enough(one, count) for one in prices]) & (
        abs(skews) <= _MOST_SKEWNESS
    )
    is_tested = is_clear & ~np.isnan([one.expected for one in prices])
    width = _widest_of(values[is_tested & (errors > 1e-12)])
    for one, mean, error, skew, clear in zip(prices, means, errors, skews, is_clear, strict=True):
        ends = (
            mean - error * _unskewed(side * width, skew) - side * _ROUNDING * mean
            for side in (1, -1)
        )
        low, high = sorted(one.shown(max(end, 1e-300)) for end in ends)
        verdict = PASS if low - 1e-9 <= one.expected <= high + 1e-9 else FAIL
        verdict = TOO_FEW if not clear else NO_TARGET if math.isnan(one.expected) else verdict
        yield one.test, one.subject, one.year, one.shown(mean), low, high, one.expected, verdict


def _unskewed(normal: float, skew: float) -> float:
    """Return the quantile of a studentised mean that matches the normal's (Hall, 1992)."""
    return (
        3 / skew * (math.cbrt(1 + skew * (normal - skew / 6)) - 1) if abs(skew) > 1e-6 else normal
    )


def _widest_of(values: Floats) -> float:
    """Return the 95th percentile of the largest error among these means, in standard errors."""
    if len(values) < 2:
        return 1.96
    sizes, directions = np.linalg.eigh(np.corrcoef(values))
    normals = np.random.default_rng(0).standard_normal((len(values), _TRIALS))
    errors = (directions * np.sqrt(np.maximum(sizes, 0))) @ normals
    return float(np.quantile(np.abs(errors).max(axis=0), 0.95))


def _academy(wealth: Floats) -> Iterator[tuple[Any, ...]]:
    from scipy.stats import binom

    ordered, count = np.sort(wealth[:20], axis=1), wealth.shape[1]
    for level, points in _CALIBRATION_POINTS.items():
        first, last = (int(one) for one in binom.interval(0.95, count, level / 100))
        for year in (year for year in points if year <= len(ordered)):
            own, point = ordered[year - 1], points[year]
            low, high = own[max(first - 1, 0)], own[min(last, count - 1)]
            is_beyond = (high <= point, low > point) if level < 50 else (low >= point, high < point)
            verdict = PASS if is_beyond[0] else FAIL if is_beyond[1] else UNCLEAR
            verdict = TOO_FEW if first < 1 or last >= count else verdict
            value = np.percentile(own, level)
            yield ACADEMY, f"{level:g}%", year, value, low, high, point, verdict
