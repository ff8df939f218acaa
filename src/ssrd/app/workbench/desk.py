"""The one draft that is on show, those before it, and the work that is under way for it."""

import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssrd.app.studies.study import Study
from ssrd.app.workbench.attempt import Attempt
from ssrd.app.workbench.drafts.draft import StudyDraft
from ssrd.app.workbench.drafts.store import StoredDrafts, read_drafts, write_drafts
from ssrd.app.workbench.drafts.study_file import StudyFile
from ssrd.app.workbench.tasks import Task
from ssrd.app.workbench.work import Work
from ssrd.errors import InputError

MOST_UNDONE = 100
SECONDS_A_LOOK = 0.02


class Desk:
    """An action holds `turn` from start to end, however long it waits. All hold `lock` briefly."""

    def __init__(self, path: Path) -> None:
        self.turn, self.lock, self.work = threading.Lock(), threading.RLock(), Work()
        self.activity = ""  # of an action that takes a while
        self.fault = ""  # in keeping the draft
        self.previous: Attempt | None = None  # the last of this case that gave a plan
        self._is_closed, empty = False, Study(path, {})
        try:
            stored = read_drafts(path)
        except InputError as error:
            stored, self.fault = None, str(error)
        stored = stored or StoredDrafts([StudyDraft(empty)], 0, empty, "")
        self.drafts, self.current = stored.drafts, stored.current  # later ones were undone
        self.file = StudyFile(stored.saved, stored.our_text)
        self._take_edits()
        self.is_restored = not self.file.holds(self.draft.study)  # until the next change
        self._attempt = self.work.attempt(self.draft)

    @property
    def draft(self) -> StudyDraft:
        return self.drafts[self.current]

    @property
    def attempt(self) -> Attempt:
        """The plan of the draft, and of its files as they are now."""
        with self.lock:
            if (attempt := self.work.attempt(self.draft)) is not self._attempt:
                self.previous = self._attempt if self._attempt.outcome else self.previous
                self._attempt = attempt
            return attempt

    def task(self, view: str) -> Task[Any] | None:
        with self.lock:
            return self.attempt if view == "plan" else self.work.task(view, self.draft)

    def awaited(self, view: str, *, only_read: bool = False) -> Task[Any] | None:
        """The view's task, once it has ended or read its files. It follows any change meanwhile."""
        while not self._is_closed:
            task = self.task(view)
            if task is None or (task.is_read if only_read else task.done.is_set()):
                return task
            time.sleep(SECONDS_A_LOOK)
        raise InputError("The workbench has left this study.")

    def as_read(self) -> Attempt:
        attempt = self.awaited("plan", only_read=True)
        assert isinstance(attempt, Attempt)
        return attempt

    def take(self, draft: StudyDraft) -> None:
        """Looking at another case is no change to undo."""
        if draft == self.draft:
            return
        if draft == replace(self.draft, scenario=draft.scenario):
            drafts = [draft if each is self.draft else each for each in self.drafts]
            return self.turn_to(drafts, self.current)
        drafts = [*self.drafts[: self.current + 1], draft][-1 - MOST_UNDONE :]
        return self.turn_to(drafts, len(drafts) - 1)

    def step(self, steps: int) -> None:
        """Back to undo, and forward to redo."""
        if self.current + steps not in range(len(self.drafts)):
            raise InputError(f"There is nothing to {'undo' if steps < 0 else 'redo'}.")
        self.turn_to(self.drafts, self.current + steps)

    def turn_to(self, drafts: list[StudyDraft], current: int) -> None:
        with self.lock:
            scenario = self.draft.scenario
            self.drafts, self.current, self.is_restored = drafts, current, False
            self.work.stop_outdated(self.draft)
            self.task("plan")
            if scenario != self.draft.scenario:
                self.previous = None
        try:
            write_drafts(StoredDrafts(drafts, current, self.file.saved, self.file.our_text))
            self.fault = ""
        except InputError as error:
            self.fault = f"Your changes will not outlast this run unless you save them. {error}"

    def follow_disk(self) -> str:
        """Take in what was edited by hand in the study's file. Returns why that cannot be done."""
        try:
            self._take_edits()
        except (InputError, OSError) as error:
            return f"Your edit of {self.file.path.name} cannot be read, so it is not shown. {error}"
        return ""

    def close(self) -> None:
        with self.lock:
            self._is_closed = True
            self.work.close()

    def _take_edits(self) -> None:
        if edited := self.file.edits():
            with self.lock:
                self.drafts = [each.with_study(edited(each.study)) for each in self.drafts]
                self.work.stop_outdated(self.draft)
