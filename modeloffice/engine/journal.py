"""Keeps a study's answers as they come, so that it can continue after being killed.

A study asks the same things in the same order each time. So a resumed one starts again, and is
given each answer that was kept in place of the work.
"""

import logging
import pickle
import struct
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice
from pathlib import Path
from typing import Any, TypeVar

from modeloffice.engine.checkpoints import Checkpoints
from modeloffice.engine.jobs import Job, Workers

Answer = TypeVar("Answer")

_HEADER = struct.Struct("<IQI")
"""The number of the job, the size of the answer, and its checksum."""
_log = logging.getLogger("modeloffice")


class Journal:
    """Stands in front of the workers."""

    def __init__(self, workers: Workers, checkpoints: Checkpoints) -> None:
        self._workers, self._checkpoints, self.count = workers, checkpoints, workers.count
        self._jobs, self._waiting = count(), list[bytes]()
        self._is_keeping = checkpoints.journal is not None
        self._kept: dict[int, list[tuple[int, int]]] = {}
        if checkpoints.journal and checkpoints.scenarios is not None:
            self._read(checkpoints.journal)

    def _read(self, path: Path) -> None:
        """Index the answers, and cut off any that a kill left half written."""
        if not path.exists():
            return
        with path.open("r+b") as file:
            sound, size = 0, path.stat().st_size
            while len(header := file.read(_HEADER.size)) == _HEADER.size:
                job, length, checksum = _HEADER.unpack(header)
                if not 0 < length <= size or zlib.crc32(file.read(length), job) != checksum:
                    break
                self._kept.setdefault(job, []).append((sound + _HEADER.size, length))
                sound = file.tell()
            file.truncate(sound)
        _log.info("The study continues after %d blocks.", sum(map(len, self._kept.values())))

    def map(self, job: Job[Answer], items: Iterable[Any]) -> Iterator[Answer]:
        number = next(self._jobs)
        return self._answers(number, job, iter(items))

    def _answers(self, number: int, job: Job[Answer], items: Iterator[Any]) -> Iterator[Answer]:
        if (kept := self._kept.pop(number, [])) and self._checkpoints.journal:
            with self._checkpoints.journal.open("rb") as file:
                for (start, length), _ in zip(kept, items, strict=False):
                    file.seek(start)
                    yield pickle.loads(file.read(length))
        if not (first := list(islice(items, 1))):
            return
        for answer in self._workers.map(job, chain(first, items)):
            if self._is_keeping:
                self._keep(number, pickle.dumps(answer))
            yield answer

    def _keep(self, number: int, answer: bytes) -> None:
        self._waiting += _HEADER.pack(number, len(answer), zlib.crc32(answer, number)), answer
        if self._checkpoints.is_due():
            self._is_keeping = self._checkpoints.append(self._waiting)
            self._waiting = []
