"""A few lanes as one value, which stays in registers through a loop over cohorts.

Numba vectorises only an innermost loop, so totals across cohorts would otherwise pass through
memory at every step. Vectors add, subtract, multiply and divide with each other and with floats.
Uncompiled, they are NumPy arrays.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, models, overload, register_model

from modeloffice.compiled.jit import inlined
from modeloffice.compiled.lanes import Floats

WIDTH = 16

Vector: TypeAlias = Floats


def take(row: Floats, first: int) -> Vector:
    return row[first : first + WIDTH].copy()


def put(row: Floats, first: int, value: Vector) -> None:
    row[first : first + WIDTH] = value


@inlined
def add(row: Floats, first: int, amount: Vector) -> None:
    put(row, first, take(row, first) + amount)


def spread(value: float) -> Vector:
    return np.full(WIDTH, value)


def larger(value: Vector, other: Vector | float) -> Vector:
    return np.where(other > value, other, value)


def smaller(value: Vector, other: Vector | float) -> Vector:
    return np.where(other < value, other, value)


class _VectorType(numba.types.Type):  # type: ignore[misc]
    pass


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _MACHINE_TYPE)


_VECTOR = _VectorType("Vector")
_MACHINE_TYPE = ir.VectorType(ir.DoubleType(), WIDTH)
_INLINE = {"jit_options": {"forceinline": True}, "strict": False}
register_model(_VectorType)(_VectorModel)


def _widened(context: Any, builder: Any, of_type: Any, value: Any) -> Any:
    if of_type == _VECTOR:
        return value
    number, index = context.cast(builder, value, of_type, numba.float64), ir.IntType(32)
    single = builder.insert_element(_MACHINE_TYPE(ir.Undefined), number, index(0))
    return builder.shuffle_vector(single, single, ir.VectorType(index, WIDTH)(None))


def _pointer(context: Any, builder: Any, row: Any, values: Any) -> Any:
    start = builder.gep(context.make_array(row)(context, builder, values[0]).data, [values[1]])
    return builder.bitcast(start, _MACHINE_TYPE.as_pointer())


def _read_code(_: Any, row: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, row, values), align=8)

    return _VECTOR(row, numba.intp), generate


def _write_code(_: Any, row: Any, first: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _pointer(context, builder, row, values), align=8)

    return numba.void(row, numba.intp, _VECTOR), generate


def _spread_code(_: Any, value: Any) -> Any:
    return _VECTOR(value), lambda context, builder, _, one: _widened(context, builder, value, *one)


_read, _write, _spread = intrinsic(_read_code), intrinsic(_write_code), intrinsic(_spread_code)


def _is_row(row: Any) -> bool:
    return bool(row.layout == "C" and row.ndim == 1 and row.dtype == numba.float64)


def _compiled_take(row: Any, first: Any) -> Any:
    def checked(row: Any, first: Any) -> Any:
        _ = row[first + WIDTH - 1]  # for bounds checks, if on
        return _read(row, first)

    return checked if _is_row(row) else None


def _compiled_put(row: Any, first: Any, value: Any) -> Any:
    def checked(row: Any, first: Any, value: Any) -> None:
        _ = row[first + WIDTH - 1]
        _write(row, first, value)

    return checked if _is_row(row) else None


def _define(functions: tuple[Any, ...], build: Callable[[Any, Any, Any], Any]) -> None:
    """Give functions of two arguments a meaning when either is a vector."""

    def code(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            return build(builder, *(_widened(context, builder, *pair) for pair in pairs))

        return _VECTOR(left, right), generate

    combine = intrinsic(code)

    def compiled(left: Any, right: Any) -> Any:
        return (lambda left, right: combine(left, right)) if _VECTOR in (left, right) else None

    for function in functions:
        overload(function, **_INLINE)(compiled)


overload(take, **_INLINE)(_compiled_take)
overload(put, **_INLINE)(_compiled_put)
overload(spread, **_INLINE)(lambda value: lambda value: _spread(value))
_define((operator.add, operator.iadd), lambda code, a, b: code.fadd(a, b))
_define((operator.sub, operator.isub), lambda code, a, b: code.fsub(a, b))
_define((operator.mul, operator.imul), lambda code, a, b: code.fmul(a, b))
_define((operator.truediv,), lambda code, a, b: code.fdiv(a, b))
_define((larger,), lambda code, a, b: code.select(code.fcmp_ordered(">", b, a), b, a))
_define((smaller,), lambda code, a, b: code.select(code.fcmp_ordered("<", b, a), b, a))
