"""Work on a thread of its own, which the page follows and the user may walk away from."""

import threading
import traceback
import uuid
from collections.abc import Callable
from typing import Generic, Self, TypeVar

from ssrd.cancelling import SECONDS_A_CHECK, CancelledWorkError, stop_if_cancelled, stop_signal
from ssrd.errors import InputError
from ssrd.results.progress import Progress

Outcome = TypeVar("Outcome")


class Task(Generic[Outcome]):
    def __init__(self, work: Callable[[Progress], Outcome]) -> None:
        self._work = work
        # No other task has it, even after a restart, so the page can tell when to draw anew.
        self.token = uuid.uuid4().hex
        self.stop, self.done = threading.Event(), threading.Event()
        self.activity, self.share = "Reading the files", 0.0
        self.outcome: Outcome | None = None
        self.error: InputError | None = None

    @property
    def is_read(self) -> bool:
        """Whether it is past its files, for work that tells."""
        return self.done.is_set()

    def start(self) -> Self:
        threading.Thread(target=self.run, daemon=True).start()
        return self

    def run(self) -> None:
        earlier = stop_signal.set(self.stop)
        try:
            self.outcome = self._work(self._progress)
        except CancelledWorkError:
            return
        except InputError as error:
            self.error = error
        except Exception as error:  # or the page would wait for ever
            traceback.print_exc()
            self.error = InputError(f"ssrd failed on this study: {error!r}")
        finally:
            stop_signal.reset(earlier)
        self.done.set()

    def wait(self) -> Outcome:
        """From another task, which stays free to stop."""
        while not self.done.wait(SECONDS_A_CHECK):
            stop_if_cancelled()
            if self.stop.is_set():
                raise CancelledWorkError
        if self.outcome is None:
            assert self.error is not None
            raise self.error
        return self.outcome

    def _progress(self, activity: str, share: float) -> None:
        self.activity, self.share = activity, max(self.share, share)
