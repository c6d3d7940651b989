"""Makes numba's disk cache safe to share, and able to mend itself.

This needs names that numba keeps private. If one goes, only its own safeguard is lost.
"""

import logging
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

_log = logging.getLogger("modeloffice")


def check_writable(folder: Path) -> None:
    """Raise OSError if no file can be made. On Windows, `tempfile` would go on trying names."""
    probe = folder / f".modeloffice-{secrets.token_hex(8)}"
    probe.open("xb").close()
    probe.unlink()


def safeguard(dispatcher: Any) -> None:
    with suppress(AttributeError):
        # Numba numbers its files from 1, so two processes could give one name to different code.
        files = dispatcher._cache._cache_file
        name = files._data_name
        files._data_name = lambda _: name(secrets.randbits(48))
    with suppress(AttributeError):
        cache = dispatcher._cache
        cache.load_overload = _mending(cache.load_overload, cache.flush)
        cache.save_overload = _if_possible(cache.save_overload)


def _mending(load: Callable[..., Any], forget: Callable[[], None]) -> Callable[..., Any]:
    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # A damaged pickle raises anything.
            with suppress(OSError):
                forget()
            return None

    return load_or_forget


def _if_possible(save: Callable[..., None]) -> Callable[..., None]:
    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except Exception as error:  # An index that could not be mended is read again here.
            _log.warning("Compiled code could not be kept (%s).", getattr(error, "strerror", error))

    return save_if_possible


def load(dispatcher: Any, arguments: tuple[Any, ...]) -> bool:
    """Take a function from the disk if it is there, without compiling it if it is not."""
    try:
        found = dispatcher._cache.load_overload(arguments, dispatcher.targetctx)
    except AttributeError:
        return False
    if found is not None:
        dispatcher.add_overload(found)
    return found is not None
