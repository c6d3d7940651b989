"""The report of a search for a policy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from modeloffice.report import basis
from modeloffice.report.document import Chart, Column, Section, Table, as_heading
from modeloffice.report.drawing import ACCENT, ALERT, INK, mark_unit, panels
from modeloffice.report.studies.columns import estimate, variant
from modeloffice.results.study_tables import StudyTables

_POLICIES = {"base": "Present", "best": "Best"}


def _keys(rows: pd.DataFrame, keys: list[str]) -> list[Column]:
    return [Column(as_heading(key), [f"{one:g}" for one in rows[key]]) for key in keys]


def headline(result: StudyTables) -> Table:
    rows, facts = result.summary, result.manifest
    columns = [
        *variant(rows),
        Column("Policy", rows["policy"].map(_POLICIES)),
        *_keys(rows, facts["keys"]),
    ]
    columns += [
        estimate("Chance of failing", rows, "probability", "rate"),
        Column("Outcome", rows["outcome"], facts["unit"]),
    ]
    columns += [estimate("Gain", rows, "gain", facts["unit"])] if "gain" in rows else []
    note = "The search used another seed. The gain is paired, and intervals are 95%."
    return Table(
        "The best policy against the present one, on fresh scenarios", columns, note, "Best policy"
    )


def sections(result: StudyTables) -> Iterator[Section]:
    facts, limits = (
        result.manifest,
        " or ".join(f"{100 * limit:.3g}%" for limit in result.summary["limit"].unique()),
    )
    lead = (
        f"The outcome is the mean of “{facts['measure']}”. The chance of failing the test "
        f"“{facts['label']}” "
        f"within {basis.counted(facts['horizon'], 'year')} may be at most {limits}."
    )
    rows = result.tables["trials"].query("on_frontier")
    columns = [
        *variant(rows),
        *_keys(rows, facts["keys"]),
        Column("Chance of failing", rows["probability"], "rate"),
    ]
    table = Table(
        "Policies on the frontier",
        [*columns, Column("Outcome", rows["outcome"], facts["unit"])],
        "On the scenarios of the search.",
        "Frontier",
    )
    yield Section(
        "Best policy",
        [lead, headline(result), Chart("Outcome against failure", _frontier(result)), table],
    )
    if len(rows := result.tables["accounts"]):
        shown = [Column("", [row["base"]], row["unit"]) for row in rows.to_dict("records")]
        changes = rows[["change", "change_low", "change_high"]].to_numpy()
        columns = [
            *variant(rows),
            Column("Account", rows["statement"]),
            Column("Line", rows["line"]),
            Column("Present", [one.show(one.values[0]) for one in shown]),
            Column(
                "Change",
                [
                    "{} ({} to {})".format(*map(one.show, row))
                    for one, row in zip(shown, changes, strict=True)
                ],
            ),
            Column("Relative", rows["change"] / rows["base"].abs().replace(0, np.nan), "rate"),
        ]
        lead = (
            "A gain must come from somewhere. Check that it is not merely taken from another "
            "party, or from beyond the horizon."
        )
        yield Section(
            "Which accounts changed",
            [lead, Table("Yearly means, best policy less present", columns, sheet="Accounts")],
            is_technical=True,
        )


def _frontier(result: StudyTables) -> Figure:
    groups = dict(list(result.tables["trials"].groupby("variant", sort=False)))
    legend = ("Tried", "Frontier", "Limit", "Present, fresh scenarios", "Best, fresh scenarios")
    with panels(
        list(map(str, groups)),
        across=2,
        height=2.8,
        legend=legend,
        x_label="Chance of failing",
        y_label="Mean outcome",
    ) as (figure, axes, keys):
        for panel, (name, rows) in zip(axes, groups.items(), strict=True):
            edge, checked = (
                rows[rows["on_frontier"]],
                result.summary[result.summary["variant"] == name],
            )
            base, best = (checked[checked["policy"] == policy] for policy in ("base", "best"))
            keys[:] = [
                *panel.plot(rows["probability"], rows["outcome"], ".", color="#9aa4af"),
                *panel.plot(edge["probability"], edge["outcome"], color=ACCENT),
                panel.axvline(checked["limit"].iloc[0], color=ALERT, linewidth=0.9, linestyle="--"),
                *panel.plot(base["probability"], base["outcome"], "s", color=INK),
                *panel.plot(
                    best["probability"], best["outcome"], "*", color="#d55e00", markersize=11
                ),
            ]
            mark_unit(panel.xaxis, "rate")
            mark_unit(panel.yaxis, result.manifest["unit"])
    return figure
