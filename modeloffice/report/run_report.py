"""The report of a run, in the order in which a board would ask."""

from collections.abc import Collection, Iterator

import pandas as pd

from modeloffice.contracts import Quantity
from modeloffice.report import (
    appetite,
    assumptions,
    basis,
    disclosures,
    exhibits,
    opening,
    proxy_checks,
    run_charts,
    statutory_tests,
    units,
)
from modeloffice.report.document import (
    Chart,
    Column,
    Document,
    Section,
    Table,
    Unit,
    as_heading,
)
from modeloffice.report.words import Words
from modeloffice.results.estimate import Estimate
from modeloffice.results.notation import Notation
from modeloffice.results.run_tables import RunTables

_WORST_SHOWN = 30


def document(result: RunTables) -> Document:
    tables = list(exhibits.parts(result, "percentiles", "means", "ratio_of_means"))
    sections = [
        *(Section("Risk appetite", [one]) for one in appetite.of_run(result)),
        *opening.section(result.manifest),
        _failure_rates(result),
        Section("Range of outcomes", list(_fans(result, result.measures))),
        *([Section("Results by year", tables)] if tables else []),
        *_comparison(result),
        *proxy_checks.section(result.manifest),
        *statutory_tests.section(result),
        _worst(result),
        *disclosures.section(result.manifest),
        assumptions.section(result.assumptions, result.manifest),
        _method(result),
        *assumptions.appendix(result.assumptions, result.manifest),
    ]
    detail = [
        _failure_by_year(result),
        statutory_tests.table(result.foresight, "", "Statutory tests by year"),
    ]
    detail += disclosures.too_long(result.manifest)
    detail += [_percentiles(result, measure) for measure in result.measures.values()]
    whole = Document(result.manifest["title"], basis.subtitle(result.manifest), sections, detail)
    return units.on_document(whole, Notation.of(result.manifest))


def evidence(result: RunTables) -> list[Section]:
    """Return what a board report shows of a run."""
    shown = {"working_capital", "solvency_ratio", *(one.measure for one in result.tests.values())}
    shown -= {
        name
        for variant in result.manifest["variants"]
        for one in variant["exhibits"]
        for name in one["measures"][: one["kind"] == "headline"]
    }
    outcomes = Section("Range of outcomes", list(_fans(result, shown)))
    sections = [_failure_rates(result), outcomes, *_comparison(result)]
    return units.on_sections(sections, Notation.of(result.manifest))


def _failure_rates(result: RunTables) -> Section:
    first = result.summary[result.summary["test"] == "insolvent"].to_dict("records")[0]
    words = Words(Notation.of(result.manifest))
    lead = (
        f"The chance that assets fall below liabilities {words.within(result.manifest['years'])} "
        f"is {words.chance(Estimate.of(first, 'probability'))}"
    )
    chart = Chart(
        "Chance of having failed, by year",
        run_charts.failure_by_year(result),
        "The shading is the 95% interval for sampling error.",
    )
    parts = [
        lead + (f" for {first['variant']}." if len(result.variants) > 1 else "."),
        headline(result),
        *further_tests(result),
        *proxy_checks.warnings(result.manifest),
        *exhibits.parts(result, "headline", "quantiles"),
    ]
    return Section("Failure rates", [*parts, chart])


def _by_test(result: RunTables, rows: pd.DataFrame, value: str, unit: Unit) -> list[list[Column]]:
    """Return a column for each test, a few to a table, with the core tests first."""
    names, tables = [name for name in result.tests if (rows["test"] == name).any()], []
    for first in range(0, max(len(names), 1), 2):
        # Only the variants that face these tests get a row.
        variants = list(rows["variant"][rows["test"].isin(names[first : first + 2])].unique())
        tables.append([Column("Variant", variants)])
        for name in names[first : first + 2]:
            own = rows[rows["test"] == name].set_index("variant").reindex(variants)
            interval = own["low"], own["high"]
            tables[-1].append(Column(result.tests[name].label, own[value], unit, interval))
    return tables


def headline(result: RunTables, *, described: bool = True) -> Table:
    columns = _by_test(result, result.summary, "probability", "rate")[0]
    descriptions = [variant["description"] for variant in result.manifest["variants"]]
    if described and any(descriptions):
        columns.insert(1, Column("Description", descriptions))
    return Table(
        f"Chance of failing within {basis.counted(result.manifest['years'], 'year')}",
        columns,
        "A is assets, L liabilities, and StL liabilities plus required margins. "
        "The 95% intervals cover sampling error only, not error in the model or its inputs.",
        "Failure rates",
    )


def further_tests(result: RunTables) -> Iterator[Table]:
    for columns in _by_test(result, result.summary, "probability", "rate")[1:]:
        yield Table("Further tests", columns)


def _fans(result: RunTables, names: Collection[str]) -> Iterator[str | Table | Chart]:
    yield (
        "Each fan shows the spread of scenarios year by year. A scenario that fails runs on to "
        "the end, and ratios are left out where there are no liabilities."
    )
    for measure in result.measures.values():
        if measure.charted and measure.name in names:
            rows = result.percentiles[result.percentiles["measure"] == measure.name]
            cut = "The axis is cut to keep the failure line legible; the workbook has every figure."
            yield Chart(
                measure.label,
                run_charts.fans(result, measure.name, result.variants),
                cut
                if run_charts.cut_range(rows, run_charts.failure_level(result, measure))
                else "",
            )


def _comparison(result: RunTables) -> Iterator[Section]:
    if len(result.variants) == 1:
        return
    rows = result.differences[result.differences["year"] == result.manifest["years"]]
    title = f"Chance of failing, less that of {result.variants[0]}"
    note = "In percentage points. An interval that spans zero is within sampling error."
    tables = [
        Table(title, columns, note, "Paired differences")
        for columns in _by_test(result, rows, "difference", "points")
    ]
    named = rows.rename(columns={"variant": "label", "difference": "value"})
    groups = {result.tests[str(test)].label: own for test, own in named.groupby("test", sort=False)}
    yield Section(
        "Variants compared",
        [
            "All variants meet the same random numbers, so each difference is measured scenario "
            "by scenario.",
            *tables,
            Chart(
                f"{title}, with 95% intervals",
                run_charts.whiskers(groups, "points", "Percentage points"),
            ),
        ],
    )


def _worst(result: RunTables) -> Section:
    each = max(_WORST_SHOWN // len(result.variants) // 2, 1) if len(result.variants) > 1 else 10
    rows = result.worst[result.worst["rank"] <= each]
    columns = [
        Column("Variant", rows["variant"]),
        Column("Scenario", rows["scenario"], "label"),
        Column("Lowest A/L", rows["lowest_assets_to_liabilities"], "ratio"),
    ]
    for test in list(result.tests.values())[:2]:
        columns.append(Column(f"{test.label}: first year", rows[f"first_{test.name}"], "year"))
    first = rows.iloc[0]
    note = (
        "To see one as yearly accounts, run: modeloffice explain FOLDER --scenario "
        f'{first["scenario"]} --variant "{first["variant"]}"'
    )
    table = Table("Scenarios with the lowest A/L", columns, note, "Worst scenarios")
    return Section("Worst scenarios", [table])


def _method(result: RunTables) -> Section:
    manifest = result.manifest
    error = max(variant["percentile_relative_error"] for variant in manifest["variants"])
    accuracy = f"within {error:.1%} of their exact values" if error else "exact"
    applied = pd.DataFrame([variant["limits_applied"] for variant in manifest["variants"]])
    applied /= manifest["scenarios"]
    parts: list[str | Table] = [
        f"Failures are counted exactly, at the opening and at each year-end. Percentiles are "
        f"{accuracy} for this sample. Intervals are Wilson's for a probability, and Bonett and "
        "Price's for a paired difference."
    ]
    if len(applied.columns):
        columns = [Column("Floor or cap", [as_heading(one) for one in applied.columns])]
        if len(applied) <= 6:
            pairs = zip(result.variants, applied.to_numpy(), strict=True)
            columns += [Column(name, row, "ratio") for name, row in pairs]
        else:
            columns += [Column("Fewest", applied.min(), "ratio")]
            columns += [Column("Most", applied.max(), "ratio")]
        title = "Mean number of times that each floor or cap applied in a scenario"
        parts.append(Table(title, columns, "manifest.json has the counts.", "Floors and caps"))
    if manifest["antithetic"]:
        parts.append(variance_saved(result))
    return Section("Method", [*parts, basis.record_table(manifest)])


def variance_saved(result: RunTables) -> Table:
    ratios = pd.DataFrame([variant["variance_ratios"] for variant in result.manifest["variants"]])
    columns = [Column(str(label), 1 - ratios[label], "rate") for label in ratios]
    note = "Against as many independent scenarios, in the last year. The intervals allow for it."
    return Table(
        "Variance saved by antithetic pairs",
        [Column("Variant", result.variants), *columns],
        note,
        "Antithetic",
    )


def _failure_by_year(result: RunTables) -> Table:
    ruin = result.ruin
    columns = [
        Column("Variant", ruin["variant"]),
        Column("Test", [result.tests[name].label for name in ruin["test"]]),
        Column("Year", ruin["year"], "year"),
        Column("Chance of having failed", ruin["probability"], "rate", (ruin["low"], ruin["high"])),
    ]
    return Table("Chance of having failed, by year", columns, sheet="Failure by year")


def _percentiles(result: RunTables, measure: Quantity) -> Table:
    rows = result.percentiles[result.percentiles["measure"] == measure.name]
    means = result.means[result.means["measure"] == measure.name]
    levels = rows["percentile"].unique()
    values = rows["value"].to_numpy().reshape(-1, len(levels)).T
    columns = [
        Column("Variant", means["variant"]),
        Column("Year", means["year"], "year"),
        Column("Scenarios", means["count"], "count"),
        Column("Mean", means["mean"], measure.unit),
        *(
            Column(f"{level:g}%", row.tolist(), measure.unit)
            for level, row in zip(levels, values, strict=True)
        ),
    ]
    return Table(f"{measure.label}: mean and percentiles", columns, sheet=measure.name)
