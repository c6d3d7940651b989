"""Spares a file from being read again for every variant and every trial."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Generic, TypeVar, cast

from modeloffice.errors import KeyProblem

Content = TypeVar("Content")


@dataclass(frozen=True)
class Keyed(Generic[Content]):
    """A value that a cache tells from others only by the inputs that shape what is cached."""

    value: Content = field(compare=False)
    key: object
    """It may hold the identity of anything that `value` keeps alive."""


def read_once(
    read: Callable[..., Content], path: str, key: tuple[str, ...], *options: Hashable
) -> Content:
    """Return `read(path, *options)`. An edited file is read afresh; a missing one blames `key`."""
    return cast(Content, _remembered(read, path, stamp(path, key), *options))


def stamp(path: str, key: tuple[str, ...]) -> tuple[int, int]:
    """Return what changes when a file is edited."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        raise KeyProblem(key, f"there is no file {path}. Check the path.") from None
    return status.st_size, status.st_mtime_ns


@lru_cache(maxsize=32)
def _remembered(read: Callable[..., Any], path: str, _: tuple[int, int], *options: Hashable) -> Any:
    return read(path, *options)
