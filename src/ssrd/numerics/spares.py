"""*Spare* processes, for work that is mostly Python, and so gains little from more threads.

They only ever save time. Nobody waits for one: what it has not done by then is done here.
"""

import atexit
import gc
import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from threading import Lock, Thread
from typing import Any, TypeVar

from ssrd.model.problem import Problem
from ssrd.numerics.cache import cache_folder
from ssrd.numerics.first_run import start_python
from ssrd.numerics.ownership import is_our_process
from ssrd.numerics.threads import as_they_come, is_worker, on_workers, thread_count

Item = TypeVar("Item")
Output = TypeVar("Output")
MOST_SPARES = 3  # each holds some 170 MB
MOST_REGIONS = 300  # beyond, the arrays are large enough to keep threads busy


class Spare:
    """It imports `module` at once, and ends when this process does."""

    def __init__(self, module: str) -> None:
        self._process, self._turn = start_python(__name__, module, subprocess.PIPE), Lock()
        atexit.register(self._process.kill)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def work(self, function: bytes, unclaimed: dict[int, Any], done: dict[int, Any]) -> None:
        """Until no item is left. Both dicts go by an item's place, and the last is taken first."""
        asking, answers = self._process.stdin, self._process.stdout
        assert asking and answers
        with self._turn:
            while True:
                try:
                    place, item = unclaimed.popitem()
                except KeyError:
                    return
                try:
                    asking.write(pickle.dumps((function, item)))
                    asking.flush()
                    done[place] = pickle.load(answers)
                except Exception:  # it has died, or has printed something else
                    self._process.kill()
                    return


_started: list[Spare] = []
_starting = Lock()


def spares_for(problem: Problem) -> list[Spare]:
    """They serve all of a process's plans. With no cache, each would have to compile for itself."""
    if not (is_our_process.is_set() and problem.size <= MOST_REGIONS and cache_folder(__name__)):
        return []
    count = min(thread_count(problem) - 1, MOST_SPARES)
    with _starting, suppress(OSError):
        _started[:] = [each for each in _started if each.is_alive]
        while len(_started) < count:
            _started.append(Spare("ssrd.business.engine"))
    return _started[:count]


@contextmanager
def shared_with(
    spares: list[Spare], function: Callable[[Item], Output], items: Sequence[Item], threads: int
) -> Iterator[Iterator[Output]]:
    """`map`, in order. The spares start now, and our own threads once an output is wanted."""
    if not spares:
        yield as_they_come(function, items, threads)
        return
    done: dict[int, Output] = {}
    pickled, unclaimed = pickle.dumps(function), dict(enumerate(items))
    for spare in spares:
        Thread(target=spare.work, args=(pickled, unclaimed, done), daemon=True).start()

    def output(place: int) -> Output:
        unclaimed.pop(place, None)
        return done[place] if place in done else function(items[place])

    try:
        yield on_workers(output, range(len(items)), max(threads - len(spares), 1))
    finally:
        unclaimed.clear()


if __name__ == "__main__":
    gc.set_threshold(200_000)  # see `app/startup.py`
    is_worker.set(True)
    if hasattr(os, "nice"):
        os.nice(10)  # the decision comes first
    pipe, sys.stdout = sys.stdout.buffer, sys.stderr
    importlib.import_module(sys.argv[1])
    unpickled = lru_cache(1)(pickle.loads)
    while True:  # until the pipe closes
        task, argument = pickle.load(sys.stdin.buffer)
        pipe.write(pickle.dumps(unpickled(task)(argument)))
        pipe.flush()
