"""Teaches numba that a call of a formula is a loop over its records' lanes.

The formula is compiled for a view of each record that has one number in each field. Moving the
record's address on by one number then picks the next scenario. The loop promises the compiler that
its records do not overlap, which is what lets it use vector instructions.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from modeloffice.compiled import LANES
from modeloffice.compiled.addresses import call_and_propagate

_ROW = types.NestedArray(types.float64, (LANES,))


def register(name: Callable[..., None], compile_for: Callable[[tuple[Any, ...]], Any]) -> None:
    """Make compiled calls of `name` run, in every lane, what `compile_for` makes of their types."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = name

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if keywords:
                return None
            kinds = tuple(map(types.unliteral, arguments))
            compile_for(tuple(map(one_scenario, kinds)))
            return types.none(*kinds)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compiled = compile_for(tuple(map(one_scenario, signature.args)))
        context.add_linking_libs([compiled.library])
        loop = _loop(context, builder.module, signature.args, compiled)
        return call_and_propagate(context, builder, loop, signature.args, values)

    infer_global(name, types.Function(Typing))
    lower_builtin(name, types.VarArg(types.Any))(generate)


def one_scenario(kind: Any) -> Any:
    """Return a type as a formula sees it."""
    if isinstance(kind, types.BaseTuple):
        members = [one_scenario(member) for member in kind]
        return types.BaseTuple.from_types(members, getattr(kind, "instance_class", None))
    if not (rows := _rows_of(kind)):
        return kind
    fields = [(name, {"type": types.float64, "offset": kind.offset(name)}) for name in rows]
    return types.Record(fields, kind.size, kind.aligned)


def _rows_of(kind: Any) -> list[str]:
    if not isinstance(kind, types.Record):
        return []
    return [name for name in kind.fields if kind.typeof(name) == _ROW]


def _loop(context: Any, module: Any, kinds: Any, compiled: Any) -> Any:
    takes = context.call_conv.get_function_type(types.none, kinds)
    loop = ir.Function(module, takes, module.get_unique_name("every_lane"))
    loop.linkage = "internal"
    for argument in context.call_conv.get_arguments(loop):
        pointee = getattr(argument.type, "pointee", None)
        if isinstance(pointee, ir.ArrayType):  # a record
            argument.add_attribute("noalias")
            argument.attributes.dereferenceable = pointee.count
            argument.attributes.align = 8
    builder = ir.IRBuilder(loop.append_basic_block())
    values = context.call_conv.decode_arguments(builder, kinds, loop)
    with cgutils.for_range(builder, cgutils.intp_t(LANES)) as lane:
        pairs = zip(kinds, values, strict=True)
        moved = [_in_lane(context, builder, kind, value, lane.index) for kind, value in pairs]
        context.call_internal(builder, compiled.fndesc, compiled.signature, moved)
        last_block = builder.block
    last_block.terminator.set_metadata("llvm.loop", _hints(module))
    context.call_conv.return_value(builder, context.get_dummy_value())
    return loop


def _hints(module: Any) -> Any:
    """Ask for two vectors in each turn of a loop, so that one is worked while the other waits.

    Unrolled any further, a year's formulas would not fit the processor's cache of instructions.
    """
    interleave = module.add_metadata(["llvm.loop.interleave.count", cgutils.int32_t(2)])
    hints = interleave, module.add_metadata(["llvm.loop.unroll.disable"])
    loop = module.add_metadata([module.get_unique_name("loop"), *hints])
    loop.operands = (loop, *hints)  # LLVM knows a loop's hints by their naming themselves.
    return loop


def _in_lane(context: Any, builder: Any, kind: Any, value: Any, lane: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
        moved = [_in_lane(context, builder, *member, lane) for member in members]
        return context.make_tuple(builder, one_scenario(kind), moved)
    if not _rows_of(kind):
        return value
    numbers = builder.bitcast(value, ir.DoubleType().as_pointer())
    return builder.bitcast(builder.gep(numbers, [lane], inbounds=True), value.type)
