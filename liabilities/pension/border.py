"""The solvency border: the working capital that the asset mix calls for."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from liabilities.fund.mix import Portfolio
from modeloffice.compiled import Floats
from modeloffice.contracts import Deviation, Parameters, Rate, Ratio, Share
from modeloffice.contracts.correlations import Correlations, correlation_matrix

# Our round figures for Finland in the 1990s.
DEVIATIONS = {"equity": 0.24, "bond": 0.06, "property": 0.12, "cash": 0.02}
_CORRELATIONS = {("bond", "equity"): 0.2, ("equity", "property"): 0.4, ("bond", "cash"): 0.2}


class Formula(NamedTuple):
    """The border's multiples, and the moments of returns on the equity classes and the rest."""

    deviations_covered: float
    excess_return_credited: float
    lowest: float
    equity_mean: float
    rest_mean: float
    equity_on_yield: float
    """The part of the long yield that is added to the mean."""
    rest_on_yield: float
    equity_variance: float
    rest_variance: float
    covariance: float


def border_of(f: Formula, equities: float, long_yield: float, technical_rate: float) -> float:
    """Return the border before its floor."""
    rest = 1 - equities
    variance = equities * (equities * f.equity_variance + 2 * rest * f.covariance)
    deviation = math.sqrt(max(variance + rest * rest * f.rest_variance, 0.0))
    mean = equities * (f.equity_mean + f.equity_on_yield * long_yield)
    mean += rest * (f.rest_mean + f.rest_on_yield * long_yield)
    return f.deviations_covered * deviation - f.excess_return_credited * (mean - technical_rate)


class Border(Parameters):
    """A share of reserves: so many deviations of the mix's return, less its mean excess return."""

    deviations_covered: Ratio = 1.98
    """The multiple of the standard deviation."""
    excess_return_credited: Ratio = 1.08
    """The multiple of the mean return above the technical rate."""
    lowest: Share = 0.02
    """The least that the border can be."""
    measured: bool = False
    """Whether deviations and correlations that are left out are measured from the economy."""
    means: dict[str, Rate] = {}  # noqa: RUF012 - pydantic copies a default
    """The mean yearly return of a class, if it is fixed."""
    premiums: dict[str, Rate] = {}  # noqa: RUF012
    """Otherwise, its mean return above the long yield. By default it is measured."""
    deviations: dict[str, Deviation] = {}  # noqa: RUF012
    """The standard deviation of each class's yearly return."""
    correlations: Correlations = {}  # noqa: RUF012
    """Between classes, as in `equity.property = 0.4`."""

    def formula(self, held: Portfolio, matching: str | None = None) -> Formula:
        """`matching` is the class that stands for a bond that replaces the fixed interest."""
        others = dict(held.rest)
        if matching and held.uses_curve:
            fixed = sum(others.pop(name) for name in held.fixed)
            others[matching] = fixed
        names = sorted(self.deviations)
        deviations = np.array([self.deviations[name] for name in names])
        covariance = correlation_matrix(self.correlations, names, ()) * np.outer(
            deviations, deviations
        )
        weights = np.array([[part.get(n, 0.0) for n in names] for part in (held.equities, others)])
        (equity, both), (_, rest) = (weights @ covariance @ weights.T).tolist()
        means = weights @ [self.means.get(name, self.premiums.get(name, 0.0)) for name in names]
        on_yield = weights @ [name not in self.means for name in names]
        multiples = self.deviations_covered, self.excess_return_credited, self.lowest
        return Formula._make([*multiples, *means.tolist(), *on_yield.tolist(), equity, rest, both])


def with_usual_spreads(table: dict[str, Any]) -> dict[str, Any]:
    return _filled(table, DEVIATIONS, _CORRELATIONS)


def with_measured_spreads(table: dict[str, Any], returns: Mapping[str, Floats]) -> dict[str, Any]:
    deviations = {name: float(rows.std()) for name, rows in returns.items()}
    varying = sorted(name for name in returns if deviations[name] > 1e-12)
    correlations = {
        (first, second): float(np.corrcoef(returns[first].ravel(), returns[second].ravel())[0, 1])
        for first, second in combinations(varying, 2)
    }
    unlinked = dict.fromkeys(combinations(sorted(returns), 2), 0.0)
    return _filled(table, deviations, unlinked | correlations)


def _filled(
    table: dict[str, Any],
    deviations: Mapping[str, float],
    correlations: Mapping[tuple[str, str], float],
) -> dict[str, Any]:
    given, pairs = table.get("deviations", {}), table.get("correlations", {})
    if not (isinstance(given, dict) and isinstance(pairs, dict)):
        return table
    if not all(isinstance(partners, dict) for partners in pairs.values()):
        return table
    for (first, second), correlation in correlations.items():
        if second not in pairs.get(first, {}) and first not in pairs.get(second, {}):
            pairs = pairs | {first: pairs.get(first, {}) | {second: correlation}}
    return table | {"deviations": {**deviations, **given}, "correlations": pairs}
