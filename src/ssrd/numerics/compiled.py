"""How kernels are compiled: with the tricks of `internals.py`, or else as numba documents it."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ssrd.numerics.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = TypeVar("Fields")
# Kernels count no references. Callers own all memory, and threads would queue on the counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_REORDERED = {"reassoc", "contract", "nsz"}


def _working_internals() -> Any:
    """They are tried once for each cache, and so for each version of numba. None if they fail."""
    folder = cache_folder(__name__)
    passed = None if folder is None else Path(folder, "internals.passed")
    try:
        from ssrd.numerics import internals

        if not (passed and passed.exists()):
            internals.require_working()
    except Exception as error:  # numba may have changed in any way
        reason = f"{type(error).__name__}: {error}".splitlines()[0]
        warnings.warn(
            f"ssrd's shortcuts do not work with numba {numba.__version__} ({reason}). Results are "
            "the same without them, but take longer, and a first plan takes minutes. To avoid "
            "that, install the version of numba that constraints.txt names.",
            RuntimeWarning,
            stacklevel=1,
        )
        return None
    with suppress(OSError):
        if passed and not passed.exists():
            passed.touch()
    return internals


INTERNALS = None if numba.config.DISABLE_JIT else _working_internals()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    folder = cache_folder(function.__module__)
    if INTERNALS:
        return cast(Function, INTERNALS.compile_kernel(function, folder, nogil=True, **_OPTIONS))
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        return cast(Function, numba.njit(nogil=True, cache=bool(folder), **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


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
    """A large part with several callers. It is compiled once. Borrow its large arguments.

    Unless it said otherwise, it would take on its caller's options, and be inlined as that is.
    """
    return _compile_part(function, forceinline=False)


def vector_routine(function: Function) -> Function:
    """A routine whose sums may be reordered."""
    return _compile_part(function, forceinline=False, fastmath=_REORDERED)


def _compile_part(function: Function, **options: Any) -> Function:
    compile_part = INTERNALS.compile_part if INTERNALS else numba.njit
    return cast(Function, compile_part(function, no_cpython_wrapper=True, **_OPTIONS, **options))


def _as_they_are(fields: Fields) -> Fields:
    return fields


borrowed = INTERNALS.borrowed if INTERNALS else part(_as_they_are)
"""The same named tuple, cheap to pass on. It must not outlive the kernel that calls this."""


def leaves_out_absent_fields() -> bool:
    """Whether a branch on a named tuple's field is left uncompiled if that field is None."""
    return bool(INTERNALS)


@part
def natural(index: int) -> int:
    """An index that is not negative. Told so, the compiler stops checking at each use."""
    return max(index, 0)


@part
def as_int64(constant: int) -> int:
    """For a literal or a narrower type, numba would compile its taker once more."""
    return int(np.int64(constant))
