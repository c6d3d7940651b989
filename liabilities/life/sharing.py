"""Lets the variants and trials of a run share a book that takes time to build."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True)
class Keyed(Generic[Value]):
    """A company that a cache tells from others only by the inputs that shape what is cached."""

    value: Value = field(compare=False)
    key: object
    """It may hold the identity of anything that `value` keeps alive."""
