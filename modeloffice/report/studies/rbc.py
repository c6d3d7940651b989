"""The report of an RBC study."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from modeloffice.report import basis
from modeloffice.report.document import Chart, Column, Section, Table
from modeloffice.report.drawing import ACCENT, QUIET, mark_unit, panels
from modeloffice.report.run_charts import whiskers
from modeloffice.report.studies.columns import estimate, variant
from modeloffice.results.study_tables import StudyTables


def headline(result: StudyTables) -> Table:
    rows, more = result.summary, result.tables["marginal"]
    columns = [
        *variant(rows),
        Column("Class", rows["asset"], "code"),
        estimate("Stand-alone", rows, "factor", "rate"),
        estimate("At the margin", more, "marginal", "rate"),
        Column("Net of insurance risk", more["formula_factor"], "rate"),
        Column("NAIC", more["naic_factor"].astype(float), "rate"),
    ]
    note = (
        "Stand-alone: capital over assets, with everything in that class. At the margin: "
        "the extra capital for "
        f"each unit moved into it, when {100 * result.manifest['step']:g}% of the present "
        "mix is. The NAIC's factors "
        "are for a horizon of about a year, and leave out interest-rate risk."
    )
    return Table("Capital for each unit held", columns, note, "Factors")


def sections(result: StudyTables) -> Iterator[Section]:
    rows = result.summary
    first = rows.iloc[0]
    lead = (
        f"These factors hold the chance of failing the test “{result.manifest['label']}” within "
        f"{basis.counted(first['horizon'], 'year')} to {100 * first['target']:g}%."
    )
    named = rows.rename(columns={"asset": "label", "factor": "value"})
    groups = {str(name): own for name, own in named.groupby("variant", sort=False)}
    yield Section(
        "Asset factors",
        [
            lead,
            headline(result),
            Chart(
                "Stand-alone factors, with 95% intervals",
                whiskers(groups, "rate", "Capital for each unit held"),
            ),
        ],
    )

    rows = result.tables["mismatch"]
    columns = [
        *variant(rows),
        estimate("Capital, own mix", rows, "capital", "money"),
        Column("With bonds matched", rows["matched"], "money"),
        estimate("Mismatch charge", rows, "charge", "money"),
        Column("Share of reserves", rows["of_reserves"], "rate"),
        Column("Insurance charge", rows["insurance"], "money"),
    ]
    note = (
        "The insurance charge is the capital needed with everything in bonds matched to the "
        "liabilities."
    )
    yield Section(
        "Mismatch",
        [Table("What matching the liabilities' duration would save", columns, note, "Mismatch")],
    )

    rows = result.tables["formula"]
    columns = [
        *variant(rows),
        Column("Mix", rows["mix"]),
        estimate("Simulated", rows, "simulated", "money"),
        Column("Formula", rows["formula"], "money"),
        Column("Its error", rows["error"], "rate"),
        Column("With classes added", rows["classes_added"], "money"),
    ]
    lead = (
        "The formula is the square root of the sum of the squares of the insurance charge "
        "and of each class's "
        "holding times its net factor. The last column adds the classes' charges before squaring."
    )
    yield Section(
        "The formula against full simulation",
        [
            lead,
            Table("Capital needed", columns, sheet="Formula"),
            Chart("Formula against simulation", _scatter(result)),
        ],
        is_technical=True,
    )


def _scatter(result: StudyTables) -> Figure:
    groups = dict(list(result.tables["formula"].groupby("variant", sort=False)))
    legend = ("Formula", "With classes added", "Exact")
    with panels(
        list(map(str, groups)),
        across=2,
        height=2.6,
        legend=legend,
        x_label="Simulated capital",
        y_label="Capital by formula",
    ) as (figure, axes, keys):
        for panel, rows in zip(axes, groups.values(), strict=True):
            ends = rows["simulated"].agg(["min", "max"])
            keys[:] = [
                *panel.plot(rows["simulated"], rows["formula"], "o", color=ACCENT, markersize=5),
                *panel.plot(rows["simulated"], rows["classes_added"], "x", color="#d55e00"),
                *panel.plot(ends, ends, color=QUIET, linewidth=0.9),
            ]
            mark_unit(panel.xaxis, "money")
            mark_unit(panel.yaxis, "money")
    return figure
