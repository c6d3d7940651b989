"""Lays out the lines as arrays, and draws their risks for a block."""

import math
from typing import NamedTuple

import numpy as np

from liabilities.general.assumptions import Assumptions
from liabilities.general.business import Book
from liabilities.general.cycle import Swings
from liabilities.general.losses import CompoundLosses, Struck
from liabilities.general.records import (
    Account,
    Development,
    DevelopmentCover,
    Draws,
    Due,
    Events,
    Lines,
    NetDue,
    Terms,
    Volume,
)
from liabilities.general.reinsurers import Reinsurers, lost_so_far
from modeloffice.compiled import Floats, as_rows
from modeloffice.contracts import BLOCK_SIZE, Block

_NO_FLOWS = np.empty((0, 0, 0, BLOCK_SIZE))
_NORMAL_RISKS = ("inflation", "reserves", "attritional")
_LARGE, _LOST = slice(3, 6), Draws.fields().index("opening_lost")
_TERMS, _VOLUME = (
    np.dtype([(n, "f8") for n in one._fields], align=True) for one in (Terms, Volume)
)
# Neither the losses nor their recoveries depend on these.
_NOT_IN_DRAWS = {
    *("working_capital", "surplus_to_premium", "mix", "bonds", "tax", "regulator", "discounted"),
    *("investment", "dividends", "new_capital"),
}


class Drawn(NamedTuple):
    lines: Lines
    struck: dict[CompoundLosses, Struck]


class Underwriting(Book):
    def __init__(self, insurer: Assumptions, years: int) -> None:
        super().__init__(insurer)
        self.years = years
        self.planned = {name: self.volumes(name, years + 1) for name in self.lines}
        """One year beyond the run, on which its last year-end is charged."""
        self.is_exposed = any(one.exposure for own in self.planned.values() for one in own)
        self.frequencies = {one: self.numbers(name, years) for name, one in self.large.items()}
        self.frequencies |= {self.catastrophes: np.ones(years)} if self.catastrophes else {}
        self.swings = Swings(insurer.cycle, insurer.risks.cycle, years)
        self.reinsurers = Reinsurers(self, years)
        self.dependence = {risk: insurer.dependence(risk) for risk in _NORMAL_RISKS}
        self._lay_out()
        self._is_drawn = np.array([self._drawn(name) for name in self.lines], np.bool_)
        self._key = insurer.model_dump_json(exclude=_NOT_IN_DRAWS)

    def _lay_out(self) -> None:
        self.span = span = max(len(one.pattern) for one in self.schedules.values())
        self.patterns = np.zeros((len(self.lines), span))
        self.opening = np.zeros((len(self.lines), 2, span + self.years))
        self.expected_force = np.zeros((len(self.lines), self.years))
        for place, (name, (pattern, due, _)) in enumerate(self.schedules.items()):
            self.patterns[place, : len(pattern)] = pattern
            self.opening[place, :, : len(pattern)] = due
            rates = self.lines[name].expected_inflation or self.insurer.expected_inflation
            padded = np.pad(rates, (0, self.years), "edge")
            self.expected_force[place] = np.log1p(padded[: self.years])
        self._tables = (
            np.array(list(self.terms.values()), _TERMS),
            np.array(list(self.planned.values()), _VOLUME),
        )
        events = self.catastrophes if self.is_exposed else None
        self._event_shares = np.array([events.shares[n] if events else [] for n in self.lines])
        cover = self.insurer.adverse_development
        is_covered = np.isin(list(self.lines), cover.lines or list(self.lines) if cover else [])
        self.covered = (self.opening[:, 0] - self.opening[:, 1]) * is_covered[:, None]
        """The net opening reserves under the adverse development cover, by line and year."""

    def _drawn(self, name: str) -> list[bool]:
        terms, large = self.terms[name], self.large.get(name) if self.is_exposed else None
        revised = terms.revision_spread or terms.later_revision_spread
        spreads = terms.inflation_spread, revised, terms.attritional_spread * self.is_exposed
        of_large = large, large and large.layers, large and large.is_reinstated
        return [*map(bool, (*spreads, *of_large, self.schedules[name].debtors))]

    def opening_premiums(self) -> tuple[float, float]:
        """Return last year's net premium and its capital charge, as a steady past had them."""
        net = charge = 0.0
        for name, line in self.lines.items() if self.insurer.is_open else ():
            first = self.planned[name][0]
            written = first.written - first.earned + self.net_earned(name, first)
            kept = max(written, 0.0) / (1 + line.growth)
            net, charge = net + kept, charge + line.premium_factor * kept
        return net, charge

    def _draw(
        self, block: Block
    ) -> tuple[Floats, Floats, Floats, dict[str, Floats], list[Struck | None]]:
        count, risks, struck = len(self.lines), self.insurer.risks, dict[CompoundLosses, Struck]()
        draws = block.empty(count, len(Draws.fields()), self.years)
        for field, risk in enumerate(_NORMAL_RISKS):
            self.dependence[risk].draw(block, risk, self._is_drawn[:, field], draws[:, field])

        def strike(losses: CompoundLosses, source: str, totals: Floats, is_random: bool) -> Struck:
            struck[losses] = losses.draw(block, source, totals, self.frequencies[losses], is_random)
            return struck[losses]

        for name, rows in zip(self.lines, draws, strict=True):
            if (large := self.large.get(name)) and self.is_exposed:
                strike(large, f"general.{name}.large", rows[None, _LARGE], risks.large_losses)
        events = block.empty(self._event_shares.shape[1], len(Events.fields()), self.years)
        shared = None
        if self.catastrophes and len(events):
            shared = strike(self.catastrophes, "general.catastrophe", events, risks.catastrophes)
        lost = self.reinsurers.lost(block, shared if risks.catastrophes else None)
        for schedule, rows in zip(self.schedules.values(), draws, strict=True):
            if schedule.debtors:
                rows[_LOST] = lost_so_far(schedule.debtors, lost)
        in_order = [struck.get(losses) for losses in self.frequencies]
        return draws, events, self.swings.draw(block), lost, in_order

    def __call__(self, block: Block) -> Drawn:
        draws, events, swings, lost, in_order = block.shared(self._key, self._draw)
        struck = {one: own for one, own in zip(self.frequencies, in_order, strict=True) if own}
        count = len(self.lines)
        accounts = block.records(Account.dtype(), count)
        lines = Lines(
            *(*self._tables, self.patterns, self.opening, self.expected_force),
            *(draws, self._is_drawn, swings, self.swings.variances),
            *(events, self._event_shares, block.records(Events.dtype(), len(events))),
            *(accounts, as_rows(accounts)),
            block.records(Due.dtype(), count * self.span).reshape(count, self.span),
            block.records(NetDue.dtype(), self.span),
            _NO_FLOWS,
            self.reinsurers.laid_out(block, lost, struck, self.span),
            self._development_cover(block, lost),
        )
        return Drawn(lines, struck)

    def _development_cover(self, block: Block, lost: dict[str, Floats]) -> DevelopmentCover:
        cover, state = self.insurer.adverse_development, block.records(Development.dtype())[0]
        kept = block.empty(self.years if cover else 0)
        if cover is None:
            return DevelopmentCover(0.0, 0.0, 0.0, 0.0, 0.0, self.covered, kept, state)
        kept[:] = 1 - lost_so_far(cover.panel(), lost)
        factor = self.covered_parts() @ [one.reserve_factor for one in self.lines.values()]
        layer = cover.retention, cover.limit or math.inf, cover.share, cover.share * cover.price
        return DevelopmentCover(*layer, float(factor), self.covered, kept, state)

    def covered_parts(self) -> Floats:
        """Return each line's part of the reserves under the adverse development cover."""
        sizes: Floats = np.abs(self.covered.sum(axis=1))
        return sizes / (sizes.sum() or 1)
