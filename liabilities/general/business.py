"""Turns each line's plan, opening reserves and treaties into the numbers that the kernels take."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from liabilities.general.assumptions import Assumptions, Placed
from liabilities.general.lines import Line
from liabilities.general.losses import CompoundLosses
from liabilities.general.records import Terms, Volume
from modeloffice.compiled import Floats
from modeloffice.contracts.parameters import listed

NO_LIMIT = 1e9


class Schedule(NamedTuple):
    pattern: Floats
    due: Floats
    """The opening gross and ceded payments, by years from now."""
    debtors: Mapping[str, float]
    """The part of those ceded that each named reinsurer owes."""


class Book:
    """All that is the same in every scenario."""

    def __init__(self, insurer: Assumptions) -> None:
        self.insurer, self.lines = insurer, dict(sorted(insurer.lines.items()))
        # Treaties apply to losses as they will be paid. The kernel holds them before that growth.
        inflated = {
            name: (1 + line.superimposed_inflation) * line.foreseen_growth()
            for name, line in self.lines.items()
        }
        self.large = {
            name: CompoundLosses(line.large_losses, {name: np.ones(1)}, inflated)
            for name, line in self.lines.items()
            if line.large_losses
        }
        self.catastrophes = None
        if events := insurer.catastrophes:
            each = [events.shares_of(peril) for peril in events.each_peril()]
            shares = {name: np.array([one.get(name, 0.0) for one in each]) for name in self.lines}
            self.catastrophes = CompoundLosses(events, shares, inflated)
        self.schedules = {name: self._schedule(name) for name in self.lines}
        sizes = {n: self.schedules[n].due[0].sum() + a.first_losses for n, a in self.lines.items()}
        whole = sum(sizes.values()) or 1
        self.terms = {name: self._terms(name, sizes[name] / whole) for name in self.lines}

    def losses_on(self, name: str) -> Iterator[CompoundLosses]:
        """Yield the compound losses of which a line has a share."""
        for one in self.large.get(name), self.catastrophes:
            if one and one.shares[name].any():
                yield one

    def losses_under(self, layer: Placed) -> CompoundLosses | None:
        """Return the losses that a layer of excess of loss covers."""
        return self.large.get(layer.line) if layer.line else self.catastrophes

    def expected(self, name: str) -> Floats:
        """Return a line's mean large losses and catastrophes, recoveries and reinstatements."""
        return sum((one.shares[name] @ one.expected() for one in self.losses_on(name)), np.zeros(3))

    def volumes(self, name: str, years: int) -> list[Volume]:
        """An exposure of 1 is that of the first year in which the line would earn premium."""
        line, carried = self.lines[name], opening_unearned(self.lines[name])
        size = next((one for one in listed(line.premium) if one), carried / (line.unearned or 1))
        if size:
            written = line.planned("premium", years) / size
        else:  # It may still have a share of the catastrophes.
            written = (1 + line.growth) ** np.arange(years) * line.has_past
        carried /= size or 1
        whole = next(filter(None, _earned(written, line.unearned, carried)[1]), 1.0)
        written = written * self.insurer.is_open
        brought, earned = _earned(written, line.unearned, carried)
        attritional = line.planned("loss_ratio", years) * size * whole
        unearned_losses = (attritional + self.expected(name)[0]) * brought / whole
        columns = written * size, earned * size, earned / whole, attritional
        rest = line.planned("expense_ratio", years), unearned_losses
        return list(map(Volume._make, np.column_stack([*columns, *rest]).tolist()))

    def numbers(self, name: str, years: int) -> Floats:
        """Return each year's multiple of a line's large losses. Their sizes follow `growth`."""
        exposures = np.array([one.exposure for one in self.volumes(name, years)])
        since_opened = np.arange(years) - (exposures > 0).argmax()
        found: Floats = np.round(exposures / (1 + self.lines[name].growth) ** since_opened, 10)
        return found

    def net_earned(self, name: str, volume: Volume) -> float:
        t = self.terms[name]
        kept = (volume.earned - t.excess_of_loss_price * volume.exposure) * (1 - t.quota_share)
        return kept * (1 - t.stop_loss_price)

    def _terms(self, name: str, weight: float) -> Terms:
        line, risks = self.lines[name], self.insurer.risks
        quota, stop, growth = line.quota_share, line.stop_loss, line.foreseen_growth()
        later = line.later_reserve_deviation
        stop_limit = (
            0.0 if stop is None else NO_LIMIT if stop.limit is None else stop.limit / growth
        )
        return Terms(
            unearned=line.unearned,
            opening_unearned=opening_unearned(line),
            excess_of_loss_price=math.fsum(one.prices[name].sum() for one in self.losses_on(name)),
            quota_share=quota.share if quota else 0.0,
            commission=quota.commission if quota else 0.0,
            stop_loss_attachment=stop.attachment / growth if stop else 0.0,
            stop_loss_limit=stop_limit,
            stop_loss_price=stop.price if stop else 0.0,
            reserve_factor=line.reserve_factor,
            premium_factor=line.premium_factor,
            inflation_passed=line.inflation_passed * risks.inflation,
            superimposed_force=math.log1p(line.superimposed_inflation),
            foreseen_growth=growth,
            premium_indexation=line.premium_indexation,
            cycle_sensitivity=line.cycle_sensitivity,
            inflation_spread=_spread(line.superimposed_deviation) * risks.superimposed_inflation,
            revision_spread=_spread(line.reserve_deviation) * risks.reserves,
            later_revision_spread=(
                _spread(line.reserve_deviation if later is None else later) * risks.reserves
            ),
            attritional_spread=_spread(line.loss_deviation) * risks.attritional,
            weight=weight,
            span=len(self.schedules[name].pattern),
        )

    def _schedule(self, name: str) -> Schedule:
        line = self.lines[name]
        gross = (line.first_losses + self.expected(name)[0]) * line.has_past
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
        held = list(self._holding_reserves(name, gross))
        ceded, debtors = sum(part for part, _ in held), dict[str, float]()
        for part, panel in held if ceded else ():
            for reinsurer, own in panel.items():
                debtors[reinsurer] = debtors.get(reinsurer, 0.0) + own * part / ceded
        return Schedule(pattern * foreseen, np.outer([1, ceded], due), debtors)

    def _holding_reserves(
        self, name: str, gross: float
    ) -> Iterator[tuple[float, Mapping[str, float]]]:
        """A treaty that covers the opening reserves holds the share that it expects of a new year.

        A stop loss never does.
        """
        left, quota = 1.0, self.lines[name].quota_share
        for losses in self.losses_on(name) if gross else ():
            for layer, recovered in zip(losses.layers, losses.mean_recovered, strict=True):
                if self.insurer.covers_reserves(layer):
                    left -= (part := float(losses.shares[name] @ recovered) / gross)
                    yield part, layer.panel()
        if quota and self.insurer.covers_reserves(quota):
            share = quota.share if quota.earlier_share is None else quota.earlier_share
            yield left * share, quota.panel()


def _earned(written: Floats, unearned: float, carried: float) -> tuple[Floats, Floats]:
    """Return the premium that each year is brought, and all that it earns."""
    brought = np.append(carried, unearned * written[:-1])
    return brought, brought + (1 - unearned) * written


def opening_unearned(line: Line) -> float:
    steady = line.unearned * line.first_premium / (1 + line.growth)
    return steady if line.opening_unearned is None else line.opening_unearned


def _spread(variation: float) -> float:
    return math.sqrt(math.log1p(variation**2))
