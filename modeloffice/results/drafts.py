"""The hidden files in which output is made, and the clearing of those that a dead run left."""

import os
import platform
import re
import secrets
import shutil
import time
import zlib
from contextlib import suppress
from pathlib import Path

import psutil

_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
# Whether a process on another machine lives cannot be asked.
_ABANDONED_AFTER = 24 * 3600


def beside(place: Path, role: str) -> Path:
    """`role` is "draft", or "earlier" for the result that a draft is about to replace."""
    owner = f"{_MACHINE}-{os.getpid()}"
    return place.with_name(f"{_start(place)}{role}-{secrets.token_hex(4)}-{owner}")


def _start(place: Path) -> str:
    return f".{place.name[:100]}."


def clear_dead(place: Path) -> None:
    """Remove them, but put back an earlier result whose place is still empty."""
    pattern = re.escape(_start(place)) + r"(draft|earlier)-[0-9a-f]{8}(?:-([0-9a-f]{8})-(\d{1,9}))?"
    with suppress(OSError):
        for path in list(place.parent.iterdir()):
            if (found := re.fullmatch(pattern, path.name)) and _is_dead(path, found[2], found[3]):
                if found[1] == "earlier" and not place.exists():
                    path.rename(place)
                elif path.is_dir() and not path.is_symlink():
                    shutil.rmtree(path, ignore_errors=True)
                else:
                    path.unlink()


def _is_dead(path: Path, machine: str | None, process: str | None) -> bool:
    if process is None:
        return True
    if machine != _MACHINE:
        return time.time() - path.lstat().st_mtime > _ABANDONED_AFTER
    try:
        return psutil.Process(int(process)).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
