"""Spreading work over the cores.

Kernels release the GIL and run on Python threads. That keeps numba's own threading layers, which
clash with forked workers and with torch, out of the process.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

from ssrd.model.problem import Problem

Item = TypeVar("Item")
Output = TypeVar("Output")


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
