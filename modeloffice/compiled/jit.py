"""The project's one way into numba, with a disk cache that sees every edit."""

import ast
import hashlib
import importlib.util
import logging
import os
import re
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast
from weakref import WeakSet

import numba
import platformdirs
from numba.core import event

from modeloffice.compiled import disk_cache
from modeloffice.compiled.only_inlined import OnlyInlined

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("modeloffice")
_cache_setting = threading.Lock()
_ours: WeakSet[Any] = WeakSet()
_DEFINITION, _IMPORT = (re.compile(one) for one in (rb"\n(def |class |@)", rb"\n(import|from)\b"))


def kernel(function: Function) -> Function:
    """Compile a function on first use. It releases the GIL and divides as NumPy does."""
    key = sources_hash(function.__module__)
    return cast(Function, jit(function, key, no_cfunc_wrapper=True))


def part(function: Function) -> Function:
    """Compile a part of a kernel as a function of its own, which Python cannot call."""
    return cast(Function, jit(function, None, no_cpython_wrapper=True, no_cfunc_wrapper=True))


def inlined(function: Function) -> Function:
    """Compile a scalar function into its callers, so that their loops still vectorise."""
    return cast(Function, jit(function, None, forceinline=True, no_cfunc_wrapper=True))


def jit(function: Callable[..., Any], key: str | None, **options: bool) -> Any:
    """Return a dispatcher, cached on disk under `key` if there is one and a place to write."""
    is_only_inlined = options.get("forceinline") and options.get("no_cpython_wrapper")
    how = {"pipeline_class": OnlyInlined} if is_only_inlined else {}
    # Fusing a multiply with an add only removes a rounding; nothing is reordered.
    dispatcher = numba.njit(
        function, nogil=True, error_model="numpy", fastmath={"contract"}, **options, **how
    )
    _ours.add(dispatcher)
    root = cache_root() if key else None
    if root is not None and not numba.config.DISABLE_JIT:
        # Numba checks only the function's own file, so each state of the sources gets a folder.
        checked = "-checked" if numba.config.BOUNDSCHECK else ""
        with _cache_setting:
            before = numba.config.CACHE_DIR
            numba.config.CACHE_DIR = str(root / f"{key}{checked}")
            try:
                dispatcher.enable_caching()
            finally:
                numba.config.CACHE_DIR = before
        disk_cache.safeguard(dispatcher)
    return dispatcher


@cache
def sources_hash(module_name: str) -> str | None:
    """Hash a module and all that it imports from its own package or from modeloffice."""
    packages = {"modeloffice", module_name.partition(".")[0]}
    sources: dict[str, bytes] = {}
    waiting = [module_name]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.partition(".")[0] in packages:
            sources[name], imported = _read_module(name)
            waiting += imported
    if not sources[module_name]:
        return None
    return hashlib.sha256(b"\0".join(sources[name] for name in sorted(sources))).hexdigest()[:20]


@cache
def _read_module(name: str) -> tuple[bytes, list[str]]:
    """Return a module's source and the modules that it imports at its top level."""
    file = _source_file(name)
    if file is None:
        return b"", []
    source = file.read_bytes().replace(b"\r\n", b"\n")
    package = name if file.name == "__init__.py" else name.rpartition(".")[0]
    imported = []
    for statement in _down_to_last_import(source).body:
        if isinstance(statement, ast.Import):
            imported += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            parent = importlib.util.resolve_name(relative, package)
            imported += [parent, *(f"{parent}.{alias.name}" for alias in statement.names)]
    return source, imported


def _down_to_last_import(source: bytes) -> ast.Module:
    """Parsing whole files would take longer than importing them."""
    first = _DEFINITION.search(source)
    if first and not _IMPORT.search(source, first.start()):
        with suppress(SyntaxError):  # The cut may fall inside a string.
            return ast.parse(source[: first.start()])
    return ast.parse(source)


def _source_file(name: str) -> Path | None:
    """Look on the disk, so that a hash does not depend on what has been imported so far."""
    top, *parts = name.split(".")
    stems = [Path(folder, *parts) for folder in getattr(sys.modules.get(top), "__path__", ())]
    places = [Path(getattr(sys.modules.get(name), "__file__", None) or "")]
    places += [stem / "__init__.py" for stem in stems]
    places += [stem.with_suffix(".py") for stem in stems if parts]
    return next((file for file in places if file.suffix == ".py" and file.is_file()), None)


@cache
def cache_root() -> Path | None:
    chosen = os.environ.get("MODELOFFICE_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen) if chosen else platformdirs.user_cache_path("modeloffice")
    try:
        root.mkdir(parents=True, exist_ok=True)
        disk_cache.check_writable(root)
    except OSError:
        _log.warning(
            "Compiled code cannot be kept in %s, so every run will compile. "
            "Set MODELOFFICE_CACHE to a folder that you can write to.",
            root,
        )
        return None
    return root.absolute()


class _CompilingNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait, the first time that a model or a rule really compiles.

    Some libraries compile a little in every process, which is no wait to speak of.
    """

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"] in _ours:
            self.given = True
            _log.info("Compiling. This happens once for each model or rule.")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
