"""The numbers that a formula reads and changes."""

from functools import cache
from typing import Any, ClassVar, get_origin

import numpy as np

from modeloffice.compiled import lanes
from modeloffice.errors import suggest


def annotated_names(of_class: Any) -> tuple[str, ...]:
    """List the fields that a class and its bases annotate, those of the bases first."""
    return _annotated_names(of_class)


@cache
def _annotated_names(of_class: type) -> tuple[str, ...]:
    names = (
        name
        for base in reversed(of_class.__mro__)
        for name, kind in vars(base).get("__annotations__", {}).items()
        if get_origin(kind) is not ClassVar and not str(kind).startswith("ClassVar")
    )
    return tuple(dict.fromkeys(names))


class State:
    """Subclass this, and annotate each field as a float. Fields start at zero.

    An instance is one scenario, on which a formula can be tried as plain Python.
    """

    def __init__(self, **values: float) -> None:
        fields = self.fields()
        for name in set(values) - set(fields):
            raise TypeError(f"{type(self).__name__} has no '{name}'. {suggest(name, fields)}")
        vars(self).update(dict.fromkeys(fields, 0.0), **values)

    @classmethod
    def fields(cls) -> tuple[str, ...]:
        return annotated_names(cls)

    @classmethod
    def dtype(cls) -> np.dtype[np.void]:
        """Return the NumPy type of a record that has a row of LANES scenarios in each field."""
        return _dtype(cls.fields())

    @classmethod
    def records(cls, count: int) -> Any:
        """Return an array of such records, full of zeros."""
        return np.zeros(count, cls.dtype())


@cache
def _dtype(fields: tuple[str, ...]) -> np.dtype[np.void]:
    return lanes(*fields)
