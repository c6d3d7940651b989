"""Runs a user's Python file and takes a rule or a product from it."""

import hashlib
import inspect
import linecache
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from modeloffice.errors import InputError, suggest
from modeloffice.readers.text import decode, read_bytes

Made = TypeVar("Made")


class NotKeptError(InputError):
    """A result names code that was given in Python and could not be saved with it."""


def split_reference(name: str) -> tuple[Path, str] | None:
    """Split "file.py:function". Return None for the name of an installed rule."""
    file, _, function = name.rpartition(":")
    return (Path(file), function) if file.lower().endswith(".py") else None


def function_from_file(path: Path, name: str) -> Callable[..., float]:
    """Return a function of a file. Problems raise ValueError, for the caller to put in context."""
    try:
        module = run_file(path)
    except InputError as error:
        raise ValueError(str(error)) from None
    # A function that the user has already given to numba is unwrapped, and compiled our way.
    members = {key: getattr(value, "py_func", value) for key, value in vars(module).items()}
    functions = {key: value for key, value in members.items() if inspect.isfunction(value)}
    if name not in functions:
        raise ValueError(f"{path} has no function '{name}'. {suggest(name, functions)}")
    return functions[name]


def class_from_file(path: Path, name: str, base: type[Made]) -> type[Made]:
    """The same for a subclass of `base`."""
    try:
        members = vars(run_file(path))
    except InputError as error:
        raise ValueError(str(error)) from None
    classes = {
        n: one for n, one in members.items() if inspect.isclass(one) and issubclass(one, base)
    }
    if name not in classes:
        what = f"subclass of {base.__name__} called '{name}'"
        raise ValueError(f"{path} has no {what}. {suggest(name, classes)}")
    return classes[name]


def describe_exception(error: BaseException, file: str) -> str:
    """Say what was raised, and at which line of the user's file."""
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == file
    ]
    what = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    return f"{what} (line {lines[-1]})" if lines else what


def run_file(path: Path) -> ModuleType:
    content = read_bytes(path)
    # The name is private, so that a file called strategies.py shadows nothing, and stable,
    # because cached machine code finds its module by name.
    name = "modeloffice_rules_" + hashlib.sha256(bytes(path) + content).hexdigest()[:20]
    if name in sys.modules:
        return sys.modules[name]
    source = decode(content, path)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    linecache.cache[str(path)] = (len(source), None, source.splitlines(keepends=True), str(path))
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        if isinstance(error, NotKeptError):
            raise
        remedy = "Correct the file."
        if isinstance(error, ImportError):
            remedy = "Such a file can import installed packages only, so that it can be replayed."
        problem = describe_exception(error, str(path))
        raise InputError(f"{path} failed as it was loaded, with {problem}. {remedy}") from error
    return module
