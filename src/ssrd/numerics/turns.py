"""Processes that share a cache take turns at a kernel, so that only the first compiles it."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

PATIENCE = 120  # seconds; the other process may have been suspended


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
