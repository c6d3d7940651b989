"""The two decorators: one for formulas, and one for the loops that call them."""

from collections.abc import Callable, Iterator
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np

from modeloffice.compiled import LANES
from modeloffice.compiled.functions import cache_key, make_helpers_callable
from modeloffice.compiled.jit import jit, sources_hash
from modeloffice.errors import FormulaError
from modeloffice.formulas import lane_calls
from modeloffice.formulas.messages import will_not_compile

Function = TypeVar("Function", bound=Callable[..., None])
Part = TypeVar("Part", bound=Callable[..., Any])

# Counting references to arrays would cost more than a small formula does.
UNCOUNTED = {"_nrt": False, "no_cfunc_wrapper": True}
INLINED = UNCOUNTED | {"forceinline": True, "no_cpython_wrapper": True}


def formula(function: Function) -> Function:
    """Run a function of one scenario in all the scenarios of its records.

    Its other arguments, numbers and named tuples, are the same in each. It returns nothing, and
    a record that it changes must not be passed to it twice. Given instances of `State` in place
    of records, it runs as plain Python.
    """

    @wraps(function)
    def in_every_scenario(*arguments: Any) -> None:
        records = list(_records_in(arguments))
        if not records:
            function(*arguments)
            return
        were_numbers = [_fields_without_nan(record) for record in records]
        _from_python(in_every_scenario)(arguments)
        for record, fields in zip(records, were_numbers, strict=True):
            for field in sorted(fields - _fields_without_nan(record)):
                lane = np.isnan(record[field]).argmax()
                raise FormulaError(
                    f"The formula {function.__name__} made {field} NaN in lane {lane}. "
                    "Look for 0 / 0, or the logarithm or a power of a negative number."
                )

    vars(in_every_scenario).update(py_func=function, decorator=formula)
    lane_calls.register(in_every_scenario, lambda kinds: _compiled(function, kinds))
    return cast(Function, in_every_scenario)


def walk(function: Function) -> Function:
    """Compile a function that loops over records and calls formulas. It cannot make arrays."""
    return cast(Function, jit(function, sources_hash(function.__module__), **UNCOUNTED))


def step(function: Part) -> Part:
    """Compile a part of a walk into its callers. Python cannot call it."""
    return cast(Part, jit(function, None, **INLINED))


@cache
def _one_scenario(function: Callable[..., None]) -> Any:
    make_helpers_callable(function)
    return jit(function, None, boundscheck=True, **INLINED)


def _compiled(function: Callable[..., None], kinds: tuple[Any, ...]) -> Any:
    dispatcher = _one_scenario(function)
    try:
        dispatcher.compile(kinds)
    except FormulaError:
        raise
    except Exception as error:  # numba raises many types, not all of them its own
        raise will_not_compile(function, error, kinds) from error
    compiled = dispatcher.overloads[kinds]
    if compiled.signature.return_type != numba.types.none:
        raise FormulaError(
            f"The formula {function.__name__} returns a value, which would be lost. "
            "Put the value in a field of a state."
        )
    return compiled


@cache
def _from_python(in_every_scenario: Any) -> Any:
    namespace = {"__name__": __name__, "in_every_scenario": in_every_scenario}
    # Numba caches only functions that claim a real file.
    source = "def call(arguments):\n    in_every_scenario(*arguments)"
    exec(compile(source, __file__, "exec"), namespace)
    key = cache_key([in_every_scenario.py_func], sources_hash(__name__))
    call: Any = namespace["call"]
    call.__qualname__ = f"call_{key}"
    return jit(call, key)


def _records_in(arguments: tuple[Any, ...]) -> Iterator[np.void]:
    for argument in arguments:
        if isinstance(argument, tuple):
            yield from _records_in(argument)
        elif isinstance(argument, np.void):
            yield argument


def _fields_without_nan(record: np.void) -> set[str]:
    rows = (name for name in record.dtype.names or () if np.shape(record[name]) == (LANES,))
    return {name for name in rows if not np.isnan(record[name]).any()}
