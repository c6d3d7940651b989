"""What a rule keeps from one year to the next: its decision, and its own named numbers.

A rule may be asked several times in a year. Each time it starts from what it knew at the end of
last year, and only the last question that is not a trial carries forward.
"""

from types import SimpleNamespace

import numpy as np

from modeloffice.compiled import LANES, Record, inlined
from modeloffice.contracts.rules import MOST_REMEMBERED, Rule

FORGOTTEN = -1
_ROWS = (1 + MOST_REMEMBERED, LANES)
FIELDS = [
    *((name, "f8", _ROWS) for name in ("memory", "last_years_memory", "next_years_memory")),
    *((name, "i8", ()) for name in ("memory_column", "memory_year", "is_trial")),
]
"""Of a rule's record. The first row of each memory is the decision."""


def one_scenario(schema: type[Rule]) -> np.dtype[np.void]:
    """Return the type through which a rule sees one lane of its named numbers."""
    names = list(schema.remembered)
    offsets = [8 * LANES * row for row in range(1, len(names) + 1)]
    return np.dtype({"names": names, "formats": ["f8"] * len(names), "offsets": offsets})


def of_lane(schema: type[Rule], record: Record, lane: int) -> list[SimpleNamespace]:
    """Return the memory to pass to the plain function, if it takes one."""
    values = dict(zip(schema.remembered, record["memory"][1:, lane], strict=False))
    return [SimpleNamespace(**values)] if values else []


@inlined
def recall(record: Record, openings: tuple[float, ...]) -> None:
    year = int(record.year[0])
    starts_again = record.memory_column != record.column or year < record.memory_year
    for row in range(len(openings)):
        for s in range(LANES):
            if starts_again:
                record.next_years_memory[row, s] = openings[row]
            if starts_again or year > record.memory_year:
                record.last_years_memory[row, s] = record.next_years_memory[row, s]
            record.memory[row, s] = record.last_years_memory[row, s]
    record.memory_column, record.memory_year = record.column, year


@inlined
def keep(record: Record, rows: int) -> None:
    if record.is_trial:
        return
    for s in range(LANES):
        record.memory[0, s] = record.decision[s]
    for row in range(rows):
        for s in range(LANES):
            # A lane that was not asked has made no decision.
            kept = record.memory[row, s] if record.asked[s] else record.last_years_memory[row, s]
            record.next_years_memory[row, s] = kept
