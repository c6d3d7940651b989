"""Many offices in one market, and how far each strays from the others (Hardy's conclusion)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from modeloffice.compiled import Floats
from modeloffice.contracts import (
    Block,
    Count,
    FailureTest,
    Parameters,
    Projection,
    Projector,
    Quantity,
    Rate,
    Share,
)
from modeloffice.contracts.scratch import Scratch

MEASURES = (
    Quantity("relative_payout", "Maturity payout over the other offices' mean", "ratio", True),
    Quantity("relative_cover", "A/L over the other offices' mean", "ratio", True),
    Quantity("lowest_relative_payout", "The lowest relative payout of any office", "ratio"),
    Quantity("lowest_relative_cover", "The lowest relative A/L of any office", "ratio"),
)


class Market(Parameters):
    """The other offices are like this one, each with equity noise of its own."""

    offices: Annotated[Count, Field(ge=2, le=100)] = 10
    """Offices in the market, this one included."""
    mu: Rate = 0.0
    """The others' mu."""
    tau: Annotated[float, Field(ge=0, lt=0.5)] = 0.03
    """The others' tau."""
    payout_margin: Share = 0.2
    """An office is out of line when its payout is this far below the others' mean."""
    cover_margin: Share = 0.2
    """The same for its A/L."""

    def tests(self) -> tuple[FailureTest, ...]:
        margins = ("payout", "payout", self.payout_margin), ("cover", "A/L", self.cover_margin)
        return tuple(
            FailureTest(
                f"{prefix}{what}_out_of_line",
                f"{who} {label} {100 * margin:g}% below the market",
                f"{measure}relative_{what}",
                1 - margin,
            )
            for prefix, who, measure in (("", "Our", ""), ("any_", "Any office's", "lowest_"))
            for what, label, margin in margins
        )


class MarketProjector:
    def __init__(self, ours: Projector, others: Sequence[Projector]) -> None:
        self._ours, self._others, self._scratch = ours, others, Scratch()

    def __call__(
        self, series: Mapping[str, Floats], block: Block, *, accounts: bool = False
    ) -> Projection:
        own = self._ours(series, replace(block, destination=None), accounts=accounts)
        rows = len(own.figures["assets"])
        ours, theirs, total, lowest = (block.empty(2, rows) for _ in range(4))
        _note(own, ours)
        total[:] = lowest[:] = ours
        figures, count = dict(own.figures), len(self._others)
        # Columns beyond the block's size hold anything.
        with np.errstate(all="ignore"):
            for other in self._others:
                _note(other(series, block.reusing(self._scratch)), theirs)
                total += theirs
                np.minimum(lowest, theirs, out=lowest)
            for prefix, values in ("", ours), ("lowest_", lowest):
                rest = (total - values) / count
                relative = np.where(rest > 0, values / rest, np.nan)
                for what, found in zip(("payout", "cover"), relative, strict=True):
                    figures[f"{prefix}relative_{what}"] = found
        return Projection(figures, own.limits)


def _note(projection: Projection, into: Floats) -> None:
    figures = projection.figures
    with np.errstate(all="ignore"):
        cover = figures["assets"] / figures["liabilities"]
        into[0], into[1] = (
            figures["maturity_payout"],
            np.where(figures["liabilities"] > 0, cover, np.nan),
        )
