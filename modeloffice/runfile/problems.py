"""Turns a failed validation into a message that names the file, the key and the remedy."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from modeloffice.errors import InputError, KeyProblem, about_per_cent
from modeloffice.runfile.layers import Key, Layer, source_of

Schema = TypeVar("Schema", bound=BaseModel)

_MOST_SHOWN = 8
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WANTED = {
    "float_type": "a number, such as 0.05",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "date_type": "a date without quotes or a time, such as 2025-12-31",
    "string_type": "text in quotes",
    "tuple_type": "a list in square brackets",
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
}


def validated(schema: type[Schema], table: Any, key: Key, layers: Sequence[Layer]) -> Schema:
    """Validate the table that stands at `key`."""
    with blaming(key, layers):
        return schema.model_validate(table)


@contextmanager
def blaming(key: Key, layers: Sequence[Layer]) -> Iterator[None]:
    """Turn a problem within the table at `key` into an error that says where it was written."""
    try:
        yield
    except KeyProblem as problem:
        raise InputError(f"{source_of((*key, *problem.key), layers)}: {problem}") from None
    except ValidationError as error:
        lines = []
        for details in error.errors()[:_MOST_SHOWN]:
            inner, message = _describe(details)
            lines.append(f"{source_of((*key, *inner), layers)}: {message}")
        raise InputError("\n".join(lines)) from None


def _describe(details: ErrorDetails) -> tuple[Key, str]:
    key, kind, given = details["loc"], details["type"], details["input"]
    context = details.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, KeyProblem):
        return (*key, *cause.key), str(cause)
    if cause is not None:
        return key, str(cause)
    if kind == "missing":
        return key, "is missing. Add it."
    if kind in _WANTED:
        return key, f"must be {_WANTED[kind]}, not {_shown(given)}.{_about_text(given, kind)}"
    if kind == "literal_error":
        return key, f"must be {context['expected']}, not {_shown(given)}."
    for name, words in _BOUNDS.items():
        if name in context:
            bound = context[name]
            limit = f"{bound:,}" if isinstance(bound, int) else f"{bound:,g}"
            return key, f"must be {words} {limit}, not {given}.{about_per_cent(given, bound)}"
    return key, f"{details['msg']}. Correct it."


def _shown(value: Any) -> str:
    if isinstance(value, dict | tuple | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value).lower() if isinstance(value, bool) else repr(value)[:60]


def _about_text(given: Any, kind: str) -> str:
    if not isinstance(given, str) or kind not in ("float_type", "int_type", "bool_type"):
        return ""
    if given.rstrip().endswith("%"):
        return " Rates are fractions: write 5% as 0.05."
    return " Write it without quotes."
