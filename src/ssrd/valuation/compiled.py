"""How kernels are compiled, cached and spread over cores.

Kernels release the GIL and run on Python threads. That keeps numba's own threading layers, which
clash with forked workers and with torch, out of the process.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from ssrd.model.problem import Problem

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Output = TypeVar("Output")


def kernel(function: Function) -> Function:
    """Compile with exact floating-point semantics."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile a loop over paths: sums may be reordered, but NaN and infinity still propagate."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    folder, usual = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or usual
    try:
        # Callers own all memory, so kernels skip numba's runtime (`_nrt`), whose atomic
        # reference counts would make threads queue on the arrays that they share.
        compiler = numba.njit(
            cache=bool(folder), nogil=True, fastmath=fastmath, error_model="numpy", _nrt=False
        )
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _cache_folder() -> str | None:
    """A writable folder named for all kernel sources: numba only watches a kernel's own file."""
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), here.parent / "model" / "payoff.py"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    try:
        base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        folder = Path(base or Path.home() / ".cache") / "ssrd" / digest
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return str(folder)


def thread_count(problem: Problem) -> int:
    return problem.settings.roa.threads or int(numba.config.NUMBA_NUM_THREADS)


def in_threads(
    function: Callable[[Item], Output], items: Iterable[Item], threads: int
) -> list[Output]:
    """`map`, in order. An interrupt drops the items that have not started."""
    items = list(items)
    if threads == 1 or len(items) <= 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
