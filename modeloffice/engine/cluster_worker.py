"""The half of a cluster run that is done on each worker."""

import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from modeloffice import version
from modeloffice.contracts.proxy import Proxy
from modeloffice.engine import fingerprints
from modeloffice.engine.jobs import Bench
from modeloffice.errors import ClusterError
from modeloffice.runfile import Table, Variant
from modeloffice.runfile.inputs import with_files
from modeloffice.runfile.resolving import find_model

_BENCHES_KEPT = 4
_benches: dict[str, Bench] = {}
_preparing = threading.Lock()


@dataclass(frozen=True)
class Order:
    """A job as it travels. Rules and readers do not pickle, so variants go as their tables."""

    token: str
    version: str
    code: Mapping[str, str]
    variants: Sequence[tuple[str, Table, Proxy | None]]
    years: int
    origin: str
    work: Callable[[Bench, Any], Any]


class Task:
    """A plain object, which keeps Dask from looking for tasks among our lists and tuples."""

    def __init__(self, order: Order, items: Sequence[Any]) -> None:
        self.order, self.items = order, items


def check_version(worker: str, found: str, wanted: str) -> None:
    if found != wanted:
        raise ClusterError(
            f"--cluster: the worker {worker} has {found} of modeloffice, and this is {wanted}. "
            "Install the same version on every machine."
        )


def do(task: Task, files: Mapping[str, Sequence[bytes]]) -> list[Any]:
    order = task.order
    check_version("that joined late", version.__version__, order.version)
    with _preparing:
        if order.token not in _benches:
            for old in list(_benches)[: 1 - _BENCHES_KEPT]:
                del _benches[old]
            _benches[order.token] = _bench(order, _unpacked(files))
        bench = _benches[order.token]
    return [order.work(bench, item) for item in task.items]


@cache
def _own_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="modeloffice-")


def _unpacked(files: Mapping[str, Sequence[bytes]]) -> Path:
    folder = Path(_own_folder().name)
    for name in (name for name in files if not (folder / name).exists()):
        (folder / name).parent.mkdir(exist_ok=True)
        with (folder / "draft").open("wb") as draft:
            draft.writelines(files[name])
        (folder / "draft").replace(folder / name)
    return folder


def _bench(order: Order, folder: Path) -> Bench:
    variants = [
        _rebuilt(name, with_files(table, lambda file: str(folder / file)), proxy)
        for name, table, proxy in order.variants
    ]
    for name, digest in fingerprints.of_code(variants).items():
        if digest != order.code.get(name):
            raise ClusterError(
                f"--cluster: {name} is not the same on a worker as here. Install the same "
                "revision of it on every machine, and restart the workers."
            )
    return Bench(variants, order.years, order.origin)


def _rebuilt(name: str, tables: Table, proxy: Proxy | None) -> Variant:
    def model(key: str) -> Any:
        if key not in tables:
            return None
        try:
            return find_model(key, tables[key]["model"]).model_validate(tables[key])
        except ValueError as error:
            raise ClusterError(
                f"--cluster: a worker cannot build the {key}: {error} Install the same "
                "plug-ins there."
            ) from None

    economy, company = model("economy"), model("company")
    return Variant(name, "", economy, company and company.informed_by(economy), proxy=proxy)
