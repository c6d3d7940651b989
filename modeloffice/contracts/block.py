"""A block of scenarios and its random numbers."""

import hashlib
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import LANES, Floats
from modeloffice.compiled.draws import State, fill_normal, fill_uniform
from modeloffice.contracts.proxy import Gauge
from modeloffice.contracts.scratch import Scratch, fresh
from modeloffice.threads import in_order, own_share

BLOCK_SIZE = 2048
# Goes up whenever a seed would give other draws, so that a replay can say why it departs.
STREAMS_VERSION = 1

Made = TypeVar("Made")


@dataclass(frozen=True)
class Block:
    """Scenarios `first` to `first + size - 1` of a run.

    Arrays are always BLOCK_SIZE wide, and columns from `size` on are ignored. Each source of risk
    has its own stream in each block and is drawn row by row. So a scenario does not depend on the
    number of scenarios, on how many rows follow, or on which other sources are drawn.
    """

    seed: int
    index: int
    size: int = BLOCK_SIZE
    antithetic: bool = False
    """Whether each odd scenario has the mirror image of its neighbour's normals and uniforms."""
    scratch: Scratch | None = field(default=None, compare=False, repr=False)
    destination: Floats | None = field(default=None, compare=False, repr=False)
    gauge: Gauge | None = field(default=None, compare=False, repr=False)
    """What gives own funds and the SCR, if one of the company's rules reads them."""
    sharer: Callable[[Hashable, Callable[["Block"], Any], "Block"], Any] | None = field(
        default=None, compare=False, repr=False
    )

    @property
    def first(self) -> int:
        return self.index * BLOCK_SIZE

    def empty(self, *rows: int) -> Floats:
        """Return an unfilled array, BLOCK_SIZE wide, that lasts until the block is tallied."""
        shape = (*rows, BLOCK_SIZE)
        return fresh(shape) if self.scratch is None else self.scratch.take(shape)

    def records(self, dtype: np.dtype[np.void], count: int = 1) -> NDArray[np.void]:
        """Return zeroed records. One made inside a kernel would not keep its memory alive."""
        shape = (dtype.itemsize * count // 8,)
        memory = fresh(shape) if self.scratch is None else self.scratch.take(shape)
        memory.fill(0)
        return np.ndarray(count, dtype, memory)

    def figures(self, count: int, years: int) -> Floats:
        """Return an unfilled array for a company's figures.

        If they are `assets`, `liabilities`, `statutory_liabilities` and then the company's own
        measures, in that order, the run tallies them where they lie. Otherwise it copies them.
        """
        if self.destination is not None and len(self.destination) == count:
            return self.destination
        return self.empty(count, years + 1)

    def reusing(self, scratch: Scratch, sharer: Any = None) -> "Block":
        """Return this block, with its arrays in the memory of the thread's last one."""
        scratch.reset()
        return Block(self.seed, self.index, self.size, self.antithetic, scratch, sharer=sharer)

    def shared(self, key: Hashable, make: Callable[["Block"], Made]) -> Made:
        """Return `make(block)`, which is made once for all the variants that give the same key.

        The key must hold all that it depends on besides the block. Do not change what is returned.
        """
        made: Made = make(self) if self.sharer is None else self.sharer(key, make, self)
        return made

    def stream(self, source: str) -> np.random.Generator:
        """Return the generator of a source of risk, from its beginning."""
        return np.random.Generator(_bits(self.seed, self.index, source))

    def state(self, source: str) -> State:
        """Return the beginning of the same stream, for a kernel that uses `compiled.draws`."""
        return _first_state(self.seed, self.index, source).copy()

    def normal(self, source: str, rows: int, into: Floats | None = None) -> Floats:
        """Draw unit normals, as rows by scenarios."""
        draws = self.empty(rows) if into is None else into
        fill_normal(self.state(source), 1.0, draws.reshape(-1))
        if self.antithetic:
            draws[:, 1::2] = -draws[:, ::2]
        return draws

    def uniform(self, source: str, rows: int, into: Floats | None = None) -> Floats:
        """Draw uniforms strictly between 0 and 1, as rows by scenarios."""
        draws = self.empty(rows) if into is None else into
        fill_uniform(self.state(source), draws.reshape(-1))
        if self.antithetic:
            draws[:, 1::2] = np.minimum(1 - draws[:, ::2], 1 - 2.0**-53)
        return draws


def _bits(seed: int, index: int, source: str) -> np.random.SFC64:
    name = int.from_bytes(hashlib.sha256(source.encode()).digest()[:8], "little")
    return np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(name, index)))


# A study seeds the same streams many times, which takes longer than a short row of draws.
@lru_cache(maxsize=16_384)
def _first_state(seed: int, index: int, source: str) -> State:
    words: State = _bits(seed, index, source).state["state"]["state"]
    return words


def blocks(seed: int, scenarios: int, antithetic: bool = False) -> Iterator[Block]:
    """Split a run into its blocks."""
    for index, first in enumerate(range(0, scenarios, BLOCK_SIZE)):
        yield Block(seed, index, min(BLOCK_SIZE, scenarios - first), antithetic)


def in_parts(block: Block, work: Callable[[int, int], None]) -> None:
    """Split a block among any idle workers. Each is given its first column and its end."""
    each = -(-block.size // (LANES * own_share())) * LANES
    if each >= block.size:
        work(0, block.size)
        return

    def part(start: int) -> Exception | None:
        try:
            work(start, min(start + each, block.size))
        except Exception as error:  # Every part must end before the block's memory is used again.
            return error
        return None

    starts = range(0, block.size, each)
    for error in filter(None, list(in_order(part, starts, len(starts)))):
        raise error
