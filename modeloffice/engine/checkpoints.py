"""Keeps a long run's tallies as it goes, so that it can continue after being killed."""

import hashlib
import json
import logging
import os
import shutil
import time
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np

from modeloffice.compiled.jit import cache_root
from modeloffice.errors import InputError
from modeloffice.tallies.failures import Reference
from modeloffice.tallies.tally import Tally

SECONDS_BETWEEN = 10.0
_RECORD, _NAMED = "run.json", 6
_log = logging.getLogger("modeloffice")


class Checkpoints:
    """With no folder, nothing is kept. An earlier run's files stay until this one first saves."""

    def __init__(self, folder: Path | None, inputs: Mapping[str, str]) -> None:
        self._folder, self._inputs = folder, dict(inputs)
        # In each file's name, so that two runs with one --out cannot take each other's tallies.
        self._mark = hashlib.sha256(json.dumps(self._inputs, sort_keys=True).encode()).hexdigest()
        self._due, self._finished, self._is_ours = time.monotonic() + SECONDS_BETWEEN, 0, False
        self.scenarios: int | None = None
        """The size of the run that is being resumed."""

    @classmethod
    def of(cls, out: Path, inputs: Mapping[str, str], resume: bool) -> Self:
        """`inputs` is all that the figures depend on. Files go in the cache, not in `out`."""
        if (root := cache_root()) is None:
            if resume:
                raise InputError(
                    "--resume: the cache folder cannot be used. Set MODELOFFICE_CACHE."
                )
            return cls(None, inputs)
        folder = root / "unfinished" / hashlib.sha256(bytes(out.resolve())).hexdigest()[:20]
        found = cls(folder, inputs)
        try:
            before = json.loads((folder / _RECORD).read_text("utf-8"))
            before = {"inputs": dict(before["inputs"]), "scenarios": int(before["scenarios"])}
        except (OSError, ValueError, LookupError, TypeError):
            if resume:
                _log.warning(
                    "%s has no unfinished run, so this one starts from the beginning.", out
                )
            return found
        if resume:
            _check_same(out, before["inputs"], inputs)
            found.scenarios, found._is_ours = before["scenarios"], True
        else:
            _log.warning(
                "%s has an unfinished run, which this one replaces. To continue that one, stop "
                "now and add --resume.",
                out,
            )
        return found

    @property
    def journal(self) -> Path | None:
        """The file of a study's answers."""
        return self._folder and self._folder / f"{self._mark[:20]}.answers"

    def is_due(self) -> bool:
        return self._folder is not None and time.monotonic() >= self._due

    def _file(self, folder: Path, number: int) -> Path:
        return folder / f"{self._mark[:20]}-{number}.npz"

    def restore(self, number: int, tally: Tally, reference: Reference) -> None:
        if self._folder is None or self.scenarios is None:
            return
        if not (file := self._file(self._folder, number)).exists():
            return
        try:
            with file.open("rb") as source, np.load(source, allow_pickle=False) as arrays:
                tally.restore(arrays)
                if number == 0:
                    reference.write(arrays["reference"])
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile) as error:
            raise InputError(
                f"{file}: is damaged ({error}). Run afresh without --resume."
            ) from None
        done = (number + 1, tally.blocks_done, tally.blocks)
        _log.info("Variant %d continues after %d of %d blocks.", *done)

    def save(self, tallies: Sequence[Tally], reference: Reference) -> None:
        """Each variant's file is replaced whole, so a kill at any moment leaves a sound set.

        They are written in order, so that none is ever ahead of the reference.
        """
        if self._folder is None:
            return
        started, draft = time.monotonic(), self._folder / f"draft-{os.getpid()}"
        try:
            self._claim(self._folder, tallies[0].scenarios)
            for number in range(self._finished, len(tallies)):
                arrays: dict[str, Any] = dict(tallies[number].export())
                arrays |= {} if number else {"reference": reference.export()}
                with draft.open("wb") as file:
                    np.savez(file, **arrays)
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(self._file(self._folder, number))
            self._finished = sum(tally.collector is None for tally in tallies)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            self._say_not_kept(error)
        self._wait_after(started)

    def append(self, answers: Sequence[bytes]) -> bool:
        """Add to a study's journal, and say whether that could be done."""
        assert self.journal is not None
        started = time.monotonic()
        try:
            self._claim(self.journal.parent, 0)
            with self.journal.open("ab") as file:
                file.writelines(answers)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            self._say_not_kept(error)
            return False
        self._wait_after(started)
        return True

    def _claim(self, folder: Path, scenarios: int) -> None:
        if not self._is_ours:
            self.discard()
            folder.mkdir(parents=True, exist_ok=True)
            record = {"inputs": self._inputs, "scenarios": scenarios}
            (folder / _RECORD).write_text(json.dumps(record), "utf-8")
            self._is_ours = True

    def _say_not_kept(self, error: OSError) -> None:
        _log.warning(
            "Progress cannot be kept in %s (%s). The run goes on, and --resume would continue "
            "from the last point that was kept.",
            *(self._folder, error.strerror),
        )

    def _wait_after(self, started: float) -> None:
        now = time.monotonic()
        # A slow disk gets fewer checkpoints, so that they never take over a twentieth of the run.
        self._due = now + SECONDS_BETWEEN * max(2 * (now - started), 1)

    def discard(self) -> None:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)


def _check_same(out: Path, before: Mapping[str, str], now: Mapping[str, str]) -> None:
    if changed := [name for name in {**before, **now} if before.get(name) != now.get(name)]:
        more = f" and {len(changed) - _NAMED} more" if len(changed) > _NAMED else ""
        raise InputError(
            f"{out}: cannot be resumed, as its inputs have changed: {', '.join(changed[:_NAMED])}"
            f"{more}. Restore them, or run it afresh without --resume."
        )
