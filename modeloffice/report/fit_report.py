"""The report of a fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from modeloffice.compiled import Floats
from modeloffice.fitting.economy_fit import FittedEconomy
from modeloffice.report.document import Chart, Column, Document, Section, Table
from modeloffice.report.drawing import ACCENT, ALERT, mark_years, panels
from modeloffice.version import __version__


def estimates(fit: FittedEconomy) -> Table:
    rows = fit.parameters
    errors = [
        "held" if held else "" if np.isnan(error) else f"{error:.2g}"
        for error, held in rows[["standard_error", "held"]].to_numpy()
    ]
    columns = [
        Column("Key", rows["key"], "code"),
        Column("Estimate", [f"{value:.4g}" for value in rows["estimate"]], "code"),
    ]
    note = "By conditional least squares, each equation taking those above it as known."
    return Table("Parameters", [*columns, Column("Standard error", errors, "code")], note)


def document(fit: FittedEconomy, autocorrelations: Mapping[str, Floats]) -> Document:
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


def _residuals(residuals: pd.DataFrame) -> Figure:
    with panels(list(residuals.columns), across=2, height=1.3) as (figure, axes, _):
        for panel, name in zip(axes, residuals, strict=True):
            panel.vlines(residuals.index, 0, residuals[name], color=ACCENT, linewidth=1.2)
            mark_years(panel, residuals.index.min() - 1, residuals.index.max() + 1)
    return figure


def _autocorrelations(residuals: pd.DataFrame, by_name: Mapping[str, Floats]) -> Figure:
    with panels(list(residuals.columns), across=2, height=1.1, share_y=True, x_label="Lag") as (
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
