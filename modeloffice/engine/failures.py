"""Exact counts of failure, alone and paired with a reference variant."""

import tempfile
from collections.abc import Sequence
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import NDArray

from modeloffice.contracts import BLOCK_SIZE, Block

_KEPT_IN_MEMORY = 16_000_000


def failed_by_year(first_failure: NDArray[np.uint16], years: int) -> NDArray[np.int64]:
    return np.cumsum(np.bincount(first_failure, minlength=years + 2)[: years + 1])


class Reference:
    """The first variant's years of failure. They spill to disk, so that memory does not grow."""

    def __init__(self) -> None:
        self.tests: Sequence[str] = ()
        self._file = tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, _: type[BaseException] | None, __: BaseException | None, ___: TracebackType | None
    ) -> None:
        self._file.close()

    def write(self, tests: Sequence[str], first_failure: NDArray[np.uint16]) -> None:
        """Append the next block."""
        self.tests = tests
        self._file.write(first_failure.tobytes())

    def read(self, block: Block) -> dict[str, NDArray[np.uint16]]:
        bytes_each = 2 * len(self.tests)
        self._file.seek(block.index * BLOCK_SIZE * bytes_each)
        stored = np.frombuffer(self._file.read(block.size * bytes_each), np.uint16)
        return dict(zip(self.tests, stored.reshape(len(self.tests), -1), strict=True))


class FailureCounts:
    """Scenarios failed by each year. The first to use a reference fills it; the rest compare."""

    def __init__(self, tests: Sequence[str], years: int, reference: Reference | None) -> None:
        self.years = years
        self.failed = {test: np.zeros(years + 1, np.int64) for test in tests}
        self._reference = reference
        shared = [test for test in tests if reference and test in reference.tests]
        self.failed_in_both = {test: np.zeros(years + 1, np.int64) for test in shared}

    def add(self, block: Block, first_failure: NDArray[np.uint16]) -> None:
        theirs = self._reference.read(block) if self._reference and self.failed_in_both else {}
        if self._reference and not theirs:
            self._reference.write(list(self.failed), first_failure)
        for test, first in zip(self.failed, first_failure, strict=True):
            self.failed[test] += failed_by_year(first, self.years)
            if test in theirs:
                later = np.maximum(first, theirs[test])
                self.failed_in_both[test] += failed_by_year(later, self.years)
