"""numba's compiler, less some needless work.

- numba optimises each function together with all that it calls, and makes machine code of the
  whole. So a part that lies ten calls deep is compiled ten times. Here it is optimised only as a
  part of the kernel that Python calls.
- numba drops a branch that turns on an argument which is None. Here the same holds for a field of
  a named tuple, so what lies behind `if town.has_sequence:` is not compiled if that is None.
- The wrapper that unpacks Python's arguments is left unoptimised: it is long, and runs once a call.

None of this changes what a kernel computes. If a later numba no longer calls the libraries' methods
below, kernels only take longer to compile. `python -m benchmarks releases` times a first plan.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.core.untyped_passes import InlineInlinables

from ssrd.numerics.borrowing import Borrowed


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole kernel do all that these would."""
        module.data_layout = self._final_module.data_layout
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")


class _PartLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # what callers link in
        for function in _defined(self._shared_module):
            if function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        for function in _defined(self._final_module):
            function.linkage = Linkage.available_externally  # so no machine code is made


class KernelCompiler(Compiler):  # type: ignore[misc]
    library_class = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(_ShowAbsentFields, InlineInlinables)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class PartCompiler(KernelCompiler):
    library_class = _PartLibrary


def _defined(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


@register_pass(mutates_CFG=False, analysis_only=False)
class _ShowAbsentFields(FunctionPass):  # type: ignore[misc]
    """Writes False in place of each such field, for numba's next pass to prune by."""

    _name = "show_absent_fields"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        function._definitions = build_definitions(function.blocks)
        absent = [
            assignment
            for block in function.blocks.values()
            for assignment in block.find_insts(ir.Assign)
            if _is_field(assignment.value) and _type_of(assignment.value, state) == types.none
        ]
        for assignment in absent:
            assignment.value = ir.Const(False, assignment.loc)
        function._definitions = build_definitions(function.blocks)
        return bool(absent)


def _is_field(value: Any) -> bool:
    return isinstance(value, ir.Expr) and value.op == "getattr"


def _type_of(value: Any, state: Any) -> Any:
    """Of an argument, or of a field within one, however deep. Otherwise None."""
    if isinstance(value, ir.Arg):
        return state.args[value.index]
    if not _is_field(value):
        return None
    owner = _type_of(guard(get_definition, state.func_ir, value.value), state)
    owner = owner.target if isinstance(owner, Borrowed) else owner
    if isinstance(owner, types.BaseNamedTuple) and value.attr in owner.fields:
        return owner.types[owner.fields.index(value.attr)]
    return None
