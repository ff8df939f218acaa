"""Stopping work that nobody waits for any more."""

from contextvars import ContextVar
from threading import Event

stop_signal: ContextVar[Event | None] = ContextVar("stop_signal", default=None)
"""Set by the thread whose work may be stopped."""


class CancelledWorkError(Exception):
    pass


def is_cancelled() -> bool:
    signal = stop_signal.get()
    return signal is not None and signal.is_set()


def stop_if_cancelled() -> None:
    if is_cancelled():
        raise CancelledWorkError
