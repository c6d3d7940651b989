"""Compiles a walk afresh around a product's formulas, so that they cost no call."""

import ast
import inspect
import secrets
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core import compiler_lock

from modeloffice.compiled import disk_cache
from modeloffice.compiled.addresses import address_of
from modeloffice.compiled.functions import globals_of, make_helpers_callable, plain, reads, used_by
from modeloffice.compiled.jit import jit
from modeloffice.errors import FormulaError
from modeloffice.formulas.compiling import INLINED, UNCOUNTED, step
from modeloffice.formulas.messages import will_not_compile

_copies: dict[tuple[Any, ...], Any] = {}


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
        self._members, self._suffix = members, key or secrets.token_hex(10)
        self._filled = ModuleType(f"slot_{self._suffix}")
        vars(self._filled).update(members)
        copy = self._copy(entry)
        self._walk = jit(copy, key, no_cpython_wrapper=True, **UNCOUNTED)
        with compiler_lock.global_compiler_lock:
            if not disk_cache.load(self._walk, arguments):
                before_compiling()
                self._fill(copy)
                self._walk.compile(arguments)
        self.address = address_of(self._walk, arguments)

    def _copy(self, function: Callable[..., Any]) -> FunctionType:
        flags = {name: value for name, value in self._members.items() if isinstance(value, bool)}
        copy = FunctionType(_with_flags(function, flags), dict(function.__globals__))
        # Machine code is linked by name, so each version of a function needs a name of its own.
        copy.__qualname__ = f"{function.__qualname__}_{self._suffix}"
        return copy

    def _fill(self, copy: FunctionType) -> FunctionType:
        copy.__globals__.update({name: self._own(one) for name, one in globals_of(copy).items()})
        return copy

    def _own(self, value: Any) -> Any:
        """Return a global as this walk needs it. Walks share the copies on which they agree."""
        if isinstance(value, Slot):
            return self._filled
        function = plain(value)
        if not inspect.isfunction(function) or not _uses_slot(function):
            return value
        used = (one for name, one in self._members.items() if reads(function, name))
        if (key := (value, *used)) not in _copies:
            copy = self._fill(self._copy(function))
            _copies[key] = copy if value is function else getattr(value, "decorator", step)(copy)
        return _copies[key]


def _uses_slot(function: Callable[..., Any]) -> bool:
    return any(isinstance(value, Slot) for _, value in used_by(function))


def _with_flags(function: Callable[..., Any], flags: Mapping[str, bool]) -> CodeType:
    """Write the slot's flags into a function as constants, so that no dead branch is compiled."""

    class Constants(ast.NodeTransformer):
        def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
            owner = function.__globals__.get(getattr(node.value, "id", ""))
            if isinstance(owner, Slot) and node.attr in flags:
                return ast.copy_location(ast.Constant(flags[node.attr]), node)
            return self.generic_visit(node)

    code = function.__code__
    tree = ast.parse("".join(inspect.getblock(_lines(code.co_filename)[code.co_firstlineno - 1 :])))
    ast.increment_lineno(tree, code.co_firstlineno - 1)
    compiled = compile(Constants().visit(tree), code.co_filename, "exec")
    return next(one for one in compiled.co_consts if isinstance(one, CodeType))


@cache
def _lines(file: str) -> list[str]:
    return Path(file).read_text("utf-8").splitlines(keepends=True)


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
