"""Reading a study's files once, however often its figures change."""

import threading
from functools import lru_cache
from typing import NamedTuple

from ssrd.app.loading import load_city
from ssrd.app.studies.study import EARLIER_DEFAULTS, Inputs, Study
from ssrd.app.workbench.folder import Versions, file_versions
from ssrd.app.workbench.tasks import Task
from ssrd.cancelling import stop_if_cancelled
from ssrd.engines import pose_problem
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.model.rated_costs import RATE_SETTINGS
from ssrd.settings import Settings

READING = (
    *("columns.", "input.", "history.", "drift", "ramp", "forecast.", *RATE_SETTINGS.values()),
    *("start_year", "seasons", "served", "lease_years"),
)
"""The settings that bear on how files are read, by the start of their names."""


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
        return None if task is None else task.wait()

    def _turn_to(self, request: _Request | None) -> None:
        if request == self._request:
            return
        if self.task is not None:
            self.task.stop.set()
        self._request = request
        self.task = None if request is None else Task(lambda _: _city(request)).start()


def city_of_study(study: Study) -> City:
    return _city(_request(study))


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
