"""Keeps a long run's tallies as it goes, so that it can continue after being killed."""

import hashlib
import json
import logging
import shutil
import time
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from modeloffice.compiled.jit import cache_root
from modeloffice.engine.failures import Reference
from modeloffice.engine.tally import Tally
from modeloffice.errors import InputError

SECONDS_BETWEEN = 10.0
_log = logging.getLogger("modeloffice")


class Checkpoints:
    """With no folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._finished = folder, 0
        self._due = time.monotonic() + SECONDS_BETWEEN

    @classmethod
    def of(cls, out: Path, inputs: Mapping[str, str], resume: bool) -> Self:
        """`inputs` is all that the figures depend on. Files go in the cache, not in `out`."""
        if (root := cache_root()) is None:
            if resume:
                raise InputError(
                    "--resume: the cache folder cannot be used. Set MODELOFFICE_CACHE."
                )
            return cls(None)
        kept = cls(root / "unfinished" / hashlib.sha256(bytes(out.resolve())).hexdigest()[:20])
        if not (resume and kept._can_continue(out, inputs)):
            kept._start(inputs)
        return kept

    def _can_continue(self, out: Path, inputs: Mapping[str, str]) -> bool:
        assert self._folder is not None
        try:
            before = json.loads((self._folder / "inputs.json").read_text("utf-8"))
        except (OSError, ValueError):
            _log.warning("%s has no unfinished run, so this one starts from the beginning.", out)
            return False
        if changed := [
            name for name in {**before, **inputs} if before.get(name) != inputs.get(name)
        ]:
            raise InputError(
                f"{out}: cannot be resumed, as its inputs have changed: {', '.join(changed)}. "
                "Restore them, or run it afresh without --resume."
            )
        return True

    def _start(self, inputs: Mapping[str, str]) -> None:
        assert self._folder is not None
        self.discard()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / "inputs.json").write_text(json.dumps(inputs), "utf-8")
        except OSError as error:
            self._give_up(error)

    def is_due(self) -> bool:
        return self._folder is not None and time.monotonic() >= self._due

    def restore(self, number: int, tally: Tally, reference: Reference) -> None:
        if self._folder is None or not (file := self._folder / f"{number}.npz").exists():
            return
        try:
            with np.load(file, allow_pickle=False) as arrays:
                tally.restore(arrays)
                if number == 0:
                    reference.restore([test.name for test in tally.tests], arrays["reference"])
        except (OSError, ValueError, KeyError, zipfile.BadZipFile) as error:
            raise InputError(
                f"{file}: is damaged ({error}). Run afresh without --resume."
            ) from None
        _log.info(
            "Variant %d continues after %d of %d blocks.",
            number + 1,
            tally.blocks_done,
            tally.blocks,
        )

    def save(self, tallies: Sequence[Tally], reference: Reference) -> None:
        """Each variant's file is replaced whole, so a kill at any moment leaves a sound set."""
        if self._folder is None:
            return
        started = time.monotonic()
        try:
            for number in range(self._finished, len(tallies)):
                arrays: dict[str, Any] = dict(tallies[number].export())
                arrays |= {} if number else {"reference": reference.export()}
                np.savez(self._folder / "draft.npz", **arrays)
                (self._folder / "draft.npz").replace(self._folder / f"{number}.npz")
        except OSError as error:
            self._give_up(error)
        self._finished, now = len(tallies) - 1, time.monotonic()
        self._due = now + SECONDS_BETWEEN * max(2 * (now - started), 1)

    def _give_up(self, error: OSError) -> None:
        _log.warning(
            "Progress cannot be kept in %s (%s), so this run could not be resumed.",
            self._folder,
            error.strerror,
        )
        self.discard()
        self._folder = None

    def discard(self) -> None:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)
