"""What the opening holdings are worth in every year, if none is sold."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats, exp, kernel, log
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.curves.credit import CreditTables, locate
from modeloffice.curves.rows import PIECE, CurveRows, fill_prices

VALUE, PAID, YIELD, DURATION, DISPERSION = QUANTITIES = range(5)
"""The value is after the year's payments, and the yield after expected defaults. The last two are
the mean and the variance of the payments' terms."""
_NO_CREDIT = CreditTables(0.0, 1.0, np.zeros((0, 0, 0)), np.zeros((0, 0, 0)), np.zeros((0, 0)))
_NEWTONS_STEPS = 6


def fill(
    payments: Floats,
    curve: CurveRows,
    credit: CreditTables | None,
    series: Mapping[str, Floats],
    scenarios: int,
    values: Floats,
    priced_after: int = 1_000_000,
) -> None:
    """`payments` are by issuer and year. `values` are QUANTITIES by years by scenarios.

    After the year `priced_after`, bonds migrate as they do in risk-neutral scenarios.
    """
    ratings = np.flatnonzero(payments[:-1].any(axis=1))
    multiples = np.ascontiguousarray(series[CREDIT_CYCLE]) if len(ratings) else np.zeros((0, 0))
    _fill(
        payments, ratings, curve, credit or _NO_CREDIT, multiples, scenarios, values, priced_after
    )


@kernel
def _fill(
    payments: Floats,
    ratings: NDArray[np.intp],
    curve: CurveRows,
    credit: CreditTables,
    multiples: Floats,
    scenarios: int,
    values: Floats,
    priced_after: int,
) -> None:
    last, count = payments.shape[1] - 1, len(payments) - 1
    # By term: what is expected at today's ratings, and what that is worth in government bonds.
    due, worth, price = np.empty((last + 1, PIECE)), np.empty((last + 1, PIECE)), np.empty(PIECE)
    standing, room = np.empty((PIECE, len(ratings), count)), np.empty((2, max(last + 1, count)))
    usual = np.stack((credit.expected, credit.expected))
    values.fill(0.0)
    for first in range(0, scenarios, PIECE):
        standing.fill(0.0)
        for cohort in range(len(ratings)):
            standing[:, cohort, ratings[cohort]] = 1.0
        for year in range(min(values.shape[1], last + 1)):
            terms = last - year + 1
            moves = credit.priced_moves if year > priced_after else credit.moves
            for n in range(terms):
                due[n].fill(payments[count, year + n])
                worth[n].fill(payments[count, year + n])
            for s in range(PIECE if len(ratings) else 0):
                below, part = locate(credit, log(multiples[year, first + s]))
                for cohort in range(len(ratings)):
                    shares, promised = standing[s, cohort], payments[ratings[cohort], year:]
                    if year:
                        _migrate(shares, moves[below : below + 2], part, room[0])
                    _blend(shares, credit.prices[below : below + 2], part, room[1, :terms])
                    for n in range(terms):
                        worth[n, s] += promised[n] * room[1, n]
                    _blend(shares, usual, 0.0, room[1, :terms])
                    for n in range(terms):
                        due[n, s] += promised[n] * room[1, n]
            value, paid = values[VALUE, year, first:], values[PAID, year, first:]
            for s in range(PIECE):
                paid[s] = due[0, s]
            for n in range(1, terms):
                fill_prices(curve, n, year, first, price)
                for s in range(PIECE):
                    value[s] += price[s] * worth[n, s]
            if terms > 1:
                _find_yield(due[:terms], values, year, first)


@kernel
def _migrate(shares: Floats, moves: Floats, part: float, moved: Floats) -> None:
    moved.fill(0.0)
    for old in range(len(shares)):
        low, high = (1 - part) * shares[old], part * shares[old]
        for new in range(len(shares)):
            moved[new] += low * moves[0, old, new] + high * moves[1, old, new]
    for new in range(len(shares)):
        shares[new] = moved[new]


@kernel
def _blend(shares: Floats, prices: Floats, part: float, blended: Floats) -> None:
    blended.fill(0.0)
    for rating in range(len(shares)):
        low, high = (1 - part) * shares[rating], part * shares[rating]
        for n in range(len(blended)):
            blended[n] += low * prices[0, rating, n] + high * prices[1, rating, n]


@kernel
def _find_yield(due: Floats, values: Floats, year: int, first: int) -> None:
    """The log of the value is convex and nearly straight in the force, so Newton is safe."""
    force, discount = np.zeros(PIECE), np.empty(PIECE)
    total, slope, bend = np.empty(PIECE), np.empty(PIECE), np.empty(PIECE)
    value = values[VALUE, year, first:]
    for _ in range(_NEWTONS_STEPS):
        for s in range(PIECE):
            discount[s], total[s], slope[s], bend[s] = exp(-force[s]), 0.0, 0.0, 0.0
        for n in range(len(due) - 1, 0, -1):
            for s in range(PIECE):
                total[s] = discount[s] * (total[s] + due[n, s])
                slope[s] = discount[s] * (slope[s] + n * due[n, s])
                bend[s] = discount[s] * (bend[s] + n * n * due[n, s])
        for s in range(PIECE):
            step = log(total[s] / value[s]) * total[s] / slope[s]
            force[s] += step if value[s] > 0 else 0.0
    for s in range(PIECE):
        if value[s] > 0:
            duration = slope[s] / total[s]
            values[YIELD, year, first + s] = exp(force[s]) - 1
            values[DURATION, year, first + s] = duration
            values[DISPERSION, year, first + s] = bend[s] / total[s] - duration * duration
