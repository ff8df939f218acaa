"""Spreading work over the cores.

Kernels release the GIL and run on Python threads. That keeps numba's own threading layers, which
clash with forked workers and with torch, out of the process.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

import numba

from ssrd.cancelling import SECONDS_A_CHECK, stop_if_cancelled, stop_signal
from ssrd.model.problem import Problem

Item = TypeVar("Item")
Output = TypeVar("Output")
is_worker = ContextVar("is_worker", default=False)


def thread_count(problem: Problem) -> int:
    return problem.settings.roa.threads or int(numba.config.NUMBA_NUM_THREADS)


def in_threads(
    function: Callable[[Item], Output], items: Iterable[Item], threads: int
) -> list[Output]:
    """`map`, in order. An interrupt drops the items that have not started."""
    return list(as_they_come(function, items, threads))


def as_they_come(
    function: Callable[[Item], Output], items: Iterable[Item], threads: int
) -> Iterator[Output]:
    """The same, with each output as soon as it is its turn."""
    items = list(items)
    if threads == 1 or len(items) <= 1 or is_worker.get():
        return map(function, items)
    return on_workers(function, items, threads)


def on_workers(
    function: Callable[[Item], Output], items: Iterable[Item], threads: int
) -> Iterator[Output]:
    """Work within work stays on its thread, as the cores are busy.

    Once nobody waits for it, it ends at its next `stop_if_cancelled`.
    """
    abandoned = Event()

    def start_worker() -> None:
        is_worker.set(True)
        stop_signal.set(abandoned)

    pool = ThreadPoolExecutor(threads, initializer=start_worker)
    try:
        for future in [pool.submit(function, item) for item in items]:
            while not wait([future], SECONDS_A_CHECK).done:
                stop_if_cancelled()
            yield future.result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)
