"""All that reaches past numba's documented interface. `compiled.py` does without it if it fails.

Nothing here changes what a kernel computes. `python -m benchmarks tricks` measures each trick.

- Large named tuples are *borrowed*: passed by address. numba would copy every array's header at
  every call, some 400 words. Its `structref` is no cure, as that needs reference counts.
- numba optimises each function together with all that it calls, so a part that lies ten calls deep
  is compiled ten times. Here it is linked and optimised only in the kernel that Python calls.
- numba drops a branch that turns on an argument which is None. Here the same holds for a field of
  a named tuple, so what lies behind `if town.has_sequence:` is not compiled if that is None.
- A cached kernel is loaded without the compiler, and a damaged one is compiled anew.
- Processes that share a cache take turns at a kernel, so that only the first compiles it.
"""

import hashlib
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
from llvmlite.binding import Linkage, create_pass_builder, create_pipeline_tuning_options
from numba import types
from numba.core import cgutils, event, ir, ir_utils
from numba.core.caching import FunctionCache, UserProvidedCacheLocator
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.core.untyped_passes import InlineInlinables
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Fields = TypeVar("Fields")
PATIENCE = 120  # seconds to wait for a turn; the other process may have been suspended


def compile_kernel(function: Callable[..., Any], folder: str | None, **options: Any) -> Any:
    """It is cached in `folder`, if there is one."""
    compiled = numba.njit(function, pipeline_class=KernelCompiler, **options)
    if folder is None:
        return compiled
    config = numba.config
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = folder, f"{__name__}.SharedCache"
    try:
        compiled._cache = MendingCache(function)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual
    stem = Path(folder, f"{function.__module__}.{function.__name__}")
    compiled.compile = partial(compile_in_turn, compiled.compile, stem)
    return compiled


def compile_part(function: Callable[..., Any], **options: Any) -> Any:
    return numba.njit(function, pipeline_class=PartCompiler, **options)


def on_each_compilation(tell: Callable[[bool], None]) -> Any:
    """A context in which `tell` is called as a function starts (True) and ends (False)."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            tell(True)

        def on_end(self, _: Any) -> None:
            tell(False)

    return event.install_listener("numba:compile", Listener())


# Borrowing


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

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """In full, the name would add thousands of letters to every function's symbol."""
        return f"borrowed{hashlib.sha256(self.name.encode()).hexdigest()[:16]}", ()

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


# Compiling less


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    _linking_libraries: list[Any]

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole kernel do all that these would."""
        module.data_layout = self._final_module.data_layout
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")

    def finalize(self) -> None:
        """The linker takes only functions that are called already, so callers come first."""
        callees_first = TopologicalSorter(_callees_of_all(self._linking_libraries)).static_order()
        self._linking_libraries = list(callees_first)[::-1]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Once, as there are no reference counts to prune. Our loops are too short to unroll."""
        options = create_pipeline_tuning_options(speed_level=min(numba.config.OPT, 3))
        options.loop_vectorization, options.loop_unrolling = True, False
        options.slp_vectorization = False
        builder = create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _PartLibrary(_KernelLibrary):
    """It holds its own code alone, and only notes the libraries that it calls."""

    def finalize(self) -> None:
        self.callees, self._linking_libraries = self._linking_libraries, []
        super().finalize()

    def _verify_declare_only_symbols(self) -> None:
        """The kernel checks that every callee is there."""

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # what the kernel links in
        for function in _defined(self._shared_module):
            if function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        for function in _defined(self._final_module):
            function.linkage = Linkage.available_externally  # so no machine code is made


def _callees_of_all(libraries: list[Any]) -> dict[Any, list[Any]]:
    """Of these, and of all that they call, however indirectly."""
    callees: dict[Any, list[Any]] = {}
    waiting = list(libraries)
    while waiting:
        if (library := waiting.pop()) not in callees:
            callees[library] = getattr(library, "callees", [])
            waiting += callees[library]
    return callees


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


# The cache


class SharedCache(UserProvidedCacheLocator):  # type: ignore[misc]
    """Lets copies of the same sources, such as DVC's temporary ones, share compiled kernels."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return "kernels"


class MendingCache(FunctionCache):  # type: ignore[misc]
    """A file that is damaged or cannot be written costs a compilation and no more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own method first loads the whole compiler, which takes half a second.
            compiled = self._load_overload(signature, context)
        except Exception:  # unpickling can fail in any way
            try:
                self.flush()
            except OSError:
                return None
            compiled = self._load_overload(signature, context)  # if this fails, it was not the file
        # Two processes that save a kernel for different types at once may swap their files.
        return compiled if compiled and compiled.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def compile_in_turn(compile_or_load: Callable[[Any], Any], stem: Path, signature: Any) -> Any:
    """Files that start with `stem` keep the turns. Without them, each process compiles alone."""
    types = hashlib.sha256(str(signature).encode()).hexdigest()[:16]
    done, lock = Path(f"{stem}-{types}.done"), Path(f"{stem}-{types}.lock")
    if done.exists():
        return compile_or_load(signature)
    from filelock import FileLock  # slow to import, and only a first run needs it

    # numba's lock comes first, or two threads could each hold what the other waits for.
    with global_compiler_lock, ExitStack() as turn:
        with suppress(OSError, NotImplementedError):  # also a timeout, or a disk without locks
            turn.enter_context(FileLock(lock, timeout=PATIENCE))
        compiled = compile_or_load(signature)
        with suppress(OSError):
            done.touch()
        return compiled


# Trying all of it


class Probe(NamedTuple):
    is_set: None
    numbers: Any


def _write(probe: Any) -> None:
    if probe.is_set:
        probe.numbers[0] = probe.no_such_field  # compiles only if this branch is dropped
    probe.numbers[1] = 2


_write_part = compile_part(_write, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def _probe(probe: Probe) -> None:
    probe = borrowed(probe)
    numbers = probe.numbers
    numbers[0] = 1
    _write_part(probe)


def require_working() -> None:
    """Raises, in whatever way, if this version of numba does not work as this module expects."""
    with tempfile.TemporaryDirectory() as folder, on_each_compilation(lambda _: None):
        for _ in ("compiled", "loaded"):
            probe = Probe(None, np.zeros(2))
            compile_kernel(_probe, folder, _nrt=False)(probe)
            if probe.numbers.tolist() != [1, 2]:
                raise RuntimeError("a kernel's writes were lost")
