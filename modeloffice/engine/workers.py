"""Chooses where a run's work is done."""

from collections.abc import Iterator
from contextlib import contextmanager

from modeloffice.engine import cluster, memory
from modeloffice.engine.jobs import Threads, Workers
from modeloffice.runfile import Run
from modeloffice.threads import worker_count


@contextmanager
def workers_for(
    run: Run, count: int | None, address: str | None, work: memory.Work | None = None
) -> Iterator[Workers]:
    """Yield threads; or a cluster, which "local" starts with `count` processes."""
    count = worker_count(count)
    run.check_inputs()
    if work is not None:
        memory.check(run, count if address in (None, "local") else 0, work)
    if address is None:
        yield Threads(count)
        return
    with cluster.connected(address, count) as team:
        run.check_inputs()
        # All at once, so that an edit during the run cannot reach a later variant.
        for file in run.inputs:
            team.send(file)
        yield team
