"""The charts of a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from modeloffice.contracts import Quantity
from modeloffice.report.drawing import (
    ACCENT,
    ALERT,
    QUIET,
    line_style,
    mark_unit,
    mark_years,
    name_units,
    panels,
)
from modeloffice.results.notation import Notation
from modeloffice.results.run_tables import RunTables

_BANDS = ((1, 99, "#dbe7f3"), (5, 95, "#b3cde6"), (20, 80, "#7fa9d1"))
FAN_LEGEND = ("1st to 99th percentile", "5th to 95th", "20th to 80th", "Median")
_AMOUNTS = {"money": "Amount", "ratio": "Ratio", "rate": "Rate", "count": "Number"}
_FAILS_BELOW = {
    "assets_to_liabilities": 1,
    "assets_to_statutory": 1,
    "working_capital": 0,
    "solvency_ratio": 0,
}


def failure_level(result: RunTables, measure: Quantity) -> float | None:
    """A pension insurer's solvency ratio is to its reserves, and any other is to the SCR."""
    if "scr" in result.measures and measure.name in ("solvency_ratio", "own_funds"):
        return 1 if measure.name == "solvency_ratio" else 0
    return _FAILS_BELOW.get(measure.name)


def by_year(percentiles: pd.DataFrame) -> pd.DataFrame:
    """Lay one variant's percentiles of one measure out as years by percentiles."""
    return percentiles.pivot(index="year", columns="percentile", values="value")


def draw_fan(panel: Axes, fan: pd.DataFrame, unit: str) -> list[Any]:
    """Draw percentiles by year, and return the handles of FAN_LEGEND."""
    handles: list[Any] = [
        panel.fill_between(fan.index, fan[low], fan[high], color=colour, linewidth=0)
        for low, high, colour in _BANDS
    ]
    handles += panel.plot(fan.index, fan[50], color=ACCENT, linewidth=1.5)
    mark_years(panel, 0, fan.index[-1])
    mark_unit(panel.yaxis, unit)
    return handles


def fans(result: RunTables, measure_name: str, variants: Sequence[str]) -> Figure:
    percentiles, measure = result.percentiles, result.measures[measure_name]
    rows = percentiles[percentiles["measure"] == measure.name]
    tables = {name: by_year(rows[rows["variant"] == name]) for name in variants}
    tables = {name: table for name, table in tables.items() if len(table)}
    threshold = failure_level(result, measure)
    legend = FAN_LEGEND + (() if threshold is None else ("Failure",))
    height = 2.5 if len(tables) == 1 else 1.6
    # A long name is in the chart's title, and would not fit beside a small panel.
    label = measure.label if len(measure.label) <= 40 else _AMOUNTS[measure.unit]
    with panels(list(tables), height=height, legend=legend, share_y=True, y_label=label) as drawn:
        figure, axes, keys = drawn
        for panel, table in zip(axes, tables.values(), strict=True):
            keys[:] = draw_fan(panel, table, measure.unit)
            if threshold is not None:
                keys.append(panel.axhline(threshold, color=ALERT, linewidth=0.9, linestyle="--"))
        if limits := cut_range(rows[rows["variant"].isin(variants)], threshold):
            axes[0].set_ylim(limits)
    return name_units(figure, Notation.of(result.manifest))


def cut_range(rows: pd.DataFrame, threshold: float | None) -> tuple[float, float] | None:
    """Return a range that keeps the failure line legible, if the whole fan would not.

    As a book runs off, the best scenarios' surplus dwarfs everything that matters to solvency.
    """
    known = rows[np.isfinite(rows["value"])]
    if threshold is None or known.empty:
        return None
    lowest, highest = (known[known["percentile"] == level]["value"] for level in (1, 99))
    # A ratio is empty until something is owed, so "early" is counted from its first value.
    first, last = known["year"].min(), known["year"].max()
    early = known[(known["percentile"] == 95) & (known["year"] <= first + (last - first) * 0.4)]
    reach = early["value"].max() - threshold
    medians = known[known["percentile"] == 50]["value"] - threshold
    reach = max(reach, -1.5 * medians.min())
    if not reach > 0 or highest.max() - threshold < 2.5 * reach:
        return None
    bottom = max(min(lowest.min(), threshold), threshold - reach)
    top = min(max(1.25 * reach, 1.05 * medians.max()), 3 * reach)
    return bottom - 0.05 * reach, threshold + top


def failure_by_year(result: RunTables) -> Figure:
    ruin, tests = result.ruin, result.tests
    variants = list(ruin["variant"].unique())
    titles = [test.label for test in tests.values()]
    legend = variants if len(variants) > 1 else []
    height, label = 2.0 if len(titles) <= 2 else 1.4, "Chance of having failed"
    with panels(titles, across=2, height=height, legend=legend, y_label=label) as drawn:
        figure, axes, keys = drawn
        lines = {}
        for panel, test in zip(axes, tests, strict=True):
            for name, rows in ruin[ruin["test"] == test].groupby("variant", sort=False):
                style = line_style(variants.index(name))
                band = {"color": style["color"], "alpha": 0.18, "linewidth": 0}
                panel.fill_between(rows["year"], rows["low"], rows["high"], **band)
                (lines[name],) = panel.plot(rows["year"], rows["probability"], **style)
            panel.set_ylim(bottom=0)
            mark_years(panel, 0, ruin["year"].max())
            mark_unit(panel.yaxis, "rate")
        keys += [lines[name] for name in legend]
    return name_units(figure, Notation.of(result.manifest))


def whiskers(groups: Mapping[str, pd.DataFrame], unit: str, x_label: str) -> Figure:
    """Draw a panel for each table of label, value, low and high."""
    labels = list(dict.fromkeys(label for rows in groups.values() for label in rows["label"]))
    shown = [label if len(label) <= 40 else label[:39] + "…" for label in labels]
    with panels(
        list(groups),
        across=2,
        height=0.25 + 0.24 * len(labels),
        share_y=True,
        left=0.4 + 0.075 * max(map(len, shown)),
        x_label=x_label,
    ) as (figure, axes, _):
        for panel, rows in zip(axes, groups.values(), strict=True):
            places = np.array([labels.index(label) for label in rows["label"]])
            panel.axvline(0, color=QUIET, linewidth=0.8)
            panel.hlines(places, rows["low"], rows["high"], color=ACCENT, linewidth=1.5)
            panel.plot(rows["value"], places, "o", color=ACCENT, markersize=4)
            mark_unit(panel.xaxis, unit)
        axes[0].set_yticks(range(len(labels)), shown)
        axes[0].set_ylim(len(labels) - 0.5, -0.5)
    return figure
