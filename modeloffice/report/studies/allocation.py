"""The parts of a capital study's report on where the capital goes, and on reinsurance."""

from collections.abc import Iterator

import pandas as pd

from modeloffice.report.document import Chart, Column, Section, Table
from modeloffice.report.run_charts import whiskers
from modeloffice.report.studies.columns import estimate, variant
from modeloffice.results.study_tables import StudyTables

_METHOD = (
    "A scenario's loss is the fall in its working capital, from the opening to its weakest "
    "year-end. A part's co-TVaR is its mean loss in the worst scenarios, which are as many as fail "
    "at the capital needed. The capital is shared in proportion, so the parts add up to it. A "
    "negative part is one that gains, on average, even in those scenarios."
)
_NOTES = {
    "line": "A line is credited with the opening yield on its funds. Any other return, and any "
    "change in the discount rate, counts as the investments'.",
    "risk": "Each risk is charged what it cost beyond its expected value, net of reinsurance.",
}


def _own(result: StudyTables, name: str) -> pd.DataFrame:
    return result.tables.get(name, pd.DataFrame(columns=["variant", "by"]))


def by_part(result: StudyTables) -> Iterator[Table]:
    for by, rows in _own(result, "allocation_detail").groupby("by"):
        wholes = rows.groupby("variant")["capital"].transform("sum")
        columns = [
            *variant(rows),
            Column("Part", rows["part"]),
            estimate("Capital", rows, "capital", "money"),
            Column("Share", rows["capital"] / wholes, "rate"),
            estimate("Co-TVaR", rows, "co_tvar", "money"),
        ]
        title = "Capital by line" if by == "line" else "Capital by source of risk"
        yield Table(title, columns, _NOTES[str(by)])


def _returns(result: StudyTables) -> Iterator[Table]:
    detail, totals = _own(result, "allocation_detail"), _own(result, "diversification")
    if totals.empty:
        return
    rows = detail[detail["by"] == "line"]
    columns = [
        *variant(rows),
        Column("Part", rows["part"]),
        estimate("TVaR alone", rows, "alone", "money"),
        estimate("Mean profit in year 1", rows, "profit", "money"),
        estimate("Return on its capital", rows, "return", "rate"),
    ]
    note = (
        "Alone, a part has its own worst scenarios and its own weakest year. Profit is before tax "
        "and any interest on the capital. A line whose capital may be nil has no return."
    )
    yield Table("Each line alone, and its return", columns, note, "Lines alone")
    columns = [
        *variant(totals),
        Column("Sum of the parts' TVaR alone", totals["apart"], "money"),
        estimate("TVaR together", totals, "together", "money"),
        estimate("Benefit", totals, "benefit", "money"),
        Column(
            "Share of the sum",
            totals["benefit"] / totals["apart"].where(totals["apart"] > 0),
            "rate",
        ),
    ]
    yield Table("Diversification", columns)


def _charts(result: StudyTables) -> Iterator[Chart]:
    for by, rows in _own(result, "allocation_detail").groupby("by"):
        named = rows.rename(columns={"part": "label", "capital": "value"})
        groups = {str(name): own for name, own in named.groupby("variant", sort=False)}
        title = f"Capital of each {'line' if by == 'line' else 'risk'}, with 95% intervals"
        yield Chart(title, whiskers(groups, "money", "Capital"))


def treaties(result: StudyTables) -> Iterator[Table]:
    if (rows := _own(result, "treaties")).empty:
        return
    named = [*variant(rows), Column("Treaty", rows["treaty"])]
    columns = [
        *named,
        Column("Year", rows["year"], "year"),
        Column("Price", rows["price"], "money"),
        *[Column("Mean reinstatement", rows["reinstated"], "money")]
        * bool(rows["reinstated"].any()),
        estimate("Mean recovery", rows, "recovered", "money"),
    ]
    note = (
        "Each is for the treaty's first year. Recoveries are undiscounted, as first estimated and "
        "before any default. A quota share's price is net of commission."
    )
    if not rows["is_yearly"].all():
        note += " A cover of the opening reserves has one price, and is followed to the run's end."
    yield Table("What each treaty costs and pays", columns, note, "Treaties")
    chances = {
        "Attaching": "attaching",
        "Paying one limit": "using_limit",
        "Exhausting": "exhausting",
    }
    known = {heading: name for heading, name in chances.items() if rows[name].notna().any()}
    columns = [*named, *(estimate(heading, rows, name, "rate") for heading, name in known.items())]
    note = (
        "A treaty attaches when it pays anything. It is exhausted when it has paid all that it can "
        "in the year, with any reinstatements. One that has no such limit has no figure."
    )
    yield Table("Each treaty's chance in that year", columns, note, "Treaty chances")
    if rows["capital_saved"].notna().any():
        cost = rows["net_cost"]
        is_clear = rows["is_yearly"] & (rows["capital_saved_low"] > 0)
        columns = [
            *named,
            estimate("Capital saved", rows, "capital_saved", "money"),
            Column("Mean net cost", cost, "money"),
            Column(
                "Yearly cost of the saving", cost / rows["capital_saved"].where(is_clear), "rate"
            ),
        ]
        note = (
            "The saving is the capital needed without that treaty, less that needed with all of "
            "them, so the savings do not add up. The net cost is its premiums, less its recoveries "
            "discounted at the opening yield, before tax. A treaty is worth buying if the yearly "
            "cost of its saving is below what the company pays for capital. That cost is blank "
            "for a treaty that is not yearly, or whose saving is within sampling error."
        )
        yield Table("What each treaty saves", columns, note, "Savings")


def sections(result: StudyTables) -> Iterator[Section]:
    if tables := list(by_part(result)):
        shown = [part for pair in zip(tables, _charts(result), strict=True) for part in pair]
        yield Section("Where the capital goes", [_METHOD, *shown])
    if tables := list(_returns(result)):
        yield Section("Returns and diversification", tables, is_technical=True)
    if tables := list(treaties(result)):
        yield Section("Reinsurance", tables)
