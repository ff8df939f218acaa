"""*Spare* processes, for work that is mostly Python, and so gains little from more threads.

They only ever save time: whatever one of them fails to do is done in this process.
"""

import gc
import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from queue import SimpleQueue
from typing import Any, TypeVar, cast

from ssrd.model.problem import Problem
from ssrd.numerics.first_run import start_python
from ssrd.numerics.ownership import is_our_process
from ssrd.numerics.threads import as_they_come, on_workers, thread_count

Item = TypeVar("Item")
Output = TypeVar("Output")
MOST_SPARES = 3  # each holds some 170 MB
MOST_REGIONS = 300  # beyond, the arrays are large enough to keep threads busy
FAILURES = (OSError, EOFError, pickle.UnpicklingError)


class Spares:
    """They import `module` at once, and end when this process does."""

    def __init__(self, count: int, module: str) -> None:
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        for _ in range(count):
            with suppress(OSError):
                self._idle.put(start_python(__name__, module, subprocess.PIPE))
        self._count = self._idle.qsize()
        self._callers = ThreadPoolExecutor(max(self._count, 1))

    @contextmanager
    def map(
        self, function: Callable[[Item], Output], items: Sequence[Item], threads: int
    ) -> Iterator[Iterator[Output]]:
        """The spares start now, from the last item. Our threads start when an output is wanted."""
        if not self._count:
            yield as_they_come(function, items, threads)
            return
        pickled = pickle.dumps(function)
        calls = [self._callers.submit(self._call, pickled, item) for item in items[::-1]][::-1]

        def output(place: int) -> Output:
            if not calls[place].cancel():
                with suppress(*FAILURES):
                    return cast(Output, calls[place].result())
            return function(items[place])

        try:
            yield on_workers(output, range(len(items)), max(threads - self._count, 1))
        finally:
            for call in calls:
                call.cancel()

    def _call(self, function: bytes, item: Any) -> Any:
        spare = self._idle.get()
        assert spare.stdin and spare.stdout
        try:
            spare.stdin.write(pickle.dumps((function, item)))
            spare.stdin.flush()
            return pickle.load(spare.stdout)
        finally:
            self._idle.put(spare)


def spares_for(problem: Problem) -> Spares:
    """A process starts its spares once, however many plans it makes. There may be none."""
    are_wanted = is_our_process.is_set() and problem.size <= MOST_REGIONS
    return _started(min(thread_count(problem) - 1, MOST_SPARES) if are_wanted else 0)


@cache
def _started(count: int) -> Spares:
    return Spares(count, "ssrd.business.engine")


if __name__ == "__main__":
    gc.set_threshold(200_000)  # see `app/startup.py`
    if hasattr(os, "nice"):
        os.nice(10)  # the decision comes first
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    importlib.import_module(sys.argv[1])
    unpickled = lru_cache(1)(pickle.loads)
    while True:  # until the pipe closes
        task, argument = pickle.load(sys.stdin.buffer)
        answers.write(pickle.dumps(unpickled(task)(argument)))
        answers.flush()
