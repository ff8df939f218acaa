"""Reading a study's files once, however often its figures change."""

import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ssrd.app.loading import load_city
from ssrd.app.studies.study import EARLIER_DEFAULTS, Inputs, Study
from ssrd.app.workbench.drafts.folder import Versions, file_versions, files_inside
from ssrd.app.workbench.table.cells import CellsError
from ssrd.app.workbench.table.copies import kept_table
from ssrd.app.workbench.tasks import Task
from ssrd.cancelling import stop_if_cancelled
from ssrd.engines import pose_problem
from ssrd.errors import InputError, OpenQuestionsError
from ssrd.io.glance import Glance, glance_at
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.model.rated_costs import RATE_SETTINGS
from ssrd.settings import Settings

READING = (
    *("columns.", "input.", "history.", "drift", "ramp", "forecast.", *RATE_SETTINGS.values()),
    *("start_year", "seasons", "served", "lease_years"),
)
"""The settings that bear on how files are read, by the start of their names."""


_SUBSET = ("input.keep", "input.busiest")
_OF_ANY_FILE = ("input.encoding", "input.decimal", "input.date_order")


class _Request(NamedTuple):
    """All that a city depends on."""

    files: Inputs
    given: frozenset[str]
    versions: Versions


class Reader:
    """A long read goes on while figures change, and stops once another city is wanted."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._request: _Request | None = None
        self.task: Task[City] | None = None

    def city(self, study: Study) -> City | None:
        """None if the study has no file yet."""
        with self._lock:
            stop_if_cancelled()  # or an older plan could take the place of a newer one's read
            request = None
            try:
                request = _request(study) if study.has_regions else None
            finally:
                self._turn_to(request)
            task = self.task
        return None if task is None else _with_cells_checked(study, task.wait)

    def _turn_to(self, request: _Request | None) -> None:
        if request == self._request:
            return
        if self.task is not None:
            self.task.stop.set()
        self._request = request
        self.task = None if request is None else Task(lambda _: _city(request)).start()


def city_of_study(study: Study) -> City:
    return _with_cells_checked(study, lambda: _city(_request(study)))


def whole_city(study: Study) -> City:
    """With the regions that the plan leaves aside, which an edit must not lose."""
    return city_of_study(study.changed(dict.fromkeys(_SUBSET)))


def glance(study: Study, file: str) -> Glance:
    given = {name: study.choices[name] for name in _OF_ANY_FILE if study.choices.get(name)}
    settings = Settings().chosen(given | {"model": "business"})
    files_inside(Study(study.path, {}), file)
    return glance_at(Path(study.place(file) or file), settings)


def _with_cells_checked(study: Study, read: Callable[[], City]) -> City:
    """What the reader finds wrong in an edited table is said of its cells, and not of its file."""
    if (table := kept_table(study)) is None:
        return read()
    if table.faults or not table.filled:
        raise CellsError(table, table.faults)
    try:
        city = read()
    except OpenQuestionsError:
        raise
    except InputError as error:
        if faults := table.faults_in(str(error), Path(study.choices["regions"]).name):
            raise CellsError(table, faults) from None
        raise
    is_whole = not any(
        map(study.choices.get, (*_SUBSET, "input.rows", "input.drop", "input.where"))
    )
    if is_whole and (faults := table.left_out_of(city)):
        raise CellsError(table, faults)
    return city


def read_problem(study: Study, *, to_plan: bool = False) -> Problem:
    return pose_problem(city_of_study(study), study.inputs().settings, to_plan=to_plan)


def _request(study: Study) -> _Request:
    versions, inputs = file_versions(study), study.inputs()
    settings = inputs.settings
    if not settings.is_business:
        raise InputError(f"The workbench needs `preset: business` in {study.path.name}.")
    reading = {name: settings.get(name) for name in settings.given if name.startswith(READING)}
    usual = Settings().updated(EARLIER_DEFAULTS.get(study.format_version, {}))
    # What is on show need not be the study's file, so that is no input.
    files = inputs._replace(settings=usual.chosen(reading | {"model": "business"}), study=None)
    return _Request(files, files.settings.given, versions)


@lru_cache(maxsize=4)
def _city(request: _Request) -> City:
    return load_city(*request.files)
