"""The study being edited, and the work that is under way for it."""

import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssrd.app.studies.study import Choices, Study
from ssrd.app.workbench.attempt import Attempt
from ssrd.app.workbench.folder import Versions, file_versions
from ssrd.app.workbench.reader import Reader
from ssrd.app.workbench.study_file import StudyFile
from ssrd.app.workbench.tasks import Task
from ssrd.errors import InputError
from ssrd.results.progress import Progress

MOST_UNDONE = 100


class Desk:
    """Whoever reads or changes it holds `lock`."""

    def __init__(self, path: Path) -> None:
        self.lock = threading.RLock()
        self.file, self.reader = StudyFile(path), Reader()
        self.study = self.file.saved
        self.scenario: str | None = None  # the one that is shown, and that changes go to
        self.history: list[tuple[Study, str | None]] = []
        self.previous: Attempt | None = None  # the last that gave a plan
        self.tasks: dict[str, Task[Any]] = {}  # beside the plan, by view
        self.review: Choices = {}  # the actuals' file, and what was said of it
        self.next_study: dict[str, bytes] = {}  # the files of the last review, by name
        self._versions = self._file_versions()
        self.attempt = Attempt(self.study, self.reader).start()

    @property
    def case(self) -> Study:
        return self.attempt.study

    def change(self, changes: Choices, unmapped: Collection[str] = ()) -> None:
        """`unmapped` files are read afresh, and not as the study had fixed."""
        self.show(
            self.study.without_mapping_of(unmapped).changed(changes, self.scenario), self.scenario
        )

    def show(self, study: Study, scenario: str | None) -> None:
        case = study.case(scenario)
        if study != self.study:
            self.history = [*self.history[-MOST_UNDONE:], (self.study, self.scenario)]
        self._turn_to(study, scenario, case != self.case)

    def undo(self) -> None:
        if not self.history:
            raise InputError("There is nothing to undo.")
        self._turn_to(*self.history.pop())

    def name_scenario(self, old: str | None, new: str | None) -> None:
        """Without an `old` name it copies the case on show, and without a `new` one it deletes."""
        scenarios = self.study.scenarios
        if new is not None and new in (*scenarios, self.study.base_name):
            raise InputError(f"There is a scenario called {new!r} already.")
        if old is None:
            assert new is not None
            copied = scenarios | {new: dict(scenarios.get(self.scenario or "", {}))}
            return self.show(replace(self.study, scenarios=copied), new)
        self.study.case(old)  # refuses a name that is unknown
        names = {name: new if name == old else name for name in scenarios}
        renamed = {now: scenarios[before] for before, now in names.items() if now is not None}
        return self.show(replace(self.study, scenarios=renamed), names.get(self.scenario or ""))

    def run(self, view: str, work: Callable[[Progress], Any]) -> None:
        if view in self.tasks:
            self.tasks[view].stop.set()
        self.tasks[view] = Task(work).start()

    def follow_disk(self) -> None:
        """Take in what was edited by hand, in the study's file or in its inputs."""
        if edited := self.file.edits():
            study = edited(self.study)
            self.history = [(edited(earlier), shown) for earlier, shown in self.history]
            self._turn_to(study, self.scenario)
        elif self._file_versions() != self._versions:
            self._turn_to(self.study, self.scenario)

    def save(self) -> str:
        self.follow_disk()
        return self.file.write(self.study)

    def close(self) -> None:
        for task in filter(None, (self.attempt, self.reader.task, *self.tasks.values())):
            task.stop.set()

    def _turn_to(self, study: Study, scenario: str | None, replans: bool = True) -> None:
        for task in self.tasks.values():
            task.stop.set()
        self.study, self.tasks = study, {}
        self.scenario = scenario if scenario in study.scenarios else None
        self._versions = self._file_versions()
        if not replans:
            return
        older = self.attempt
        older.stop.set()
        self.previous = older if older.outcome else self.previous
        self.attempt = Attempt(study.case(self.scenario), self.reader).start()

    def _file_versions(self) -> list[Versions]:
        versions = []
        for scenario in (None, *self.study.scenarios):
            with suppress(InputError):  # which the plan reports
                versions.append(file_versions(self.study.case(scenario)))
        return versions
