"""Government bonds of any term: each is bought at par, and sold a year later."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from modeloffice.compiled import Floats, exp, kernel, log
from modeloffice.contracts import YieldCurve
from modeloffice.curves import rows
from modeloffice.curves.rows import LONGEST_TERM, CurveRows
from modeloffice.curves.spot import SpotCurve
from modeloffice.economies.parts.curve import Curve
from modeloffice.economies.parts.market import Market

BOTH_ENDS = ("short_rate", "long_yield")
TERMS = np.arange(1.0, LONGEST_TERM + 1)


@dataclass(frozen=True)
class ParBonds:
    """Every payment of a bond is priced at the par yield for its term."""

    curve: Curve
    long_term: float
    needs = BOTH_ENDS

    def par_yield(self, market: Market, term: int) -> Floats:
        weight = self.curve.long_weight(term, self.long_term)
        return market.sum((1 - weight, market["short_rate"]), (weight, market["long_yield"]))

    def bond_return(self, market: Market, term: int) -> Floats:
        coupon = market.lagged(self.par_yield(market, term))
        if term == 1:
            return coupon
        return market.each(held_a_year, coupon, self.par_yield(market, term - 1), term - 1.0)


@kernel
def held_a_year(out: Floats, coupon: Floats, sold_at: Floats, years_left: float) -> None:
    for i in range(len(out)):
        y = sold_at[i]
        annuity = (1 - exp(-years_left * log(1 + y))) / y
        near_zero = years_left * (1 - (years_left + 1) * y / 2)
        out[i] = coupon[i] + (coupon[i] - y) * (annuity if abs(y) > 1e-6 else near_zero)


@dataclass(frozen=True)
class SpotBonds:
    """Every payment is priced at the spot rate for its own term."""

    curve: YieldCurve

    @property
    def needs(self) -> tuple[str, ...]:
        return self.curve.factors

    def par_yield(self, market: Market, term: int) -> Floats:
        return self._bond(market, term)[0]

    def bond_return(self, market: Market, term: int) -> Floats:
        return self._bond(market, term)[1]

    def spot_rate(self, market: Market, term: int) -> Floats:
        rates = market.empty()
        rows.fill_spot_rates(curve_rows(market, self.curve), term, rates)
        return rates

    def _bond(self, market: Market, term: int) -> tuple[Floats, Floats]:
        def priced() -> tuple[Floats, Floats]:
            both = market.empty(), market.empty()
            rows.fill_par_bond(curve_rows(market, self.curve), term, *both)
            return both

        return market.once(f"bond {term}", priced)


def curve_rows(market: Market, curve: YieldCurve) -> CurveRows:
    return market.once(
        "curve", lambda: curve.rows({n: market[n] for n in curve.factors}, market.block)
    )


def ends_of(today: SpotCurve, long_term: float) -> dict[str, float]:
    """Return the short rate and the long yield that a curve implies."""
    terms = 1, int(min(long_term, LONGEST_TERM))
    return {name: today.swap(0, term)[0] for name, term in zip(BOTH_ENDS, terms, strict=True)}


@lru_cache(maxsize=32)
def opening_as(today: SpotCurve, speed: float, long_term: float) -> YieldCurve:
    """Move each term with the short rate and the long yield, keeping today's gap from them."""
    shape = Curve(speed=speed)
    weights = np.array([shape.long_weight(int(term), long_term) for term in TERMS])
    loadings = np.column_stack((1 - weights, weights))
    gaps = np.log1p(today.rates_at(TERMS)) - loadings @ np.log1p(
        list(ends_of(today, long_term).values())
    )
    return YieldCurve.of_spot_rates(BOTH_ENDS, loadings, gaps[None])


@lru_cache(maxsize=32)
def through(quoted: tuple[tuple[int, str], ...]) -> YieldCurve:
    """Join the spot rates of some terms, each with its series, by level forward rates."""
    terms, names = zip(*quoted, strict=True)
    known = np.array(terms, np.float64)
    loadings = [-np.log(SpotCurve(known, np.expm1(one)).prices(TERMS)) for one in _alone(known)]
    levels = np.zeros((1, LONGEST_TERM))
    return YieldCurve.of_spot_rates(names, (loadings * known[:, None] / TERMS).T, levels, terms)


def _alone(terms: Floats) -> Floats:
    """Give each term in turn a log price of -1, and the others none."""
    return np.diag(1 / terms)
