"""Tables, notices and progress in a terminal."""

import io
import logging
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from modeloffice.progress import Progress
from modeloffice.report.document import Table

_SECONDS_BETWEEN_LINES = 5


def start_messages() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output on Windows would otherwise be in a code page that lacks letters.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    logger = logging.getLogger("modeloffice")
    logger.setLevel(logging.INFO)
    logger.addHandler(_Notices())


class _Notices(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._given: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = ("Note: " if record.levelno > logging.INFO else "") + record.getMessage()
        if text not in self._given:
            self._given.add(text)
            # Looked up each time, since a progress bar stands in for the stream while it shows.
            print(text, file=sys.stderr, flush=True)


def print_table(table: Table) -> None:
    """Print a table at its full width: a narrow terminal must not cut digits off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    rows = [[f"{text} ({span})" if span else text for text, span in row] for row in table.rows()]
    for place, column in enumerate(table.columns):
        pieces = [*column.heading.split(), *(row[place] for row in rows)]
        width = max(Text(piece).cell_len for piece in pieces)
        grid.add_column(
            Text(column.heading), justify="left" if column.is_text else "right", max_width=width + 2
        )
    for row in rows:
        grid.add_row(*map(Text, row))
    Console(width=10_000).print(Text(f"\n{table.title}", "bold"), grid)


def print_finding(heading: str, points: Iterable[str]) -> None:
    lines = (textwrap.fill(one, 100, initial_indent="- ", subsequent_indent="  ") for one in points)
    print("", heading, *lines, sep="\n")


def print_opening(manifest: Mapping[str, Any]) -> None:
    """Print the balance sheet if there is one, then the notes and the stand-ins."""
    from modeloffice.report import caveats, opening, units
    from modeloffice.results.notation import Notation

    for part in opening.figures(manifest) if "opening" in manifest else ():
        if isinstance(part, str):
            print(f"\n{part}")
            continue
        print_table(units.on_table(part, Notation.of(manifest)))
        if part.note:
            print(part.note)
    if lines := list(caveats.sentences(manifest)):
        print("", *lines, sep="\n")
    # A log or a pipe should have this before a long run, not after it.
    sys.stdout.flush()


def print_proxy_checks(manifest: Mapping[str, Any]) -> None:
    from modeloffice.report import proxy_checks, units
    from modeloffice.results.notation import Notation

    if checks := manifest.get("proxy_checks"):
        print_table(units.on_table(proxy_checks.table(checks), Notation.of(manifest)))
        for warning in proxy_checks.warnings(manifest):
            print(f"\n{warning}")


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Show a bar in a terminal, or else a line every few seconds."""
    if not sys.stderr.isatty():
        yield _plain_progress()
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn())
    with progress.Progress(
        progress.TextColumn("{task.description}"),
        *columns,
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda done, total: bar.update(
            task,
            completed=done,
            total=total,
            description="Simulating" if done < total else "Writing",
        )


def _plain_progress() -> Progress:
    last, start, reached = time.monotonic(), (0.0, 0), 0

    def report(done: int, total: int) -> None:
        nonlocal last, start, reached
        now = time.monotonic()
        # The pace is taken from the first work done, which leaves out compiling. A count that
        # falls is that of a new stage.
        if not start[1] or done < reached:
            start = now, done
        reached = done
        if now - last >= _SECONDS_BETWEEN_LINES:
            last, line = now, f"{done:,} of {total:,} scenarios ({done / total:.0%})"
            if start[1] < done < total:
                left = (now - start[0]) * (total - done) / (done - start[1])
                line += f", about {_in_words(left)} left"
            print(line, file=sys.stderr, flush=True)

    return report


def _in_words(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
