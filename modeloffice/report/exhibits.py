"""The tables and charts that a company asks to have in its report."""

from collections.abc import Iterator

import pandas as pd

from modeloffice.contracts import Exhibit
from modeloffice.report.document import Chart, Column, Table, share_decimals
from modeloffice.report.run_charts import fans
from modeloffice.results.notation import Notation
from modeloffice.results.run_tables import RunTables, ratio_of_means

_YEARS_ACROSS = 10


def shown_years(years: list[int]) -> list[int]:
    """Choose the years that fit across a page: all of a short run, or round ones and the ends."""
    if len(years) <= _YEARS_ACROSS:
        return years
    step = next(n for n in (2, 5, 10, 25, 50, 100) if len(years) / n <= _YEARS_ACROSS - 2)
    return [year for year in years if year % step == 0 or year in (years[0], years[-1])]


def parts(result: RunTables, *kinds: str) -> Iterator[Table | Chart]:
    if "quantiles" in kinds:
        yield from break_evens(result)
    asking: dict[Exhibit, list[str]] = {}
    for variant in result.manifest["variants"]:
        for one in variant["exhibits"]:
            exhibit = Exhibit(**one | {key: tuple(one[key]) for key in ("measures", "percentiles")})
            asking.setdefault(exhibit, []).append(variant["name"])
    for exhibit, variants in asking.items():
        if exhibit.kind not in kinds:
            continue
        if exhibit.kind == "headline":
            figure = fans(result, exhibit.measures[0], variants)
            yield Chart(exhibit.title, figure, exhibit.note)
        elif exhibit.kind == "quantiles":
            yield from _quantiles(result, exhibit, variants)
        elif exhibit.kind == "percentiles":
            yield from (_percentiles(result, exhibit, variant) for variant in variants)
        else:
            means = result.means[result.means["variant"].isin(variants)]
            yield from _BY_MEANS[exhibit.kind](result, exhibit, means)


def break_evens(result: RunTables) -> Iterator[Table]:
    if not (answers := result.manifest.get("break_evens")):
        return
    rows = pd.DataFrame(answers).astype(dict.fromkeys(("value", "low", "high"), float))
    for (title, note), asked in rows.groupby(["title", "note"], sort=False):
        variants = asked["variant"].unique().tolist()
        columns = [Column("Variant", variants)]
        for label, one in asked.groupby("label", sort=False):
            own, unit = one.set_index("variant").reindex(variants), one["unit"].iloc[0]
            columns.append(Column(str(label), own["value"], unit, (own["low"], own["high"])))
        said = str(note)
        if len(searched := asked[asked["searched"]]):
            said += (
                f" The rule of {', '.join(searched['variant'].unique())} responds to these "
                f"figures, so they come from a search on {searched['scenarios'].min():,} scenarios."
            )
        yield Table(str(title), columns, said)


def _percentiles(result: RunTables, exhibit: Exhibit, variant: str) -> Table:
    measure, rows = result.measures[exhibit.measures[0]], result.percentiles
    rows = rows[(rows["variant"] == variant) & (rows["measure"] == measure.name)]
    grid = rows.pivot(index="percentile", columns="year", values="value")
    known = [int(year) for year in grid.columns[1:] if grid[year].notna().any()]
    named = Notation.of(result.manifest).year
    columns = [Column(named(n).capitalize(), grid[n], measure.unit) for n in shown_years(known)]
    share_decimals(columns)
    levels = Column("Percentile", [f"{level:g}%" for level in grid.index])
    title = exhibit.title + (f": {variant}" if len(result.variants) > 1 else "")
    return Table(title, [levels, *columns], exhibit.note)


def _quantiles(result: RunTables, exhibit: Exhibit, variants: list[str]) -> Iterator[Table]:
    rows, columns = result.percentiles, [Column("Variant", variants)]
    rows = rows[(rows["year"] == exhibit.year) & rows["variant"].isin(variants)]
    for name, level in zip(exhibit.measures, exhibit.percentiles, strict=True):
        own, measure = (
            rows[(rows["measure"] == name) & (rows["percentile"] == level)],
            result.measures[name],
        )
        columns.append(Column(measure.label, own["value"], measure.unit, (own["low"], own["high"])))
    if len(rows):
        yield Table(exhibit.title, columns, exhibit.note)


def _of(means: pd.DataFrame, measure: str) -> pd.DataFrame:
    rows = means[(means["measure"] == measure) & (means["year"] > 0)]
    return rows[rows["year"].isin(shown_years(rows["year"].unique().tolist()))]


def _means(result: RunTables, exhibit: Exhibit, means: pd.DataFrame) -> Iterator[Table]:
    first = _of(means, exhibit.measures[0])
    columns = [Column("Variant", first["variant"]), Column("Year", first["year"], "year")]
    for measure in map(result.measures.__getitem__, exhibit.measures):
        columns.append(Column(measure.label, _of(means, measure.name)["mean"], measure.unit))
    yield Table(exhibit.title, columns, exhibit.note)


def _ratio_of_means(_: RunTables, exhibit: Exhibit, means: pd.DataFrame) -> Iterator[Table]:
    above, below = (_of(means, name) for name in exhibit.measures)
    ratio, low, high = ratio_of_means(above, below)
    columns = [Column("Variant", above["variant"]), Column("Year", above["year"], "year")]
    note = f"{exhibit.note} The 95% interval is for the error in the first mean."
    yield Table(exhibit.title, [*columns, Column(exhibit.title, ratio, "rate", (low, high))], note)


_BY_MEANS = {"means": _means, "ratio_of_means": _ratio_of_means}
