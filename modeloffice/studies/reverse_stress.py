"""What the failing scenarios have in common, against all scenarios in the same years."""

from functools import partial
from typing import Any

import numpy as np

from modeloffice.contracts import Block
from modeloffice.engine.jobs import Bench
from modeloffice.runfile import Variant
from modeloffice.studies import estimates
from modeloffice.studies.laboratory import Laboratory, first_failure

COMMON = ["variant", "series", "at_failure", "usual", "gap", "gap_low", "gap_high", "gap_before"]
RUN_UP = ["variant", "series", "years_before", "gap"]
_LAGS, _FEWEST = 6, 10

Rows = list[tuple[Any, ...]]


def describe(lab: Laboratory, variant: Variant, test: str, horizon: int) -> tuple[Rows, Rows, str]:
    company = lab.company(variant)
    names = [name for name in company.needs() if not name.endswith("_income")]
    names += [one.name for one in company.measures() if one.unit == "rate"]
    parts = list(lab.map([variant], horizon, partial(_sums, test, tuple(names))))
    by_year, overall, failing = (sum(part[i] for part in parts) for i in range(3))
    by_year = np.asarray(by_year)
    if by_year[1:].sum() < _FEWEST:
        return (
            [],
            [],
            f"fewer than {_FEWEST} scenarios fail after the opening, too few to describe.",
        )

    with np.errstate(invalid="ignore", divide="ignore"):
        count, total, squares = np.asarray(overall)
        usual = total / count
        spread = np.sqrt(squares / count - usual**2)
        spread[~(spread > 1e-6)] = np.nan
        # Each is series by lags by the year observed.
        count, total, squares = np.where(np.isnan(spread)[:, None], 0, failing)
        usual, spread = np.nan_to_num(usual)[:, None], np.nan_to_num(spread, nan=1)[:, None]
        seen = count.sum(axis=2)
        gap = ((total - count * usual) / spread).sum(axis=2) / seen
        square = ((squares - 2 * usual * total + count * usual**2) / spread**2).sum(axis=2) / seen
        error = np.sqrt(np.maximum(square - gap**2, 0) / seen)
        level, norm = total.sum(axis=2) / seen, (count * usual).sum(axis=2) / seen
        before = np.nansum((gap * seen)[:, 1:4], axis=1) / seen[:, 1:4].sum(axis=1)
    order = [i for i in np.argsort(-np.abs(gap[:, 0])) if seen[i, 0]]
    common = [
        (
            variant.name,
            names[i],
            level[i, 0],
            norm[i, 0],
            *estimates.about(gap[i, 0], error[i, 0]),
            before[i],
        )
        for i in order
    ]
    run_up = [(variant.name, names[i], lag, gap[i, lag]) for i in order for lag in range(_LAGS)]
    median = int(np.searchsorted(np.cumsum(by_year), by_year.sum() / 2))
    causes = [row for row in common if row[1] in company.needs() and abs(row[4]) >= 0.5][:3]
    said = "; ".join(
        f"{row[1]} averages {row[2]:.1%} against a usual {row[3]:.1%}" for row in causes
    )
    story = (
        f"In the year of failure, {said}." if said else "No market series stands out in that year."
    )
    return (
        common,
        run_up,
        f"{by_year.sum():,} scenarios fail, half of them by year {median}. {story}",
    )


def _sums(test: str, names: tuple[str, ...], bench: Bench, block: Block) -> tuple[Any, ...]:
    (outcome,) = bench.outcomes(block)
    values = np.array([{**outcome.figures, **outcome.series}[n][:, : block.size] for n in names])
    known, values = ~np.isnan(values), np.nan_to_num(values)
    known[:, 0] = values[:, 0] = 0
    powers = np.array([known, values, values * values])
    first = first_failure(bench, outcome, test).astype(int)
    failing = np.zeros((3, len(names), _LAGS, bench.years + 1))
    for year in np.unique(first[first <= bench.years]):
        lags = np.arange(min(_LAGS, year))
        failing[:, :, lags, year - lags] = powers[:, :, year - lags][..., first == year].sum(
            axis=-1
        )
    return np.bincount(first, minlength=bench.years + 2)[:-1], powers.sum(axis=-1), failing
