"""Draws reinsurers' defaults, and lays out what each reinsurer owes each line."""

from collections.abc import Mapping

import numpy as np

from liabilities.general.business import Book
from liabilities.general.losses import GROSS, CompoundLosses, Struck
from liabilities.general.records import Debt, Defaults, NetDue
from liabilities.general.treaties import Treaty
from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block


class Reinsurers:
    def __init__(self, book: Book, years: int) -> None:
        self.book, self.years, placed = book, years, list(book.insurer.placed())
        self.names = sorted({name for one in placed for name in one.terms.panel()})
        self.debts: list[tuple[str, str]] = []
        """Each line, with each reinsurer that can owe it."""
        for name, line in book.lines.items():
            layers = (layer for losses in book.losses_on(name) for layer in losses.layers)
            own = filter(None, (*layers, line.quota_share, line.stop_loss))
            self.debts += [(name, one) for one in sorted({n for t in own for n in t.panel()})]
        counts = [sum(line == name for line, _ in self.debts) for name in book.lines]
        self._debtors = np.cumsum([0, *counts], dtype=np.int64)
        treaties = (
            _part(getattr(book.lines[line], key), name)
            for line, name in self.debts
            for key in ("quota_share", "stop_loss")
        )
        self._parts = np.fromiter(treaties, np.float64).reshape(-1, 2)

    def lost(self, block: Block, events: Struck | None) -> dict[str, Floats]:
        """Return the part of what each owes that is lost, by years from 1 and scenarios."""
        insurer, found = self.book.insurer, {}
        for name in self.names:
            one = insurer.reinsurers[name]
            chance: Floats = np.full((self.years, BLOCK_SIZE), one.chance())
            if events and self.book.catastrophes:
                great = self.book.catastrophes.once_in(one.catastrophe_period).sum()
                is_great = events.totals[:, GROSS].sum(axis=0) > great * (1 - 1e-9)
                chance[is_great] = min(one.chance() * one.catastrophe_multiple, 1)
            if insurer.risks.reinsurers:
                chance[:] = block.uniform(f"general.reinsurer.{name}", self.years) < chance
            found[name] = chance * (1 - one.recovery)
        return found

    def laid_out(
        self,
        block: Block,
        lost: Mapping[str, Floats],
        struck: Mapping[CompoundLosses, Struck],
        span: int,
    ) -> Defaults:
        draws = block.empty(len(self.debts), 2, self.years)
        for (line, name), rows in zip(self.debts, draws, strict=True):
            rows[0], rows[1] = 0.0, lost[name]
            for losses in (one for one in self.book.losses_on(line) if one in struck):
                parts = np.outer([_part(one, name) for one in losses.layers], losses.shares[line])
                for layer, peril in np.argwhere(parts):
                    rows[0] += parts[layer, peril] * struck[losses].recovered[layer, peril]
        owed = block.records(NetDue.dtype(), len(draws) * span).reshape(len(draws), span)
        return Defaults(self._debtors, self._parts, draws, block.records(Debt.dtype())[0], owed)


def _part(treaty: Treaty | None, reinsurer: str) -> float:
    return treaty.panel().get(reinsurer, 0.0) if treaty else 0.0


def lost_so_far(panel: Mapping[str, float], lost: Mapping[str, Floats]) -> Floats | float:
    """Return the part that has gone of a debt that stood from the opening."""
    return sum(part * (1 - np.cumprod(1 - lost[name], axis=0)) for name, part in panel.items())
