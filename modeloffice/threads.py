"""A pool of threads whose answers come back in the order of the questions."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import chain, islice
from typing import TypeVar

from modeloffice.errors import InputError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

MOST_WORKERS = 1024
_SHARE = threading.local()


def worker_count(asked: int | None) -> int:
    if asked is None:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if not isinstance(asked, int) or not 1 <= asked <= MOST_WORKERS:
        raise InputError(f"--workers: must be from 1 to {MOST_WORKERS}, not {asked!r}.")
    return asked


def in_order(
    function: Callable[[Item], Answer], items: Iterable[Item], workers: int
) -> Iterator[Answer]:
    """Map a function over items, holding only a few answers at a time.

    Even one worker is a thread of its own, so that the caller's thread is free to hear Ctrl-C.
    """
    rest = iter(items)
    first = list(islice(rest, workers))
    share = workers // max(len(first), 1)
    pool = ThreadPoolExecutor(workers, "modeloffice", setattr, (_SHARE, "workers", share))
    pending: deque[Future[Answer]] = deque()
    try:
        for item in chain(first, rest):
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * workers:
                yield _answer(pending.popleft())
        while pending:
            yield _answer(pending.popleft())
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def own_share() -> int:
    """Return how many workers an item of `in_order` may use. It is 1 unless the items are few."""
    return getattr(_SHARE, "workers", 1)


def _answer(future: Future[Answer]) -> Answer:
    # On Windows a wait without a time limit cannot be interrupted.
    while not future.done():
        wait([future], timeout=0.2)
    return future.result()


def off_main_thread(function: Callable[[], Answer]) -> Answer:
    """Call a function that may compile, which would swallow a Ctrl-C on the main thread."""
    (answer,) = in_order(lambda call: call(), [function], 1)
    return answer
