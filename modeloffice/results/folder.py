"""Writes folders and files whole or not at all, over nothing but our own, unedited output."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from modeloffice.compiled.disk_cache import check_writable
from modeloffice.errors import InputError
from modeloffice.results import drafts, own_files
from modeloffice.runfile import Run
from modeloffice.runfile.stored import MANIFEST
from modeloffice.tallies.core_measures import CORE_MEASURES

RESULT_FORMAT = 1

_FILE_MANAGERS_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_text("utf-8-sig"))
        _ = manifest["software"]["modeloffice"], set(manifest["files"])
        is_later = manifest["format"] > RESULT_FORMAT
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"{folder}: is not a result folder, as it has no readable {MANIFEST} of ours. "
            "Name a folder that was written with --out."
        ) from None
    if is_later:
        raise InputError(
            f"{folder}: has result format {manifest['format']}, and this version reads up to "
            f"{RESULT_FORMAT}. Upgrade modeloffice."
        )
    return manifest


def check_replaceable(target: Path) -> None:
    """Refuse a place that cannot be written, or that holds anything but an earlier result."""
    with _explaining_failure(target):
        place = target.resolve()
        drafts.clear_dead(place)
        if Path.cwd().is_relative_to(place):
            raise InputError(f"{target}: holds the working folder. Name a new folder for --out.")
        if place.exists() and not place.is_dir():
            raise InputError(f"{target}: is a file. Name a new folder for --out.")
        if os.path.ismount(place):
            raise InputError(
                f"{target}: is a mount point, which cannot be replaced. Name a folder in it."
            )
        foreign = sorted(_files_in(place) - _files_of_result(place)) if place.exists() else []
        if foreign:
            raise InputError(
                f"{target}: holds {foreign[0]}, which is no part of an earlier result and would "
                "be lost. Move it, or name a new folder for --out."
            )
        if (place / MANIFEST).exists():
            for name in own_files.edited(place, read_manifest(place))[:1]:
                raise InputError(
                    f"{target}: holds {name}, which has been edited since it was written, and the "
                    "edit would be lost. Move it, delete it, or name a new folder for --out."
                )
        _check_writable(place)


def check_space(target: Path, run: Run) -> None:
    """Refuse at once a disk without room for the result's paths and report."""
    settings = run.settings
    rows = min(settings.paths, settings.scenarios) * (settings.years + 1)
    measures = sum(
        len(CORE_MEASURES + one.company.measures()) for one in run.variants if one.company
    )
    needed = 8 * rows * measures + 500_000
    with _explaining_failure(target):
        free = shutil.disk_usage(
            next(above for above in target.resolve().parents if above.exists())
        ).free
    if free < needed:
        raise InputError(
            f"{target}: needs about {needed / 1e6:,.0f} MB, and its disk has {free / 1e6:,.0f}. "
            "Free some space, lower paths, or choose another place."
        )


def check_file_replaceable(target: Path, run: Run) -> None:
    if any(file.path.resolve() == target.resolve() for file in run.inputs.values()):
        raise InputError(f"{target}: is an input of this run. Choose another name to write to.")
    own_files.check_is_ours(target)


def _files_in(folder: Path) -> set[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return {
        path.relative_to(folder).as_posix()
        for path in found
        if path.name not in _FILE_MANAGERS_LITTER
    }


def _files_of_result(folder: Path) -> set[str]:
    try:
        return {MANIFEST, *read_manifest(folder)["files"]}
    except InputError:
        return set()


def _check_writable(place: Path) -> None:
    check_writable(next(above for above in place.parents if above.exists()))


@contextmanager
def new_folder(target: Path, manifest: dict[str, Any]) -> Iterator[Path]:
    """Yield a draft folder. If all goes well it gains the manifest and takes the target's place."""
    check_replaceable(target)
    place = target.resolve()
    draft, earlier = drafts.beside(place, "draft"), drafts.beside(place, "earlier")
    with _explaining_failure(target):
        try:
            draft.mkdir(parents=True)
            yield draft
            listed = own_files.sealed(manifest, draft, _files_in(draft))
            text = json.dumps(listed, indent=2, ensure_ascii=False)
            (draft / MANIFEST).write_text(text + "\n", "utf-8")
            check_replaceable(target)
            if place.exists():
                place.rename(earlier)
            draft.rename(place)
        finally:
            if earlier.exists() and not place.exists():
                earlier.rename(place)
            shutil.rmtree(draft, ignore_errors=True)
            shutil.rmtree(earlier, ignore_errors=True)


@contextmanager
def new_file(target: Path) -> Iterator[Path]:
    """Yield a draft's path. If all goes well the draft takes the target's place."""
    with _explaining_failure(target):
        place = target.resolve()
        if place.is_dir():
            raise InputError(f"{target}: is a folder. Name a file.")
        own_files.check_is_ours(target)
        place.parent.mkdir(parents=True, exist_ok=True)
        drafts.clear_dead(place)
        _check_writable(place)
        draft = drafts.beside(place, "draft")
        try:
            yield draft
            own_files.check_is_ours(target)
            own_files.remember(draft)
            draft.replace(place)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _explaining_failure(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"{target}: cannot be written ({cause}). Nothing there was changed. "
            "Free some space, close any program that has it open, or choose another place."
        ) from error
