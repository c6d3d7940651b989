"""The report of a valuation, which is the opening and the reserve of each policy."""

from collections.abc import Iterator

from modeloffice.report import opening
from modeloffice.report.document import Column, Section, Table
from modeloffice.report.studies.columns import variant
from modeloffice.report.workbook import MOST_ROWS
from modeloffice.results.study_tables import StudyTables


def headline(result: StudyTables) -> Table:
    return next(opening.balance_sheets(result.manifest))


def sections(result: StudyTables) -> Iterator[Section]:
    if "policies" in result.tables:
        yield Section(
            "Policies", ["The workbook and policies.csv give the reserve of each policy."]
        )


def detail(result: StudyTables) -> Iterator[Table]:
    policies = result.tables.get("policies")
    if policies is None:
        return
    for first in range(0, len(policies), MOST_ROWS):
        rows = policies.iloc[first : first + MOST_ROWS]
        columns = [Column(name.title(), rows[name].tolist()) for name in ("policy", "product")]
        reserves = Column("Reserve", rows["reserve"].tolist(), "money")
        yield Table(
            "Reserve of each policy", [*variant(rows), *columns, reserves], sheet="Policies"
        )
