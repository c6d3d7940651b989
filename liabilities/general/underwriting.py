"""The insurance side of a block, which no management rule affects."""

import math

import numpy as np

from liabilities.general import run_off
from liabilities.general.assumptions import Assumptions
from liabilities.general.lines import Line
from liabilities.general.losses import CompoundLosses
from modeloffice.compiled import Floats, exp, kernel, steps
from modeloffice.compiled.vectors import WIDTH
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.contracts.correlations import correlation_matrix, mixing

_NO_LOSSES = np.empty((0, 0, BLOCK_SIZE))
SOURCES = (
    "attritional_losses",
    "large_losses",
    "catastrophe_losses",
    "reserve_revision",
    "premium_rates",
)
"""The insurer's own risks, each as a rate."""


class Underwriting:
    def __init__(self, insurer: Assumptions, years: int) -> None:
        self.insurer, self.years, risks = insurer, years, insurer.risks
        self.lines = dict(sorted(insurer.lines.items()))
        self.terms = {name: _terms(insurer, name) for name in self.lines}
        self.schedules = {name: _schedules(insurer, name) for name in self.lines}
        self.mixing = mixing(correlation_matrix(insurer.correlations, list(self.lines), ()))
        is_open = insurer.basis == "going-concern"
        self.large = {
            name: CompoundLosses(line.large_losses, f"general.{name}.large", risks.large_losses)
            for name, line in self.lines.items()
            if line.large_losses and is_open
        }
        self.catastrophes = None
        if insurer.catastrophes and is_open:
            events = insurer.catastrophes
            self.catastrophes = CompoundLosses(events, "general.catastrophe", risks.catastrophes)

    def opening_premiums(self) -> tuple[float, float]:
        """Return last year's net premium and its capital charge, as a steady past had them."""
        net = charge = 0.0
        for t in (t for t in self.terms.values() if t.is_open):
            kept = (t.premium - t.excess_of_loss_price) * (1 - t.quota_share)
            kept *= (1 - t.stop_loss_price) / (1 + t.growth)
            net, charge = net + kept, charge + t.premium_factor * kept
        return net, charge

    def __call__(
        self,
        inflation: Floats,
        yields: Floats,
        block: Block,
        totals: Floats,
        sources: dict[str, Floats] | None = None,
    ) -> None:
        """Fill `totals`, which is run_off.TOTALS by years by scenarios, and add to `sources`."""
        years, risks = self.years, self.insurer.risks
        totals.fill(0)
        surprise = block.empty(years)
        steps.log_one_plus(surprise.ravel(), inflation[1:].ravel())
        surprise -= math.log1p(self.insurer.expected_inflation)
        cycle = self._cycle(block)
        events = self.catastrophes.draw(block, years) if self.catastrophes else _NO_LOSSES
        normals = _Normals(self, block)
        work, level = block.empty(4, years), block.empty(1)[0]
        due = block.empty(2 * max(len(pattern) for pattern, _ in self.schedules.values()))

        for name, line in self.lines.items():
            index, rate, attritional, revision = work
            passed = line.inflation_passed * risks.inflation
            drift = line.superimposed_deviation * risks.superimposed_inflation
            normals.lognormal(name, "inflation", drift, index)
            steps.add(index.ravel(), passed, surprise.ravel())
            normals.lognormal(name, "reserves", line.reserve_deviation * risks.reserves, revision)
            spread = line.loss_deviation * risks.attritional
            normals.lognormal(name, "attritional", spread, attritional)
            steps.scale(rate.ravel(), 0.0, line.cycle_sensitivity, cycle[1:].ravel())
            _to_factors(
                work, level, math.log1p(line.superimposed_inflation), line.premium_indexation
            )

            large = self.large[name].draw(block, years) if name in self.large else _NO_LOSSES
            if sources is not None:
                self._add_sources(
                    name,
                    run_off.Factors(index, rate, attritional, revision, large, events),
                    sources,
                )
            run_off.project_line(
                self.terms[name],
                *self.schedules[name],
                run_off.Factors(index, rate, attritional, revision, large, events),
                yields,
                due.reshape(BLOCK_SIZE // WIDTH, -1),
                BLOCK_SIZE,
                totals,
            )
        totals[0, 0], totals[10, 0] = self.opening_premiums()

    def _add_sources(self, name: str, factors: run_off.Factors, sources: dict[str, Floats]) -> None:
        """Losses are gross, in year 1's money and over its premium. Lines are weighted by size."""
        terms, premium = self.terms[name], self.insurer.gross_premium()
        sizes = {
            line: due[0].sum() + self.terms[line].attritional
            for line, (_, due) in self.schedules.items()
        }
        weight = sizes[name] / (sum(sizes.values()) or 1)
        sources["reserve_revision"][1:] += weight * (factors.revision - 1)
        if not (terms.is_open and premium):
            return
        sources["premium_rates"][1:] += terms.premium / premium * (factors.premium_rate - 1)
        sources["attritional_losses"][1:] += terms.attritional / premium * factors.attritional
        if len(factors.large):
            sources["large_losses"][1:] += factors.large[0] / premium
        if terms.catastrophe_share:
            sources["catastrophe_losses"][1:] += (
                terms.catastrophe_share / premium * factors.catastrophes[0]
            )

    def _cycle(self, block: Block) -> Floats:
        p, level = self.insurer.cycle, block.empty(self.years + 1)
        first, second = 2 * p.persistence * math.cos(2 * math.pi / p.period), -(p.persistence**2)
        shocks = block.empty(self.years + 1)
        if p.deviation and self.insurer.risks.cycle:
            block.normal("general.cycle", self.years, into=shocks[1:])
            new_share = (1 + second) * ((1 - second) ** 2 - first**2) / (1 - second)
            shocks[1:] *= p.deviation * math.sqrt(new_share)
        else:
            shocks.fill(0)
        level[0] = p.start
        steps.autoregress(level, shocks, np.array([first, second]), 1, self.years)
        return level


class _Normals:
    """A block's normals for each line and risk, drawn once and correlated between lines."""

    def __init__(self, underwriting: Underwriting, block: Block) -> None:
        self._of, self._block = underwriting, block
        self._drawn: dict[str, Floats] = {}

    def lognormal(self, line: str, risk: str, variation: float, out: Floats) -> None:
        """Fill `out` with the logs of factors that have a mean of 1."""
        names, spread = list(self._of.lines), math.sqrt(math.log1p(variation**2))
        weights = zip(self._of.mixing[names.index(line)].tolist(), names, strict=True)
        terms = [(spread * w, self._own(f"general.{n}.{risk}")) for w, n in weights if w * spread]
        steps.weighted_sum(out, -(spread**2) / 2, terms)

    def _own(self, source: str) -> Floats:
        if source not in self._drawn:
            self._drawn[source] = self._block.normal(source, self._of.years)
        return self._drawn[source]


@kernel
def _to_factors(logs: Floats, level: Floats, superimposed: float, indexation: float) -> None:
    """Turn the logs of the year's surprises into the first four of run_off.Factors, in place."""
    level[:] = 0.0
    for year in range(logs.shape[1]):
        index, rate, revision = logs[0, year], logs[1, year], logs[3, year]
        steps.add(rate, indexation, level)
        steps.add(revision, 1.0, index)
        for s in range(len(level)):
            index[s] = level[s] = level[s] + index[s] + superimposed
        for factor in range(4):
            row = logs[factor, year]
            for s in range(len(row)):
                row[s] = exp(row[s])


def _terms(insurer: Assumptions, name: str) -> run_off.Terms:
    line, events = insurer.lines[name], insurer.catastrophes
    quota, stop = line.quota_share, line.stop_loss
    # Treaties apply to losses as they will be paid, and the kernel holds them before that growth.
    growth = line.foreseen_growth()
    inflated = (1 + line.superimposed_inflation) * growth
    return run_off.Terms(
        premium=line.premium,
        attritional=line.loss_ratio * line.premium,
        growth=line.growth,
        expense_ratio=line.expense_ratio,
        catastrophe_share=events.shares.get(name, 0.0) if events else 0.0,
        excess_of_loss_price=math.fsum(
            share * one.price(inflated) for share, one in insurer.large_losses_on(name)
        ),
        quota_share=quota.share if quota else 0.0,
        commission=quota.commission if quota else 0.0,
        stop_loss_attachment=stop.attachment / growth if stop else 0.0,
        stop_loss_limit=0.0 if stop is None else 1e9 if stop.limit is None else stop.limit / growth,
        stop_loss_price=stop.price if stop else 0.0,
        reserve_factor=line.reserve_factor,
        premium_factor=line.premium_factor,
        is_open=insurer.basis == "going-concern",
    )


def _schedules(insurer: Assumptions, name: str) -> tuple[Floats, Floats]:
    """Return the pattern, and the opening gross and ceded payments due, by years from now.

    A treaty that covers the opening reserves holds the share of them that it expects of a new
    year's losses. A stop loss never does.
    """
    line: Line = insurer.lines[name]
    gross, recovered, quota = line.loss_ratio * line.premium, 0.0, line.quota_share
    for share, one in insurer.large_losses_on(name):
        losses, recoveries = one.expected()
        gross += share * losses
        recovered += share * recoveries * insurer.covers_reserves(one.excess_of_loss)
    kept = 1 - recovered / gross if gross else 1.0
    if quota and insurer.covers_reserves(quota):
        kept *= 1 - (quota.share if quota.earlier_share is None else quota.earlier_share)
    steady = line.steady_outstanding()
    reserves = gross * steady.sum() if line.reserves is None else line.reserves
    shares = (
        np.array(line.reserve_pattern) if line.reserve_pattern else steady / (steady.sum() or 1)
    )
    pattern, due = np.zeros((2, max(len(line.pattern), len(shares) + 1)))
    pattern[: len(line.pattern)], due[1 : len(shares) + 1] = line.pattern, reserves * shares
    foreseen = (1 + line.superimposed_inflation) ** np.arange(len(pattern))
    if line.reserves:
        due *= line.reserves / (due @ foreseen)  # A booked reserve foresees it already.
    return pattern * foreseen, np.outer([1, 1 - kept], due * foreseen)
