"""A draft, and the ways to change one. Each gives a new draft, so any change can be undone."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ssrd.app.studies.study import Choices, Study
from ssrd.app.workbench.mapping import as_settings, forgetting, reading_settings
from ssrd.errors import InputError
from ssrd.settings.mapping import FILES

ACTUALS = "actuals"
LONGEST_NAME = 60


class Slip(NamedTuple):
    """Text in a field that could not be read. It stays there, and stops the plan, until mended."""

    text: str
    reason: str


@dataclass(frozen=True)
class Draft:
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

    def with_study(self, study: Study) -> "Draft":
        if self.scenario is None or self.scenario in study.scenarios:
            return replace(self, study=study)
        return replace(self, study=study, scenario=None, slips={})

    def showing(self, scenario: str | None) -> "Draft":
        self.study.case(scenario)  # refuses a name that is unknown
        return self if scenario == self.scenario else replace(self, scenario=scenario, slips={})

    def changed(self, changes: Choices, spared: Collection[str] = ()) -> "Draft":
        """How the study's file is read says nothing of a scenario's own file, which is spared.

        So are the settings in `spared`, where the scenario has its own regions.
        """
        study = self.study.changed(changes, self.scenario)
        if self.scenario is not None:
            return replace(self, study=study)
        scenarios = {}
        for name, own in study.scenarios.items():
            kept = {each for role in FILES if own.get(role) for each in reading_settings(role)}
            kept |= {*spared} if own.get("regions") else set()
            moved = (each for each in changes if changes[each] != self.study.choices.get(each))
            scenarios[name] = {e: self.study.choices.get(e) for e in moved if e in kept} | own
        return replace(self, study=replace(study, scenarios=scenarios))

    def read_afresh(self, role: str, file: str | None, changes: Choices) -> "Draft":
        """With a file, or a sheet, that has other columns than the one before.

        A scenario that reads the earlier one in a way of its own keeps that file.
        """
        study, earlier = self.study, self.study.choices.get(role)
        if self.scenario is None and earlier:
            pinned = as_settings(role, study.mapping.get(role, {}), study.choices)
            scenarios = {
                name: pinned | own | {role: _apart(earlier, file)}
                for name, own in study.scenarios.items()
                if role not in own and not reading_settings(role).isdisjoint(own)
            }
            study = replace(study, scenarios=study.scenarios | scenarios)
        elif file is not None:
            file = _apart(file, earlier)
        forgotten = forgetting(role, self.case.choices) if self.case.choices.get(role) else {}
        return replace(self, study=study).changed(forgotten | changes | {role: file})

    def with_scenario(self, name: str) -> "Draft":
        """A new one, on show, which starts as a copy of the case that was."""
        name, scenarios = self._new_name(name), self.study.scenarios
        copied = scenarios | {name: dict(scenarios.get(self.scenario or "", {}))}
        return replace(self, study=replace(self.study, scenarios=copied), scenario=name)

    def with_scenario_renamed(self, old: str, new: str) -> "Draft":
        self.study.case(old)
        new = old if " ".join(new.split()) == old else self._new_name(new)
        scenarios = {
            new if name == old else name: own for name, own in self.study.scenarios.items()
        }
        shown = new if self.scenario == old else self.scenario
        return replace(self, study=replace(self.study, scenarios=scenarios), scenario=shown)

    def without_scenario(self, name: str) -> "Draft":
        scenarios = {each: own for each, own in self.study.scenarios.items() if each != name}
        return self.with_study(replace(self.study, scenarios=scenarios))

    def _new_name(self, text: str) -> str:
        name = " ".join(text.split())
        if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
            raise InputError(f"Give the scenario a name of up to {LONGEST_NAME} letters.")
        if name in (*self.study.scenarios, self.study.base_name):
            raise InputError(f"There is a scenario called {name!r} already.")
        return name


def _apart(file: str, studys: str | None) -> str:
    """A scenario's file, spelled unlike the study's, whose mapping would else apply to it."""
    return f"./{file}" if file == studys else file
