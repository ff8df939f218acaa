"""Passing a large named tuple between compiled functions by its address.

numba copies every array's header at every call. For the policy's tuples that is some 400 words,
which in a small town is a large part of the search's time.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Fields = TypeVar("Fields")


def borrowed(fields: Fields) -> Fields:
    """The same fields, cheap to pass on. It must not outlive the kernel that calls this."""
    return fields


class Borrowed(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"borrowed {target}")

    def field_type(self, name: str) -> Any:
        field = self.target.types[self.target.fields.index(name)]
        return Borrowed(field) if isinstance(field, types.BaseNamedTuple) else field


@register_model(Borrowed)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Borrowed) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = Borrowed

    def generic_resolve(self, kind: Borrowed, name: str) -> Any:
        return kind.field_type(name) if name in kind.target.fields else None


@lower_getattr_generic(Borrowed)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: Borrowed, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name))
    if isinstance(kind.field_type(name), Borrowed):
        return field
    value = builder.load(field)
    # A tuple never changes, so loops need not read it again after each write to an array.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@type_callable(borrowed)  # type: ignore[untyped-decorator]
def _borrowed_type(context: Any) -> Any:
    return lambda fields: Borrowed(fields)


@lower_builtin(borrowed, types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _take_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    slot = cgutils.alloca_once_value(builder, arguments[0])
    # An empty instruction that hands the address on, so that no read moves ahead of the write.
    barrier = ir.FunctionType(slot.type, [slot.type])
    return builder.asm(barrier, "", "=r,0,~{memory}", [slot], side_effect=True)
