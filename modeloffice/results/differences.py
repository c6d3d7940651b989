"""Two result folders: which assumptions differ, and which results differ beyond sampling error."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from modeloffice.results.provenance import PROXY_FILE
from modeloffice.results.run_tables import RunTables
from modeloffice.results.study_tables import StudyTables
from modeloffice.runfile.layers import dotted, leaves
from modeloffice.runfile.settings import STUDY_TABLES
from modeloffice.runfile.stored import RUN_FILE

Compared: TypeAlias = RunTables | StudyTables

_SETTINGS = (
    "valuation_date",
    "currency",
    "years",
    "scenarios",
    "seed",
    "antithetic",
    "random_streams",
)
_MADE = (RUN_FILE, PROXY_FILE)
_LEVELS = (0.5, 5, 50, 95)
# For each kind of study: the columns that name a row, and its figure with the interval.
_ANSWERS = {
    "value": (["item"], ["value", "low", "high"]),
    "solvency": (["item"], ["value", "low", "high"]),
    "capital": (["test", "horizon", "target"], ["capital", "low", "high"]),
    "rbc": (["test", "horizon", "target", "asset"], ["factor", "low", "high"]),
    "stress": (["case", "setting"], ["probability", "probability_low", "probability_high"]),
    "optimise": (["policy"], ["outcome", "outcome_low", "outcome_high"]),
    "frontier": (["mix"], ["simulated_mean", "simulated_mean_low", "simulated_mean_high"]),
}


@dataclass(frozen=True, repr=False)
class Differences:
    assumptions: pd.DataFrame
    """Those that differ: variant, key, first, second."""
    results: pd.DataFrame
    """All that were compared: variant, figure, first, second, difference, low, high, differs."""
    notes: list[str]


def between(one: Compared, other: Compared) -> Differences:
    """Compare two results of one kind. Variants are matched by name, or if alone."""
    ours, theirs = (result.variants for result in (one, other))
    renamed = dict(zip(theirs, ours, strict=True)) if len(ours) == len(theirs) == 1 else {}
    shared = [name for name in ours if renamed or name in theirs]

    def joined(left: pd.DataFrame, right: pd.DataFrame, key: str, how: Any) -> pd.DataFrame:
        both = left.merge(
            right.replace({"variant": renamed}), how, ["variant", key], suffixes=("", "_2")
        )
        return both[both["variant"].isin(shared)]

    keys = joined(one.assumptions, other.assumptions, "key", "outer").fillna("-")
    keys = keys[keys["value"] != keys["value_2"]][["variant", "key", "value", "value_2"]]
    records = [("", *row) for row in _records_that_differ(one, other)]
    assumptions = pd.DataFrame(
        [*records, *keys.itertuples(index=False)], columns=["variant", "key", "first", "second"]
    )

    year = min(one.manifest["years"], other.manifest["years"])
    figures = _figures(one, year), _figures(other, year)
    results = _compared(joined(*figures, "figure", "inner"))
    notes = [
        f"{len(assumptions)} assumptions differ. {results['differs'].sum()} of "
        f"{len(results)} results differ beyond sampling error.",
        "The runs are treated as independent. With one seed that is cautious; with two, "
        "about one result in twenty differs by chance.",
    ]
    if alone := [name for name in (*ours, *theirs) if name not in shared and not renamed]:
        notes.append(f"These variants are in only one folder: {', '.join(alone)}.")
    if unmatched := len(joined(*figures, "figure", "outer")) - len(results):
        notes.append(f"{unmatched} results have no counterpart in the other, and are not compared.")
    return Differences(assumptions, results, notes)


def _record(result: Compared) -> dict[str, Any]:
    """List what a result rests on besides its variants' assumptions, a study's question too."""
    manifest, kind = result.manifest, result.manifest["kind"]
    question = result._provenance.table(kind) if kind in STUDY_TABLES else {}
    return (
        {key: manifest[key] for key in _SETTINGS if manifest.get(key) is not None}
        | {dotted((kind, *key)): value for key, value in leaves(question) if key}
        | dict(manifest["software"])
        | {name: digest[:12] for name, digest in manifest["inputs"].items() if name not in _MADE}
    )


def _records_that_differ(*results: Compared) -> Iterator[tuple[str, str, str]]:
    first, second = map(_record, results)
    for key in first | second:
        if first.get(key) != second.get(key):
            yield key, str(first.get(key, "-")), str(second.get(key, "-"))


def _figures(result: Compared, year: int) -> pd.DataFrame:
    def named(rows: pd.DataFrame, names: Any, figures: list[str]) -> pd.DataFrame:
        values = dict(zip(("value", "low", "high"), (rows[name] for name in figures), strict=True))
        return pd.DataFrame({"variant": rows["variant"], "figure": names, **values})

    if isinstance(result, StudyTables):
        keys, figures = _ANSWERS[result.manifest["kind"]]
        return named(
            result.summary, result.summary[keys].astype(str).agg(", ".join, axis=1), figures
        )
    ruin, means, levels = (
        table[table["year"] == year] for table in (result.ruin, result.means, result.percentiles)
    )
    levels = levels[levels["percentile"].isin(_LEVELS)]
    at = [
        f"{name} at {level:g}% in year {year}"
        for name, level in levels[["measure", "percentile"]].to_numpy()
    ]
    return pd.concat(
        [
            named(ruin, ruin["test"] + f" by year {year}", ["probability", "low", "high"]),
            named(means, "mean " + means["measure"] + f" in year {year}", ["mean", "low", "high"]),
            named(levels, at, ["value", "low", "high"]),
        ]
    ).dropna(subset="value")


def _compared(rows: pd.DataFrame) -> pd.DataFrame:
    """Newcombe's interval for a difference, which keeps each interval's lopsidedness."""
    change = rows["value_2"] - rows["value"]
    low = change - np.hypot(rows["value_2"] - rows["low_2"], rows["high"] - rows["value"])
    high = change + np.hypot(rows["high_2"] - rows["value_2"], rows["value"] - rows["low"])
    is_real = change.abs() > 1e-9 * rows["value"].abs()
    columns = {
        "first": rows["value"],
        "second": rows["value_2"],
        "difference": change,
        "low": low,
        "high": high,
    }
    return (
        rows[["variant", "figure"]]
        .assign(**columns, differs=is_real & ((low > 0) | (high < 0)))
        .reset_index(drop=True)
    )
