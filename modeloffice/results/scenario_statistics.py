"""What a validator of generators asks of a set of scenarios."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats

Series: TypeAlias = Mapping[str, Floats]
"""Years + 1 rows by scenarios."""

LEVELS = (1, 5, 20, 50, 80, 95, 99)
LAGS = (1, 2, 3, 5, 10)
TERMS = (1, 2, 5, 10, 20, 30, 50, 100)
# Less spread than this is rounding: the series is fixed.
_STILL = 1e-12


def tables_of(series: Series) -> dict[str, pd.DataFrame]:
    scores = {name: _standardised(rows[1:]) for name, rows in series.items()}
    return {
        "percentiles": pd.concat([_fan(name, rows) for name, rows in series.items()]),
        "moments": pd.DataFrame([_moments(name, rows[1:]) for name, rows in series.items()]),
        "correlations": _correlations(scores),
        "autocorrelations": pd.DataFrame(
            [
                (name, lag, _between(rows[lag:], rows[:-lag]) if lag < len(rows) else np.nan)
                for name, rows in scores.items()
                for lag in LAGS
            ],
            columns=["series", "lag", "autocorrelation"],
        ),
        "annualised": pd.DataFrame(
            _annualised(series),
            columns=[
                *("series", "basis", "term", "mean", "standard_error", "deviation"),
                *(f"percentile_{level}" for level in LEVELS),
            ],
        ),
    }


def _fan(name: str, rows: Floats) -> pd.DataFrame:
    values = np.percentile(np.sort(rows), LEVELS, axis=1, overwrite_input=True)
    level, year = np.meshgrid(LEVELS, np.arange(len(rows)), indexing="ij")
    columns = {"year": year.ravel(), "percentile": level.ravel(), "value": values.ravel()}
    return pd.DataFrame({"series": name, **columns})


def _spread(values: Floats) -> float:
    return float(values.std(ddof=1)) if values.size > 1 else np.nan


def _moments(name: str, rows: Floats) -> dict[str, Any]:
    deviation = rows.std()
    scores = (rows - rows.mean()) / (deviation if deviation > _STILL else np.nan)
    squares = scores * scores
    return {
        "series": name,
        "mean": rows.mean(),
        # Years of one scenario are not independent, but scenarios are.
        "standard_error": _spread(rows.mean(axis=0)) / np.sqrt(rows.shape[1]),
        "deviation": deviation,
        "skewness": (squares * scores).mean(),
        "excess_kurtosis": (squares * squares).mean() - 3,
        "lowest": rows.min(),
        "highest": rows.max(),
        "first_year_mean": rows[0].mean(),
        "first_year_deviation": _spread(rows[0]),
        "last_year_mean": rows[-1].mean(),
        "last_year_deviation": _spread(rows[-1]),
    }


def _standardised(rows: Floats) -> Floats:
    """Measure from each year's mean, so that a drift from the opening is not taken for a link."""
    gaps = rows - rows.mean(axis=1 if rows.shape[1] > 1 else None, keepdims=True)
    deviation = np.sqrt(np.mean(gaps * gaps))
    gaps /= deviation if deviation > _STILL else np.nan
    standardised: Floats = gaps
    return standardised


def _between(later: Floats, earlier: Floats) -> float:
    """Each part has its own spread, or a series that fans out could pass 1."""
    spreads = float(np.sqrt(np.vdot(later, later) * np.vdot(earlier, earlier)))
    return float(np.vdot(later, earlier)) / spreads if spreads > 0 else np.nan


def _correlations(scores: Series) -> pd.DataFrame:
    found = [
        (name, other, np.vdot(rows, others) / rows.size)
        for name, rows in scores.items()
        for other, others in scores.items()
    ]
    return pd.DataFrame(found, columns=["series", "other", "correlation"])


def _annualised(series: Series) -> Iterator[tuple[Any, ...]]:
    def totals(name: str) -> Floats:
        return np.cumsum(np.log1p(series[name][1:]), axis=0)

    prices = totals("inflation") if "inflation" in series else None
    for name in series:
        if name.endswith(("inflation", "_return", "wage_growth")):
            bases = {"nominal": totals(name)}
            is_in_home_money = name == "wage_growth" or (
                name.endswith("_return") and "_local_" not in name and "_currency_" not in name
            )
            if prices is not None and is_in_home_money:
                bases["real"] = bases["nominal"] - prices
            for basis, total in bases.items():
                for term in [*(term for term in TERMS if term < len(total)), len(total)]:
                    rates = np.expm1(total[term - 1] / term)
                    spread = _spread(rates)
                    moments = (rates.mean(), spread / np.sqrt(len(rates)), spread)
                    yield name, basis, term, *moments, *np.percentile(rates, LEVELS)
