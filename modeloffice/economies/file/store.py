"""A scenario file, checked and laid out by block in a temporary file.

Rows may come in any order, and only one block is ever in memory.
"""

import logging
import tempfile
import threading
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import IO

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.economies.file.columns import Reading
from modeloffice.economies.parts.market import RETURNS
from modeloffice.errors import InputError
from modeloffice.readers.series_names import RATE_ENDINGS, is_flow

# Each row of a batch is: the file's row number, the scenario, the step, then a value a series.
ROW, SCENARIO, STEP, VALUES = range(4)


class Store:
    def __init__(
        self, name: str, readings: Mapping[str, Reading], per_year: int, batches: Iterable[Floats]
    ) -> None:
        self.name, self.readings, self._per_year = name, readings, per_year
        self._step = "year" if per_year == 1 else "step"
        self._lock = threading.Lock()
        self.opens_empty: set[str] = set()
        """The series that some scenario lacks in year 0."""
        try:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the store
            weakref.finalize(self, self._file.close)
            with tempfile.TemporaryFile() as unsorted:
                pieces = self._sort_into_buckets(batches, unsorted)
                self._lay_out(unsorted, pieces)
        except OSError as error:
            raise InputError(
                f"{name}: cannot be copied to {tempfile.gettempdir()} ({error.strerror}). "
                "Free some space there, or set TMPDIR to another folder."
            ) from None

    def read(self, series: str, block: int, into: Floats) -> None:
        place = block * len(self.readings) + list(self.readings).index(series)
        with self._lock:
            self._file.seek(place * (self.years + 1) * BLOCK_SIZE * 8)
            self._file.readinto(into.data.cast("B"))

    def _sort_into_buckets(
        self, batches: Iterable[Floats], unsorted: IO[bytes]
    ) -> dict[int, list[tuple[int, int]]]:
        pieces: dict[int, list[tuple[int, int]]] = defaultdict(list)
        lowest, highest = np.full(2, np.inf), np.full(2, -np.inf)
        for batch in batches:
            lowest = np.minimum(lowest, batch[:, SCENARIO:VALUES].min(axis=0))
            highest = np.maximum(highest, batch[:, SCENARIO:VALUES].max(axis=0))
            buckets = batch[:, SCENARIO] // BLOCK_SIZE
            order = np.argsort(buckets, kind="stable")
            for rows in np.split(batch[order], np.flatnonzero(np.diff(buckets[order])) + 1):
                pieces[int(rows[0, SCENARIO] // BLOCK_SIZE)].append((unsorted.tell(), rows.nbytes))
                unsorted.write(rows.tobytes())
        if not pieces:
            raise InputError(f"{self.name}: has no rows below its heading. Check the path.")
        self._first, self._first_step = int(lowest[0]), int(lowest[1])
        self.scenarios, self._last_step = int(highest[0]) - self._first + 1, int(highest[1])
        if self._first_step not in (0, 1):
            raise InputError(
                f"{self.name}: its first {self._step} is {self._first_step}, not 0. Set "
                "opening_step to the number that the file gives to the opening."
            )
        self.years = self._last_step // self._per_year
        if self.years == 0:
            raise InputError(f"{self.name}: ends before year 1. Check it, and steps_per_year.")
        if self._last_step % self._per_year:
            logging.getLogger("modeloffice").warning(
                "%s: the steps after %d make no whole year, and are not used.",
                *(self.name, self.years * self._per_year),
            )
        return pieces

    def _lay_out(self, unsorted: IO[bytes], pieces: Mapping[int, list[tuple[int, int]]]) -> None:
        def rows_of(first: int) -> Iterator[Floats]:
            for bucket in {first // BLOCK_SIZE, (first + BLOCK_SIZE - 1) // BLOCK_SIZE}:
                for offset, size in pieces.get(bucket, ()):
                    unsorted.seek(offset)
                    rows = np.frombuffer(unsorted.read(size)).reshape(-1, VALUES + len(sizes))
                    yield rows[(rows[:, SCENARIO] - first) // BLOCK_SIZE == 0]

        sizes, openings = dict.fromkeys(self.readings, 0.0), dict.fromkeys(self.readings, 0.0)
        for done in range(0, self.scenarios, BLOCK_SIZE):
            first, count = self._first + done, min(BLOCK_SIZE, self.scenarios - done)
            rows = np.concatenate([np.empty((0, VALUES + len(sizes))), *rows_of(first)])
            rows = self._in_order(rows, first, count)
            for place, series in enumerate(self.readings):
                yearly = self._yearly(
                    series, rows[:, :, ROW].T, rows[:, :, VALUES + place].T, first
                )
                sizes[series] += np.abs(yearly[1:]).mean(axis=0).sum() / self.scenarios
                if not series.endswith(RETURNS):
                    openings[series] += np.nansum(np.abs(yearly[0])) / self.scenarios
                self._file.write(
                    np.pad(yearly, ((0, 0), (0, BLOCK_SIZE - count)), "edge").tobytes()
                )
        self._file.flush()
        for series, size in sizes.items():
            self._check_scale(series, max(size, openings[series]))

    def _in_order(self, rows: Floats, first: int, count: int) -> Floats:
        """Return rows as scenarios by steps, having refused any gap or repeat."""
        steps = self._last_step - self._first_step + 1
        keys = (rows[:, SCENARIO] - first) * steps + rows[:, STEP] - self._first_step
        order = np.lexsort((rows[:, ROW], keys))
        rows, keys = rows[order], keys[order]
        for place in np.flatnonzero(np.diff(keys) == 0)[:1]:
            row, again = rows[place : place + 2, :VALUES].astype(np.int64)
            raise InputError(
                f"{self.name}: rows {row[ROW]} and {again[ROW]} are duplicates: both are scenario "
                f"{row[SCENARIO]}, {self._step} {row[STEP]}. Remove one."
            )
        if len(keys) < count * steps:
            gap = next(iter(np.flatnonzero(keys != np.arange(len(keys)))), len(keys))
            scenario, step = divmod(int(gap), steps)
            what = f"scenario {first + scenario} has no {self._step} {step + self._first_step}"
            if not (rows[:, SCENARIO] == first + scenario).any():
                what = f"there is no scenario {first + scenario}"
            raise InputError(
                f"{self.name}: has a gap: {what}. Number the scenarios in a row, and give each "
                f"every {self._step} from {self._first_step} to {self._last_step}."
            )
        return rows.reshape(count, steps, -1)

    def _yearly(self, series: str, row_numbers: Floats, values: Floats, first: int) -> Floats:
        reading, used = self.readings[series], self.years * self._per_year + 1
        if self._first_step:
            values, row_numbers = (np.insert(a, 0, np.nan, axis=0) for a in (values, row_numbers))
        values = values[:used]
        needed = np.arange(used) >= (reading.holds != "index")
        if not is_flow(series) or reading.holds == "index":
            needed &= np.arange(used) % self._per_year == 0
        for fault, message in (
            (np.isnan(values) & needed[:, None], "has a gap: there is no value. Fill it in."),
            (
                reading.impossible(series, values),
                "is impossible, and looks like per cent or a force. Say which, with per_cent = "
                'true or holds = "force".' if reading.holds not in ("index", "factor") else
                'is not above zero, so is no index or factor. If it is a rate, set holds = "rate".',
            ),
        ):  # fmt: skip
            for step, column in np.argwhere(fault)[:1]:
                row = "" if np.isnan(number := row_numbers[step, column]) else f"row {number:.0f}: "
                raise InputError(
                    f"{self.name}: {row}{series} in scenario {first + column}, "
                    f"{self._step} {step} {message}"
                )
        with np.errstate(over="ignore"):
            yearly = reading.yearly(series, values, self._per_year)
        if np.isnan(yearly[0]).any():
            self.opens_empty.add(series)
        return yearly

    def _check_scale(self, series: str, mean_size: float) -> None:
        reading = self.readings[series]
        usual = 0.5 if series.endswith(("_return", "_gain")) else 0.25
        if reading.per_cent is not False and series.endswith(RATE_ENDINGS) and mean_size > usual:
            raise InputError(
                f"{self.name}: {series} averages {mean_size:.3g} a year in size, which looks like "
                f"per cent or an index. Rates are fractions. For this series set per_cent = true "
                'or holds = "index" or "factor"; or per_cent = false if the values are right.'
            )
