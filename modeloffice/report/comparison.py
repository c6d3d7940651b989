"""The differences between two results, as tables."""

from modeloffice.report.document import Column, Table
from modeloffice.results.differences import Differences


def tables(compared: Differences) -> list[Table]:
    rows, keys = compared.results[compared.results["differs"]], compared.assumptions
    figures = [
        Column(name.title(), [f"{value:,.6g}" for value in rows[name]])
        for name in ("first", "second")
    ]
    spans = [
        f"{d:+,.4g} ({low:+,.4g} to {high:+,.4g})"
        for d, low, high in rows[["difference", "low", "high"]].to_numpy()
    ]
    found = [
        Table(
            "Assumptions that differ",
            [Column(name.title(), keys[name]) for name in keys.columns],
        ),
        Table(
            "Results that differ beyond sampling error",
            [
                Column("Variant", rows["variant"]),
                Column("Figure", rows["figure"]),
                *figures,
                Column("Difference", spans),
            ],
        ),
    ]
    return [table for table in found if table.rows()]
