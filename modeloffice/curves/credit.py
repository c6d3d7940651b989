"""The prices of corporate bonds, by rating, term and the state of the credit cycle.

A rating's bonds are a large pool, so that the cycle alone decides what part of them migrates or
defaults. The cycle is the log of a multiple of the usual chances of downgrade and default. Prices
are worked back from maturity on a grid of it, as multiples of the government's.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats, inlined, kernel
from modeloffice.curves.rows import LONGEST_TERM, PIECE, CurveRows, fill_prices

_HALF_GRID, _POINTS_A_DEVIATION, _LEAST_DEVIATION = 140, 20, 0.5


class CreditTables(NamedTuple):
    lowest: float
    """The cycle at the first point of the grid."""
    step: float
    prices: Floats
    """By point, rating and term from 0."""
    moves: Floats
    """By point, the part of each rating's bonds that is in each rating after such a year."""
    expected: Floats
    """By rating and term, the part of a payment that is had if every year is a usual one."""
    priced_moves: Floats = np.zeros((0, 0, 0))
    """The same as `moves`, in risk-neutral scenarios."""

    def grid(self) -> Floats:
        return self.lowest + self.step * np.arange(len(self.prices), dtype=np.float64)

    def spreads(self, rating: int, term: int) -> Floats:
        found: Floats = self.prices[:, rating, term] ** (-1 / term) - 1
        return found

    def multiples(self, rating: int, cycle: Floats, terms: int) -> Floats:
        """Return its prices over the government's, by terms from 1 and by scenarios."""
        place = np.clip((cycle - self.lowest) / self.step, 0, len(self.prices) - 1)
        below = np.minimum(place.astype(np.intp), len(self.prices) - 2)
        low, high = (self.prices[point, rating, 1 : terms + 1].T for point in (below, below + 1))
        found: Floats = low + (place - below) * (high - low)
        return found


@dataclass(frozen=True)
class Cycle:
    """An autoregression whose exponential has a mean of 1, in the long run and in year 1."""

    persistence: float
    deviation: float

    @property
    def mean(self) -> float:
        return -(self.deviation**2) / (1 - self.persistence**2) / 2

    @property
    def opening(self) -> float:
        return self.mean * (1 - self.persistence)

    def grid(self) -> Floats:
        step = max(math.sqrt(-2 * self.mean), _LEAST_DEVIATION) / _POINTS_A_DEVIATION
        return self.opening + step * np.arange(-_HALF_GRID, _HALF_GRID + 1.0)

    def weights(self) -> Floats:
        """Return the matrix that takes next year's mean of what is linear between the points."""
        from scipy.special import ndtr

        grid = self.grid()
        gaps = (self.mean + self.persistence * (grid - self.mean))[:, None] - grid
        calls = np.maximum(gaps, 0)
        if self.deviation:
            z = gaps / self.deviation
            calls = gaps * ndtr(z) + self.deviation * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        beyond = -np.diff(calls, axis=1) / (grid[1] - grid[0])
        found: Floats = np.maximum(-np.diff(beyond, axis=1, prepend=1, append=0), 0)
        return found


def calibrated(
    transitions: Floats, recovery: float, cycle: Cycle, spreads: Floats, term: int, priced: bool
) -> tuple[CreditTables, Floats]:
    """Return tables that open at the spreads, and the yearly premium that each rating pays.

    Bonds are priced as if the premium were a further loss. In `priced` scenarios, it is one.
    Raise ValueError if no premiums give the spreads.
    """
    from scipy.optimize import root

    grid, weights = cycle.grid(), cycle.weights()
    multiples = np.exp(grid)[:, None]
    real = _moves(transitions, recovery, multiples)

    def as_priced(premiums: Floats) -> Floats:
        # A negative premium does not grow in a slump, which would narrow the spread.
        lost = np.where(premiums > 0, premiums * multiples, premiums)
        found: Floats = real * np.exp(-lost)[:, :, None]
        return found

    def prices(premiums: Floats, longest: int) -> Floats:
        found, moves = np.ones((longest + 1, len(grid), len(spreads))), as_priced(premiums)
        for n in range(longest):
            found[n + 1] = weights @ (moves @ found[n, :, :, None])[:, :, 0]
        return np.ascontiguousarray(found.transpose(1, 2, 0))

    def misses(premiums: Floats) -> Floats:
        found: Floats = np.log(prices(premiums, term)[_HALF_GRID, :, term]) / term
        return found + np.log1p(spreads)

    with np.errstate(all="ignore"):
        premiums = root(misses, spreads / 2, tol=1e-12).x
        if not np.abs(misses(premiums)).max() < 1e-9:
            raise ValueError("no prices give these spreads with this matrix of transitions")
    moves = as_priced(premiums) if priced else real
    step = float(grid[1] - grid[0])
    usual = _moves(transitions, recovery, np.ones((1, 1)))[0]
    kept = [np.linalg.matrix_power(usual, n).sum(axis=1) for n in range(LONGEST_TERM + 1)]
    tables = prices(premiums, LONGEST_TERM), moves, np.column_stack(kept), as_priced(premiums)
    return CreditTables(float(grid[0]), step, *tables), premiums


def _moves(transitions: Floats, recovery: float, multiples: Floats) -> Floats:
    """What is recovered on default buys more bonds of the rating that defaulted."""
    up, down = np.tril(transitions, -1), np.triu(transitions, 1)
    room = (1 - up.sum(axis=1)) / np.maximum(down.sum(axis=1), 1e-300)
    moves = up + down * np.minimum(multiples, room)[:, :, None]
    kept = 1 - moves.sum(axis=2) + recovery * moves[:, :, -1]
    found: Floats = moves[:, :, :-1] + kept[:, :, None] * np.eye(len(transitions))
    return found


@inlined
def locate(tables: CreditTables, cycle: float) -> tuple[int, float]:
    """Return the point below, and the weight of the next. Beyond the grid, its ends go on."""
    place = (cycle - tables.lowest) / tables.step
    place = min(place, len(tables.prices) - 1.0) if place > 0 else 0.0
    below = min(int(place), len(tables.prices) - 2)
    return below, place - below


def fill_corporate_bond(
    curve: CurveRows,
    tables: CreditTables,
    rating: int,
    term: int,
    cycle: Floats,
    both: tuple[Floats, Floats],
) -> None:
    """Fill a rating's par yield, and the return on last year's par bonds, however now rated."""
    prices = tables.prices[:, :, : term + 1]
    bought = np.ascontiguousarray(prices[:, rating].T)
    held = np.ascontiguousarray(np.einsum("pr,prn->np", tables.moves[:, rating], prices))
    _fill_corporate_bond(curve, tables, bought, held, cycle, *both)


@kernel
def _fill_corporate_bond(
    curve: CurveRows,
    tables: CreditTables,
    bought: Floats,
    held: Floats,
    cycle: Floats,
    yields: Floats,
    earned: Floats,
) -> None:
    """`bought` and `held` have the prices of new bonds and of last year's, by terms and points."""
    term, price, part = len(bought) - 1, np.empty(PIECE), np.empty(PIECE)
    below, new, old = np.empty(PIECE, np.uint64), np.empty(PIECE), np.empty(PIECE)
    one = np.uint64(1)
    for year in range(len(yields)):
        for first in range(0, yields.shape[1], PIECE):
            coupon, total = yields[max(year - 1, 0), first:], earned[year, first:]
            for s in range(PIECE):
                below[s], part[s] = locate(tables, cycle[year, first + s])
                price[s], new[s], old[s] = 1.0, 0.0, 0.0
            for n in range(term):
                for s in range(PIECE):
                    low, high = held[n, below[s]], held[n, below[s] + one]
                    value = price[s] * (low + part[s] * (high - low))
                    old[s] += value
                    total[s] = coupon[s] * old[s] + (value - 1)
                fill_prices(curve, n + 1, year, first, price)
                for s in range(PIECE):
                    low, high = bought[n + 1, below[s]], bought[n + 1, below[s] + one]
                    value = price[s] * (low + part[s] * (high - low))
                    new[s] += value
                    if n == term - 1:
                        yields[year, first + s] = (1 - value) / new[s]
