"""What the tallies are given: the outcome of each block."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, FailureTest, Quantity


@dataclass(frozen=True)
class Outcome:
    """What became of one block."""

    block: Block
    measured: Floats
    """The measures, stacked in the simulation's order."""
    figures: Mapping[str, Floats]
    """Years by BLOCK_SIZE, of which only the block's first `size` columns count."""
    first_failure: NDArray[np.uint16]
    """Tests by scenarios: the year of the first failure, or years + 1."""
    lowest_cover: Floats
    limits: Mapping[str, int]
    series: Mapping[str, Floats]


class Simulator(Protocol):
    """What makes the outcomes of one variant."""

    measures: tuple[Quantity, ...]
    tests: tuple[FailureTest, ...]


def threshold_of(test: FailureTest, figures: Mapping[str, Floats]) -> Floats:
    if isinstance(test.threshold, str):
        return figures[test.threshold]
    return np.broadcast_to(np.full(BLOCK_SIZE, float(test.threshold)), figures[test.measure].shape)
