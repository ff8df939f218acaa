import threading

import pytest

from ssrd.cancelling import CancelledWorkError, stop_if_cancelled, stop_signal
from ssrd.numerics.threads import as_they_come, in_threads

PATIENCE = 20  # seconds, after which a wait counts as a hang


def test_outputs_keep_their_order_though_a_later_item_ends_first():
    second_is_done = threading.Event()

    def work(item):
        assert item or second_is_done.wait(PATIENCE)
        second_is_done.set()
        return item

    assert in_threads(work, range(4), 2) == [0, 1, 2, 3]


def test_work_within_work_stays_on_its_thread():
    def outer(_):
        return set(in_threads(lambda _: threading.get_ident(), range(4), 2)), threading.get_ident()

    assert all(inner == {own} for inner, own in in_threads(outer, range(2), 2))


def test_cancelling_the_caller_stops_the_workers():
    cancel, stopped = threading.Event(), threading.Semaphore(0)
    both_run = threading.Barrier(2, action=cancel.set)

    def endless(_):
        both_run.wait(PATIENCE)
        try:
            stop_signal.get().wait(PATIENCE)
            stop_if_cancelled()
        except CancelledWorkError:
            stopped.release()

    token = stop_signal.set(cancel)
    try:
        with pytest.raises(CancelledWorkError):
            next(as_they_come(endless, range(2), 2))
    finally:
        stop_signal.reset(token)
    assert stopped.acquire(timeout=PATIENCE) and stopped.acquire(timeout=PATIENCE)
