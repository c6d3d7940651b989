"""Compiles a walk afresh around a product's formulas, so that they cost no call."""

import inspect
import secrets
from collections.abc import Callable, Mapping
from types import FunctionType, ModuleType
from typing import Any

import numba

from modeloffice.compiled.addresses import address_of
from modeloffice.compiled.functions import globals_of, make_helpers_callable, plain, used_by
from modeloffice.compiled.jit import jit
from modeloffice.errors import FormulaError
from modeloffice.formulas.compiling import INLINED, UNCOUNTED, step
from modeloffice.formulas.messages import will_not_compile


class Slot:
    """Stands, in the source of a walk and its formulas, for what `Specialised` will put there."""


class Specialised:
    """A walk compiled with `members` as the attributes of its slot. Keep it while it is called."""

    def __init__(
        self,
        entry: Callable[..., None],
        members: Mapping[str, Any],
        key: str | None,
        arguments: tuple[Any, ...],
        before_compiling: Callable[[], None],
    ) -> None:
        # Machine code is linked by name, so each version of a function needs a name of its own.
        self._suffix = key or secrets.token_hex(10)
        self._filled = ModuleType(f"slot_{self._suffix}")
        vars(self._filled).update(members)
        self._copies: dict[Any, Any] = {}
        self._walk = jit(self._copy(entry), key, no_cpython_wrapper=True, **UNCOUNTED)
        if not _load(self._walk, arguments):
            before_compiling()
            self._walk.compile(arguments)
        self.address = address_of(self._walk, arguments)

    def _copy(self, function: Callable[..., Any]) -> FunctionType:
        used = {name: self._own(value) for name, value in globals_of(function).items()}
        copy = FunctionType(function.__code__, function.__globals__ | used)
        copy.__qualname__ = f"{function.__qualname__}_{self._suffix}"
        return copy

    def _own(self, value: Any) -> Any:
        if isinstance(value, Slot):
            return self._filled
        function = plain(value)
        if not inspect.isfunction(function) or not _uses_slot(function):
            return value
        if value not in self._copies:
            decorate = getattr(value, "decorator", step) if value is not function else None
            copy = self._copy(function)
            self._copies[value] = decorate(copy) if decorate else copy
        return self._copies[value]


def _uses_slot(function: Callable[..., Any]) -> bool:
    return any(isinstance(value, Slot) for _, value in used_by(function))


def _load(dispatcher: Any, arguments: tuple[Any, ...]) -> bool:
    """Take a function from the disk if it is there."""
    with numba.core.compiler_lock.global_compiler_lock:
        found = dispatcher._cache.load_overload(arguments, dispatcher.targetctx)
        if found is not None:
            dispatcher.add_overload(found)
    return found is not None


class Member:
    """One of an author's functions, to be compiled into a slot."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.compiled = jit(function, None, boundscheck=True, **INLINED)

    def check(self, kinds: tuple[Any, ...], gives_number: bool) -> None:
        """Compile it alone, where a mistake can be traced to its own line."""
        make_helpers_callable(self.function)
        try:
            self.compiled.compile(kinds)
        except Exception as error:  # numba raises many types, not all of them its own
            raise will_not_compile(self.function, error, kinds) from error
        returned = self.compiled.overloads[kinds].signature.return_type
        if gives_number and not isinstance(returned, numba.types.Float | numba.types.Integer):
            code = self.function.__code__
            raise FormulaError(
                f"The formula {self.function.__qualname__} ({code.co_filename}, line "
                f"{code.co_firstlineno}) must return one number, whichever way its ifs go."
            )
