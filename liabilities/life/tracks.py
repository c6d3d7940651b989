"""The futures of lives of whole age, and the annuities that they share."""

from collections.abc import Hashable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from liabilities.life.tables import NODE, TRACK
from modeloffice.compiled import Floats


class Life(NamedTuple):
    sex: str
    age: int
    entry_age: int
    """It matters only while select rates apply."""
    year: int
    """The projection year that it starts in, from 0. It matters only if mortality improves."""
    years: int


class DeathRates(Hashable, Protocol):
    @property
    def improves(self) -> bool: ...

    def alike(self, life: Life) -> Life:
        """Return the life with all that does not affect its rates set to one value."""

    def of(self, life: Life) -> tuple[Floats, Floats]:
        """Return its real rates of death in each year, and those of the valuation."""

    def sensitivities(self, life: Life) -> Floats:
        """Return how far the log of its odds of death follows the random index, in each year."""


class Tracks:
    """Collects tracks. Their nodes are merged wherever two futures are the same."""

    def __init__(self) -> None:
        self._starts: dict[Hashable, int] = {}
        self._parts: list[NDArray[np.void]] = []
        self._size = 0
        self._nodes: dict[tuple[float, ...], int] = {(0, 0, -1.0, 0.0, 0.0): 0}
        self._uses: list[tuple[int, int, int, bool]] = []
        self.valuation_rates: list[Floats] = []

    def start_of(
        self, rates: DeathRates, life: Life, growth: float, group: int, until: int, moves: bool
    ) -> int:
        """Return the place of a track's first year.

        It is needed up to the year `until`; if it `moves`, each later year of it a year longer.
        """
        key = (rates, rates.alike(life), growth, group)
        if key not in self._starts:
            self._starts[key] = self._size
            self._add(*rates.of(life), rates.sensitivities(life), growth, group)
        self._uses.append((self._starts[key], life.years, until, moves))
        return self._starts[key]

    def _add(self, real: Floats, valued: Floats, moves: Floats, growth: float, group: int) -> None:
        track, carried = np.zeros(len(real), TRACK), (1 - valued) * growth
        track["death_rate"] = real
        track["lives"] = np.cumprod(np.append(1, 1 - real[:-1]))
        track["weight"] = np.cumprod(np.append(1, carried[:-1]))
        nodes, node = [], 0
        for year in np.column_stack((carried, valued * (moves != 0), moves))[::-1].tolist():
            node = self._nodes.setdefault((node, group, *year), len(self._nodes))
            nodes.append(node)
        track["node"] = nodes[::-1]
        self._parts.append(track)
        self.valuation_rates.append(valued)
        self._size += len(track)

    def so_far(self) -> tuple[NDArray[np.void], Floats]:
        """Return every year of every track, and the valuation's rate of death in each."""
        return np.concatenate(self._parts), np.concatenate(self.valuation_rates)

    def finished(self) -> tuple[NDArray[np.void], NDArray[np.void], NDArray[np.int32]]:
        """Return the tracks, the nodes in the order to work them out, and each one's new number."""
        tracks = np.concatenate([*self._parts, np.zeros(0, TRACK)])
        nodes = np.zeros(len(self._nodes), NODE)
        fields = "next", "group", "carried", "death_rate", "sensitivity"
        for name, column in zip(fields, zip(*self._nodes, strict=True), strict=True):
            nodes[name] = column
        until = nodes["until"]
        for start, years, year, moves in set(self._uses):
            own = tracks["node"][start : start + years]
            until[own] = np.maximum(until[own], year + moves * np.arange(years))
        until[0] = np.iinfo(np.int32).max
        # A node was numbered after its next, which is needed for at least as long.
        order = np.argsort(-until, kind="stable")
        renumbered = np.argsort(order).astype(np.int32)
        nodes["next"], tracks["node"] = renumbered[nodes["next"]], renumbered[tracks["node"]]
        return tracks, nodes[order], renumbered
