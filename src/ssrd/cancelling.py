"""Stopping work that nobody waits for any more."""

import signal
import socket
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from select import select
from threading import Event, Thread, current_thread, main_thread
from typing import TypeVar

Item = TypeVar("Item")
ITEMS_A_CHECK, SECONDS_A_CHECK = 1000, 0.05

stop_signal: ContextVar[Event | None] = ContextVar("stop_signal", default=None)
"""Set by the thread whose work may be stopped."""


class CancelledWorkError(BaseException):
    """Like Ctrl-C, it must pass the readers' handlers of any error in a file."""


def is_cancelled() -> bool:
    stop = stop_signal.get()
    return stop is not None and stop.is_set()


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
    stop, done = stop_signal.get() or Event(), Event()

    def watch(is_ctrl_c: Callable[[], bool]) -> None:
        while not done.wait(SECONDS_A_CHECK):
            if stop.is_set() or is_ctrl_c():
                interrupt()

    with _listening_for_ctrl_c() as is_ctrl_c:
        watcher = Thread(target=watch, args=(is_ctrl_c,), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
            interrupt()


@contextmanager
def _listening_for_ctrl_c() -> Iterator[Callable[[], bool]]:
    """Python runs a signal's handler only once a library returns, but tells a socket at once."""
    if current_thread() is not main_thread():
        yield lambda: False
        return
    ear, mouth = socket.socketpair()
    with ear, mouth:
        mouth.setblocking(False)
        earlier = signal.set_wakeup_fd(mouth.fileno(), warn_on_full_buffer=False)
        try:
            yield lambda: bool(select([ear], [], [], 0)[0]) and signal.SIGINT in ear.recv(256)
        finally:
            signal.set_wakeup_fd(earlier)
