"""Fits an economy to files of history, and writes it as a table for a run file."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from modeloffice import plugins
from modeloffice.compiled import Floats
from modeloffice.errors import InputError, suggest
from modeloffice.fitting import (
    checking,
    diagnostics,
    economy_table,
    fim,
    francis,
    wilkie,
    working_party,
)
from modeloffice.fitting.country_fit import CountryFit
from modeloffice.fitting.fitted_model import DIAGNOSTIC_COLUMNS, FittedModel
from modeloffice.readers import history as reader
from modeloffice.readers.cells import folded
from modeloffice.runfile import Layer
from modeloffice.runfile.problems import validated

FITTERS = {
    "wilkie": wilkie.fit,
    "fim": fim.fit,
    "francis": francis.fit,
    "finnish-working-party": working_party.fit,
}
Files = str | Path | Sequence[str | Path]
History = Files | Mapping[str, Files] | pd.DataFrame


def fit_economy(
    model: str,
    history: History,
    first: int | None,
    last: int | None,
    hold: Mapping[str, float] | None,
    countries: Sequence[str],
    reading: Mapping[str, Any],
) -> FittedModel:
    for name in set(reading) - {one.name for one in fields(reader.Options)}:
        raise InputError(f"{name}: does not apply to {model}. Remove it.")
    tables, held = _histories(history, countries, reader.Options(**reading)), dict(hold or {})
    if len(tables) > 1 and model != "wilkie":
        raise InputError(
            f"Only wilkie takes several countries. Choose one with --country: {', '.join(tables)}."
        )
    fits = {
        name: CountryFit(name or "The history", table, first, last, held)
        for name, table in tables.items()
    }
    for one in fits.values():
        FITTERS[model](one)
    home, *foreign = fits
    for key, value in held.items():
        if (used := fits[home].values.get(key)) != value:
            why = suggest(key, fits[home].values) if used is None else "Change it in the table."
            raise InputError(f"--hold {key}: is not a parameter that this fit can hold. {why}")
    table, parameters = economy_table.lay_out(model, fits)
    layers = [
        Layer(
            "The fit gives no usable model; hold the parameter or fit other years",
            {"economy": table},
        )
    ]
    economy = validated(plugins.find("economies", model), table, ("economy",), layers)

    labels = {name: f"{name} " if foreign else "" for name in fits}
    residuals = {
        labels[name] + one.name: one.residuals
        for name, country in fits.items()
        for one in country.equations
    }
    findings = [
        (labels[name] + series, *found)
        for name, country in fits.items()
        for series, found in checking.of_residuals(country)
    ]
    findings += [
        (labels[home] + series, *found)
        for series, found in checking.against_simulation(economy, fits[home])
    ]
    return FittedModel(
        f"{model}, fitted to {fits[home].first} to {fits[home].last}",
        table,
        parameters,
        pd.DataFrame(residuals).rename_axis("year"),
        pd.DataFrame(findings, columns=DIAGNOSTIC_COLUMNS),
        [labels[name] + note for name, one in fits.items() for note in one.notes],
    )


def autocorrelations(residuals: pd.DataFrame) -> dict[str, Floats]:
    """Return each equation's autocorrelations, from lag 1."""
    known = {str(name): own.dropna() for name, own in residuals.items()}
    return {
        name: diagnostics.autocorrelations(own, min(15, len(own) // 2))
        for name, own in known.items()
    }


def _by_country(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    table = table.set_index("year") if "year" in table else table
    parts = table.groupby("country", sort=False) if "country" in table else [("", table)]
    found = {str(name): own.drop(columns="country", errors="ignore") for name, own in parts}
    for own in found.values():
        if own.empty or own.index.has_duplicates or own.index.dtype.kind not in "iu":
            raise InputError("The history needs a column year, with one row for each whole year.")
    return {name: own.sort_index() for name, own in found.items()}


def _histories(
    history: Any, chosen: Sequence[str], options: reader.Options
) -> dict[str, pd.DataFrame]:
    def read(files: Files) -> dict[str, pd.DataFrame]:
        return reader.read(
            [Path(files)] if isinstance(files, str | Path) else list(map(Path, files)), options
        )

    found: dict[str, pd.DataFrame] = {}
    for name, given in history.items() if isinstance(history, Mapping) else [("", history)]:
        own = _by_country(given) if isinstance(given, pd.DataFrame) else read(given)
        found |= {country or name: table for country, table in own.items()}
    by_folded = {folded(name): name for name in found}
    for name in (name for name in chosen if folded(name) not in by_folded):
        raise InputError(
            f"--country {name}: is not in the history. {suggest(name, filter(None, found))}"
        )
    if len(found) > 1 and "" in found:
        raise InputError("Some files name a country and some do not. Write each as COUNTRY=FILE.")
    return {by_folded[folded(name)]: found[by_folded[folded(name)]] for name in chosen} or found
