"""The change that a variant makes to a mean, allowing for the scenarios that it shares."""

import math
from collections.abc import Sequence

from modeloffice.results.estimate import Estimate
from modeloffice.results.joined import Part
from modeloffice.tallies.intervals import Z

_FEWEST_PAIRS = 200


def change_in_mean(part: Part, name: str, measure: str, years: Sequence[int]) -> Estimate | None:
    """Of a measure's total over some years. The scenarios kept show how closely the two move."""
    means = [
        [row for row in part.rows("means", one, measure=measure) if row["year"] in years]
        for one in (name, None)
    ]
    if not all(means):
        return None
    ours, present = (
        Estimate(*(sum(row[key] for row in rows) for key in ("mean", "low", "high")))
        for rows in means
    )
    change, paths = ours.less(present), part.table("paths")
    if not change.value or measure not in paths:
        return change
    paths = paths[paths["year"].isin(years)]
    if paths[measure].isna().any() or paths["scenario"].nunique() < _FEWEST_PAIRS:
        return change
    totals = paths.groupby(["variant", "scenario"])[measure].sum()
    gaps = (totals[name] - totals[part.present]).to_numpy()
    each = 2 if part.manifest.get("antithetic") else 1
    gaps = gaps[: len(gaps) // each * each].reshape(-1, each).mean(axis=1)
    if not gaps.any():
        return change  # What sets them apart is too rare to have been kept.
    half = Z * float(gaps.std(ddof=1)) * math.sqrt(each / part.manifest["scenarios"])
    return Estimate(change.value, change.value - half, change.value + half)
