"""Named sets of problems with their best known values. A set never changes: a new one follows it.

`python -m benchmarks.best_known` wrote the files here.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ssrd.app.choices import chosen_settings
from ssrd.app.loading import load_problem
from ssrd.app.studies.study import dotted
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.results.gaps import gap_of, is_of_the_method
from ssrd.settings import Settings

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Instance:
    name: str  # with its set's, as in `paper-v1.shanghai7-k3`
    best_known: float
    found_by: str
    regions: str | dict[str, Any] = field(repr=False)  # a bundled city, or the fields of a `City`
    settings: dict[str, Any] = field(repr=False)

    @property
    def city(self) -> str | City:
        if isinstance(self.regions, str):
            return self.regions
        return City(**self.regions, source=self.name, bundled=True)

    def load(self, **settings: Any) -> Problem:
        """The problem, with any settings of the method."""
        return load_problem(self.city, None, None, self.settings_with(settings))

    def settings_with(self, changes: Mapping[str, Any]) -> Settings:
        if others := sorted(name for name in dotted(changes) if not is_of_the_method(name)):
            raise InputError(
                f"{', '.join(others)} would make {self.name} another problem, for which its best "
                "known value does not hold. A benchmark takes only settings of the solver."
            )
        return chosen_settings(chosen_settings(Settings(), self.settings), changes)

    def gap(self, value: float) -> float:
        """How far `value` falls short of the best known, in percent."""
        return gap_of(value, self.best_known)


def benchmark(name: str) -> list[Instance]:
    """The instances of a named set, such as `paper-v1`, `large-v1` or `operator-v1`.

    Each has a `name`, a `best_known` value and how that was found (`found_by`). `load(**settings)`
    gives its problem, and `gap(value)` the shortfall in percent.

    Raises:
        InputError: There is no such set.

    Example:
        >>> import ssrd
        >>> instance = benchmark("paper-v1")[0]
        >>> instance.name, round(abs(instance.gap(ssrd.solve(instance.load()).value)), 2)
        ('paper-v1.shanghai4-k2', 0.0)
    """
    if name not in (sets := sorted(path.stem for path in FOLDER.glob("*.json"))):
        raise InputError(f"There is no benchmark {name!r}. There are {', '.join(sets)}.")
    stored = json.loads((FOLDER / f"{name}.json").read_bytes())
    return [Instance(f"{name}.{own}", **each) for own, each in stored.items()]


@cache
def instance_named(name: str) -> Instance:
    instances = {each.name: each for each in benchmark(name.partition(".")[0])}
    if name not in instances:
        raise InputError(f"There is no instance {name!r}. Its set has {', '.join(instances)}.")
    return instances[name]


def instance_names(names: Iterable[str]) -> list[str]:
    """Each name is of a set, or of one instance."""
    groups = ([instance_named(name)] if "." in name else benchmark(name) for name in names)
    return [each.name for group in groups for each in group]
