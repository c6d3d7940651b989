"""What a plain function uses, so that all of it can be compiled and its cache can be keyed."""

import dis
import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from types import CodeType
from typing import Any

import numpy as np
from numba.extending import register_jitable

from modeloffice.compiled.jit import sources_hash
from modeloffice.compiled.only_inlined import OnlyInlined

_KNOWN_TO_NUMBA = ("numpy", "numba", "math", "random")


def plain(value: Any) -> Any:
    """Return the Python function behind a formula or a kernel; anything else as it is."""
    return getattr(value, "py_func", value)


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def globals_of(function: Callable[..., Any]) -> dict[str, Any]:
    known = function.__globals__
    return {name: known[name] for name in _global_names(function.__code__) if name in known}


@cache
def _global_names(code: CodeType) -> list[str]:
    names = [one.argval for one in dis.get_instructions(code) if one.opname == "LOAD_GLOBAL"]
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*names, *(name for constant in inner for name in _global_names(constant))]


def used_by(function: Callable[..., Any]) -> Iterator[tuple[str, Any]]:
    """Yield the globals that a function reads, and those that the functions it calls read."""
    waiting, seen = [function], {function}
    while waiting:
        for name, value in globals_of(waiting.pop()).items():
            yield name, value
            if _is_source(inner := plain(value)) and inner not in seen:
                seen.add(inner)
                waiting.append(inner)


def reads(function: Callable[..., Any], field: str) -> bool:
    """Say whether a function, or one that it calls, mentions a field."""
    return field in _names_reached(function)


@cache
def _names_reached(function: Callable[..., Any]) -> set[str]:
    called = filter(_is_source, (plain(value) for _, value in used_by(function)))
    return {name for one in (function, *called) for name in names_in(one.__code__)}


@cache
def reads_attribute(function: Callable[..., Any], field: str) -> bool:
    """Unlike `reads`, this is not misled by a global of the same name."""
    called = filter(_is_source, (plain(value) for _, value in used_by(function)))
    steps = (step for one in (function, *called) for step in dis.get_instructions(one))
    return any(step.opname == "LOAD_ATTR" and step.argval == field for step in steps)


@cache
def may_return_pair(function: Callable[..., Any]) -> bool:
    """Say whether a function is annotated with a tuple, or it or one that it calls makes one."""
    if "tuple" in str(function.__annotations__.get("return", "")).lower():
        return True
    used = [plain(value) for _, value in used_by(function)]
    if any(isinstance(v, tuple) or (isinstance(v, type) and issubclass(v, tuple)) for v in used):
        return True
    return any(
        step.opname == "BUILD_TUPLE" or isinstance(step.argval, tuple)
        for one in (function, *filter(_is_source, used))
        for step in dis.get_instructions(one)
    )


def make_helpers_callable(function: Callable[..., Any]) -> None:
    """Let the compiled function call the plain functions that it names."""
    for _, value in used_by(function):
        if _is_source(value) and not hasattr(value, "py_func") and not _is_overloaded(value):
            _make_callable(value)


def compiled_elsewhere(function: Callable[..., Any]) -> Any:
    """Mark a plain function for which numba has been given other code."""
    vars(function)["is_overloaded"] = True
    return function


def cache_key(functions: Iterable[Callable[..., Any]], *described: object) -> str | None:
    """Hash all that decides the code of these functions. None means that it cannot be known."""
    modules, facts = set(), []
    for function in functions:
        if function.__closure__ or "<locals>" in function.__qualname__:
            return None
        modules.add(function.__module__)
        facts.append((function.__module__, f"{function.__qualname__} {_digest(function.__code__)}"))
        # Numba freezes globals into the code, and a file may compute them from anything.
        for name, value in used_by(function):
            if isinstance(value, np.ndarray):
                facts.append((name, repr((value.dtype, value.shape, value.tobytes()))))
            elif isinstance(value, int | float | tuple | str | np.generic):
                facts.append((name, repr(value)))
            elif _is_source(plain(value)):
                modules.add(plain(value).__module__)
                facts.append((name, _digest(plain(value).__code__)))
    hashes = [sources_hash(module) for module in sorted(modules)]
    if None in hashes:
        return None
    return hashlib.sha256(repr((described, hashes, facts)).encode()).hexdigest()[:20]


@cache
def _digest(code: CodeType) -> str:
    """Two lambdas of one file have one name, and a file may be edited after it is imported."""
    constants = [_digest(one) if isinstance(one, CodeType) else one for one in code.co_consts]
    return hashlib.sha256(repr((code.co_code, code.co_names, constants)).encode()).hexdigest()


def _is_source(value: Any) -> bool:
    return inspect.isfunction(value) and _package(value) not in _KNOWN_TO_NUMBA


def _package(function: Callable[..., Any]) -> str:
    return (function.__module__ or "").partition(".")[0]


def _is_overloaded(function: Callable[..., Any]) -> bool:
    return "is_overloaded" in vars(function)


@cache
def _make_callable(helper: Callable[..., Any]) -> None:
    options = {"error_model": "numpy", "boundscheck": True, "fastmath": {"contract"}}
    register_jitable(forceinline=True, pipeline_class=OnlyInlined, **options)(helper)
