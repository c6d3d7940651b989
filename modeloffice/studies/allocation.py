"""Shares out a capital by co-TVaR: each part's mean loss in the company's worst scenarios.

A scenario's loss is the fall in its working capital, from the opening to its weakest year-end.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.contracts.parts import BY_LINE, BY_RISK, OF_COMPANY
from modeloffice.contracts.tails import worst_share
from modeloffice.engine.jobs import Bench
from modeloffice.engine.simulation import check_finite
from modeloffice.results.estimate import UNKNOWN, Estimate
from modeloffice.runfile import Variant
from modeloffice.studies import estimates, market_parts
from modeloffice.studies.capital_curve import Weakest
from modeloffice.studies.projections import Laboratory

Places = NDArray[np.intp]
Row = dict[str, Any]

PASSES = 1
ALLOCATION = ["variant", "by", "part", "capital", "low", "high"]
OWN_RISKS, EXPECTED = "Insurance risks", "Expected result and the rest"
_PREFIXES = (BY_LINE, OF_COMPANY, BY_RISK)
_NEAR_BOUNDARY, _ROUNDING = 0.2, 1e-9


class Tail(NamedTuple):
    """The worst scenarios. Each array has an entry for each."""

    weights: Floats
    severity: Floats
    losses: Floats

    def some(self, places: Places) -> "Tail":
        weights = self.weights[places]
        return Tail(weights / weights.sum(), self.severity[places], self.losses[places])

    def mean(self, part: Floats) -> Estimate:
        """Its error allows for the boundary of the tail being estimated too."""
        value, count = float((self.weights * part).sum()), len(part)
        mildest = np.argsort(self.severity, kind="stable")[: math.ceil(_NEAR_BOUNDARY * count)]
        variance = (self.weights * (part - value) ** 2).sum() + (part[mildest].mean() - value) ** 2
        return estimates.about(value, math.sqrt(variance / (count - 1)) if count > 1 else math.nan)

    def share_of(self, capital: Estimate, part: Floats) -> Estimate:
        whole = self.mean(self.losses).value
        share = self.mean(part).value / whole
        error = self.mean(part - share * self.losses).error() / whole
        return estimates.about(
            share * capital.value, math.hypot(error * capital.value, share * capital.error())
        )


class Allocated(NamedTuple):
    parts: list[Row]
    diversification: list[Row]
    notes: list[str]


class _Found(NamedTuple):
    """What is kept of one block."""

    parts: dict[str, Floats]
    series: dict[str, Floats]
    alone: dict[str, Floats]
    """Each part's greatest loss by any year-end, in the scenarios where that is high."""
    first_year: dict[str, Floats]
    """The sum of each part's loss in year 1, and of its square."""


def allocate(
    lab: Laboratory,
    variant: Variant,
    weakest: Weakest,
    horizon: int,
    capital: Estimate,
    share: float,
) -> Allocated:
    """`variant` holds the capital, and `share` is the part of the scenarios that is the tail."""
    severity = weakest.severity
    places, weights = worst_share(severity, share)
    # Markets are told apart by projecting again, which an even sample of the tail is enough for.
    ranks = np.linspace(0, len(places) - 1, min(len(places), BLOCK_SIZE)).astype(np.intp)
    sample = np.sort(np.argsort(severity[places], kind="stable")[ranks])
    count, years = share * len(severity), weakest.years[places]
    work = partial(_parts, places, years, places[sample])
    found = _joined(lab.map([variant], horizon, work), math.ceil(count))
    tail = Tail(weights, severity[places], weakest.losses[places])
    if not (capital.value > 0 and tail.mean(tail.losses).value > 0):
        note = (
            "The capital is not allocated. It is not there to meet losses: even the worst "
            "scenarios gain on average, or no capital is needed."
        )
        return Allocated([], [], [note])

    some = tail.some(sample)
    markets, on_markets = market_parts.split(lab, variant, horizon, found.series, years[sample])
    own = {name: one[sample] for name, one in _named(found.parts, BY_RISK).items()}
    risks = markets | (own or {OWN_RISKS: some.losses - on_markets})
    risks[EXPECTED] = some.losses - sum(risks.values())
    rows = [_row("risk", name, some, capital, one) for name, one in _that_matter(risks, some)]
    rows.sort(key=lambda row: (row["part"] == EXPECTED, -row["capital"]))
    lines = {name: one for name, one in found.parts.items() if not name.startswith(BY_RISK)}
    of_lines = [
        _row("line", name.partition(":")[2], tail, capital, one)
        | _of_line(found, name, count, len(severity), tail.share_of(capital, one))
        for name, one in _that_matter(lines, tail)
    ]
    whole = tail.mean(tail.losses)
    return Allocated([*of_lines, *rows], [_diversification(of_lines, whole)] * bool(of_lines), [])


def _named(parts: Mapping[str, Floats], prefix: str) -> dict[str, Floats]:
    return {
        name.removeprefix(prefix): one for name, one in parts.items() if name.startswith(prefix)
    }


def _that_matter(parts: Mapping[str, Floats], tail: Tail) -> Iterator[tuple[str, Floats]]:
    rounding = _ROUNDING * np.abs(tail.losses).max()
    return (
        one for one in parts.items() if one[0].startswith(BY_LINE) or abs(one[1]).max() > rounding
    )


def _row(by: str, name: str, tail: Tail, capital: Estimate, part: Floats) -> Row:
    own = dict(zip(("capital", "low", "high"), tail.share_of(capital, part), strict=True))
    return {"by": by, "part": name} | own | tail.mean(part).columns("co_tvar")


def _of_line(found: _Found, name: str, count: float, scenarios: int, capital: Estimate) -> Row:
    worst = found.alone[name]
    places, weights = worst_share(worst, count / len(worst))
    alone = Tail(weights, worst[places], worst[places]).mean(worst[places])
    mean, square = found.first_year[name] / scenarios
    profit = estimates.about(-mean, math.sqrt(max(square - mean**2, 0) / scenarios))
    earned = UNKNOWN
    if name.startswith(BY_LINE) and capital.low > 0:
        rate = profit.value / capital.value
        error = math.hypot(profit.error(), rate * capital.error()) / capital.value
        earned = estimates.about(rate, error)
    return alone.columns("alone") | profit.columns("profit") | earned.columns("return")


def _diversification(lines: list[Row], whole: Estimate) -> Row:
    """The parts' errors are taken as independent of the whole's, which overstates the benefit's."""
    apart = sum(one["alone"] for one in lines)
    errors = [Estimate(0, one["alone_low"], one["alone_high"]).error() for one in lines]
    benefit = estimates.about(apart - whole.value, math.hypot(*errors, whole.error()))
    return {"apart": apart} | whole.columns("together") | benefit.columns("benefit")


def _has_parts(bench: Bench, block: Block) -> bool:
    """A company with none need not be projected again, as its markets are all that is wanted."""
    (outcome,) = bench.outcomes(replace(block, size=2))
    return any(name.startswith(_PREFIXES) for name in outcome.figures)


def _parts(tail: Places, weakest_in: Places, sampled: Places, bench: Bench, block: Block) -> _Found:
    own, kept = (one[one // BLOCK_SIZE == block.index] - block.first for one in (tail, sampled))
    years, wanted = weakest_in[tail // BLOCK_SIZE == block.index], bench.simulations[0].wanted
    itemised = bench.itemised()
    if not itemised.kept("has parts", partial(_has_parts, itemised, block)):
        series = bench.scenarios(wanted, block).series
        return _Found({}, {name: series[name][:, kept] for name in wanted}, {}, {})
    (outcome,) = itemised.outcomes(block)
    found = _Found({}, {name: outcome.series[name][:, kept] for name in wanted}, {}, {})
    for name, rows in outcome.figures.items():
        if name.startswith(_PREFIXES):
            so_far = rows[1:, : block.size].cumsum(axis=0)
            check_finite({name: rows[1:]}, block, 1, bench.origin)
            found.parts[name] = so_far[years - 1, own]
            if not name.startswith(BY_RISK):
                found.alone[name] = so_far.max(axis=0)
                found.first_year[name] = np.array([so_far[0].sum(), (so_far[0] ** 2).sum()])
    return found


def _joined(blocks: Iterator[_Found], highest: int) -> _Found:
    kept, alone, first_year = [], dict[str, Floats](), dict[str, Floats]()
    for one in blocks:
        kept.append(one[:2])
        for name, losses in one.alone.items():
            both = np.append(alone.get(name, []), losses)
            alone[name] = np.sort(both)[-highest:] if len(both) > 2 * highest else both
            first_year[name] = first_year.get(name, 0.0) + one.first_year[name]
    parts, series = (
        {name: np.concatenate([one[name] for one in own], axis=-1) for name in own[0]}
        for own in zip(*kept, strict=True)
    )
    return _Found(parts, series, alone, first_year)
