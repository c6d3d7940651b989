"""The files that a run names: Python under `rule`, `kind` or `model`, and data under `path`."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from modeloffice.readers.given_tables import is_temporary
from modeloffice.readers.rule_file import split_reference
from modeloffice.readers.text import LARGEST_TEXT, read_bytes
from modeloffice.runfile.layers import Table

CODE_KEYS = ("rule", "kind", "model")


@dataclass(frozen=True)
class InputFile:
    path: Path
    sha256: str
    content: bytes | None
    """As it was when the run was read, or None if it is too large to copy."""
    kept_as: str
    """What the result folder's run file calls it."""
    stamp: tuple[int, int]

    @property
    def is_large(self) -> bool:
        return self.stamp[0] > LARGEST_TEXT

    def has_changed(self) -> bool:
        return _stamp(self.path) != self.stamp and hash_of(self.path) != self.sha256


def hash_of(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _stamp(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError:
        return 0, 0
    return status.st_size, status.st_mtime_ns


def with_files(table: Table, rename: Callable[[str], str]) -> Table:
    """Copy a table, with the name of every file in it passed through `rename`."""

    def visit(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: visit(name, item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [visit(key, item) for item in value]
        key = key.rpartition(".")[2]  # A study's table holds dotted keys.
        if key == "path" and isinstance(value, str):
            return rename(value)
        if key in CODE_KEYS and isinstance(value, str) and (reference := split_reference(value)):
            return f"{rename(value.rpartition(':')[0])}:{reference[1]}"
        return value

    return {name: visit(name, value) for name, value in table.items()}


def python_files(tables: Iterable[Table]) -> list[str]:
    found: dict[str, str] = {}
    for table in tables:
        with_files(table, lambda name: found.setdefault(name, name))
    return [name for name in found if name.lower().endswith(".py")]


def gather(tables: Iterable[Table]) -> dict[str, InputFile]:
    """Hash the files that the tables name, and keep the contents of the small ones."""
    found: dict[str, InputFile] = {}

    def note(name: str) -> str:
        if name not in found:
            taken = {file.kept_as.casefold() for file in found.values()}
            found[name] = _snapshot(Path(name), taken)
        return name

    for table in tables:
        with_files(table, note)
    return found


def _snapshot(path: Path, taken: set[str]) -> InputFile:
    stamp = _stamp(path)
    if stamp[0] > LARGEST_TEXT and not is_temporary(path) and (digest := hash_of(path)):
        return InputFile(path, digest, None, path.as_posix(), stamp)
    kept_as = f"inputs/{path.name}"
    if kept_as.casefold() in taken:
        kept_as = f"inputs/{len(taken) + 1}/{path.name}"
    content = read_bytes(path, max(stamp[0], LARGEST_TEXT))
    return InputFile(path, hashlib.sha256(content).hexdigest(), content, kept_as, stamp)
