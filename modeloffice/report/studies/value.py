"""The report of a valuation, which is the opening and the reserve of each policy."""

from collections.abc import Iterator

from modeloffice.report import opening
from modeloffice.report.document import Column, Section, Table
from modeloffice.report.studies.columns import variant
from modeloffice.results.study_tables import StudyTables

# A workbook takes about four seconds for this many, which is far longer than valuing them.
MOST_ROWS = 100_000


def headline(result: StudyTables) -> Table:
    return next(opening.balance_sheets(result.manifest))


def sections(result: StudyTables) -> Iterator[Section]:
    if (rows := result.tables.get("policies")) is not None:
        also = (
            "So does the workbook."
            if len(rows) <= MOST_ROWS
            else "It is too long for the workbook."
        )
        yield Section(
            "Policies", [f"The file policies.csv gives the reserve of each policy. {also}"]
        )


def detail(result: StudyTables) -> Iterator[Table]:
    if (rows := result.tables.get("policies")) is not None and len(rows) <= MOST_ROWS:
        names = [Column(name.title(), rows[name].tolist()) for name in ("policy", "product")]
        columns = [*variant(rows), *names, Column("Reserve", rows["reserve"].tolist(), "money")]
        yield Table("Reserve of each policy", columns, sheet="Policies")
