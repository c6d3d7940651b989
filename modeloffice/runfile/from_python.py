"""Turns what a Python caller may pass into what a run file could have held."""

import datetime
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from modeloffice import plugins
from modeloffice.errors import InputError
from modeloffice.readers import given_tables
from modeloffice.runfile.inputs import CODE_KEYS
from modeloffice.runfile.layers import DATE, dotted


def as_toml_would_give(value: Any, key: tuple[str, ...], origin: str) -> Any:
    """`key` is where the value stands. Tables and code are put in files, which are named."""
    last = key[-1].rpartition(".")[2] if key else ""  # A study's table holds dotted keys.
    if isinstance(value, Mapping):
        return {str(n): as_toml_would_give(one, (*key, str(n)), origin) for n, one in value.items()}
    if isinstance(value, list | tuple):
        return [as_toml_would_give(item, key, origin) for item in value]
    if last == "path":
        value = given_tables.as_path(value, ".".join(key).removesuffix(".path"))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if last in CODE_KEYS and callable(value):
        from modeloffice.readers import given_code

        return plugins.name_of(value) or given_code.as_reference(value)
    if hasattr(value, "columns"):
        raise InputError(
            f"{origin}: {dotted(key)}: only a pandas DataFrame under the key path is read as a "
            'table, as in {"path": frame}.'
        )
    if key == (DATE,) and isinstance(value, str):
        with suppress(ValueError):
            return datetime.date.fromisoformat(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
    return value.tolist() if hasattr(value, "tolist") else value
