"""Stopping work that nobody waits for any more."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Thread
from typing import TypeVar

Item = TypeVar("Item")
ITEMS_A_CHECK, SECONDS_A_CHECK = 1000, 0.05

stop_signal: ContextVar[Event | None] = ContextVar("stop_signal", default=None)
"""Set by the thread whose work may be stopped."""


class CancelledWorkError(BaseException):
    """Like Ctrl-C, it must pass the readers' handlers of any error in a file."""


def is_cancelled() -> bool:
    signal = stop_signal.get()
    return signal is not None and signal.is_set()


def stop_if_cancelled() -> None:
    if is_cancelled():
        raise CancelledWorkError


def cancellable(items: Iterable[Item]) -> Iterator[Item]:
    for number, item in enumerate(items):
        if number % ITEMS_A_CHECK == 0:
            stop_if_cancelled()
        yield item


@contextmanager
def interrupting(interrupt: Callable[[], object]) -> Iterator[None]:
    """For work on a library's own threads, which neither our signal nor Ctrl-C would stop."""
    signal, done = stop_signal.get(), Event()

    def watch(signal: Event) -> None:
        while not done.wait(SECONDS_A_CHECK):
            if signal.is_set():
                interrupt()

    watcher = None if signal is None else Thread(target=watch, args=(signal,), daemon=True)
    if watcher is not None:
        watcher.start()
    try:
        yield
    finally:
        done.set()
        if watcher is not None:
            watcher.join()
        interrupt()
