"""The source of a function or a class, with all that it uses, as a file that stands alone."""

import ast
import builtins
import dis
import inspect
import linecache
import math
import symtable
import sys
import sysconfig
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from modeloffice import plugins
from modeloffice.compiled.functions import plain

_MOST_VALUES = 10_000


class NotStandalone(Exception):
    """Its text finishes the sentence "The code cannot be saved, as ..."."""


class Standalone:
    def __init__(self, name: str, thing: Any) -> None:
        self._bound: dict[str, Any] = {}
        self._defined: list[str] = []
        self._imports: list[str] = []
        self._statements: list[str] = []
        self._bind(name, thing)
        parts = "\n".join(sorted(set(self._imports))), *self._statements
        self.text = "\n\n\n".join(filter(None, parts)) + "\n"

    def _bind(self, name: str, value: Any) -> None:
        if name in self._bound:
            if self._bound[name] is not value:
                raise NotStandalone(f"it uses two things called {name}")
            return
        self._bound[name] = value
        if (written := self._literal(value)) is not None:
            self._statements.append(f"{name} = {written}")
        elif imported := _import_of(name, value):
            self._imports.append(imported)
        elif inspect.isfunction(plain(value)) or inspect.isclass(value):
            self._define(name, value)
        else:
            raise NotStandalone(f"it uses {name}, a {type(value).__name__} that no file can hold")

    def _literal(self, value: Any) -> str | None:
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.kind not in "biuf" or value.size > _MOST_VALUES:
                return None
            self._imports.append("import numpy")
            return f"numpy.array({self._literal(value.tolist())}, '{value.dtype}')[()]"
        if type(value) is float:
            return repr(value) if math.isfinite(value) else f"float('{value}')"
        if type(value) in (tuple, list, dict):
            items = [
                self._literal(one) for one in (value.items() if type(value) is dict else value)
            ]
            inside = "".join(f"{one}, " for one in items).rstrip()
            forms: dict[type, str] = {
                tuple: f"({inside})",
                list: f"[{inside}]",
                dict: f"dict([{inside}])",
            }
            return None if None in items else forms[type(value)]
        return repr(value) if value is None or type(value) in (bool, int, str) else None

    def _define(self, name: str, value: Any) -> None:
        own = plain(value).__name__
        if not own.isidentifier():
            raise NotStandalone("it is a lambda, or calls one. Write that with def")
        if own != name:
            self._bind(own, value)
            self._statements.append(f"{name} = {own}")
            return
        source, known = _source_of(plain(value)), _names_seen_by(plain(value))
        for used in dict.fromkeys(_globals_in(symtable.symtable(source, own, "exec"))):
            if used in known:
                self._bind(used, value if used == own else known[used])
            elif used != own and not hasattr(builtins, used):
                raise NotStandalone(f"the name {used} is not known outside the function around it")
        self._statements.append(source.rstrip())
        self._defined.append(name)

    def check(self, loaded: Mapping[str, Any]) -> None:
        """A file may have been edited since it was imported, or a cell run again."""
        for name in self._defined:
            if _behaviour(loaded.get(name)) != _behaviour(self._bound[name]):
                raise NotStandalone(f"{name} is no longer what its source says")


def _is_installed(module: ModuleType) -> bool:
    package = module.__name__.partition(".")[0]
    if package in sys.stdlib_module_names or package in plugins.packages():
        return True
    file = Path(vars(module).get("__file__") or "")
    is_in_site = {"site-packages", "dist-packages"} & set(file.parts)
    return package != "__main__" and bool(
        is_in_site or file.is_relative_to(sysconfig.get_path("purelib"))
    )


def _import_of(name: str, value: Any) -> str | None:
    def called(own: str) -> str:
        return own if own == name else f"{own} as {name}"

    if isinstance(value, ModuleType):
        return f"import {called(value.__name__)}" if _is_installed(value) else None
    modules = {n: one for n, one in sys.modules.copy().items() if isinstance(one, ModuleType)}
    for own in name, getattr(value, "__name__", name):
        homes = [
            # A package that offers the name is likelier to keep it than a file that only uses it.
            (own not in (vars(module).get("__all__") or ()), home.count("."), home)
            for home, module in modules.items()
            if vars(module).get(own) is value and home != "__main__" and _is_installed(module)
        ]
        if homes:
            return f"from {min(homes)[2]} import {called(own)}"
    return None


def _source_of(thing: Any) -> str:
    with suppress(OSError, TypeError, SyntaxError):
        ast.parse(source := textwrap.dedent(inspect.getsource(thing)))
        return source
    # Python does not know which cell of a notebook holds a class, but it keeps the cells.
    kept: list[Any] = list(linecache.cache.values()) if inspect.isclass(thing) else []
    for lines in (one[2] for one in reversed(kept) if one[1:2] == (None,)):
        with suppress(SyntaxError):
            for node in reversed(ast.parse("".join(lines)).body):
                if isinstance(node, ast.ClassDef) and node.name == thing.__name__:
                    first = min([node.lineno, *(one.lineno for one in node.decorator_list)])
                    return "".join(lines[first - 1 : node.end_lineno])
    raise NotStandalone(f"Python has not kept the source of {thing.__name__}")


def _names_seen_by(thing: Any) -> dict[str, Any]:
    if inspect.isclass(thing):
        if "<locals>" in thing.__qualname__:
            raise NotStandalone(f"the class {thing.__name__} is made inside a function")
        return vars(sys.modules.get(thing.__module__, builtins))
    thing = inspect.unwrap(thing)
    return dict(thing.__globals__) | dict(inspect.getclosurevars(thing).nonlocals)


def _globals_in(scope: symtable.SymbolTable) -> Iterator[str]:
    for symbol in scope.get_symbols():
        if symbol.is_referenced() and symbol.is_global():
            yield symbol.get_name()
    for inner in scope.get_children():
        yield from _globals_in(inner)


def _behaviour(thing: Any) -> Any:
    thing = plain(getattr(thing, "__func__", thing))
    if inspect.isfunction(thing):
        marks = getattr(thing, "remembered", None), getattr(thing, "only_bonds", None)
        return list(_steps(thing.__code__)), repr((thing.__defaults__, marks))
    if inspect.isclass(thing):
        members = {n: one for n, one in vars(thing).items() if not n.startswith(("__", "_abc"))}
        fields = getattr(thing, "model_fields", {})
        return (
            {
                n: one.__name__ if inspect.isclass(one) else _behaviour(one)
                for n, one in members.items()
            },
            {n: repr(one.default) for n, one in fields.items()},
        )
    return repr(thing) if isinstance(thing, int | float | str | tuple) else None


def _steps(code: CodeType) -> Iterator[str]:
    """Leave out how a name is reached, which depends on where the function stood."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval)
        elif step.opname.startswith(("LOAD_", "STORE_", "BINARY_", "COMPARE_", "UNARY_")):
            yield repr(step.argval)
