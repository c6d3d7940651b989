"""Draws large losses or catastrophes, and takes them through their programme of layers."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from liabilities.general import pricing, sampling
from liabilities.general.large_losses import LARGE_LOSSES, ONLY_PERIL, Catastrophes, LargeLosses
from liabilities.general.sampling import Cells
from liabilities.general.treaties import ExcessOfLoss
from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block

GROSS, RECOVERED, REINSTATED = range(3)
_LOSSES_AT_ONCE = 20_000


class Struck(NamedTuple):
    """A block's losses in year 1's money. Each array ends in years by scenarios."""

    totals: Floats
    """By peril: the gross losses, the recoveries and the reinstatement premiums."""
    recovered: Floats
    """By layer and peril."""
    reinstated: Floats


class CompoundLosses:
    """Amounts that are recovered or paid are for the part of each layer that is placed."""

    def __init__(
        self,
        losses: LargeLosses | Catastrophes,
        shares: Mapping[str, Floats],
        inflated: Mapping[str, float],
    ) -> None:
        """By line: its part of each peril, and what it pays in the end for each 1 of losses."""
        self.perils, self.sources = list(losses.sources()), tuple(losses.sources().values())
        self.layers, self.shares = losses.layers(), shares
        shape = len(self.layers), len(self.perils)
        self.covered = np.reshape([[a.covers(b) for b in self.perils] for a in self.layers], shape)
        self.mean_recovered, self.mean_reinstated, parts = np.zeros((3, *shape))
        self.prices = {line: np.zeros(len(self.layers)) for line in shares}
        """What each line pays for each layer."""
        for place, layer in enumerate(self.layers):
            own = np.flatnonzero(self.covered[place])
            mean = pricing.expected([self.sources[one] for one in own], layer)
            parts[place, own] = mean.parts
            loaded = (1 + layer.loading) * mean.recovered / (1 + mean.reinstated)
            for line, share in shares.items():
                price = loaded * inflated[line] if layer.price is None else layer.price
                self.prices[line][place] = layer.share * price * (share @ parts[place])
            self.mean_recovered[place] = layer.share * mean.recovered * parts[place]
            self.mean_reinstated[place] = self.price(place) * mean.reinstated * parts[place]
        self.means = np.array([one.mean for one in self.sources])
        self.is_reinstated = any(one.paid_bands() for one in self.layers)

    def price(self, layer: int) -> float:
        return math.fsum(one[layer] for one in self.prices.values())

    def expected(self) -> Floats:
        """Return the means of `Struck.totals`."""
        ceded = (one.sum(axis=0) for one in (self.mean_recovered, self.mean_reinstated))
        return np.column_stack([self.means, *ceded])

    def occurrences(
        self, block: Block, name: str, numbers: Floats
    ) -> Iterator[tuple[slice, int, Cells, Floats]]:
        """Yield each peril's losses, in spans of years that fit the processor's cache."""
        for place, (peril, source) in enumerate(zip(self.perils, self.sources, strict=True)):
            is_alone = len(self.perils) == 1 and peril in (ONLY_PERIL, LARGE_LOSSES)
            draw = source.drawer(block, name if is_alone else f"{name}.{peril}", numbers)
            each = math.ceil(_LOSSES_AT_ONCE / (1 + source.frequency * numbers.max() * BLOCK_SIZE))
            for first in range(0, len(numbers), each):
                span = slice(first, min(first + each, len(numbers)))
                yield span, place, *draw(span)

    def draw(
        self, block: Block, name: str, totals: Floats, numbers: Floats, is_random: bool = True
    ) -> Struck:
        """Fill `totals`. If they are not random, the losses are the expected ones.

        `numbers` multiply each year's frequency. The losses and recoveries are then divided by
        them, since the line's exposure multiplies those again.
        """
        shape = *self.covered.shape, totals.shape[2]
        recovered = block.empty(*shape)
        reinstated = block.empty(*shape) if self.is_reinstated else np.zeros((*shape[:2], 1, 1))
        if not is_random:
            totals[:] = self.expected()[..., None, None]
            recovered[:] = self.mean_recovered[..., None, None]
            reinstated[:] = self.mean_reinstated[..., None, None]
            return Struck(totals, recovered, reinstated)
        totals[:, GROSS] = recovered[:] = 0.0
        for span, peril, cells, losses in self.occurrences(block, name, numbers):
            sampling.add_up(cells, losses, 0.0, math.inf, totals[peril, GROSS, span].reshape(-1))
            for place in np.flatnonzero(self.covered[:, peril]).tolist():
                layer, in_layer = self.layers[place], recovered[place, peril, span].reshape(-1)
                sampling.add_up(cells, losses, layer.retention, layer.width, in_layer)
        for place, layer in enumerate(self.layers):
            _settle(layer, self.price(place), recovered[place], reinstated[place])
        if (numbers != 1).any():
            for amounts in totals[:, GROSS], recovered:
                amounts /= np.where(numbers > 0, numbers, 1)[:, None]
        recovered.sum(axis=0, out=totals[:, RECOVERED])
        if self.is_reinstated:
            reinstated.sum(axis=0, out=totals[:, REINSTATED])
        else:
            totals[:, REINSTATED] = 0.0
        return Struck(totals, recovered, reinstated)

    def once_in(self, years: float) -> Floats:
        """Return the gross loss that comes so often, shared between the perils that reach it."""
        loss, parts = pricing.once_in(self.sources, years)
        return loss * parts

    def net_once_in(self, years: float, retained: Floats) -> Floats:
        """The same after the layers and their reinstatement.

        Losses are ranked by net cost, of which other treaties leave `retained` for each peril.
        """
        nets = tuple(self._kept(peril, part) for peril, part in enumerate(retained))
        kept, parts = pricing.once_in(self.sources, years, nets)
        return kept * parts / np.where(retained > 0, retained, 1)

    def _kept(self, peril: int, retained: float) -> pricing.Kept:
        own = [one for one in enumerate(self.layers) if self.covered[one[0], peril]]
        points = [0, largest := self.sources[peril].largest]
        for _, layer in own:
            ends = 0, layer.most_a_year, *(end for band in layer.paid_bands() for end in band[:2])
            points += [layer.retention + layer.aggregate_deductible + end for end in ends]
            points.append(layer.retention + layer.width)
        kept = (losses := np.unique(np.minimum(points, largest))).copy()
        for place, layer in own:
            paid = recoveries(layer, np.clip(losses - layer.retention, 0, layer.width))
            kept -= layer.share * paid - self.price(place) * reinstatement_multiples(layer, paid)
        rising = np.maximum.accumulate(retained * kept)
        return pricing.Kept(tuple(losses.tolist()), tuple(rising.tolist()))


def recoveries(layer: ExcessOfLoss, in_layer: Floats) -> Floats:
    """Return what the whole layer pays of a year's total in it."""
    return np.clip(in_layer - layer.aggregate_deductible, 0, layer.most_a_year)


def reinstatement_multiples(layer: ExcessOfLoss, paid: Floats) -> Floats | float:
    return sum(cost * np.clip(paid - low, 0, high - low) for low, high, cost in layer.paid_bands())


def _settle(layer: ExcessOfLoss, price: float, in_layer: Floats, reinstated: Floats) -> None:
    """Turn each peril's total in a layer into its part of the recoveries."""
    reinstated[:] = 0.0
    if layer.aggregate_deductible or layer.most_a_year < math.inf or layer.paid_bands():
        paid = recoveries(layer, total := in_layer.sum(axis=0))
        parts = in_layer / np.maximum(total, 1e-300)
        if layer.paid_bands():
            np.multiply(parts, price * reinstatement_multiples(layer, paid), out=reinstated)
        np.multiply(parts, paid, out=in_layer)
    if layer.share != 1:
        in_layer *= layer.share
