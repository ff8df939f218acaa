"""How kernels are compiled and cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, UserProvidedCacheLocator

from ssrd.numerics.compilers import KernelCompiler, PartCompiler
from ssrd.numerics.turns import compile_in_turn

Function = TypeVar("Function", bound=Callable[..., Any])


# Callers own all memory, so kernels skip numba's runtime (`_nrt`), whose atomic reference counts
# would make threads queue on the arrays that they share.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_REORDERED = {"reassoc", "contract", "nsz"}
# Parts of an engine in which only a file with kernels of its own can change what is compiled.
_READ_BY_NO_KERNEL = (
    "assessment",
    "doubts.py",
    "engine.py",
    "futures/controls.py",
    "futures/spreading.py",
    "money/linear.py",
    "money/reference.py",
    "policy",
    "posing.py",
    "programme.py",
    "review",
    "rl",
    "solvers",
    "warming.py",
)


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
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that save a kernel for different types at once may swap their files.
        return compiled if compiled and compiled.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    config, folder = numba.config, cache_folder(function.__module__)
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = folder, f"{__name__}.SharedCache"
    try:
        compiled = numba.njit(pipeline_class=KernelCompiler, nogil=True, **OPTIONS)(function)
        if folder and not config.DISABLE_JIT:
            compiled._cache = MendingCache(function)
            stem = Path(folder, f"{function.__module__}.{function.__name__}")
            compiled.compile = partial(compile_in_turn, compiled.compile, stem)
        return cast(Function, compiled)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual


def part(function: Function) -> Function:
    """A part of a kernel, inlined to spare passing it large tuples. Python cannot call it."""
    return _compile_part(function, forceinline=True, fastmath=False)


def vector_part(function: Function) -> Function:
    """A part that loops over paths. Its sums may be reordered; NaN and infinity still propagate."""
    return _compile_part(function, forceinline=True, fastmath=_REORDERED)


def large_part(function: Function) -> Function:
    """A large part with one caller, which is compiled only as a part of that caller."""
    return _compile_part(function, inline="always")


def routine(function: Function) -> Function:
    """A large part with several callers. It is compiled once. Borrow its large arguments."""
    return _compile_part(function)


def vector_routine(function: Function) -> Function:
    """A routine whose sums may be reordered."""
    return _compile_part(function, fastmath=_REORDERED)


def _compile_part(function: Function, **options: Any) -> Function:
    compiler = numba.njit(
        pipeline_class=PartCompiler, no_cpython_wrapper=True, **OPTIONS, **options
    )
    return cast(Function, compiler(function))


def cache_folder(module: str) -> str | None:
    """Of the engine that has this module."""
    return _engines_folder(module.removeprefix("ssrd.").partition(".")[0])


@cache
def _engines_folder(engine: str) -> str | None:
    """A writable folder named for the kernels' sources: numba only watches a kernel's own file."""
    package = Path(__file__).parents[1]
    sources = [
        path
        for folder in ("numerics", engine)
        for path in sorted((package / folder).rglob("*.py"))
        if not path.relative_to(package / folder).as_posix().startswith(_READ_BY_NO_KERNEL)
        or b"numerics.compiled" in path.read_bytes()
    ]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    try:
        base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        folder = Path(base or Path.home() / ".cache") / "ssrd" / f"{numba.__version__}-{digest}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return str(folder)


@part
def natural(index: int) -> int:
    """An index that is not negative. Told so, the compiler stops checking at each use."""
    return max(index, 0)


@part
def as_int64(constant: int) -> int:
    """For a literal or a narrower type, numba would compile its taker once more."""
    return int(np.int64(constant))
