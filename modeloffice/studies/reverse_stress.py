"""What the failing scenarios have in common, against all scenarios in the same years."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import Block, Company
from modeloffice.engine.jobs import Bench
from modeloffice.runfile import Variant
from modeloffice.studies import estimates
from modeloffice.studies.projections import Laboratory, first_failure

COMMON = ["variant", "series", "at_failure", "usual", "gap", "gap_low", "gap_high", "gap_before"]
RUN_UP = ["variant", "series", "years_before", "gap"]
_LAGS, _FEWEST = 6, 10

Rows = list[tuple[Any, ...]]


def describe(lab: Laboratory, variant: Variant, test: str, horizon: int) -> tuple[Rows, Rows, str]:
    company = lab.company(variant)
    names = [name for name in company.needs() if not name.endswith("_income")]
    names += [one.name for one in company.measures() if one.unit == "rate"]
    names += company.own_risks
    parts = list(lab.map([variant], horizon, partial(_sums, test, tuple(names))))
    by_year, overall, failing = (sum(part[i] for part in parts) for i in range(3))
    by_year = np.asarray(by_year)
    if by_year[1:].sum() < _FEWEST:
        return (
            [],
            [],
            f"there is no reverse stress test, as fewer than {_FEWEST} scenarios fail after the "
            "opening, too few to describe.",
        )

    gaps = _gaps(np.asarray(overall), np.asarray(failing))
    level, usual, gap = gaps.level[:, 0], gaps.usual[:, 0], gaps.gap[:, 0]
    order = [i for i in np.argsort(-np.abs(gap)) if not np.isnan(gap[i])]
    common = [
        (
            variant.name,
            names[i],
            level[i],
            usual[i],
            *estimates.about(gap[i], gaps.error[i, 0]),
            gaps.before[i],
        )
        for i in order
    ]
    run_up = [
        (variant.name, names[i], lag, gaps.gap[i, lag]) for i in order for lag in range(_LAGS)
    ]
    median = int(np.searchsorted(np.cumsum(by_year), by_year.sum() / 2))
    risks = risks_in(company, common)
    harmful = [i for i in order if names[i] in risks]
    clear = [i for i in harmful if abs(gap[i]) > 4 * gaps.error[i, 0]]
    causes = [i for i in harmful if abs(gap[i]) >= 0.5][:3]
    said = "; ".join(
        f"the mean for {names[i].replace('_', ' ')} is {level[i]:z.1%} against a usual "
        f"{usual[i]:z.1%}"
        for i in causes or clear[:1]
    )
    story = "No source of risk stands out in that year."
    if said:
        story = f"In the year of failure, {said}."
        story += "" if causes else " That is a small gap, so failure builds up over several years."
    return (
        common,
        run_up,
        f"{by_year.sum():,} scenarios fail, half of them by {lab.notation.year(median)}. {story}",
    )


def risks_in(company: Company, common: Rows) -> list[str]:
    """Name the series that can have caused the failures, and do not merely follow from them."""
    own = (one.name for one in company.measures() if one.is_risk)
    # A dividend yield only mirrors the price of equities, and high premiums follow inflation.
    followers = {"dividend_yield"} | {"premium_rates"} & {row[1] for row in common if row[4] > 0}
    return sorted({*company.needs(), *company.own_risks, *own} - followers)


class _Gaps(NamedTuple):
    """Series by years before failure. A gap is in standard deviations of the year observed."""

    level: Floats
    usual: Floats
    gap: Floats
    error: Floats
    before: Floats
    """By series alone: the gap over the three years before."""


@np.errstate(invalid="ignore", divide="ignore")
def _gaps(overall: Floats, failing: Floats) -> _Gaps:
    """Both hold counts, sums and sums of squares by series and year; `failing` by lag too."""
    mean = overall[1] / overall[0]
    deviation = np.sqrt(overall[2] / overall[0] - mean**2)
    varies = deviation > 1e-6
    count, total, squares = np.where(varies[:, None], failing, 0)
    usual, spread = np.nan_to_num(mean)[:, None], np.where(varies, deviation, 1)[:, None]
    seen = count.sum(axis=2)
    gap = ((total - count * usual) / spread).sum(axis=2) / seen
    square = ((squares - 2 * usual * total + count * usual**2) / spread**2).sum(axis=2) / seen
    return _Gaps(
        level=total.sum(axis=2) / seen,
        usual=(count * usual).sum(axis=2) / seen,
        gap=gap,
        error=np.sqrt(np.maximum(square - gap**2, 0) / seen),
        before=np.nansum((gap * seen)[:, 1:4], axis=1) / seen[:, 1:4].sum(axis=1),
    )


def _sums(test: str, names: tuple[str, ...], bench: Bench, block: Block) -> tuple[Any, ...]:
    company = bench.variants[0].company
    (outcome,) = bench.outcomes(block, accounts=bool(company and company.own_risks))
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
