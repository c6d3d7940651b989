"""Lays fitted equations out as an `[economy]` table."""

import re
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.errors import InputError
from modeloffice.fitting import wilkie
from modeloffice.fitting.country_fit import Workings
from modeloffice.fitting.fitted_model import PARAMETER_COLUMNS
from modeloffice.readers.cells import folded
from modeloffice.runfile import Table


def lay_out(model: str, workings: Mapping[str, Workings]) -> tuple[Table, pd.DataFrame]:
    """Return the table, and its parameters with their standard errors. Home comes first."""
    home, *foreign = workings
    prefixes = {home: ""} | {
        name: f"countries.{folded(name).replace('_', '')}." for name in foreign
    }
    errors, links = _uncertainty(workings, prefixes)
    values, rows = {}, []
    for name, w in workings.items():
        for own_key, value in w.values.items():
            values[key := prefixes[name] + own_key] = value
            if isinstance(value, float) and not own_key.startswith("start."):
                rows.append((key, value, errors.get(key, np.nan), own_key in w.held))
    table = {"model": model} | _nested(values | dict(_country_links(workings, prefixes)))
    table |= {
        "parameter_risk": False,
        "uncertainty": {"standard_errors": errors, "correlations": links},
    }
    return _rounded(table), pd.DataFrame(rows, columns=PARAMETER_COLUMNS)


def _uncertainty(
    workings: Mapping[str, Workings], prefixes: Mapping[str, str]
) -> tuple[dict[str, float], Table]:
    """Equations are taken to be independent, as are a deviation and the other parameters."""
    errors: dict[str, float] = {}
    links: Table = {}
    for name, w in workings.items():
        for one in w.equations:
            if one.deviation_key not in w.held:
                errors[prefixes[name] + one.deviation_key] = one.found.deviation / np.sqrt(
                    2 * len(one.residuals)
                )
        for found in (*(one.found for one in w.equations), *w.exact_relations):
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
    workings: Mapping[str, Workings], prefixes: Mapping[str, str]
) -> Iterator[tuple[str, float]]:
    names = [prefix.split(".")[1] if prefix else "home" for prefix in prefixes.values()]
    for series, source in wilkie.SOURCES.items() if len(names) > 1 else ():
        own = {
            name: one.residuals
            for name, w in zip(names, workings.values(), strict=True)
            for one in w.equations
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
