"""Moves lanes between records and rows. Numba would copy a loop or a slice a number at a time."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, overload

from modeloffice.compiled.functions import compiled_elsewhere
from modeloffice.compiled.jit import inlined
from modeloffice.compiled.lanes import CACHE_LINE, LANES, Floats


@inlined
def load(row: Floats, first: int, field: Floats) -> None:
    """Copy scenarios from `first` on into a field."""
    _copy_lanes(row, first, field, 0)


@inlined
def store(field: Floats, row: Floats, first: int) -> None:
    """Copy a field into a row, at scenario `first`."""
    _copy_lanes(field, 0, row, first)


@compiled_elsewhere
def prefetch(row: Floats, first: int) -> None:
    """Ask for lanes that will soon be loaded or stored, so that the wait overlaps other work."""


@compiled_elsewhere
def _copy_lanes(source: Floats, start: int, target: Floats, place: int) -> None:
    target[place : place + LANES] = source[start : start + LANES]


def _compiled_copy(source: Any, start: Any, target: Any, place: Any) -> Any:
    if not all(one.layout == "C" and one.dtype == numba.float64 for one in (source, target)):
        return _copy_lanes

    def copy(source: Any, start: Any, target: Any, place: Any) -> None:
        _ = source[start + LANES - 1], target[place + LANES - 1]  # for bounds checks, if on
        _memcpy(source, start, target, place)

    return copy


def _compiled_prefetch(row: Any, first: Any) -> Any:
    return lambda row, first: _fetch(row, first)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def _memcpy_code(_: Any, source: Any, start: Any, target: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        origin = _address(context, builder, source, *values[:2])
        destination = _address(context, builder, target, *values[2:])
        cgutils.raw_memcpy(builder, destination, origin, cgutils.intp_t(LANES), 8)

    return numba.void(source, numba.intp, target, numba.intp), generate


def _ask_for(builder: Any, address: Any, size: int) -> None:
    start = builder.bitcast(address, cgutils.voidptr_t)
    takes = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    fetch = cgutils.get_or_insert_function(builder.module, takes, "llvm.prefetch.p0")
    data_to_second_level = [cgutils.int32_t(flag) for flag in (0, 2, 1)]
    for offset in range(0, size, CACHE_LINE):
        builder.call(fetch, [builder.gep(start, [cgutils.intp_t(offset)]), *data_to_second_level])


def _fetch_code(_: Any, row: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        _ask_for(builder, _address(context, builder, row, *values), 8 * LANES)

    return numba.void(row, numba.intp), generate


def _fetch_record_code(_: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        _ask_for(builder, values[0], record.size)

    return numba.void(record), generate


def _copy_record_code(_: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        cgutils.raw_memcpy(builder, values[1], values[0], cgutils.intp_t(source.size), 1)

    return (numba.void(source, target), generate) if source == target else None


def _clear_record_code(_: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        cgutils.memset(builder, values[0], cgutils.intp_t(record.size), 0)

    return numba.void(record), generate


clear_record: Any = intrinsic(_clear_record_code)
copy_record: Any = intrinsic(_copy_record_code)
_memcpy, _fetch = intrinsic(_memcpy_code), intrinsic(_fetch_code)
fetch_record: Any = intrinsic(_fetch_record_code)
overload(_copy_lanes, jit_options={"forceinline": True}, strict=False)(_compiled_copy)
overload(prefetch, jit_options={"forceinline": True}, strict=False)(_compiled_prefetch)
