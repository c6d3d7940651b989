"""The solvency border: the working capital that the asset mix calls for."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from liabilities.fund.mix import Portfolio
from modeloffice.compiled import Floats
from modeloffice.contracts import Deviation, Parameters, Rate, Ratio, Share
from modeloffice.contracts.correlations import Correlations, correlation_matrix

# Our round figures for Finland in the 1990s.
_MOMENTS = {
    "equity": (0.13, 0.24),
    "bond": (0.08, 0.06),
    "property": (0.1, 0.12),
    "cash": (0.07, 0.02),
}
_CORRELATIONS = {("bond", "equity"): 0.2, ("equity", "property"): 0.4, ("bond", "cash"): 0.2}


class Moments(NamedTuple):
    """Of the yearly returns on the equity classes and on the rest."""

    equity_mean: float
    rest_mean: float
    equity_variance: float
    rest_variance: float
    covariance: float


class Border(Parameters):
    """A share of reserves: so many deviations of the mix's return, less its mean excess return."""

    deviations_covered: Ratio = 1.98
    """The multiple of the standard deviation."""
    excess_return_credited: Ratio = 1.08
    """The multiple of the mean return above the technical rate."""
    lowest: Share = 0.02
    """The least that the border can be."""
    measured: bool = False
    """Whether moments left out are measured from the economy, rather than our defaults."""
    means: dict[str, Rate] = {}  # noqa: RUF012 - pydantic copies a default
    """The mean yearly return of each class."""
    deviations: dict[str, Deviation] = {}  # noqa: RUF012
    """Its standard deviation."""
    correlations: Correlations = {}  # noqa: RUF012
    """Between classes, as in `equity.property = 0.4`."""

    def moments(self, held: Portfolio) -> Moments:
        names = sorted(self.means)
        deviations = np.array([self.deviations[name] for name in names])
        covariance = correlation_matrix(self.correlations, names, ()) * np.outer(
            deviations, deviations
        )
        weights = np.array(
            [[part.get(n, 0.0) for n in names] for part in (held.equities, held.rest)]
        )
        (equity, both), (_, rest) = (weights @ covariance @ weights.T).tolist()
        equity_mean, rest_mean = (weights @ [self.means[name] for name in names]).tolist()
        return Moments(equity_mean, rest_mean, equity, rest, both)


def with_usual_moments(table: dict[str, Any]) -> dict[str, Any]:
    return _filled(table, _MOMENTS, _CORRELATIONS)


def with_measured_moments(table: dict[str, Any], returns: Mapping[str, Floats]) -> dict[str, Any]:
    moments = {name: (float(rows.mean()), float(rows.std())) for name, rows in returns.items()}
    varying = sorted(name for name in returns if moments[name][1] > 1e-12)
    correlations = {
        (first, second): float(np.corrcoef(returns[first].ravel(), returns[second].ravel())[0, 1])
        for first, second in combinations(varying, 2)
    }
    unlinked = dict.fromkeys(combinations(sorted(returns), 2), 0.0)
    return _filled(table, moments, unlinked | correlations)


def _filled(
    table: dict[str, Any],
    moments: Mapping[str, tuple[float, float]],
    correlations: Mapping[tuple[str, str], float],
) -> dict[str, Any]:
    means, deviations, pairs = (
        table.get(key, {}) for key in ("means", "deviations", "correlations")
    )
    if not all(isinstance(one, dict) for one in (means, deviations, pairs)):
        return table
    if not all(isinstance(partners, dict) for partners in pairs.values()):
        return table
    for (first, second), correlation in correlations.items():
        if second not in pairs.get(first, {}) and first not in pairs.get(second, {}):
            pairs = pairs | {first: pairs.get(first, {}) | {second: correlation}}
    return table | {
        "means": {name: mean for name, (mean, _) in moments.items()} | means,
        "deviations": {name: deviation for name, (_, deviation) in moments.items()} | deviations,
        "correlations": pairs,
    }
