"""Passes a large named tuple as one pointer.

Numba passes a tuple as all of its words. For a tuple of many arrays, copying those costs more than
a small walk does, and makes every function that is given it slow to compile.
"""

from typing import Any

import numba
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
)


class ByAddress(numba.types.Type):  # type: ignore[misc]
    """The type of `by_address(value)`, whose fields are read as those of the value are."""

    def __init__(self, held: Any, is_settled: bool = False) -> None:
        """A function that is only called through `addresses.call` may take it as settled.

        Its fields are then read once, and not again after each store.
        """
        self.held, self.is_settled = held, is_settled
        super().__init__(f"{held.instance_class.__name__} by address")

    @property
    def key(self) -> Any:
        return self.held, self.is_settled

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"ByAddress{self.is_settled}", (self.held,)


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = ByAddress

    def generic_resolve(self, kind: Any, name: str) -> Any:
        fields = kind.held.fields
        return kind.held[fields.index(name)] if name in fields else None


def _read_field(context: Any, builder: Any, kind: Any, address: Any, name: str) -> Any:
    held = builder.bitcast(address, context.get_value_type(kind.held).as_pointer())
    field = builder.load(cgutils.gep_inbounds(builder, held, 0, kind.held.fields.index(name)))
    if kind.is_settled:
        field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def _address_code(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, values[0]), cgutils.voidptr_t)

    return ByAddress(value)(value), generate


register_model(ByAddress)(_Model)
infer_getattr(_Fields)
lower_getattr_generic(ByAddress)(_read_field)
by_address: Any = intrinsic(_address_code)
"""`by_address(value)` lasts until the walk that calls it returns. It counts no references."""
