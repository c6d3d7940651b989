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
    may_reduce, count = count is None, worker_count(count)
    run.check_inputs()
    if work is not None and address in (None, "local"):
        count = memory.workers_that_fit(run, count, work, may_reduce)
    elif work is not None:
        memory.workers_that_fit(run, 0, work, may_reduce=False)
    if address is None:
        yield Threads(count)
        return
    with cluster.connected(address, count) as team:
        run.check_inputs()
        # All at once, so that an edit during the run cannot reach a later variant.
        for file in run.inputs:
            team.send(file)
        yield team
