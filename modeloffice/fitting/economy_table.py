"""Lays fitted equations out as an `[economy]` table."""

import re
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.fitting import wilkie
from modeloffice.fitting.country_fit import CountryFit
from modeloffice.fitting.fitted_model import PARAMETER_COLUMNS
from modeloffice.readers.cells import folded
from modeloffice.runfile import Table


def lay_out(model: str, fits: Mapping[str, CountryFit]) -> tuple[Table, pd.DataFrame]:
    """Return the table, and its parameters with their standard errors. Home comes first."""
    home, *foreign = fits
    prefixes = {home: ""} | {
        name: f"countries.{folded(name).replace('_', '')}." for name in foreign
    }
    errors, links = _uncertainty(fits, prefixes)
    values, rows = {}, []
    for name, country in fits.items():
        for own_key, value in country.values.items():
            values[key := prefixes[name] + own_key] = value
            if isinstance(value, float) and not own_key.startswith("start."):
                rows.append((key, value, errors.get(key, np.nan), own_key in country.held))
    table = {"model": model} | _nested(values | dict(_country_links(fits, prefixes)))
    table |= {
        "parameter_risk": False,
        "uncertainty": {"standard_errors": errors, "correlations": links},
    }
    return _rounded(table), pd.DataFrame(rows, columns=PARAMETER_COLUMNS)


def _uncertainty(
    fits: Mapping[str, CountryFit], prefixes: Mapping[str, str]
) -> tuple[dict[str, float], Table]:
    """Equations are taken to be independent, as are a deviation and the other parameters."""
    errors: dict[str, float] = {}
    links: Table = {}
    for name, country in fits.items():
        for one in country.equations:
            if one.deviation_key not in country.held:
                errors[prefixes[name] + one.deviation_key] = one.found.deviation / np.sqrt(
                    2 * len(one.residuals)
                )
        for found in (*(one.found for one in country.equations), *country.exact_relations):
            keys, spreads = (
                [prefixes[name] + key for key in found.free],
                np.sqrt(found.covariance.diagonal()),
            )
            errors |= dict(zip(keys, spreads.tolist(), strict=True))
            for i, j in combinations(np.flatnonzero(spreads > 0), 2):
                # A hair's shrinking keeps the matrix possible once its figures are rounded.
                links.setdefault(keys[i], {})[keys[j]] = (
                    0.9999 * found.covariance[i, j] / spreads[i] / spreads[j]
                )
    return errors, links


def _country_links(
    fits: Mapping[str, CountryFit], prefixes: Mapping[str, str]
) -> Iterator[tuple[str, float]]:
    names = [prefix.split(".")[1] if prefix else "home" for prefix in prefixes.values()]
    for series, source in wilkie.SOURCES.items() if len(names) > 1 else ():
        own = {
            name: one.residuals
            for name, country in zip(names, fits.values(), strict=True)
            for one in country.equations
            if one.name == series
        }
        common = pd.DataFrame(own).dropna()
        if len(own) > 1 and len(common) <= len(own) + 5:
            raise InputError(
                "The countries share too few years to be correlated. Give --from and --to."
            )
        for first, second in combinations(own, 2):
            yield f"correlations.{source}.{first}.{second}", common[first].corr(common[second])


def _nested(values: Mapping[str, Any]) -> Table:
    """Spread dotted keys into tables. A last part that is a number is a place in a list."""
    table: Table = {}
    for key, value in values.items():
        is_listed = re.search(r"\.\d$", key)
        *above, name = key.split(".")[: -1 if is_listed else None]
        inner = table
        for part in above:
            inner = inner.setdefault(part, {})
        inner[name] = [*inner.get(name, []), value] if is_listed else value
    return table


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(one) for key, one in value.items()}
    if isinstance(value, list):
        return [_rounded(one) for one in value]
    return float(f"{value:.6g}") if isinstance(value, float) else value
