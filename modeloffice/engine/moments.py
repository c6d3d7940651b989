"""Means and standard deviations by year, merged block by block."""

import numpy as np

from modeloffice.compiled import LANES, Floats, kernel


class Moments:
    """Count, mean and sum of squared deviations. Merge in block order, for repeatable digits."""

    def __init__(self, measures: int, years: int) -> None:
        self.state = np.zeros((3, measures, years + 1))

    def set(self, measure: int, values: Floats, size: int) -> None:
        _summarise(values, size, self.state, measure)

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
def _summarise(values: Floats, size: int, state: Floats, measure: int) -> None:
    # Each lane has its own sums, so that the loop vectorises without reordering additions.
    counts, sums, squares = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for year in range(len(values)):
        row = values[year, :size]
        origin = 0.0
        for value in row:
            if value == value:
                origin = value
                break
        counts[:] = sums[:] = squares[:] = 0.0
        for first in range(0, size, LANES):
            part = row[first : first + LANES]
            for s in range(len(part)):
                known = part[s] == part[s]
                gap = part[s] - origin if known else 0.0
                counts[s] += 1.0 if known else 0.0
                sums[s] += gap
                squares[s] += gap * gap
        count, total = counts.sum(), sums.sum()
        if count > 0:
            state[0, measure, year] = count
            state[1, measure, year] = origin + total / count
            state[2, measure, year] = max(squares.sum() - total * total / count, 0.0)
