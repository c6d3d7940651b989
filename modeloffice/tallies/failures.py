"""Exact counts of failure, alone and paired with a reference variant."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.errors import InputError
from modeloffice.tallies import antithetic_pairs

_KEPT_IN_MEMORY = 16_000_000


def failed_by_year(first_failure: NDArray[np.uint16], years: int) -> NDArray[np.int64]:
    return np.cumsum(np.bincount(first_failure, minlength=years + 2)[: years + 1])


class Reference:
    """The first variant's years of failure. Between checkpoints, a long run's lie on disk."""

    def __init__(self) -> None:
        self.tests: Sequence[str] = ()
        self._file = tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, _: type[BaseException] | None, __: BaseException | None, ___: TracebackType | None
    ) -> None:
        with suppress(OSError):  # A full disk has been reported already.
            self._file.close()

    def write(self, first_failure: NDArray[np.uint16]) -> None:
        """Append the next block."""
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(first_failure.tobytes())
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"{tempfile.gettempdir()}: cannot hold this run's working file ({error.strerror}). "
                "Free some space or set TMPDIR, and continue with --resume."
            ) from None

    def export(self) -> NDArray[np.uint16]:
        self._file.seek(0)
        return np.frombuffer(self._file.read(), np.uint16)

    def read(self, block: Block) -> dict[str, NDArray[np.uint16]]:
        bytes_each = 2 * len(self.tests)
        self._file.seek(block.index * BLOCK_SIZE * bytes_each)
        stored = np.frombuffer(self._file.read(block.size * bytes_each), np.uint16)
        return dict(zip(self.tests, stored.reshape(len(self.tests), -1), strict=True))


class FailureCounts:
    """Scenarios failed by each year. The first to use a reference fills it; the rest compare."""

    def __init__(
        self,
        tests: Sequence[str],
        years: int,
        reference: Reference | None,
        antithetic: bool = False,
    ) -> None:
        self.years = years
        self.failed = {test: np.zeros(years + 1, np.int64) for test in tests}
        self._reference = reference
        shared = [test for test in tests if reference and test in reference.tests]
        if reference and not shared:
            reference.tests = tests
        self.failed_in_both = {test: np.zeros(years + 1, np.int64) for test in shared}
        self._antithetic = antithetic
        keys = [*((test, False) for test in tests), *((test, True) for test in shared)]
        self._pair_sums = {key: np.zeros((3, years + 1), np.int64) for key in keys if antithetic}

    def totals(self) -> dict[str, NDArray[np.int64]]:
        """Return the counts themselves, to be saved or filled."""
        counts = (*self.failed.values(), *self.failed_in_both.values(), *self._pair_sums.values())
        return {f"failures_{place}": one for place, one in enumerate(counts)}

    def effect(self, test: str, scenarios: int, *, of_difference: bool = False) -> Floats:
        """Return, by year, the variance of a chance over that with independent scenarios."""
        if not self._antithetic:
            return np.ones(self.years + 1)
        total, squares, pair_squares = self._pair_sums[test, of_difference]
        return antithetic_pairs.of_sums(total, squares, pair_squares, scenarios)

    def _add_pairs(
        self, test: str, first: NDArray[np.uint16], theirs: NDArray[np.uint16] | None
    ) -> None:
        years = np.arange(self.years + 1)[:, None]
        values = (first <= years).astype(np.int8) - (0 if theirs is None else theirs <= years)
        self._pair_sums[test, theirs is not None] += antithetic_pairs.square_sums(
            values.astype(np.int8)
        )

    def add(self, block: Block, first_failure: NDArray[np.uint16]) -> None:
        theirs = self._reference.read(block) if self._reference and self.failed_in_both else {}
        if self._reference and not theirs:
            self._reference.write(first_failure)
        for test, first in zip(self.failed, first_failure, strict=True):
            self.failed[test] += failed_by_year(first, self.years)
            if self._antithetic:
                self._add_pairs(test, first, None)
            if test in theirs:
                if self._antithetic:
                    self._add_pairs(test, first, theirs[test])
                later = np.maximum(first, theirs[test])
                self.failed_in_both[test] += failed_by_year(later, self.years)
