"""Does jobs on a Dask cluster. Workers need this package, but no disk in common with us."""

import hashlib
import logging
import secrets
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from modeloffice import plugins, version
from modeloffice.engine.jobs import Bench, Job, Threads, Workers, batched
from modeloffice.engine.pool import worker_count
from modeloffice.errors import InputError
from modeloffice.runfile import Table, Variant
from modeloffice.runfile.inputs import with_files

Answer = TypeVar("Answer")

PATIENCE = 30
"""Seconds to wait for a scheduler, or for a cluster to have a worker."""
_PIECE = 4_000_000
_benches: dict[str, Bench] = {}
_preparing = threading.Lock()


class _Order(NamedTuple):
    """A job as it travels. Rules and readers do not pickle, so variants go as their tables."""

    token: str
    version: str
    variants: Sequence[tuple[str, Table]]
    years: int
    origin: str
    work: Callable[[Bench, Any], Any]


@contextmanager
def workers_for(count: int | None, address: str | None) -> Iterator[Workers]:
    """Yield threads; or a cluster, which "local" starts with `count` processes."""
    count = worker_count(count)
    if address is None:
        yield Threads(count)
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--cluster: needs Dask. Install it with: pip install "modeloffice[cluster]"'
        ) from None
    with ExitStack() as stack:
        target: Any = address
        if address == "local":
            target = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=count, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                    memory_limit=0, silence_logs=logging.ERROR,
                )
            )  # fmt: skip
        try:
            client = stack.enter_context(
                distributed.Client(target, timeout=PATIENCE, set_as_default=False)
            )
            client.wait_for_workers(1, timeout=PATIENCE)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"--cluster {address}: no scheduler with a worker answers there ({error}). "
                "Give an address such as tcp://host:8786, or local."
            ) from None
        yield Cluster(client, address)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._sent: dict[str, tuple[str, list[Any]]] = {}
        self.count = sum(client.nthreads().values())

        def installed() -> str:  # Nested, so that it travels whole to a worker without us.
            try:
                return str(__import__("modeloffice.version").version.__version__)
            except ImportError:
                return "no version"

        for worker, found in client.run(installed).items():
            _check_version(worker, found, version.__version__)

    def _send(self, file: str) -> str:
        """Return the file's name on the workers. Pieces are tasks, so a lost one is made again."""
        if file not in self._sent:
            digest, pieces = hashlib.sha256(), []
            with Path(file).open("rb") as source:
                while piece := source.read(_PIECE):
                    digest.update(piece)
                    pieces.append(self._client.submit(bytes, piece, pure=False))
            self._sent[file] = f"{digest.hexdigest()[:20]}/{Path(file).name}", pieces
        return self._sent[file][0]

    def map(self, job: Job[Answer], items: Iterable[Any]) -> Iterator[Answer]:
        variants = [(one.name, with_files(one.tables(), self._send)) for one in job.variants]
        order = _Order(
            secrets.token_hex(8), version.__version__, variants, job.years, job.origin, job.work
        )
        files = dict(self._sent.values())
        pending: deque[Any] = deque()
        try:
            for batch in batched(items, job.items_a_task):
                pending.append(self._client.submit(_work, _Sealed(order, batch), files, pure=False))
                if len(pending) > 2 * self.count:
                    yield from self._answers(pending.popleft())
            while pending:
                yield from self._answers(pending.popleft())
        finally:
            for future in pending:
                future.release()

    def _answers(self, future: Any) -> list[Any]:
        from distributed import KilledWorker

        while True:
            try:
                return list(future.result(timeout=PATIENCE))
            except TimeoutError:
                if not self._client.nthreads():
                    raise self._lost("has no workers left") from None
            except KilledWorker:
                raise self._lost(
                    "keeps losing the workers given this run, perhaps for want of memory"
                ) from None
            except InputError:
                raise
            except BaseException as error:
                if self._client.status == "running" and not isinstance(error, OSError):
                    raise
                raise self._lost(f"has failed ({error!r})") from None

    def _lost(self, what: str) -> InputError:
        return InputError(
            f"--cluster {self._address}: {what}. Mend it; a run continues with --resume."
        )


class _Sealed:
    """Keeps Dask from looking for tasks among our lists and tuples."""

    def __init__(self, order: _Order, batch: Sequence[Any]) -> None:
        self.order, self.batch = order, batch


def _check_version(worker: str, found: str, wanted: str) -> None:
    if found != wanted:
        raise InputError(
            f"--cluster: the worker {worker} has {found} of modeloffice, and this is {wanted}. "
            "Install the same version on every machine."
        )


@cache
def _own_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="modeloffice-")


def _work(sealed: _Sealed, files: Mapping[str, Sequence[bytes]]) -> list[Any]:
    """Run on a worker."""
    order = sealed.order
    _check_version("that joined late", version.__version__, order.version)
    with _preparing:
        if order.token not in _benches:
            folder = Path(_own_folder().name)
            for name in (name for name in files if not (folder / name).exists()):
                (folder / name).parent.mkdir(exist_ok=True)
                with (folder / "draft").open("wb") as draft:
                    draft.writelines(files[name])
                (folder / "draft").replace(folder / name)
            variants = [
                _rebuilt(name, with_files(table, lambda file: str(folder / file)))
                for name, table in order.variants
            ]
            for old in list(_benches)[:-3]:
                del _benches[old]
            _benches[order.token] = Bench(variants, order.years, order.origin)
        bench = _benches[order.token]
    return [order.work(bench, item) for item in sealed.batch]


def _rebuilt(name: str, tables: Table) -> Variant:
    def model(key: str, group: str) -> Any:
        try:
            return (
                plugins.find(group, tables[key]["model"]).model_validate(tables[key])
                if key in tables
                else None
            )
        except ValueError as error:
            raise InputError(
                f"--cluster: a worker cannot build the {key}: {error} Install the same "
                "plug-ins there."
            ) from None

    return Variant(name, "", model("economy", "economies"), model("company", "companies"))
