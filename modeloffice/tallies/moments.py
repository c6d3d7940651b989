"""Means and standard deviations by year, merged block by block."""

import numpy as np

from modeloffice.compiled import LANES, Floats, Lanes, kernel, lanes, load
from modeloffice.contracts import Block

# Each lane has its own sums, so that the loop vectorises without reordering additions.
_SUMS = lanes("value", "known", "gaps", "squares")


class Moments:
    """Count, mean and sum of squared deviations. Merge in block order, for repeatable digits."""

    def __init__(self, measures: int, years: int) -> None:
        self.state = np.zeros((3, measures, years + 1))

    @classmethod
    def of(cls, measured: Floats, block: Block) -> "Moments":
        """Summarise a block, given as measures by years by scenarios."""
        found, rows = (
            cls(len(measured), measured.shape[1] - 1),
            measured.reshape(-1, measured.shape[-1]),
        )
        _summarise(rows, block.size, block.records(_SUMS)[0], found.state.reshape(3, -1))
        return found

    def merge(self, other: "Moments") -> None:
        # Chan, Golub and LeVeque's update, which does not cancel as raw sums of squares do.
        (count, mean, squares), (more, their_mean, their_squares) = self.state, other.state
        weight = more / np.maximum(count + more, 1)
        gap = their_mean - mean
        squares += their_squares + gap**2 * count * weight
        mean += gap * weight
        count += more

    def summary(self) -> tuple[Floats, Floats, Floats]:
        """Return counts, means and standard deviations, NaN where there are too few values."""
        count, mean, squares = self.state
        deviation = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
        return count, np.where(count > 0, mean, np.nan), deviation


@kernel
def _summarise(values: Floats, size: int, sums: Lanes, state: Floats) -> None:
    for index in range(len(values)):
        row = values[index]
        # Measuring from one of the values keeps the squares from cancelling.
        origin = 0.0
        for s in range(size):
            if row[s] == row[s]:
                origin = row[s]
                break
        for s in range(LANES):
            sums.known[s] = sums.gaps[s] = sums.squares[s] = 0.0
        for first in range(0, size, LANES):
            load(row, first, sums.value)
            _accumulate(sums, origin, size - first)
        count = total = squares = 0.0
        for s in range(LANES):
            count += sums.known[s]
            total += sums.gaps[s]
            squares += sums.squares[s]
        if count > 0:
            state[0, index] = count
            state[1, index] = origin + total / count
            state[2, index] = max(squares - total * total / count, 0.0)


@kernel
def _accumulate(sums: Lanes, origin: float, used: int) -> None:
    for s in range(LANES):
        known = (sums.value[s] == sums.value[s]) & (s < used)
        gap = sums.value[s] - origin if known else 0.0
        sums.known[s] += 1.0 if known else 0.0
        sums.gaps[s] += gap
        sums.squares[s] += gap * gap
