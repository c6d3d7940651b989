"""The part of a report that says how well a statutory test foretells insolvency."""

from collections.abc import Iterator

import pandas as pd

from modeloffice.report.document import Column, Section, Table
from modeloffice.results.notation import Notation
from modeloffice.results.run_tables import RunTables

_HEADINGS = {
    "passes": "Pass, yet fail later",
    "only_just_passes": "Only just pass, and fail later",
    "flagged": "Flagged, yet never fail",
}


def section(result: RunTables) -> Iterator[Section]:
    rows, last = result.foresight, result.manifest["years"]
    years = result.manifest["review_years"] or {round(last * part) for part in (0.2, 0.4, 0.6)}
    rows = rows[(rows["test"] == "in_trouble") & rows["year"].isin(years)]
    if rows[rows["group"] == "flagged"]["scenarios"].sum() or result.manifest["review_years"]:
        margin = 100 * result.manifest["just_passing"]
        lead = (
            "Scenarios still solvent in a year either pass the test A ≥ StL or are flagged. "
            f"They only just pass if A is within {margin:g}% of StL. "
            f"To fail is to become insolvent by {Notation.of(result.manifest).year(last)}."
        )
        note = "Each is a share of its own group. The workbook has every year and statutory test."
        yield Section("How good the statutory test is", [lead, table(rows, note, "Statutory test")])


def table(rows: pd.DataFrame, note: str, sheet: str) -> Table:
    groups = {group: rows[rows["group"] == group] for group in _HEADINGS}
    first = groups["flagged"]
    columns = [Column("Variant", first["variant"]), Column("Year", first["year"], "year")]
    if rows["test"].nunique() > 1:
        columns.insert(1, Column("Test", first["test"], "code"))
    columns.append(Column("Scenarios flagged", first["scenarios"], "count"))
    for group, own in groups.items():
        share, low, high = own["probability"], own["low"], own["high"]
        if group == "flagged":
            share, low, high = 1 - share, 1 - high, 1 - low
        columns.append(Column(_HEADINGS[group], share, "rate", (low, high)))
    return Table("What becomes of the scenarios that pass or are flagged", columns, note, sheet)
