"""Passing a large named tuple between compiled functions by its address.

numba copies every array's header at every call, which for the policy's tuples is some 400 words.
In a small town with trips that makes the search much slower, which `python -m benchmarks borrowing`
measures. numba's `structref` is no cure: it needs the reference counts that kernels do without.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils, ir_utils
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


def _note_alias(target: str, arguments: Any, aliases: Any, of_arguments: Any) -> None:
    """Otherwise numba may take a write to a borrowed array for dead code, and drop it."""
    ir_utils._add_alias(target, arguments[0].name, aliases, of_arguments)


ir_utils.alias_func_extensions["borrowed", __name__] = _note_alias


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
    return field if isinstance(kind.field_type(name), Borrowed) else builder.load(field)


@type_callable(borrowed)  # type: ignore[untyped-decorator]
def _borrowed_type(context: Any) -> Any:
    return lambda fields: Borrowed(fields)


@lower_builtin(borrowed, types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _take_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])
