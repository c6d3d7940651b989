"""The report of a fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from modeloffice.compiled import Floats
from modeloffice.fitting.fitted_model import FittedModel
from modeloffice.report.document import Chart, Column, Document, Section, Table
from modeloffice.report.drawing import ACCENT, ALERT, mark_years, panels
from modeloffice.version import __version__

_METHODS = {
    "hull-white": "By least squares on normal volatilities. The errors measure only the misfit.",
    "lee-carter": "By maximum likelihood. The index is then taken for a random walk with drift.",
}


def estimates(fit: FittedModel) -> Table:
    rows = fit.parameters
    errors = [
        "held" if held else "" if np.isnan(error) else f"{error:.2g}"
        for error, held in rows[["standard_error", "held"]].to_numpy()
    ]
    columns = [
        Column("Key", rows["key"], "code"),
        Column("Estimate", [f"{value:.4g}" for value in rows["estimate"]], "code"),
    ]
    note = _METHODS.get(
        fit.model, "By conditional least squares, each equation taking those above it as known."
    )
    return Table("Parameters", [*columns, Column("Standard error", errors, "code")], note)


def document(fit: FittedModel, autocorrelations: Mapping[str, Floats]) -> Document:
    rows = fit.diagnostics
    lead = (
        f"{(rows['p_value'] < 0.05).sum()} of {len(rows)} tests find a fault at the 5% "
        "level. One in twenty would by chance. "
        "Kolmogorov-Smirnov assumes independent years, so it is too quick to fault a "
        "persistent series."
    )
    tests = [
        Table(
            str(series),
            [
                Column("Test", own["test"]),
                Column("Statistic", own["statistic"], "ratio"),
                Column("p", own["p_value"], "ratio"),
                Column("Verdict", own["verdict"]),
            ],
        )
        for series, own in rows.groupby("series", sort=False)
    ]
    charts = [
        Chart("Residuals", _residuals(fit.residuals)),
        Chart(
            "Their autocorrelations",
            _autocorrelations(fit.residuals, autocorrelations),
            "Bars beyond the lines are significant at 5%.",
        ),
    ]
    sections = [
        Section("Estimates", [*fit.notes, estimates(fit)]),
        Section("Diagnostics", [lead, *charts, *tests]),
    ]
    return Document(fit.title, f"Fitted with modeloffice {__version__}.", sections)


def of_one_file(fit: FittedModel) -> Document:
    parts = _swaptions(fit.residuals) if fit.model == "hull-white" else _mortality(fit)
    sections = [Section("Estimates", [*fit.notes, estimates(fit)]), Section("The fit", parts)]
    return Document(fit.title, f"Fitted with modeloffice {__version__}.", sections)


def _swaptions(rows: pd.DataFrame) -> list[Chart | Table]:
    tenors = dict(list(rows.groupby("tenor"))[:12])
    titles = [f"On a swap of {tenor!s} years" for tenor in tenors]
    legend = "The market", "The model"
    with panels(
        titles,
        height=1.4,
        legend=legend,
        share_y=True,
        x_label="Years to expiry",
        y_label="Basis points",
    ) as drawn:
        figure, axes, keys = drawn
        for panel, own in zip(axes, tenors.values(), strict=True):
            keys[:] = panel.plot(own["expiry"], 1e4 * own["market"], "o", color=ALERT, markersize=3)
            keys += panel.plot(own["expiry"], 1e4 * own["model"], ".-", color=ACCENT, markersize=2)
    columns = [
        Column("Expiry", rows["expiry"], "number"),
        Column("Tenor", rows["tenor"], "count"),
        *(
            Column(name.title(), 1e4 * rows[name], "number")
            for name in ("market", "model", "error")
        ),
    ]
    title = "Normal volatilities, in basis points"
    return [Chart(title, figure), Table(title, columns)]


def _mortality(fit: FittedModel) -> list[Chart | Table]:
    ages, years = fit.more["ages"], fit.more["years"]
    with panels(
        ["a: the level", "b: the sensitivity"], across=2, x_label="Age", y_label="Parameter"
    ) as (
        by_age,
        axes,
        _,
    ):
        for panel, name in zip(axes, "ab", strict=True):
            panel.plot(ages[name], color=ACCENT)
    with panels(["k: the index"], y_label="Index") as (by_year, (panel,), _):
        panel.plot(years["k"], color=ACCENT)
    with panels(["By year and age"], height=3.2, y_label="Age") as (misses, (panel,), _):
        cells = fit.residuals
        reach = float(np.nanpercentile(np.abs(cells), 99)) or 1.0
        panel.pcolormesh(
            cells.index,
            cells.columns,
            cells.T,
            cmap="RdBu_r",
            vmin=-reach,
            vmax=reach,
            rasterized=True,
        )
        panel.grid(False)
    note = (
        f"Red cells have more deaths than the fit and blue ones fewer, by up to {reach:.1f} "
        "standard deviations. Diagonal bands show years of birth, which the model lacks."
    )
    return [Chart("By age", by_age), Chart("By year", by_year), Chart("Residuals", misses, note)]


def _residuals(residuals: pd.DataFrame) -> Figure:
    with panels(list(residuals.columns), across=2, height=1.3, y_label="Residual") as (
        figure,
        axes,
        _,
    ):
        for panel, name in zip(axes, residuals, strict=True):
            panel.vlines(residuals.index, 0, residuals[name], color=ACCENT, linewidth=1.2)
            mark_years(panel, residuals.index.min() - 1, residuals.index.max() + 1)
    return figure


def _autocorrelations(residuals: pd.DataFrame, by_name: Mapping[str, Floats]) -> Figure:
    with panels(
        list(residuals.columns),
        across=2,
        height=1.1,
        share_y=True,
        x_label="Lag, in years",
        y_label="Correlation",
    ) as (
        figure,
        axes,
        _,
    ):
        for panel, name in zip(axes, residuals, strict=True):
            own, found = residuals[name].dropna(), by_name[str(name)]
            panel.bar(np.arange(len(found)) + 1, found, 0.5, color=ACCENT)
            panel.hlines(
                np.array([-1.96, 1.96]) / len(own) ** 0.5,
                0,
                len(found) + 1,
                color=ALERT,
                linewidth=0.8,
                linestyle="--",
            )
            mark_years(panel, 0, len(found) + 1)
    return figure
