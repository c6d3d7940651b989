"""The report of a stress study."""

import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from modeloffice.report import basis
from modeloffice.report.document import (
    Chart,
    Column,
    Section,
    Table,
    as_heading,
    in_words,
    of_variant,
)
from modeloffice.report.drawing import ACCENT, ALERT, INK, QUIET, line_style, mark_unit, panels
from modeloffice.report.studies.columns import estimate, variant
from modeloffice.results.notation import Notation
from modeloffice.results.study_tables import StudyTables

_LINES = 6


def headline(result: StudyTables) -> Table:
    rows, facts = result.summary[result.summary["kind"] != "grid"].copy(), result.manifest
    rows.loc[rows["kind"] == "base", ["change", "outcome_change"]] = np.nan
    columns = [
        *variant(rows),
        Column("Case", rows["case"].where(rows["kind"] != "vary", rows["case"].map(in_words))),
        Column("Setting", rows["setting"]),
        Column("Chance of failing", rows["probability"], "rate"),
        estimate("Change, points", rows, "change", "points"),
        estimate("Change in the outcome, points", rows, "outcome_change", "points")
        if facts["unit"] == "rate"
        else estimate("Change in the outcome", rows, "outcome_change", facts["unit"]),
    ]
    note = (
        f"The outcome is the mean of “{facts['measure']}” in "
        f"{Notation.of(facts).year(facts['horizon'])}. Each change is measured scenario by "
        "scenario, and has its 95% interval."
    )
    return Table("Stresses", columns, note)


def sections(result: StudyTables) -> Iterator[Section]:
    facts, groups = result.manifest, list(result.summary.groupby("variant", sort=False))
    lead = (
        f"Each case meets the same random numbers. The test is “{facts['label']}”, within "
        f"{basis.counted(facts['horizon'], 'year')}."
    )
    parts: list[str | Table | Chart] = [lead, headline(result)]
    for name, rows in groups:
        if len(cases := rows[rows["kind"].isin(["named", "vary"])]):
            parts.append(
                Chart(
                    of_variant("The effect of each case", name),
                    _tornado(cases, facts["measure"], facts["unit"]),
                    "Red bars are for the worse. The thin lines are 95% intervals.",
                )
            )
    yield Section("Stresses", parts)
    if facts["grid"]:
        cells = [(str(name), rows[rows["kind"] == "grid"]) for name, rows in groups]
        yield Section(
            "Grid", [part for name, rows in cells for part in _grid(name, rows, facts["grid"])]
        )
    if len(rows := result.tables["reverse"]):
        columns = [
            *variant(rows),
            Column("Series", rows["series"]),
            Column("In the year of failure", rows["at_failure"], "rate"),
            Column("Usual then", rows["usual"], "rate"),
            estimate("Gap, in standard deviations", rows, "gap", "ratio"),
            Column("Gap in the three years before", rows["gap_before"], "ratio"),
        ]
        note = (
            "Means over the failing scenarios, against all scenarios in the same years. These "
            "are associations, not causes."
        )
        table = Table("What the failing scenarios have in common", columns, note, "Reverse stress")
        yield Section(
            "Reverse stress test",
            [
                table,
                Chart(
                    "The run-up to failure, in standard deviations",
                    _run_up(result.tables["run_up"]),
                ),
            ],
        )


def _tornado(cases: pd.DataFrame, measure: str, unit: str) -> Figure:
    widest = cases["change"].abs().groupby(cases["case"]).transform("max")
    cases = cases.assign(widest=-widest).sort_values(["widest", "case"], kind="stable")
    labels = [
        f"{in_words(c)} = {s}" if kind == "vary" else textwrap.shorten(s, 44, placeholder="…") or c
        for kind, c, s in cases[["kind", "case", "setting"]].to_numpy()
    ]
    labels = [label if len(label) <= 44 else "…" + label[-43:] for label in labels]
    titles = ["Chance of failing, points", measure]
    size = {"height": 0.3 + 0.24 * len(labels), "left": 0.4 + 0.068 * max(map(len, labels))}
    with panels(
        titles, across=2, share_y=True, x_label="Change", height=size["height"], left=size["left"]
    ) as (figure, axes, _):
        for panel, name, own_unit, sign in zip(
            axes, ("change", "outcome_change"), ("points", unit), (1, -1), strict=True
        ):
            places = np.arange(len(cases))
            panel.barh(
                places,
                cases[name],
                0.6,
                color=[ALERT if sign * value > 0 else ACCENT for value in cases[name]],
            )
            panel.hlines(
                places, cases[f"{name}_low"], cases[f"{name}_high"], color=INK, linewidth=1
            )
            panel.axvline(0, color=QUIET, linewidth=0.8)
            mark_unit(panel.xaxis, own_unit, 4)
        axes[0].set_yticks(range(len(labels)), labels)
        axes[0].set_ylim(len(labels) - 0.5, -0.5)
    return figure


def _grid(name: str, rows: pd.DataFrame, keys: list[str]) -> Iterator[Table | Chart]:
    lines = {
        f"{keys[-1]} = {setting}" if keys[1:] else "Chance of failing": own
        for setting, own in rows.groupby("setting", sort=False)
    }
    firsts = list(next(iter(lines.values()))["case"])
    columns = [
        estimate(label.removeprefix(f"{keys[-1]} = "), own, "probability", "rate")
        for label, own in lines.items()
    ]
    across = f"Across: {keys[1]}." if keys[1:] else ""
    yield Table(
        of_variant("Chance of failing", name),
        [Column(keys[0], firsts), *columns],
        across,
        f"Grid {name}",
    )
    with panels(
        [name], height=2.4, legend=list(lines), x_label=keys[0], y_label="Chance of failing"
    ) as (
        figure,
        (panel,),
        handles,
    ):
        for place, own in enumerate(lines.values()):
            style, steps = line_style(place), range(len(own))
            panel.fill_between(
                steps,
                own["probability_low"],
                own["probability_high"],
                color=style["color"],
                alpha=0.18,
                lw=0,
            )
            handles += panel.plot(steps, own["probability"], marker="o", markersize=3, **style)
        panel.set_xticks(range(len(firsts)), firsts)
        mark_unit(panel.yaxis, "rate")
    yield Chart(of_variant("Chance of failing over the grid", name), figure)


def _run_up(rows: pd.DataFrame) -> Figure:
    strongest = rows["gap"].abs().groupby(rows["series"]).max().nlargest(_LINES).index.tolist()
    groups = dict(list(rows.groupby("variant", sort=False)))
    with panels(
        list(map(str, groups)),
        across=2,
        height=2.2,
        legend=[as_heading(one) for one in strongest],
        share_y=True,
        x_label="Years from failure",
        y_label="Gap, in standard deviations",
    ) as (figure, axes, keys):
        for panel, own in zip(axes, groups.values(), strict=True):
            paths = (own[own["series"] == name] for name in strongest)
            keys[:] = [
                panel.plot(-path["years_before"], path["gap"], **line_style(i))[0]
                for i, path in enumerate(paths)
            ]
            panel.axhline(0, color=QUIET, linewidth=0.8)
            panel.locator_params(axis="x", integer=True)
    return figure
