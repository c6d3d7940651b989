"""How long work tells its caller where it has got to."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the scenarios done so far, and the number expected in all."""
Advance: TypeAlias = Callable[[int], None]
"""Called with the number of further scenarios done."""


def counter(progress: Progress | None, expected: int) -> Advance:
    done = 0

    def advance(more: int) -> None:
        nonlocal done
        done += more
        if progress is not None:
            progress(done, max(done, expected))

    return advance
