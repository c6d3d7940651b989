"""The prices of government bonds in a block of scenarios."""

from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats, exp, kernel, log

LONGEST_TERM = 100
PIECE = 256
"""So many scenarios are priced at once, which keeps their rows in the fastest cache."""


class CurveRows(NamedTuple):
    factors: Floats
    """Factors by years by scenarios. They are forces if there are `levels`."""
    loadings: Floats
    """For each term from one year, the weights of the factors in its yield."""
    levels: Floats
    """By year and term, the rest of a spot rate's force. A curve of plain yields has no rows."""


@kernel
def fill_prices(curve: CurveRows, term: int, year: int, first: int, prices: Floats) -> None:
    """Price 1 that is due `term` years after `year`, in the scenarios from `first`."""
    place, is_spot = min(term, len(curve.loadings)) - 1, len(curve.levels) > 0
    prices.fill(curve.levels[min(year, len(curve.levels) - 1), place] if is_spot else 0.0)
    for k in range(len(curve.factors)):
        weight, rates = curve.loadings[place, k], curve.factors[k, year, first:]
        for s in range(len(prices) if weight else 0):
            prices[s] += weight * rates[s]
    for s in range(0 if is_spot else len(prices)):
        prices[s] = log(1 + prices[s])
    for s in range(len(prices)):
        prices[s] = exp(-term * prices[s])


def prices_of(curve: CurveRows, term: int, year: int) -> Floats:
    prices = np.empty(curve.factors.shape[2])
    fill_prices(curve, term, year, 0, prices)
    return prices


@kernel
def fill_spot_rates(curve: CurveRows, term: int, rates: Floats) -> None:
    for year in range(len(rates)):
        row = rates[year]
        fill_prices(curve, term, year, 0, row)
        for s in range(len(row)):
            row[s] = exp(-log(row[s]) / term) - 1


@kernel
def fill_par_bond(curve: CurveRows, term: int, yields: Floats, earned: Floats) -> None:
    """Fill the par yield, and the return on last year's par bond, which is now a year shorter."""
    price, annuity = np.empty(PIECE), np.empty(PIECE)
    for year in range(len(yields)):
        for first in range(0, yields.shape[1], PIECE):
            price.fill(1.0)
            annuity.fill(0.0)
            for sooner in range(1, term):
                fill_prices(curve, sooner, year, first, price)
                for s in range(PIECE):
                    annuity[s] += price[s]
            coupon, total = yields[max(year - 1, 0), first:], earned[year, first:]
            for s in range(PIECE):
                total[s] = coupon[s] * (1 + annuity[s]) + (price[s] - 1)
            fill_prices(curve, term, year, first, price)
            par = yields[year, first:]
            for s in range(PIECE):
                par[s] = (1 - price[s]) / (annuity[s] + price[s])


def of_forces(forces: Floats) -> CurveRows:
    """Lay out the forces of spot rates, which are by terms from 1, years and scenarios."""
    return CurveRows(forces, np.eye(len(forces)), np.zeros((1, len(forces))))


@kernel
def fill_forces(curve: CurveRows, first_year: int, forces: Floats) -> None:
    """Fill the forces of spot rates, by terms from 1, years from `first_year` and scenarios."""
    for term in range(len(forces)):
        place = min(term, len(curve.loadings) - 1)
        for row in range(forces.shape[1]):
            year, found = first_year + row, forces[term, row]
            is_spot = len(curve.levels) > 0
            found.fill(curve.levels[min(year, len(curve.levels) - 1), place] if is_spot else 0.0)
            for k in range(len(curve.factors)):
                weight, rates = curve.loadings[place, k], curve.factors[k, year]
                for s in range(len(found) if weight else 0):
                    found[s] += weight * rates[s]
            for s in range(0 if is_spot else len(found)):
                found[s] = log(1 + found[s])
