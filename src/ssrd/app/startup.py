"""Setting up a process that belongs to ssrd."""

import atexit
import gc
import io
import sys
from functools import cache


@cache
def collect_garbage_rarely() -> None:
    """Importing numba, torch and MLflow makes millions of objects, none of them garbage.

    At Python's usual pace, looking through them again and again is a third of a short command.
    """
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def print_any_text() -> None:
    """A name that the console's encoding lacks is printed as escapes, and is no error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
