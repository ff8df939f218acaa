"""A draft, and the ways to change one. Each gives a new draft, so any change can be undone."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ssrd.app.studies.study import Choices, Study
from ssrd.app.workbench.mapping import (
    as_settings,
    forgetting,
    reading_settings,
    reads_in_its_own_way,
)
from ssrd.errors import InputError
from ssrd.model.restrictions.launches import LAUNCH
from ssrd.settings.mapping import FILES

ACTUALS = "actuals"
LONGEST_NAME = 60


class Slip(NamedTuple):
    """Text in a field that could not be read. It stays there, and stops the plan, until mended."""

    text: str
    reason: str


@dataclass(frozen=True)
class StudyDraft:
    study: Study  # an edited table is among its files
    scenario: str | None = None  # the one that is on show, and that changes go to
    slips: dict[str, Slip] = field(default_factory=dict)  # of that case, by setting
    review: Choices = field(default_factory=dict)  # the actuals' file, and what was said of it
    review_slips: dict[str, Slip] = field(default_factory=dict)

    @cached_property
    def case(self) -> Study:
        return self.study.case(self.scenario)

    @property
    def case_name(self) -> str:
        return self.scenario or self.study.base_name

    @property
    def own_choices(self) -> Choices:
        """Of a scenario, only what differs from the study."""
        return self.study.choices if self.scenario is None else self.study.scenarios[self.scenario]

    def slips_in(self, view: str) -> dict[str, Slip]:
        """Those that stand between the user and this view's result."""
        return self.review_slips if view == "review" else self.slips

    def with_study(self, study: Study) -> "StudyDraft":
        if self.scenario is None or self.scenario in study.scenarios:
            return replace(self, study=study)
        return replace(self, study=study, scenario=None, slips={})

    def showing(self, scenario: str | None) -> "StudyDraft":
        self.study.case(scenario)  # refuses a name that is unknown
        for slip in self.slips.values() if scenario != self.scenario else ():
            raise InputError(f"Mend or clear this case's field first. {slip.reason}")
        return replace(self, scenario=scenario)

    def changed(self, changes: Choices, *, of_the_regions: bool = False) -> "StudyDraft":
        """How the study's file is read says nothing of a scenario's own file, which is spared.

        Changes `of_the_regions` follow from that file, so a scenario with its own is spared all.
        """
        study, before = self.study.changed(changes, self.scenario), self.study.choices
        if self.scenario is not None:
            return replace(self, study=study)
        moved = [name for name in changes if changes[name] != before.get(name) and name != LAUNCH]
        scenarios = {}
        for label, own in study.scenarios.items():
            files = (role for role in FILES if own.get(role))
            spared = {name for role in files for name in reading_settings(role, before | own)}
            spared |= {*moved} if of_the_regions and "regions" in own else set()
            scenarios[label] = {name: before.get(name) for name in moved if name in spared} | own
        return replace(self, study=replace(study, scenarios=scenarios))

    def read_afresh(self, role: str, file: str | None, changes: Choices) -> "StudyDraft":
        """With a file, or a sheet, that has other columns than the one before.

        A scenario that reads the earlier one in a way of its own keeps that file.
        """
        study, earlier = self.study, self.study.choices.get(role)
        if self.scenario is None and earlier:
            pinned = as_settings(role, study.mapping.get(role, {}), study.choices)
            scenarios = {
                name: pinned | own | {role: apart(earlier, file)}
                for name, own in study.scenarios.items()
                if reads_in_its_own_way(role, own, study.choices)
            }
            study = replace(study, scenarios=study.scenarios | scenarios)
        elif file is not None:
            file = apart(file, earlier)
        forgotten = forgetting(role, self.case.choices) if self.case.choices.get(role) else {}
        changes = forgotten | changes | {role: file}
        return replace(self, study=study).changed(changes, of_the_regions=role == "regions")

    def with_scenario(self, name: str) -> "StudyDraft":
        """A new one, on show, which starts as a copy of the case that was."""
        name, scenarios = self._new_name(name), self.study.scenarios
        copied = scenarios | {name: dict(scenarios.get(self.scenario or "", {}))}
        return replace(self, study=replace(self.study, scenarios=copied), scenario=name)

    def with_scenario_renamed(self, old: str, new: str) -> "StudyDraft":
        self.study.case(old)
        new = old if " ".join(new.split()) == old else self._new_name(new)
        scenarios = {
            new if name == old else name: own for name, own in self.study.scenarios.items()
        }
        shown = new if self.scenario == old else self.scenario
        return replace(self, study=replace(self.study, scenarios=scenarios), scenario=shown)

    def without_scenario(self, name: str) -> "StudyDraft":
        scenarios = {each: own for each, own in self.study.scenarios.items() if each != name}
        return self.with_study(replace(self.study, scenarios=scenarios))

    def _new_name(self, text: str) -> str:
        name = " ".join(text.split())
        if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
            raise InputError(f"Give the scenario a name of up to {LONGEST_NAME} letters.")
        if name in (*self.study.scenarios, self.study.base_name):
            raise InputError(f"There is a scenario called {name!r} already.")
        return name


def apart(file: str, studys: str | None) -> str:
    """A scenario's file, spelled unlike the study's, whose mapping would else apply to it."""
    return f"./{file}" if file == studys else file
