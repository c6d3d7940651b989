"""Lets one cached kernel reach code and records whose types it cannot know when it is compiled."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model


def address_of(dispatcher: Any, arguments: tuple[Any, ...]) -> int:
    """Return where a compiled function lies, for `call`."""
    compiled = dispatcher.overloads[arguments]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def call_and_propagate(context: Any, builder: Any, function: Any, kinds: Any, values: Any) -> Any:
    """Emit a call of a function that returns nothing, passing on whatever it raises."""
    convention = context.call_conv
    status, _ = convention.call_function(builder, function, numba.types.none, kinds, values)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return context.get_dummy_value()


def _call_code(_: Any, address: Any, arguments: Any) -> Any:
    kinds = [numba.types.unliteral(kind) for kind in arguments]

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        takes = context.call_conv.get_function_type(numba.types.none, kinds)
        function = builder.inttoptr(values[0], takes.as_pointer())
        items = cgutils.unpack_tuple(builder, values[1], len(kinds))
        return call_and_propagate(context, builder, function, kinds, items)

    return numba.void(numba.int64, arguments), generate


def _record_code(_: Any, dtype: Any, numbers: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        start = context.make_array(numbers)(context, builder, values[1]).data
        return builder.bitcast(builder.gep(start, [values[2]]), context.get_value_type(dtype.dtype))

    return dtype.dtype(dtype, numbers, numba.intp), generate


class _Reference(numba.types.Record):  # type: ignore[misc]
    """A record that a tuple holds by its address."""


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.ArrayType(ir.IntType(8), kind.size).as_pointer())


register_model(_Reference)(_ReferenceModel)


def _reference_code(_: Any, record: Any) -> Any:
    fields = [(name, field._asdict()) for name, field in record.fields.items()]
    kind = _Reference(fields, record.size, record.aligned)
    return kind(record), lambda context, builder, signature, values: values[0]


at: Any = numba.uintp
"""`array[at(place)]` spares the test for a place that counts from the end."""
reference: Any = intrinsic(_reference_code)
"""`reference(record)` is the same record. Numba cannot return a plain one inside a tuple."""
call: Any = intrinsic(_call_code)
"""`call(address, (a, b))` runs a function compiled for exactly the types of these arguments."""
record_at: Any = intrinsic(_record_code)
"""`record_at(dtype, numbers, place)` views an array's memory, from a flat place, as a record."""
