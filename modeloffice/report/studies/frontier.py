"""The report on minimum-variance mixes."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from modeloffice.report import basis
from modeloffice.report.document import Chart, Column, Section, Table, in_words
from modeloffice.report.drawing import ACCENT, line_style, mark_unit, panels
from modeloffice.report.studies.columns import estimate, variant
from modeloffice.results.study_tables import StudyTables

_MARKERS = "xs^Dv+P"


def headline(result: StudyTables) -> Table:
    rows, weights = result.summary, result.tables["weights"]
    held = rows[["variant", "mix"]].merge(
        weights.pivot(index=["variant", "mix"], columns="asset", values="weight").reset_index()
    )
    columns = [*variant(rows), Column("Mix", rows["mix"])]
    columns += [Column(name, held[name].round(6), "rate") for name in weights["asset"].unique()]
    columns += [Column("Mean", rows["mean"], "rate"), Column("S.d.", rows["deviation"], "rate")]
    columns += [Column("Simulated mean", rows["simulated_mean"], "rate")]
    note = (
        "The last two columns are measured on fresh scenarios, with the mix rebalanced every year. "
        "Rebalancing can raise the mean."
    )
    return Table(
        "Mixes", [*columns, estimate("Chance of falling below", rows, "unsafe", "rate")], note
    )


def sections(result: StudyTables) -> Iterator[Section]:
    facts = result.manifest
    years = basis.counted(facts["horizon"], "year")
    source = "the moments given" if facts["given"] else f"returns annualised over {years}"
    lead = (
        f"Each numbered mix has the least variance for its mean, from {source}. "
        "The best safe mix has the highest simulated mean of those whose value, from 1, "
        f"falls below {facts['safety_level']:g}, growing "
        f"at {100 * facts['safety_growth']:g}%, in at most {100 * facts['ruin']:g}% of "
        f"scenarios within {years}."
    )
    rows = result.tables["classes"]
    columns = [
        *variant(rows),
        Column("Class", rows["asset"], "code"),
        Column("Mean", rows["mean"], "rate"),
    ]
    columns += [
        Column("Its standard error", rows["standard_error"], "rate"),
        Column("S.d.", rows["deviation"], "rate"),
    ]
    yield Section(
        "Frontier",
        [
            lead,
            headline(result),
            Chart("Mean against standard deviation", _chart(result)),
            Table("Classes", columns),
        ],
    )


def _chart(result: StudyTables) -> Figure:
    groups, classes = (
        dict(list(result.summary.groupby("variant", sort=False))),
        result.tables["classes"],
    )
    legend = ("Least variance", "Best safe mix", *map(in_words, classes["asset"].unique()))
    with panels(
        list(map(str, groups)),
        across=2,
        height=2.8,
        legend=legend,
        x_label="Standard deviation",
        y_label="Mean yearly return",
    ) as (figure, axes, keys):
        for panel, (name, rows) in zip(axes, groups.items(), strict=True):
            is_safe, own = rows["mix"] == "best safe", classes[classes["variant"] == name]
            keys[:] = [
                *panel.plot(
                    rows["deviation"][~is_safe],
                    rows["mean"][~is_safe],
                    "o-",
                    color=ACCENT,
                    markersize=3,
                ),
                *panel.plot(
                    rows["deviation"][is_safe],
                    rows["mean"][is_safe],
                    "*",
                    color="#d55e00",
                    markersize=11,
                ),
            ]
            points = own.set_index("asset").reindex(classes["asset"].unique())
            for place, (x, y) in enumerate(points[["deviation", "mean"]].to_numpy()):
                marker, colour = _MARKERS[place % len(_MARKERS)], line_style(place + 2)["color"]
                keys += panel.plot(x, y, marker, color=colour)
            panel.margins(0.08)
            mark_unit(panel.xaxis, "rate")
            mark_unit(panel.yaxis, "rate")
    return figure
