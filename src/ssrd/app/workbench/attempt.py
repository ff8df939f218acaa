"""One request for a plan: the city, a first look, the decision, and then the whole plan."""

import threading
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssrd.app.choices import chosen_settings
from ssrd.app.studies.study import Study
from ssrd.app.workbench.reader import Reader
from ssrd.app.workbench.tasks import Task
from ssrd.engines import explained, measure_sensitivities, pose_problem, solve_problem
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.results.cases import BusinessCase
from ssrd.results.progress import Progress
from ssrd.results.result import Result
from ssrd.results.sensitivity import Sensitivity
from ssrd.settings import Settings
from ssrd.settings.mapping import FileMapping

SECONDS_TO_SHOW = 0.2
FIRST_LOOK = {"solver": "search", "reversals": False, "roa.test_paths": 2048, "replan.effort": 0.1}


class Plan(NamedTuple):
    result: Result
    sensitivities: list[Sensitivity]


class Attempt(Task[Plan | None]):
    """Its thread fills it in. The outcome is None for a study without files."""

    def __init__(self, study: Study, reader: Reader) -> None:
        super().__init__(self._plan)
        self.study, self._reader = study, reader
        self.city: City | None = None
        self.problem: Problem | None = None  # even if it cannot be planned
        self.first_look: Result | None = None
        self.decided: BusinessCase | None = None  # the whole plan, but for what would change it
        self.was_seen = threading.Event()

    @property
    def stage(self) -> str:
        if self.done.is_set():
            return "finished"
        if self.decided:
            return "decided"
        return "first" if self.first_look else "read" if self.problem else "started"

    @property
    def is_read(self) -> bool:
        return self.stage != "started"

    @property
    def mappings(self) -> tuple[FileMapping, ...]:
        """Of the files, as far as they were read."""
        read = self.city or self.error
        return read.mappings if read else ()

    def _plan(self, progress: Progress) -> Plan | None:
        self.city = city = self._reader.city(self.study)
        if city is None:
            return None
        settings = self.study.inputs().settings
        self.problem = pose_problem(city, settings, to_plan=False)
        problem = pose_problem(city, settings)
        quick = replace(problem, settings=settings.chosen(FIRST_LOOK))
        self.first_look = solve_problem(quick, lambda activity, _: progress(activity, 0))
        self.was_seen.wait(SECONDS_TO_SHOW)  # or the whole plan would take the cores that draw it
        result = solve_problem(problem, progress, decided=self._show)
        progress("Varying the assumptions", 0.9)
        sensitivities = measure_sensitivities(problem, result)
        return Plan(explained(result), sensitivities)

    def _show(self, case: BusinessCase) -> None:
        self.decided = case


def compile_kernels(progress: Progress) -> Result:
    """By planning a tiny town, while the user is still looking for their file."""
    city = City(("A", "B"), demand=np.array([2.0, 1.0]))
    costs = {"preset": "business", "margin": 1, "costs.launch": 1, "costs.intra": 1}
    little = {"reversals": False, "replan.effort": 0.01, "roa.test_paths": 64}
    return solve_problem(pose_problem(city, chosen_settings(Settings(), costs | little)), progress)
