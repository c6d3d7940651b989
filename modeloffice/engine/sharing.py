"""What the variants of a job have in common, which a thread makes once for each block."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import Block
from modeloffice.contracts.scratch import Scratch

Made = TypeVar("Made")
Columns = NDArray[np.intp]


class Common(threading.local):
    """It keeps a few things and makes the rest each time, so that its memory is bounded."""

    def __init__(self, most: int) -> None:
        self._scratches = [Scratch() for _ in range(most)]
        self._made: dict[Hashable, Any] = {}

    def reset(self) -> None:
        self._made.clear()

    def __call__(self, key: Hashable, make: Callable[[Block], Made], block: Block) -> Made:
        if key not in self._made:
            if len(self._made) == len(self._scratches):
                return make(replace(block, sharer=None))
            self._made[key] = make(block.reusing(self._scratches[len(self._made)]))
        found: Made = self._made[key]
        return found


class Chosen:
    """Shares out the draws of some of a block's scenarios, as if they were a block of their own."""

    def __init__(self, whole: Block, columns: Columns, drawn: Common, taken: Common) -> None:
        self._size, self._columns, self._drawn, self._taken = whole.size, columns, drawn, taken
        taken.reset()

    def __call__(
        self, key: Hashable, make: Callable[[Block], tuple[Floats, ...]], block: Block
    ) -> tuple[Floats, ...]:
        def take(into: Block) -> tuple[Floats, ...]:
            drawn = self._drawn(key, make, replace(block, size=self._size))
            taken = tuple(into.empty(*rows.shape[:-1]) for rows in drawn)
            for rows, own in zip(drawn, taken, strict=True):
                own[..., : len(self._columns)] = rows.take(self._columns, axis=-1)
            return taken

        return self._taken(key, take, block)
