"""Tells a table's data from the headings, notes and totals among its rows."""

import logging
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from modeloffice.readers.cells import ERROR, looks_numeric

_HAS_NUMBER = rf"^[^\pL]*\p{{Nd}}([^\pL]|[eE][-+]?\d)*$|{ERROR}"
_TOTAL = r"(?i)^((grand|sub)[- ]?)?totals?(\W|$)|\Wtotals?:?$|^(sum|summe|gesamt|totaal|totale):?$"
_MOST_NOTES = 10


class Sieve:
    """Give it a file's batches in order. A repeated heading starts another of the file's tables."""

    def __init__(
        self,
        name: str,
        headings: Sequence[str],
        preamble: Sequence[Sequence[str]],
        sample: Sequence[Sequence[str]],
    ) -> None:
        self._name, self._headings, self._notes = name, headings, 0
        above = [" ".join(filter(None, row)) for row in preamble[:-1] if any(row)]
        self.titles = above[-1:] or [""]
        """The line of text above each table met so far."""
        self._last_note = ""
        plain = [
            [*row, *[""] * len(headings)]
            for row in sample
            if any(map(looks_numeric, row)) and not any(re.search(_TOTAL, cell) for cell in row)
        ]
        columns = [[row[place] for row in plain] for place in range(len(headings))]
        self._always_filled = np.array([all(cells) for cells in columns])
        self._has_figures = np.array([all(re.search(r"\d", c) for c in one) for one in columns])

    def __call__(
        self, rows: NDArray[np.int64], cells: Sequence[pa.Array]
    ) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
        """Return which rows hold data, and the table of each, from 0."""
        trimmed = [compute.utf8_trim_whitespace(column) for column in cells]
        filled = np.array([np.asarray(compute.not_equal(column, "")) for column in trimmed])
        named = [pair for pair in zip(trimmed, self._headings, strict=True) if pair[1]]
        repeats = np.zeros(len(rows), np.bool_)
        if named and compute.any(compute.equal(*named[0])).as_py():
            repeats = np.all([np.asarray(compute.equal(*pair)) for pair in named], axis=0)
        keep = filled.any(axis=0) & ~repeats
        notes = keep.copy()
        # The first column may go without a heading. Others that do lie outside the table.
        for place, column in enumerate(trimmed):
            is_inside = self._headings[place] or not any(self._headings[:place])
            if is_inside and notes.any():
                notes &= ~np.asarray(compute.match_substring_regex(column, _HAS_NUMBER))
        if notes.any():
            # A row with dates or codes under most headings is data, however badly typed.
            figures = sum(np.asarray(compute.match_substring_regex(one, r"\d")) for one, _ in named)
            notes &= figures < max(2, len(named) / 3)
        totals = keep & ~notes & self._totals(trimmed, filled)
        tables = len(self.titles) - 1 + np.cumsum(repeats)
        for place in np.flatnonzero(notes | totals | repeats).tolist():
            if repeats[place]:
                self.titles.append(self._last_note)
                self._last_note = ""
                continue
            text = " ".join(filter(None, (column[place].as_py() for column in trimmed)))
            self._last_note = self._last_note if totals[place] else text
            self.say(int(rows[place]), "a total" if totals[place] else "a note", text)
        return keep & ~notes & ~totals, tables

    def _totals(self, cells: Sequence[pa.Array], filled: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """A product may be called Total, so the row must also lack something that others have."""
        found = np.zeros(filled.shape[1], np.bool_)
        lacks = (~filled[self._always_filled]).any(axis=0)
        for place, column in enumerate(cells):
            is_key = self._has_figures[place] and self._always_filled[place] and place < 2
            if any(self._headings) and (is_key or (lacks & filled[place]).any()):
                is_labelled = np.asarray(compute.match_substring_regex(column, _TOTAL))
                found |= is_labelled & (lacks | is_key)
        return found

    def say(self, row: int, what: str, text: str) -> None:
        self._notes += 1
        log = logging.getLogger("modeloffice").warning
        if self._notes <= _MOST_NOTES:
            log("%s: row %d is taken for %s: %r", self._name, row, what, text[:60])

    def finish(self) -> None:
        if self._notes > _MOST_NOTES:
            more = self._notes - _MOST_NOTES
            logging.getLogger("modeloffice").warning(
                "%s: %d more rows are taken for notes or totals.", self._name, more
            )
