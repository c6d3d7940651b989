"""Knows which files we wrote and nobody has edited, as only those may be replaced."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from modeloffice.compiled.jit import cache_root
from modeloffice.errors import InputError
from modeloffice.runfile.inputs import hash_of
from modeloffice.runfile.stored import MANIFEST

DIGESTS = "digests"
# A manifest is written last. Some disks keep times only to this many seconds.
_COARSEST_CLOCK = 2


def sealed(manifest: Mapping[str, Any], folder: Path, names: Iterable[str]) -> dict[str, Any]:
    """Add the folder's files to a manifest, with a digest of each and of the manifest itself."""
    listed = {**manifest, "files": sorted(names)}
    digests = {name: hash_of(folder / name) for name in listed["files"]}
    return listed | {DIGESTS: digests | {MANIFEST: _digest(listed)}}


def _digest(manifest: Mapping[str, Any]) -> str:
    rest = json.loads(json.dumps({key: one for key, one in manifest.items() if key != DIGESTS}))
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()


def edited(folder: Path, manifest: Mapping[str, Any]) -> list[str]:
    present = [name for name in manifest["files"] if (folder / name).is_file()]
    if not isinstance(digests := manifest.get(DIGESTS), dict):
        written = (folder / MANIFEST).stat().st_mtime + _COARSEST_CLOCK
        return [name for name in present if (folder / name).stat().st_mtime > written]
    found = [name for name in present if hash_of(folder / name) != digests.get(name)]
    return found + [MANIFEST] * (_digest(manifest) != digests.get(MANIFEST))


def _record(file: Path) -> Path | None:
    """A file alone has no manifest, so the cache keeps its digest."""
    root, digest = cache_root(), hash_of(file)
    return root / "written" / digest if root and digest else None


def remember(file: Path) -> None:
    if record := _record(file):
        with suppress(OSError):  # The only cost is that the file will not be replaced.
            record.parent.mkdir(exist_ok=True)
            record.touch()


def check_is_ours(target: Path) -> None:
    if not target.is_file() or not target.stat().st_size:
        return
    if not ((record := _record(target)) and record.exists()):
        raise InputError(
            f"{target}: already exists, and is not a file that modeloffice wrote and that is "
            "still unedited. Move it, delete it, or choose another name."
        )
