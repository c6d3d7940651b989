"""Writes and compiles the loop that puts a rule's question for each lane.

A company's kernel fills a record with the state, calls the loop, and reads `decision`. The loop's
type depends only on the kind of rule, so one cached kernel serves every rule. The rule is inlined
in its loop, where it vectorises and the fields that it ignores cost nothing.
"""

import secrets
from functools import cache
from typing import Any, get_type_hints

import numba
import numpy as np
from numba.extending import overload

from modeloffice.compiled import LANES
from modeloffice.compiled.addresses import record_at
from modeloffice.compiled.functions import cache_key, make_helpers_callable, reads
from modeloffice.compiled.jit import jit, sources_hash
from modeloffice.contracts.rules import MOST_PARAMETERS, Rule
from modeloffice.contracts.states import RuleKind
from modeloffice.rules import memory

NO_FAULT = -1
_ONLY_INLINED = dict.fromkeys(("forceinline", "no_cpython_wrapper", "no_cfunc_wrapper"), True)

# After a fault the run goes on with a harmless decision, and Python reports it when the block
# ends. That spares every company a way of unwinding its kernel.
_LOOP = """
def ask(record):
    {read_parameters}
    {recall}
    for s in range({lanes}):
        lane = record_at(LANE, record.{first}, s)
        try:
            answer = rule(State({state}), {parameters})
            {take_answer}
        except Exception:
            record.decision[s] = nan
    {keep}
    faults = 0
    for s in range({lanes}):
        faults += not {lowest} <= record.decision[s] <= {highest}
    if faults == 0:
        return
    s = -1
    while faults:  # A loop of a known length would be unrolled, and slow to compile.
        s += 1
        if not {lowest} <= record.decision[s] <= {highest}:
            faults -= 1
            matters = record.asked[s] and record.column + s < record.block_size
            if matters and record.fault_column == {no_fault}:
                record.fault_column = record.column + s
                record.fault_decision = record.decision[s]
                state = record_at(ROWS, record.{first}, 0)
                for field in range(len(record.fault_state)):
                    record.fault_state[field] = state.rows[field, s]
            record.decision[s] = {harmless}
"""
_LAST_DECISION = """
    for s in range({lanes}):
        record.last_decision[s] = {known} if {known} == {known} else record.memory[0, s]"""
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
        + memory.FIELDS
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
    source, fields = _loop_source(schema), schema.kind.state._fields
    make_helpers_callable(schema.function)
    namespace = {
        "__name__": __name__,
        "State": schema.kind.state,
        "nan": np.nan,
        "as_pair": as_pair,
        "recall": memory.recall,
        "keep": memory.keep,
        "record_at": record_at,
        "LANE": _one_lane(fields),
        "ROWS": np.dtype([("rows", "f8", (len(fields), LANES))]),
        "MEMORY": memory.one_scenario(schema),
        "rule": jit(schema.function, None, boundscheck=True, **_ONLY_INLINED),
    }
    # Numba caches only functions that claim a real file.
    exec(compile(source, __file__, "exec"), namespace)
    ours = [sources_hash(module) for module in (__name__, schema.kind.state.__module__)]
    key = None if None in ours else cache_key([schema.function], source, ours, schema.remembered)
    ask: Any = namespace["ask"]
    # Machine code is found by name, and numba's numbering starts again in each process.
    ask.__qualname__ = f"ask_{key or secrets.token_hex(10)}"
    loop = jit(ask, key)
    loop.compile(loop_signature(schema.kind))
    return loop


def _one_lane(fields: tuple[str, ...]) -> np.dtype[np.void]:
    """Reading each field's row in turn would take a second more to compile."""
    offsets = [8 * LANES * row for row in range(len(fields))]
    formats = ["f8"] * len(fields)
    return np.dtype({"names": fields, "formats": formats, "offsets": offsets}, align=True)


def _loop_source(schema: type[Rule]) -> str:
    kind = schema.kind
    state_types = get_type_hints(kind.state)
    parameter_types = [
        field.annotation for name, field in schema.model_fields.items() if name != "rule"
    ]
    remembers = bool(schema.remembered) or reads(schema.function, "last_decision")
    openings = (0.0, *schema.remembered.values())
    arguments = ["record_at(MEMORY, record.memory, s)"] if schema.remembered else []
    arguments += [f"p{i}" for i in range(len(parameter_types))]
    recall = f"recall(record, {openings!r})"
    if "last_decision" in state_types:
        known = f"record.{kind.last_decision_is}[s]" if kind.last_decision_is else "nan"
        recall += _LAST_DECISION.format(lanes=LANES, known=known)
    return _LOOP.format(
        recall=recall if remembers else "",
        keep=f"keep(record, {len(openings)})" if remembers else "",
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
        parameters=", ".join(arguments),
        first=kind.state._fields[0],
        state=", ".join(_cast(of, f"lane.{name}") for name, of in state_types.items()),
    )


def _cast(of_type: Any, expression: str) -> str:
    return expression if of_type is float else f"{of_type.__name__}({expression})"
