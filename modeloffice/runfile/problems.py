"""Turns a failed validation into a message that names the file, the key and the remedy."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from modeloffice.errors import InputError, KeyProblem, UnknownKey, about_per_cent
from modeloffice.runfile.fields import schema_at
from modeloffice.runfile.layers import Key, Layer, source_of

Schema = TypeVar("Schema", bound=BaseModel)

_MOST_SHOWN = 40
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


class Problems:
    """Gathers errors, so that a user can mend them all before trying again."""

    def __init__(self, *errors: InputError) -> None:
        self._errors = list(errors)

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._errors.append(error)

    def raise_any(self) -> None:
        if len({str(error) for error in self._errors}) == 1:
            raise self._errors[0]
        if self._errors:
            (kind, *others) = {type(error) for error in self._errors}
            lines = (line for error in self._errors for line in str(error).split("\n"))
            raise (InputError if others else kind)("\n".join(dict.fromkeys(lines)))


def validated(schema: type[Schema], table: Any, key: Key, layers: Sequence[Layer]) -> Schema:
    """Validate the table that stands at `key`. An unknown key does not hide the other faults."""
    found: list[tuple[Key, str]] = []
    unknown: dict[Key, str] = {}
    while True:
        try:
            valid = schema.model_validate(table)
        except ValidationError as error:
            faults = [one for one in error.errors() if not _follows_from(one, unknown)]
            found += map(_describe, faults)
            new = dict(_describe(one) for one in faults if isinstance(_cause(one), UnknownKey))
            rest = reduce(_without, new, table)
            if rest == table or len(unknown) > _MOST_SHOWN:
                raise _listed(found, key, layers) from None
            table, unknown = rest, unknown | new
        except InputError as error:
            problems = Problems(error)
            found += _read_each_file(schema, table, (), problems)
            with problems.noting():
                if found:
                    raise _listed(found, key, layers) from None
            problems.raise_any()
        else:
            if found:
                raise _listed(found, key, layers)
            return valid


def _cause(details: ErrorDetails) -> Any:
    return details.get("ctx", {}).get("error")


def _follows_from(details: ErrorDetails, unknown: Mapping[Key, str]) -> bool:
    """Say whether a fault may be only the want of a key that was misspelt."""
    place = details["loc"]
    if details["type"] == "missing":
        alike = (said for key, said in unknown.items() if key[:-1] == place[:-1])
        return any(f"'{place[-1]}'?" in said for said in alike)
    is_of_table = _cause(details) is not None and not isinstance(_cause(details), UnknownKey)
    return is_of_table and any(key[: len(place)] == place for key in unknown)


def _without(table: Any, key: Key) -> Any:
    first, *rest = key
    if isinstance(table, list | tuple) and isinstance(first, int) and rest:
        return [_without(one, key[1:]) if n == first else one for n, one in enumerate(table)]
    if not isinstance(table, dict) or first not in table:
        return table
    kept = {name: one for name, one in table.items() if name != first}
    return kept | {first: _without(table[first], key[1:])} if rest else kept


def _read_each_file(
    schema: type[BaseModel], table: Any, above: Key, problems: Problems
) -> Iterator[tuple[Key, str]]:
    """A fault in one data file stops a validation, so give each inner table its own.

    Yield their unknown keys, which are the faults that do not depend on the tables around them.
    """
    for name, inner in table.items() if isinstance(table, dict) else ():
        place = *above, name
        yield from _read_each_file(schema, inner, place, problems)
        if isinstance(inner, dict) and (own := schema_at(schema, place)):
            with problems.noting():
                try:
                    own.model_validate(inner)
                except ValidationError as error:
                    unknown = (one for one in error.errors() if isinstance(_cause(one), UnknownKey))
                    yield from (((*place, *key), said) for key, said in map(_describe, unknown))


@contextmanager
def blaming(key: Key, layers: Sequence[Layer]) -> Iterator[None]:
    """Turn a problem within the table at `key` into an error that says where it was written."""
    try:
        yield
    except KeyProblem as problem:
        raise _listed([(problem.key, str(problem))], key, layers) from None
    except ValidationError as error:
        raise _listed(list(map(_describe, error.errors())), key, layers) from None


def _listed(found: Sequence[tuple[Key, str]], key: Key, layers: Sequence[Layer]) -> InputError:
    lines = [f"{source_of((*key, *inner), layers)}: {said}" for inner, said in dict.fromkeys(found)]
    if (more := len(lines) - _MOST_SHOWN) > 0:
        lines[_MOST_SHOWN:] = [f"{source_of(key, layers)}: has {more} more problems."]
    return InputError("\n".join(lines))


def _describe(details: ErrorDetails) -> tuple[Key, str]:
    key, kind, given = details["loc"], details["type"], details["input"]
    context = details.get("ctx", {})
    cause = _cause(details)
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
