"""Makes a file of a function or a class, so that it is run, kept and replayed as any other is.

The file is what runs, so a saved result holds the very code that made it. Where no such file can
be made, the object itself is used, and the file only says why.
"""

import keyword
import logging
import secrets
from pathlib import Path
from typing import Any

from modeloffice.compiled.jit import cache_root
from modeloffice.errors import InputError
from modeloffice.readers import rule_file
from modeloffice.readers.given_tables import file_holding
from modeloffice.readers.standalone import NotStandalone, Standalone

NOT_KEPT = "# Not kept: "
_PLACEHOLDER = """{}{}
from modeloffice.readers.given_code import held

{} = held({!r}, {!r})
"""
_held: dict[str, Any] = {}


def as_reference(thing: Any) -> str:
    """Return "file.py:name" for a function or a class."""
    name = str(getattr(thing, "__name__", ""))
    name = name if name.isidentifier() and not keyword.iskeyword(name) else "unnamed"
    try:
        source = Standalone(name, thing)
        # Compiled code is found again by its file's path, so this must outlast the process.
        root = cache_root()
        path = file_holding(source.text.encode(), f"{name}.py", root and root / "given")
        source.check(_loaded(path))
    except NotStandalone as why:
        said = " ".join(f"The code of {name} cannot be saved, as {why}.".split())
        logging.getLogger("modeloffice").warning(
            "%s It runs here, but a saved result cannot replay it, nor a cluster run it.", said
        )
        path = _placeholder(thing, name, said)
    return f"{path}:{name}"


def _loaded(path: Path) -> dict[str, Any]:
    try:
        return vars(rule_file.run_file(path))
    except InputError as error:
        raise NotStandalone(f"it does not run by itself ({error.__cause__})") from None


def _placeholder(thing: Any, name: str, said: str) -> Path:
    _held[token := secrets.token_hex(8)] = thing
    text = _PLACEHOLDER.format(NOT_KEPT, said, name, token, said)
    return file_holding(text.encode(), f"{name}.py")


def held(token: str, said: str) -> Any:
    """Stored results call this."""
    if token not in _held:
        raise rule_file.NotKeptError(
            f"{said} So only the Python process that made this result can replay it. Read its "
            "figures with --stored."
        )
    return _held[token]
