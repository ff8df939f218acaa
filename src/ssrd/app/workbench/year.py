"""The year's review, and next year's study. Both are of the study itself, with its scenarios."""

import json
import os
import re
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ssrd.app.loading import load_problem
from ssrd.app.next_study import next_year
from ssrd.app.reviewing import review_with_files
from ssrd.app.studies.study import Choices
from ssrd.app.workbench.drafts.draft import ACTUALS, StudyDraft
from ssrd.app.workbench.drafts.folder import (
    Versions,
    file_versions,
    numbered,
    own_folder,
    write_own,
)
from ssrd.app.workbench.reader import read_problem
from ssrd.app.workbench.tasks import Task
from ssrd.errors import InputError
from ssrd.io import read_actuals
from ssrd.io.writing import new_files, write_bytes
from ssrd.model.actuals import Actuals
from ssrd.model.city import City
from ssrd.model.origins import file_hash
from ssrd.results.progress import Progress
from ssrd.results.result import case_of
from ssrd.results.review import Review
from ssrd.settings import Settings
from ssrd.settings.mapping import FileMapping

_WRITTEN = "next.json"  # the files of next year's study, each with its hash
_EARLIER_ENDING = re.compile(r"(-next\d*|-(19|2\d)\d\d(-provisional)?(-\d+)?)+$")


class UnplannedError(InputError):
    """The fault is the study's, and not the actuals'."""


class Reviewing(Task[Review]):
    def __init__(self, draft: StudyDraft) -> None:
        super().__init__(self._review)
        self._draft = draft
        self.mapping: FileMapping | None = None  # of the actuals
        self.written: str | None = None  # the name of next year's study

    @property
    def is_read(self) -> bool:
        return self.mapping is not None or self.done.is_set()

    def _review(self, progress: Progress) -> Review:
        study, (actuals, changes) = self._draft.study, _inputs(self._draft)
        try:
            self.mapping = actuals_of(self._draft).mapping
        except InputError as error:
            self.mapping = next(iter(error.mappings), None)
            raise
        progress("Reviewing the year", 0)
        with tempfile.TemporaryDirectory() as folder:  # which gets nothing, so no name is taken
            found, _ = review_with_files(
                study, actuals, Path(folder, "next.yaml"), changes, progress
            )
        later = case_of(found.plan).problem
        source = f"{study.path.name} and {Path(actuals).name}"
        named = replace(later, city=replace(later.city, source=source))
        return replace(found, plan=replace(found.plan, problem=named), files=[])


def actuals_of(draft: StudyDraft) -> Actuals:
    study, (actuals, changes) = draft.study, _inputs(draft)
    try:
        read_problem(study, to_plan=True)
    except InputError as error:
        raise UnplannedError(
            f"The study cannot be planned, so nor can it be reviewed.\n{error}"
        ) from None
    changes.pop("cash", None)
    problem = read_problem(study.changed(changes))
    versions = file_versions(study, draft.review[ACTUALS])
    return _read(actuals, versions, problem.city, problem.settings)


@lru_cache(maxsize=2)
def _read(actuals: str, versions: Versions, city: City, settings: Settings) -> Actuals:
    return read_actuals(actuals, city, settings)


def _inputs(draft: StudyDraft) -> tuple[str, Choices]:
    changes = dict(draft.review)
    return str(draft.study.path.parent / changes.pop(ACTUALS)), changes


def write_next_study(draft: StudyDraft, review: Review) -> str:
    """Returns its name. It replaces only one that we wrote, and that nobody has worked on since."""
    study, (actuals, changes) = draft.study, _inputs(draft)
    cash = changes.pop("cash", None)
    problem = load_problem(*study.inputs(None, changes))
    stem = f"{_EARLIER_ENDING.sub('', study.path.stem)}-{review.year + 1}"
    for path in numbered(study.path.with_stem(stem + "-provisional" * review.provisional)):
        found = next_year(problem, actuals, cash, path.name, study, changes).files
        files = {path.with_name(name): content for name, content in found.items()}
        present = [each for each in files if os.path.lexists(each)]
        is_same = all(each.is_file() and each.read_bytes() == files[each] for each in files)
        if is_same or not present or _are_untouched(study.path, path, present):
            break
    with new_files({each: files[each] for each in files if each not in present}):
        for each in present if not is_same else ():
            write_bytes(each, files[each])
    with suppress(InputError):  # it is written, and at worst will not be replaced
        write_own(study.path, _WRITTEN, json.dumps({e.name: file_hash(e) for e in files}).encode())
    return path.name


def _are_untouched(study: Path, later: Path, files: list[Path]) -> bool:
    try:
        written = dict(json.loads((own_folder(study) / _WRITTEN).read_bytes()))
        is_ours = all(not e.is_symlink() and written.get(e.name) == file_hash(e) for e in files)
    except (OSError, ValueError, TypeError):
        return False
    return is_ours and not own_folder(later).exists()


def later_study(study: Path, names: list[str]) -> str | None:
    """Of these, the one that a review wrote for the latest year after this study's."""
    stem, own = _EARLIER_ENDING.sub("", study.stem), study.stem
    years = {name: re.fullmatch(rf"{re.escape(stem)}-\d{{4}}", Path(name).stem) for name in names}
    return max((name for name, found in years.items() if found and found[0] > own), default=None)
