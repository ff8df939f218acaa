"""Shortening the wait for kernels that are not in the cache yet."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import numba

from ssrd.numerics.cache import cache_folder
from ssrd.numerics.compiled import INTERNALS


def start_python(
    module: str, argument: str, streams: int = subprocess.DEVNULL
) -> "subprocess.Popen[bytes]":
    """`python -m module argument` in the background, with this process's cache of kernels."""
    folder = cache_folder(__name__)
    cache = {"NUMBA_CACHE_DIR": str(Path(folder).parents[1].absolute())} if folder else {}
    process = subprocess.Popen(
        [sys.executable, "-m", module, argument],
        cwd=Path(__file__).parents[2],  # it finds this very package, and holds no user's folder
        env=os.environ | cache,
        stdin=streams,
        stdout=streams,
        stderr=subprocess.DEVNULL,
    )
    threading.Thread(target=process.wait, daemon=True).start()
    return process


def compile_aside(module: str, kernels: str) -> bool:
    """Run `python -m module kernels` in the background, once for each cache. True if now.

    numba compiles on one core, so only another process can help. If it fails, nothing is lost.
    """
    folder = cache_folder(module)
    if folder is None or numba.config.DISABLE_JIT:
        return False
    with suppress(OSError):
        Path(folder, f"{kernels}.started").touch(exist_ok=False)
        start_python(module, kernels)
        return True
    return False


@contextmanager
def counting_compiled(tell: Callable[[int], None]) -> Iterator[None]:
    """Tells how many functions this thread has compiled, each time that it starts another."""
    thread, done = threading.current_thread(), 0

    def count(starts: bool) -> None:
        nonlocal done
        if threading.current_thread() is thread:
            done += not starts
            if starts:
                tell(done)

    with INTERNALS.on_each_compilation(count) if INTERNALS else nullcontext():
        yield
