"""Turns the lines' assumptions into arrays, and draws their risks for a block."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liabilities.general.assumptions import Assumptions
from liabilities.general.lines import Line
from liabilities.general.losses import CompoundLosses
from liabilities.general.records import Account, Draws, Due, Lines, NetDue, Terms
from modeloffice.compiled import Floats, as_rows, steps
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.contracts.correlations import correlation_matrix, mixing

_NO_EVENTS = np.empty((0, 0, BLOCK_SIZE))
_NO_FLOWS = np.empty((0, 0, 0, BLOCK_SIZE))
_NORMAL_RISKS = ("inflation", "reserves", "attritional")
_TERMS = np.dtype([(name, "f8") for name in Terms._fields], align=True)


class Underwriting:
    def __init__(self, insurer: Assumptions, years: int) -> None:
        self.insurer, self.years, risks = insurer, years, insurer.risks
        self.lines = dict(sorted(insurer.lines.items()))
        self.schedules = {name: _schedules(insurer, name) for name in self.lines}
        sizes = {
            name: self.schedules[name][1][0].sum() + line.loss_ratio * line.premium
            for name, line in self.lines.items()
        }
        self.terms = {
            name: _terms(insurer, name, sizes[name] / (sum(sizes.values()) or 1), len(pattern))
            for name, (pattern, _) in self.schedules.items()
        }
        self.mixing = mixing(correlation_matrix(insurer.correlations, list(self.lines), ()))
        self.is_open = insurer.basis == "going-concern"
        self.large = {
            name: CompoundLosses(line.large_losses, f"general.{name}.large", risks.large_losses)
            for name, line in self.lines.items()
            if line.large_losses and self.is_open
        }
        self.catastrophes = None
        if insurer.catastrophes and self.is_open:
            events = insurer.catastrophes
            self.catastrophes = CompoundLosses(events, "general.catastrophe", risks.catastrophes)
        self._fixed, self._variances = self._arrays(), self._cycle_variances()
        self._is_drawn = np.array([self._drawn(name) for name in self.lines], np.bool_)

    def _arrays(self) -> tuple[NDArray[Any], Floats, Floats, Floats]:
        span = max(len(pattern) for pattern, _ in self.schedules.values())
        patterns = np.zeros((len(self.lines), span))
        opening = np.zeros((len(self.lines), 2, span + self.years))
        expected = np.zeros((len(self.lines), self.years))
        for place, (name, (pattern, due)) in enumerate(self.schedules.items()):
            patterns[place, : len(pattern)], opening[place, :, : len(pattern)] = pattern, due
            rates = self.lines[name].expected_inflation or self.insurer.expected_inflation
            expected[place] = np.log1p(np.pad(rates, (0, self.years), "edge")[: self.years])
        return np.array(list(self.terms.values()), _TERMS), patterns, opening, expected

    def _drawn(self, name: str) -> list[bool]:
        terms = self.terms[name]
        revised = terms.revision_spread or terms.later_revision_spread
        spreads = terms.inflation_spread, revised, terms.attritional_spread * self.is_open
        return [*map(bool, spreads), *[name in self.large] * 2]

    def opening_premiums(self) -> tuple[float, float]:
        """Return last year's net premium and its capital charge, as a steady past had them."""
        net = charge = 0.0
        for t in self.terms.values() if self.is_open else ():
            kept = net_premium(t) / (1 + t.growth)
            net, charge = net + kept, charge + t.premium_factor * kept
        return net, charge

    def __call__(self, block: Block) -> Lines:
        count, span = self._fixed[1].shape
        draws = block.empty(count, len(Draws.fields()), self.years)
        for field, risk in enumerate(_NORMAL_RISKS):
            self._draw_normals(block, risk, self._is_drawn[:, field], draws[:, field])
        for place, name in enumerate(self.lines):
            if name in self.large:
                self.large[name].draw(block, self.years, draws[place, len(_NORMAL_RISKS) :])
        events = self.catastrophes.draw(block, self.years) if self.catastrophes else _NO_EVENTS
        accounts = block.records(Account.dtype(), count)
        return Lines(
            *(*self._fixed, draws, self._is_drawn, self._cycle(block), self._variances, events),
            *(accounts, as_rows(accounts)),
            block.records(Due.dtype(), count * span).reshape(count, span),
            block.records(NetDue.dtype(), span),
            _NO_FLOWS,
        )

    def _draw_normals(
        self, block: Block, risk: str, wanted: NDArray[np.bool_], out: Floats
    ) -> None:
        """Correlate lines in place, from the last, as each mixes only those before it."""
        for place, name in enumerate(self.lines):
            if (self.mixing[:, place] * wanted).any():
                block.normal(f"general.{name}.{risk}", self.years, into=out[place])
        for place in np.flatnonzero(wanted)[::-1]:
            weights = self.mixing[place]
            if earlier := [(weights[i], out[i]) for i in np.flatnonzero(weights[:place])]:
                out[place] *= weights[place]
                for weight, normals in earlier:
                    steps.add(out[place].ravel(), float(weight), normals.ravel())

    def _cycle_terms(self) -> tuple[Floats, float]:
        """Return the weights of the last two years, and the deviation of a year's shock."""
        p = self.insurer.cycle
        first, second = 2 * p.persistence * math.cos(2 * math.pi / p.period), -(p.persistence**2)
        new_share = (1 + second) * ((1 - second) ** 2 - first**2) / (1 - second)
        deviation = p.deviation * math.sqrt(new_share) * self.insurer.risks.cycle
        return np.array([first, second]), deviation

    def _cycle_variances(self) -> Floats:
        (first, second), deviation = self._cycle_terms()
        echoes = [0.0, deviation]
        for _ in range(self.years - 1):
            echoes.append(first * echoes[-1] + second * echoes[-2])
        return np.cumsum(np.square(echoes))

    def _cycle(self, block: Block) -> Floats:
        weights, deviation = self._cycle_terms()
        level, shocks = block.empty(self.years + 1), block.empty(self.years + 1)
        if deviation:
            block.normal("general.cycle", self.years, into=shocks[1:])
            shocks[1:] *= deviation
        else:
            shocks.fill(0)
        level[0] = self.insurer.cycle.start
        steps.autoregress(level, shocks, weights, 1, self.years)
        return level


def net_premium(terms: Terms) -> float:
    """Return what a line keeps of year 1's premium."""
    kept = (terms.premium - terms.excess_of_loss_price) * (1 - terms.quota_share)
    return kept * (1 - terms.stop_loss_price)


def _spread(variation: float) -> float:
    return math.sqrt(math.log1p(variation**2))


def _terms(insurer: Assumptions, name: str, weight: float, span: int) -> Terms:
    line, events, risks = insurer.lines[name], insurer.catastrophes, insurer.risks
    quota, stop = line.quota_share, line.stop_loss
    # Treaties apply to losses as they will be paid, and the kernel holds them before that growth.
    growth = line.foreseen_growth()
    inflated = (1 + line.superimposed_inflation) * growth
    later = line.later_reserve_deviation
    return Terms(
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
        inflation_passed=line.inflation_passed * risks.inflation,
        superimposed_force=math.log1p(line.superimposed_inflation),
        premium_indexation=line.premium_indexation,
        cycle_sensitivity=line.cycle_sensitivity,
        inflation_spread=_spread(line.superimposed_deviation) * risks.superimposed_inflation,
        revision_spread=_spread(line.reserve_deviation) * risks.reserves,
        later_revision_spread=(
            _spread(line.reserve_deviation if later is None else later) * risks.reserves
        ),
        attritional_spread=_spread(line.loss_deviation) * risks.attritional,
        weight=weight,
        span=span,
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
    # A booked reserve and its own pattern foresee that inflation already.
    due *= 1 if line.reserves and line.reserve_pattern else foreseen
    due *= line.reserves / due.sum() if line.reserves else 1
    return pattern * foreseen, np.outer([1, 1 - kept], due)
