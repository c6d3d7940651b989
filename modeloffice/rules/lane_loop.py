"""Writes and compiles the loop that puts a rule's question for each lane.

A company's kernel fills a record with the state, calls the loop, and reads `decision`. The loop's
type depends only on the kind of rule, so one cached kernel serves every rule. The rule is inlined
in its loop, where it vectorises and the fields that it ignores cost nothing.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FunctionType
from typing import Any, get_type_hints

import numba
import numpy as np
from numba.extending import overload, register_jitable

from modeloffice.compiled import LANES
from modeloffice.compiled.jit import jit, sources_hash
from modeloffice.contracts.rules import MOST_PARAMETERS, Rule
from modeloffice.contracts.states import RuleKind

NO_FAULT = -1

# After a fault the run goes on with a harmless decision, and Python reports it when the block
# ends. That spares every company a way of unwinding its kernel.
_LOOP = """
def ask(record):
    {read_parameters}
    for s in range({lanes}):
        try:
            answer = rule(State({state}), {parameters})
            {take_answer}
        except Exception:
            record.decision[s] = nan
    faults = 0
    for s in range({lanes}):
        faults += not {lowest} <= record.decision[s] <= {highest}
    if faults == 0:
        return
    for s in range({lanes}):
        if not {lowest} <= record.decision[s] <= {highest}:
            matters = record.asked[s] and record.column + s < record.block_size
            if matters and record.fault_column == {no_fault}:
                record.fault_column = record.column + s
                record.fault_decision = record.decision[s]
                {keep_state}
            record.decision[s] = {harmless}
"""
_TAKE_PAIR = "record.decision[s], record.duration[s] = as_pair(answer, {longest})"


def as_pair(answer: Any, longest: float) -> tuple[float, float]:
    """Return a decision and a duration, -1 if none is named. A bad duration spoils the decision."""
    return _pair(answer, longest) if isinstance(answer, tuple) else (answer, -1.0)


def _pair(answer: Any, longest: float) -> tuple[float, float]:
    decision, duration = answer
    is_sound = 0 <= duration <= longest
    return (float(decision) if is_sound else np.nan), (float(duration) if is_sound else 1.0)


def _compiled_pair(answer: Any, longest: Any) -> Any:
    if isinstance(answer, numba.types.BaseTuple):
        return _pair
    return lambda answer, longest: (answer, -1.0)


overload(as_pair, jit_options={"forceinline": True}, strict=False)(_compiled_pair)


@cache
def record_type(kind: RuleKind) -> np.dtype[np.void]:
    """Return the record through which a kernel and a rule of this kind talk."""
    fields = kind.state._fields
    return np.dtype(
        [(name, "f8", (LANES,)) for name in (*fields, "asked", "decision", "duration")]
        + [("parameters", "f8", (MOST_PARAMETERS,)), ("fault_state", "f8", (len(fields),))]
        + [
            ("fault_decision", "f8"),
            ("fault_column", "i8"),
            ("column", "i8"),
            ("block_size", "i8"),
        ],
        align=True,
    )


@cache
def loop_signature(kind: RuleKind) -> Any:
    return numba.void(numba.from_dtype(record_type(kind)))


@cache
def compile_loop(schema: type[Rule]) -> Any:
    """Compile the loop around a rule's function, or load it from the cache."""
    source = _loop_source(schema)
    used = dict(_used_by(schema.function, {schema.function}))
    for helper in used.values():
        if inspect.isfunction(helper) and helper.__module__ == schema.function.__module__:
            _make_callable(helper)
    namespace = {
        "__name__": __name__,
        "State": schema.kind.state,
        "nan": np.nan,
        "as_pair": as_pair,
        "rule": jit(schema.function, None, forceinline=True, boundscheck=True),
    }
    # Numba caches only functions that claim a real file.
    exec(compile(source, __file__, "exec"), namespace)
    loop = jit(namespace["ask"], _cache_key(schema, source, used))
    loop.compile(loop_signature(schema.kind))
    return loop


def _loop_source(schema: type[Rule]) -> str:
    kind = schema.kind
    state_types = get_type_hints(kind.state)
    parameter_types = [
        field.annotation for name, field in schema.model_fields.items() if name != "rule"
    ]
    return _LOOP.format(
        take_answer=(
            "record.decision[s] = answer"
            if kind.longest_duration is None
            else _TAKE_PAIR.format(longest=kind.longest_duration)
        ),
        lanes=LANES,
        no_fault=NO_FAULT,
        lowest=kind.lowest,
        highest=kind.highest,
        harmless=min(max(0.0, kind.lowest), kind.highest),
        read_parameters="; ".join(
            f"p{i} = {_cast(of_type, f'record.parameters[{i}]')}"
            for i, of_type in enumerate(parameter_types)
        ),
        parameters=", ".join(f"p{i}" for i in range(len(parameter_types))),
        state=", ".join(_cast(of, f"record.{name}[s]") for name, of in state_types.items()),
        keep_state="; ".join(
            f"record.fault_state[{i}] = record.{name}[s]" for i, name in enumerate(state_types)
        ),
    )


def _cast(of_type: Any, expression: str) -> str:
    return expression if of_type is float else f"{of_type.__name__}({expression})"


@cache
def _make_callable(helper: FunctionType) -> None:
    """Let compiled code call a plain function that stands beside the rule."""
    register_jitable(error_model="numpy", boundscheck=True)(helper)


def _used_by(function: Callable[..., Any], seen: set[Any]) -> Iterator[tuple[str, Any]]:
    """Yield the globals that a function reads, and those that its helpers read."""
    for name in _names_in(function.__code__):
        if name in function.__globals__:
            value = function.__globals__[name]
            yield name, value
            inner = getattr(value, "py_func", value)
            if inspect.isfunction(inner) and inner not in seen:
                seen.add(inner)
                if inner.__module__ == function.__module__:
                    yield from _used_by(inner, seen)


def reads(function: Callable[..., Any], field: str) -> bool:
    """Say whether a rule, or a function that it calls, mentions a field of its state."""
    used = (getattr(value, "py_func", value) for _, value in _used_by(function, {function}))
    functions: list[Any] = [function, *(one for one in used if inspect.isfunction(one))]
    return any(field in _names_in(one.__code__) for one in functions)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _cache_key(schema: type[Rule], source: str, used: dict[str, Any]) -> str | None:
    function = schema.function
    if function.__closure__:
        return None
    modules = {__name__, function.__module__, schema.kind.state.__module__}
    constants = []
    # Numba freezes globals into the code, and a file may compute them from anything.
    for name, value in used.items():
        if isinstance(value, np.ndarray):
            constants.append((name, repr((value.dtype, value.shape, value.tobytes()))))
        elif isinstance(value, int | float | tuple | str | np.generic):
            constants.append((name, repr(value)))
        elif hasattr(value, "py_func"):
            modules.add(value.py_func.__module__)
    hashes = [sources_hash(module) for module in sorted(modules)]
    if None in hashes:
        return None
    described = repr((source, function.__module__, function.__qualname__, hashes, constants))
    return hashlib.sha256(described.encode()).hexdigest()[:20]
