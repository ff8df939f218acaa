"""What a solver tells of its work while it runs."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

LOADING = "Starting (the first run takes longer, to compile)"
COMPILING = "Compiling"

Progress = Callable[[str, float], None]
"""Told what is being done, and the share of it that is done."""


Curves = dict[str, list[tuple[int, float]]]
"""By name, (episodes so far, value) after each batch."""


@dataclass(frozen=True)
class TracePoint:
    """The best value known after so much work, on the shared paths."""

    evaluations: int
    seconds: float
    value: float


class Monitor:
    """A solver's clock, progress bar and trace."""

    def __init__(
        self,
        progress: Progress | None = None,
        watch: Callable[[Curves], None] | None = None,
        decided: Callable[[Any], None] | None = None,
    ) -> None:
        self.decided = decided  # is shown the case as soon as its decision and value are known
        self.watch = watch  # is shown a learner's curves as they grow
        self.progress: Progress = progress or (lambda task, share: None)
        self.trace: list[TracePoint] = []
        self.restart_clock()

    def restart_clock(self) -> None:
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def record(self, evaluations: int, value: float) -> None:
        """Add to the trace if `value` is the best so far."""
        if not self.trace or value - 1e-10 * abs(value) > self.trace[-1].value:
            self.trace.append(TracePoint(int(evaluations), self.seconds, float(value)))


def quietly(activity: str, share: float) -> None:
    """A `Progress` that tells nobody."""
