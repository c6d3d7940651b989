"""The report on an economy, for whoever must validate it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from modeloffice.report import assumptions, basis, caveats, disclosures, scenario_tests, units
from modeloffice.report.document import Chart, Column, Document, Section, Table, Unit
from modeloffice.report.drawing import ACCENT, line_style, mark_unit, mark_years, name_units, panels
from modeloffice.report.run_charts import FAN_LEGEND, by_year, draw_fan
from modeloffice.results.notation import Notation
from modeloffice.results.scenario_tables import ScenarioTables

_PANELS_A_CHART, _MATRIX_WIDTH = 12, 12
_MOMENTS: tuple[tuple[str, str, Unit], ...] = (
    ("mean", "Mean", "rate"),
    ("standard_error", "Its standard error", "rate"),
    ("deviation", "S.d.", "rate"),
    ("skewness", "Skewness", "ratio"),
    ("excess_kurtosis", "Excess kurtosis", "ratio"),
    ("lowest", "Lowest", "rate"),
    ("highest", "Highest", "rate"),
    ("first_year_mean", "First year: mean", "rate"),
    ("first_year_deviation", "S.d.", "rate"),
    ("last_year_mean", "Last year: mean", "rate"),
    ("last_year_deviation", "S.d.", "rate"),
)


def document(summary: ScenarioTables) -> Document:
    manifest = summary.manifest
    variants = manifest["variants"]
    sections, named = [], len(variants) > 1
    for name, description in variants.items():
        sheet, tests = partial(_sheet, name if named else ""), _of(summary.tests, name)
        lead = [*filter(None, [description]), *scenario_tests.verdicts(tests)]
        sections += [
            Section(name if named else "Scenarios", [*lead, *_parts(summary, name, sheet)]),
            Section(
                f"Tests of {name}" if named else "Tests", [*scenario_tests.parts(tests, sheet)]
            ),
        ]
    if said := [*disclosures.of_rates(manifest), *caveats.parts(manifest)]:
        sections.insert(0, Section("The opening", said))
    subtitle = basis.subtitle(manifest)
    if manifest["sample"] < manifest["scenarios"]:
        subtitle += f" To bound memory, this report uses the first {manifest['sample']:,}."
    closing = [
        assumptions.section(summary.assumptions, manifest),
        Section("Record", [*_limits(summary), basis.record_table(manifest)]),
        *assumptions.appendix(summary.assumptions, manifest),
    ]
    whole = Document(manifest["title"], subtitle, [*sections, *closing])
    return units.on_document(whole, Notation.of(manifest))


def _of(table: pd.DataFrame, variant: str) -> pd.DataFrame:
    return table[table["variant"] == variant]


def _sheet(variant: str, name: str) -> str:
    return f"{name} {variant}".strip()


def _parts(
    summary: ScenarioTables, variant: str, sheet: Callable[[str], str]
) -> Iterator[Table | Chart]:
    moments = _of(summary.moments, variant)
    names = list(moments["series"])
    for first in range(0, len(names), _PANELS_A_CHART):
        title = "Yearly rates" + (", continued" if first else "")
        yield Chart(title, fans(summary, variant, names[first : first + _PANELS_A_CHART]))
    if indices := [n for n in names if n.endswith(("inflation", "_gain", "_reference_growth"))]:
        yield Chart(
            "Price indices in the first scenarios",
            _indices(_of(summary.paths, variant), indices[:_PANELS_A_CHART]),
            "Each starts at 1. The scale is logarithmic.",
        )
    columns = [Column(heading, moments[key], unit) for key, heading, unit in _MOMENTS]
    columns = [column for column in columns if np.isfinite(column.values).any()]
    yield Table(
        "Moments of the yearly rates",
        [Column("Series", names, "code"), *columns],
        "All years after the opening are pooled, unless a column names one.",
        sheet("Moments"),
    )
    yield from _correlations(_of(summary.correlations, variant), sheet("Correlations"))
    lagged = _of(summary.autocorrelations, variant)
    lags = [
        Column(f"Lag {lag}", rows["autocorrelation"], "ratio")
        for lag, rows in lagged.groupby("lag")
    ]
    yield Table(
        "Autocorrelations",
        [Column("Series", names, "code"), *lags],
        "Measured like the correlations. A lag is in years.",
        sheet("Autocorrelations"),
    )
    annualised = _of(summary.annualised, variant)
    for kind, rows in annualised.groupby("basis", sort=False):
        yield _annualised(rows, str(kind), sheet(f"Annualised {kind}"))


def fans(summary: ScenarioTables, variant: str, names: Sequence[str] = ()) -> Figure:
    """Draw fans, or the scenarios themselves if they are so few that all were kept."""
    percentiles, paths = _of(summary.percentiles, variant), _of(summary.paths, variant)
    names = names or list(percentiles["series"].unique())
    count = paths["scenario"].nunique()
    legend = FAN_LEGEND if count < summary.manifest["sample"] else ()
    with panels(names, height=1.35, legend=legend, y_label="Yearly rate") as (figure, axes, keys):
        for panel, name in zip(axes, names, strict=True):
            if legend:
                fan = by_year(percentiles[percentiles["series"] == name])
                keys[:] = draw_fan(panel, fan, "rate")
            else:
                lines = paths[name].to_numpy().reshape(count, -1).T
                panel.plot(lines, color=ACCENT, linewidth=0.9, alpha=max(count**-0.5, 0.35))
                mark_years(panel, 0, len(lines) - 1)
                mark_unit(panel.yaxis, "rate")
            low, high = panel.get_ylim()
            if high - low < 1e-6:
                panel.set_ylim(low - 0.01, high + 0.01)
    return name_units(figure, Notation.of(summary.manifest))


def _indices(paths: pd.DataFrame, names: Sequence[str]) -> Figure:
    count = paths["scenario"].nunique()
    together = count == 1
    titles, legend = (["All indices"], names) if together else (names, ())
    with panels(titles, height=2.6 if together else 1.5, legend=legend, y_label="Index") as (
        figure,
        axes,
        keys,
    ):
        for place, name in enumerate(names):
            factors = 1 + paths[name].to_numpy().reshape(count, -1).T
            factors[0] = 1
            style = line_style(place) if together else {"color": ACCENT, "alpha": 0.4, "lw": 0.8}
            keys += axes[0 if together else place].plot(np.cumprod(factors, axis=0), **style)
        for panel in axes:
            panel.set_yscale("log")
            low, high = panel.get_ylim()
            wide = LogLocator(subs=(1, 2, 5) if high / low < 200 else (1,))
            panel.yaxis.set_major_locator(wide if high / low > 10 else MaxNLocator(5))
            panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            panel.yaxis.set_minor_formatter(NullFormatter())
            panel.tick_params(axis="y", which="minor", left=False)
            mark_years(panel, 0, paths["year"].max())
    return figure


def _correlations(rows: pd.DataFrame, sheet: str) -> Iterator[Table]:
    names = list(rows["series"].unique())
    matrix = rows["correlation"].to_numpy().reshape(len(names), -1)
    labels = [f"{number}. {name}" for number, name in enumerate(names, 1)]
    for first in range(0, len(names), _MATRIX_WIDTH):
        shown = range(first, min(first + _MATRIX_WIDTH, len(names)))
        columns = [Column(str(place + 1), matrix[first:, place], "ratio") for place in shown]
        yield Table(
            "Correlations within a year" + (", continued" if first else ""),
            [Column("Series", labels[first:], "code"), *columns],
            "Each year is measured from its own mean, and the years are pooled. A single scenario "
            "is measured from its mean over time. A fixed series is left blank.",
            sheet,
        )


def _annualised(rows: pd.DataFrame, kind: str, sheet: str) -> Table:
    columns = [
        Column("Series", rows["series"], "code"),
        Column("Years", rows["term"], "count"),
        Column("Mean", rows["mean"], "rate"),
        Column("Its standard error", rows["standard_error"], "rate"),
        Column("S.d.", rows["deviation"], "rate"),
        *(Column(f"{n}%", rows[f"percentile_{n}"], "rate") for n in (1, 5, 50, 95, 99)),
    ]
    note = "The level yearly rate from the opening that gives the same accumulation."
    return Table(f"Annualised {kind} rates by term", columns, note, sheet)


def _limits(summary: ScenarioTables) -> Iterator[Table]:
    rows = summary.limits
    if len(rows):
        columns = [Column("Variant", rows["variant"]), Column("Floor", rows["limit"], "code")]
        yield Table(
            "Times that each floor applied", [*columns, Column("Count", rows["count"], "count")]
        )
