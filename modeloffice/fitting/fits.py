"""Fits an economy to files of history, and writes it as a table for a run file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from modeloffice import plugins
from modeloffice.contracts import Economy
from modeloffice.engine.pool import off_main_thread
from modeloffice.errors import InputError, suggest
from modeloffice.fitting import diagnostics, other_models, wilkie
from modeloffice.fitting.workings import Workings
from modeloffice.readers import history as reader
from modeloffice.readers.table import folded
from modeloffice.results.folder import new_file
from modeloffice.runfile import Layer, Table, writing
from modeloffice.runfile.problems import validated

_FITTERS = {
    "wilkie": wilkie.fit,
    "fim": other_models.fim,
    "francis": other_models.francis,
    "finnish-working-party": other_models.working_party,
}
Files = str | Path | Sequence[str | Path]


@dataclass(frozen=True, repr=False)
class Fit:
    """Get one from `fit`."""

    title: str
    table: Table
    """The `[economy]` table."""
    parameters: pd.DataFrame
    """key, estimate, standard_error, held."""
    residuals: pd.DataFrame
    """By year, with a column for each equation."""
    diagnostics: pd.DataFrame
    """series, test, statistic, p_value, verdict."""
    notes: list[str]

    def toml(self) -> str:
        comments = "".join(
            f"# {line}\n"
            for line in (self.title, "Keys that are left out have the model's defaults.")
        )
        return comments + writing.table_as_toml({"economy": self.table})

    def save(self, out: str | Path) -> Path:
        """Write the table, and beside it a report, whose path is returned."""
        from modeloffice.report import fit_report, page

        if Path(out).suffix.lower() != ".toml":
            raise InputError(f"{out}: the name must end in .toml. Rename it.")
        report = Path(out).with_suffix(".html")
        with new_file(Path(out)) as table, new_file(report) as draft:
            table.write_text(self.toml(), "utf-8")
            draft.write_text(page.render(fit_report.document(self)), "utf-8")
        return report

    def __repr__(self) -> str:
        return "\n".join((self.title, self.parameters.to_string(index=False), *self.notes))


def fit(
    model: str,
    history: Files | Mapping[str, Files] | pd.DataFrame,
    *,
    first: int | None = None,
    last: int | None = None,
    hold: Mapping[str, float] | None = None,
    countries: Sequence[str] = (),
    **reading: Any,
) -> Fit:
    """Fit a model to files, to files by country, or to a table by year like that of `read`.

    `countries` picks from a file of several, home first. `reading` takes columns, month,
    day_first, per_cent, sheet and decimal.
    """
    if model not in _FITTERS:
        raise InputError(f"'{model}' cannot be fitted. {suggest(model, _FITTERS)}")
    tables, held = _histories(history, countries, reader.Options(**reading)), dict(hold or {})
    if len(tables) > 1 and model != "wilkie":
        raise InputError(
            f"Only wilkie takes several countries. Choose one with --country: {', '.join(tables)}."
        )
    workings = {
        name: Workings(name or "The history", table, first, last, held, wilkie.NEEDS)
        for name, table in tables.items()
    }
    for one in workings.values():
        _FITTERS[model](one)
    home, *foreign = workings
    for key in set(held) - set(workings[home].values):
        raise InputError(
            f"--hold {key}: is not a parameter of this fit. {suggest(key, workings[home].values)}"
        )
    prefixes = {home: ""} | {
        name: f"countries.{folded(name).replace('_', '')}." for name in foreign
    }

    values = {
        prefixes[name] + key: value
        for name, one in workings.items()
        for key, value in one.values.items()
    }
    errors, links = _uncertainty(workings, prefixes)
    table = {"model": model} | _nested(values | dict(_country_links(workings, prefixes)))
    table |= {
        "parameter_risk": False,
        "uncertainty": {"standard_errors": errors, "correlations": links},
    }
    table = _rounded(table)
    layers = [
        Layer(
            "The fit gives no usable model; hold the parameter or fit other years",
            {"economy": table},
        )
    ]
    economy = validated(plugins.find("economies", model), table, ("economy",), layers)

    rows = [
        (
            key,
            value,
            errors.get(key, np.nan),
            key.rpartition("countries.")[2].partition(".")[2] in held
            if key.startswith("countries.")
            else key in held,
        )
        for key, value in values.items()
        if isinstance(value, float) and "start." not in key
    ]
    labels = {name: f"{name} " if foreign else "" for name in workings}
    residuals = {
        labels[name] + one.name: one.residuals
        for name, w in workings.items()
        for one in w.equations
    }
    findings = [
        (labels[name] + series, *found)
        for name, w in workings.items()
        for series, found in _diagnose(w)
    ]
    findings += [
        (labels[home] + series, *found)
        for series, found in _against_simulation(economy, workings[home])
    ]
    return Fit(
        f"{model}, fitted to {workings[home].first} to {workings[home].last}",
        table,
        pd.DataFrame(rows, columns=["key", "estimate", "standard_error", "held"]),
        pd.DataFrame(residuals).rename_axis("year"),
        pd.DataFrame(findings, columns=["series", *diagnostics.Finding._fields]),
        [labels[name] + note for name, one in workings.items() for note in one.notes],
    )


def _histories(
    history: Any, chosen: Sequence[str], options: reader.Options
) -> dict[str, pd.DataFrame]:
    def read(files: Files) -> dict[str, pd.DataFrame]:
        return reader.read(
            [Path(files)] if isinstance(files, str | Path) else list(map(Path, files)), options
        )

    if isinstance(history, pd.DataFrame):
        return {"": history.set_index("year") if "year" in history else history}
    found: dict[str, pd.DataFrame] = {}
    for name, files in history.items() if isinstance(history, Mapping) else [("", history)]:
        found |= {country or name: table for country, table in read(files).items()}
    by_folded = {folded(name): name for name in found}
    for name in (name for name in chosen if folded(name) not in by_folded):
        raise InputError(
            f"--country {name}: is not in the history. {suggest(name, filter(None, found))}"
        )
    if len(found) > 1 and "" in found:
        raise InputError("Some files name a country and some do not. Write each as COUNTRY=FILE.")
    return {by_folded[folded(name)]: found[by_folded[folded(name)]] for name in chosen} or found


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
        for found in (*(one.found for one in w.equations), *w.unrandom):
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


def _diagnose(w: Workings) -> Iterator[tuple[str, diagnostics.Finding]]:
    for one in w.equations:
        lags = sum(bool(re.search(r"autoregression|^[QYCB]A$|^DB$", key)) for key in one.found.free)
        yield from ((one.name, found) for found in diagnostics.of_residuals(one.residuals, lags))
        if one.name != "inflation":
            both = (
                pd.concat([one.residuals, w.equations[0].residuals], axis=1).dropna().to_numpy().T
            )
            yield one.name, diagnostics.cross_correlation(both[0], both[1], "inflation's residuals")


def _against_simulation(economy: Economy, w: Workings) -> Iterator[tuple[str, diagnostics.Finding]]:
    from modeloffice.contracts import Block

    names = ["inflation", "dividend_yield", "long_yield"]
    series = off_main_thread(lambda: economy.prepare(60, names)(Block(0, 0)).series)
    for name in names:
        actual = w.data[name].loc[w.first :].dropna()
        yield name, diagnostics.kolmogorov_smirnov(series[name][20::10].ravel(), actual)
