"""Does jobs on a Dask cluster. Workers need this package, but no disk in common with us."""

import hashlib
import logging
import secrets
import signal
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, TypeVar

from modeloffice import version
from modeloffice.engine import cluster_worker, fingerprints
from modeloffice.engine.cluster_worker import Order, Task
from modeloffice.engine.jobs import Job, batched
from modeloffice.errors import ClusterError, InputError
from modeloffice.runfile.inputs import with_files

Answer = TypeVar("Answer")

PATIENCE = 30
"""Seconds to wait for a scheduler, or for a cluster to have a worker."""
_PIECE = 4_000_000


@contextmanager
def connected(address: str, processes: int) -> Iterator["Cluster"]:
    try:
        import distributed
    except ImportError:
        raise ClusterError(
            '--cluster: needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None
    with ExitStack() as stack:
        try:
            target: Any = address
            if address == "local":
                with _children_deaf_to_ctrl_c():
                    local = distributed.LocalCluster(
                        n_workers=processes,
                        threads_per_worker=1,
                        host="127.0.0.1",
                        dashboard_address=None,
                        # Otherwise its status server takes port 8787, on every interface.
                        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                        memory_limit=0,
                        silence_logs=logging.ERROR,
                    )
                    target = stack.enter_context(local)
            client = distributed.Client(target, timeout=PATIENCE, set_as_default=False)
            stack.enter_context(client).wait_for_workers(1, timeout=PATIENCE)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise ClusterError(
                f"--cluster {address}: no scheduler with a worker answers there ({error}). "
                "Give an address such as tcp://host:8786, or local."
            ) from None
        yield Cluster(client, address)


@contextmanager
def _children_deaf_to_ctrl_c() -> Iterator[None]:
    """A terminal interrupts the workers too, and each would print a traceback.

    They inherit a blocked signal. Ours is only held back until the cluster has started.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it would unblock the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._sent: dict[str, tuple[str, list[Any]]] = {}

        def installed() -> str:  # Nested, so that it travels whole to a worker without us.
            try:
                return str(__import__("modeloffice.version").version.__version__)
            except ImportError:
                return "no version"

        with self._explaining_failure():
            self.count = max(sum(client.nthreads().values()), 1)
            for worker, found in client.run(installed).items():
                cluster_worker.check_version(worker, found, version.__version__)

    def send(self, file: str) -> str:
        """Return the file's name on the workers. Pieces are tasks, so a lost one is made again."""
        if file not in self._sent:
            digest, pieces = hashlib.sha256(), []
            with self._explaining_failure(), Path(file).open("rb") as source:
                while piece := source.read(_PIECE):
                    digest.update(piece)
                    pieces.append(self._client.submit(bytes, piece, pure=False))
            self._sent[file] = f"{digest.hexdigest()[:20]}/{Path(file).name}", pieces
        return self._sent[file][0]

    def map(self, job: Job[Answer], items: Iterable[Any]) -> Iterator[Answer]:
        order = Order(
            secrets.token_hex(8),
            version.__version__,
            fingerprints.of_code(job.variants),
            [(one.name, with_files(one.tables(), self.send), one.proxy) for one in job.variants],
            *(job.years, job.origin, job.work),
        )
        files = dict(self._sent.values())
        pending: deque[Any] = deque()
        try:
            for batch in batched(items, job.items_a_task):
                with self._explaining_failure():
                    task = Task(order, batch)
                    pending.append(self._client.submit(cluster_worker.do, task, files, pure=False))
                if len(pending) > 2 * self.count:
                    yield from self._answers(pending.popleft())
            while pending:
                yield from self._answers(pending.popleft())
        finally:
            for future in pending:
                future.release()

    def _answers(self, future: Any) -> list[Any]:
        with self._explaining_failure():
            while True:
                try:
                    return list(future.result(timeout=PATIENCE))
                except TimeoutError:
                    if not self._client.nthreads():
                        raise self._lost("has no workers left") from None

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise self._lost(
                "keeps losing the workers given this run, perhaps for want of memory"
            ) from None
        except InputError:
            raise
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise self._lost(f"has failed ({error!r})") from None

    def _lost(self, what: str) -> ClusterError:
        return ClusterError(
            f"--cluster {self._address}: {what}. Mend it and start again, with --resume to "
            "continue."
        )
