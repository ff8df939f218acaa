"""The terminal's progress bar, and what it shows while the user waits."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as RichProgress

from ssrd.model.city import City
from ssrd.report.console import Screen
from ssrd.report.reconciliation import reading_lines
from ssrd.results.progress import COMPILING


class ProgressBar:
    """A `Progress`. If the kernels must be compiled, it fills the wait with how `city` was read."""

    def __init__(self, city: City | None = None) -> None:
        self._console, self._unshown = Console(stderr=True), city
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
        self._bar = RichProgress(
            *columns,
            console=self._console,
            transient=True,
            redirect_stdout=False,  # which may be a file
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task("Starting", total=1.001)  # or the clock would stop at 1

    def __enter__(self) -> "ProgressBar":
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def __call__(self, activity: str, share: float) -> None:
        if activity.startswith(COMPILING) and self._unshown and self._console.is_terminal:
            with self.paused():
                Screen(self._console.file).lines(*reading_lines(self._unshown), style="dim")
            self._unshown = None
        self._bar.update(self._task, description=activity, completed=share)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """So that what is printed is not drawn over."""
        self.__exit__()
        yield
        self.__enter__()
