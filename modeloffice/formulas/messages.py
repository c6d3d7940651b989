"""Turns the compiler's report into a sentence about the author's own line."""

import dis
import inspect
import linecache
import re
from collections.abc import Callable, Iterator
from typing import Any

from numba import types

from modeloffice.compiled.functions import plain, used_by
from modeloffice.errors import FormulaError, suggest

_ADVICE = "A formula can use arithmetic, if, min, max, abs, math and other plain functions."
_NO_SUCH_FIELD = re.compile(r"^'(\w+)'$|Field '(\w+)' was not found|Unknown attribute '(\w+)'")
_NO_SUCH_NAME = re.compile(r"name '(\w+)' is not defined")


def will_not_compile(
    function: Callable[..., Any], error: Exception, kinds: tuple[Any, ...]
) -> FormulaError:
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    file, line = function.__code__.co_filename, None
    if found := _NO_SUCH_FIELD.search(report):
        name = next(filter(None, found.groups()))
        cause = f"there is no field '{name}'. {suggest(name, _fields(kinds))}"
        line = line_naming(name, function)
    elif found := _NO_SUCH_NAME.search(report):
        cause, line = f"the name '{found[1]}' is not defined.", line_naming(found[1], function)
    elif "NRT" in report:
        cause = f"it makes a list, an array or a text. {_ADVICE}"
    else:
        said = [one for one in report.splitlines() if one and not one.startswith("Failed in")]
        first = re.sub(r"Record\([^)]*\)", "a state", (said or [type(error).__name__])[0])
        cause = f"{first.rstrip(' .:')}. {_ADVICE}"
    reported = re.findall(rf"{re.escape(file)} \((\d+)\)", report)
    line = line or (int(reported[0]) if reported else function.__code__.co_firstlineno)
    text = linecache.getline(file, line).strip()
    return FormulaError(
        f"The formula {function.__qualname__} will not compile. {file}, line {line}"
        f"{f' ({text})' if text else ''}: {cause}"
    )


def _fields(kinds: Any) -> Iterator[str]:
    for kind in kinds:
        yield from getattr(kind, "fields", ())
        if isinstance(kind, types.BaseTuple):
            yield from _fields(kind)


def line_naming(name: str, function: Callable[..., Any]) -> int | None:
    called: list[Any] = [plain(v) for _, v in used_by(function) if inspect.isfunction(plain(v))]
    for one in function, *called:
        if one.__code__.co_filename == function.__code__.co_filename:
            for instruction in dis.get_instructions(one):
                if instruction.argval == name and instruction.positions:
                    return instruction.positions.lineno
    return None
