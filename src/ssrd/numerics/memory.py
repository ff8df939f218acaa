"""Refusing a job before it allocates more than the machine has."""

import contextlib
from functools import cache
from pathlib import Path

import psutil

from ssrd.errors import InputError

CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


@cache
def usable_bytes() -> float:
    total = psutil.virtual_memory().total
    with contextlib.suppress(OSError, ValueError):
        total = min(total, int(CONTAINER_LIMIT.read_text()))
    return 0.7 * total


def require_memory(size: float, job: str, cure: str) -> None:
    if size > usable_bytes():
        raise InputError(
            f"{job} would need about {size / 1e9:,.1f} GB, and {usable_bytes() / 1e9:,.1f} GB "
            f"can be used here. Lower {cure}."
        )
