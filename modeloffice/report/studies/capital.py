"""The report of a capital study."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from modeloffice.report import basis
from modeloffice.report.document import Chart, Column, Section, Table
from modeloffice.report.drawing import ACCENT, ALERT, INK, mark_unit, panels
from modeloffice.report.studies import allocation
from modeloffice.report.studies.columns import estimate, variant
from modeloffice.results.study_tables import StudyTables


def headline(result: StudyTables) -> Table:
    rows, ratios = result.summary, result.tables["capital_ratios"]
    columns = [
        *variant(rows),
        estimate("Capital needed", rows, "capital", "money"),
        Column("Held now", ratios["held"], "money"),
    ]
    for name, heading in ("of_reserves", "Share of reserves"), ("of_premium", "Share of premium"):
        if ratios[name].notna().any():
            columns.append(estimate(heading, ratios, name, "rate"))
    return Table(
        "Opening working capital",
        columns,
        "The 95% intervals cover sampling error only.",
        "Capital",
    )


def more_headlines(result: StudyTables) -> Iterator[Table]:
    yield from _differences(result)
    yield from allocation.by_part(result)
    yield from allocation.treaties(result)


def sections(result: StudyTables) -> Iterator[Section]:
    first, label = result.summary.iloc[0], result.manifest["label"]
    years = basis.counted(first["horizon"], "year")
    risk = (
        f"expected policyholder deficit at each year-end for {years}"
        if first["test"] == "deficit"
        else f"chance of failing the test “{label}” within {years}"
    )
    lead = (
        f"This is the least opening working capital that holds the {risk} to "
        f"{100 * first['target']:g}%."
    )
    note = (
        "The shading is the 95% band. Far from the answer, the curve is from the first tenth or "
        "so of the scenarios."
    )
    reached = result.tables["capital_ratios"]
    check = [
        *variant(reached),
        Column("Risk in a projection at that capital", reached["risk_reached"], "rate"),
    ]
    yield Section(
        "Capital needed",
        [
            lead,
            headline(result),
            Chart(f"{label}, against capital", _curves(result), note),
            *_differences(result),
        ],
    )
    yield from allocation.sections(result)
    rows = result.tables["one_year"]
    columns = [
        *variant(rows),
        estimate("VaR", rows, "var", "money"),
        estimate("TVaR", rows, "tvar", "money"),
    ]
    title = f"Fall in working capital over the first year, at {100 * rows['level'].iloc[0]:g}%"
    note = "With the capital held now. The fall is undiscounted, and counts any dividend or bonus."
    note += " VaR is that percentile of the fall, and TVaR is the mean fall beyond it."
    one_year = Table(title, columns, note, "One-year risk")
    yield Section("One-year value at risk", [one_year], is_technical=True)
    yield Section("A check on the answer", [Table("Check", check)], is_technical=True)


def _differences(result: StudyTables) -> Iterator[Table]:
    if (rows := result.tables.get("capital_differences")) is not None:
        columns = [*variant(rows), estimate("Difference", rows, "difference", "money")]
        note = "An interval that spans zero is within sampling error."
        title = f"Capital needed, less that of {result.variants[0]}"
        yield Table(title, columns, note, "Capital compared")


def _curves(result: StudyTables) -> Figure:
    rows, curves = result.summary, result.tables["curve"]
    legend = ("Risk", "Target", "Capital needed")
    with panels(
        list(rows["variant"]),
        height=2.2,
        legend=legend,
        share_y=True,
        x_label="Opening working capital",
        y_label="Expected deficit" if rows["test"].iloc[0] == "deficit" else "Chance of failing",
    ) as (figure, axes, keys):
        for panel, row in zip(axes, rows.to_dict("records"), strict=True):
            curve, target = curves[curves["variant"] == row["variant"]], row["target"]
            wide = curve[(curve["risk"] > target / 5) & (curve["risk"] < 0.999)]["capital"]
            curve = (
                curve[curve["capital"].between(wide.min(), np.fmax(wide.max(), row["high"]))]
                if len(wide) > 1
                else curve
            )
            panel.fill_between(
                curve["capital"],
                curve["low"].clip(lower=1e-9),
                curve["high"],
                color=ACCENT,
                alpha=0.18,
                lw=0,
            )
            keys[:] = [
                *panel.plot(curve["capital"], curve["risk"].clip(lower=1e-9), color=ACCENT),
                panel.axhline(target, color=ALERT, linewidth=0.9, linestyle="--"),
                *panel.plot(row["capital"], target, "o", color=INK, markersize=4),
            ]
            panel.hlines(target, row["low"], row["high"], color=INK, linewidth=2)
            panel.set_yscale("log")
            panel.set_ylim(target / 8, min(max(1.3 * curves["risk"].max(), 4 * target), 1.05))
            panel.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
            panel.minorticks_off()
            mark_unit(panel.xaxis, "money")
    return figure
