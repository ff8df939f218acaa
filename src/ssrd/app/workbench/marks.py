"""A mark gives a region the date of its launch, or forbids it. It is a pair of limits."""

from ssrd.app.studies.study import Choices
from ssrd.model.city import City
from ssrd.model.names import RegionNames

NEVER = 999
_FROM, _BY = "constraints.not_before", "constraints.no_later_than"


def marks_of(city: City, choices: Choices) -> dict[str, int]:
    """The step of each marked region."""
    starts, ends = (_clauses(city, choices, setting) for setting in (_FROM, _BY))
    marks = {}
    for clause in (*starts, *ends):
        name, _, date = clause.rpartition(":")
        if name in city.names and date.isdecimal() and int(date) <= NEVER:
            limits = _limits(name, int(date))
            if set(limits[_FROM]) <= set(starts) and set(limits[_BY]) <= set(ends):
                marks[name] = int(date)
    return marks


def with_marks(city: City, choices: Choices, wanted: dict[str, int | None]) -> Choices:
    """The changes that give these regions these marks, or none. The user's other limits stay."""
    present, changes = marks_of(city, choices), {}
    for setting in (_FROM, _BY):
        old = [c for name in wanted for c in _limits(name, present.get(name))[setting]]
        new = [c for name, date in wanted.items() for c in _limits(name, date)[setting]]
        others = [clause for clause in _clauses(city, choices, setting) if clause not in old]
        changes[setting] = "; ".join(others + new) or None
    return changes


def with_other_steps(city: City, choices: Choices, old: int, new: int) -> Choices:
    """Marks count in steps, and keep their years when the steps in a year change."""
    dated = {name: date for name, date in marks_of(city, choices).items() if date != NEVER}
    return with_marks(city, choices, {name: date * new // old for name, date in dated.items()})


def with_other_names(city: City, choices: Choices, names: dict[str, str]) -> Choices:
    """`names` has the new name of each region that stays."""
    marks = marks_of(city, choices)
    moved = {names[name]: date for name, date in marks.items() if name in names}
    return with_marks(city, choices, dict.fromkeys(marks) | moved) if marks else {}


def _limits(name: str, date: int | None) -> dict[str, list[str]]:
    own = [] if date is None else [f"{name}:{date}"]
    return {_FROM: own if date != 0 else [], _BY: own if date != NEVER else []}


def _clauses(city: City, choices: Choices, setting: str) -> list[str]:
    return RegionNames(city).clauses(choices.get(setting))
