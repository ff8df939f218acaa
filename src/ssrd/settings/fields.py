"""Settings that carry their own meaning and range, and are checked when they are made."""

import difflib
import math
import numbers
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from types import NoneType
from typing import Any, ClassVar, Self, TypeVar, get_args, get_origin

from ssrd.errors import InputError

T = TypeVar("T")
LARGEST_RATE = 3
# What users try, from the names of columns and of plain speech.
_OTHER_NAMES = {
    "launch_cost": "costs.launch",
    "running_cost": "costs.intra",
    "exit_cost": "costs.exit",
    "growth": "drift",
    "demand": "calibration.demand_per_person",
}


@dataclass(frozen=True)
class Spec:
    """What a setting means and which values it takes. Bounds are inclusive."""

    meaning: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()


def setting(
    default: T,
    meaning: str,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
) -> T:
    """Declare a field of a `Section`."""
    return field(default=default, metadata={"spec": Spec(meaning, low, high, choices)})


@dataclass(frozen=True)
class Entry:
    """One setting of a section, under its dotted name."""

    name: str
    value: Any
    annotation: Any
    spec: Spec

    @property
    def kind(self) -> Any:
        """bool, int, float, str or tuple."""
        if get_origin(self.annotation) is tuple:
            return tuple
        return (get_args(self.annotation) or (self.annotation,))[0]

    @property
    def allowed(self) -> str:
        """The range in words."""
        if self.spec.choices:
            return "one of " + ", ".join(self.spec.choices)
        if self.kind in (bool, str):
            return "true or false" if self.kind is bool else "text"
        noun = {int: "a whole number", float: "a number", tuple: "[low, high], each"}[self.kind]
        return f"{noun} from {self.spec.low:.10g} to {self.spec.high:.10g}"

    def checked(self) -> Any:
        """The value in its declared type."""
        if self.value is None and NoneType in get_args(self.annotation):
            return None
        value = self._convert(self.value, self.kind)
        if value is None:
            fault = f"{self.name} must be {self.allowed}, not {self.value!r}."
            raise InputError(fault + self._hint())
        return value

    def _hint(self) -> str:
        """For a percentage in place of a share, or an amount with separators or a currency."""
        text = str(self.value)
        typed = re.fullmatch(r"[$€£¥]? ?(-?[\d.,' ]+?) ?(%?)", text)
        if self.kind not in (int, float) or not typed:
            return ""
        if not typed[2] and isinstance(self.value, str):
            return " Write plain digits, with a point for decimals."
        with suppress(ValueError):
            share = float(typed[1]) / 100
            is_share = typed[2] or (self.spec.high or math.inf) <= LARGEST_RATE
            if is_share and self._convert(share, self.kind) is not None:
                return f" For {typed[1]}%, write {self.name}={share:.10g}."
        return ""

    def _convert(self, value: Any, kind: Any) -> Any:
        if kind is bool:
            return value if isinstance(value, bool) else None
        if kind is str:
            known = not self.spec.choices or value in self.spec.choices
            return value if isinstance(value, str) and known else None
        if kind is tuple:
            pair = value if isinstance(value, list | tuple) and len(value) == 2 else (None, None)
            low, high = (self._convert(end, float) for end in pair)
            return None if low is None or high is None or low > high else (low, high)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return None
        low = -math.inf if self.spec.low is None else self.spec.low
        high = math.inf if self.spec.high is None else self.spec.high
        number: Any = value
        return kind(number) if low <= number <= high and kind(number) == number else None


@dataclass(frozen=True)
class Section:
    """A frozen group of settings. `prefix` is its name on the command line, with the dot."""

    prefix: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for entry in self._own_entries():
            object.__setattr__(self, entry.name.removeprefix(self.prefix), entry.checked())

    def _own_entries(self) -> Iterator[Entry]:
        for item in fields(self):
            if "spec" in item.metadata:
                value = getattr(self, item.name)
                yield Entry(self.prefix + item.name, value, item.type, item.metadata["spec"])

    def entries(self) -> Iterator[Entry]:
        """Every setting here and in the sections below."""
        yield from self._own_entries()
        for item in fields(self):
            if isinstance(section := getattr(self, item.name), Section):
                yield from section.entries()

    def get(self, name: str) -> Any:
        """The value of the setting with this dotted name."""
        return attrgetter(name)(self)

    def changed(self) -> list[Entry]:
        """The settings that differ from their defaults."""
        pairs = zip(self.entries(), type(self)().entries(), strict=True)
        return [ours for ours, usual in pairs if ours.value != usual.value]

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with `changes`, whose keys are dotted (`"costs.launch"`) or nested."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.compare}
        for key, value in changes.items():
            name, _, rest = key.partition(".")
            current = values.get(name)
            if isinstance(current, Section):
                values[name] = current.updated({rest: value} if rest else current._expand(value))
            elif name in values and not rest:
                values[name] = value
            else:
                raise self.unknown(self.prefix + key)
        return replace(self, **values)

    def names_in(self, changes: Mapping[str, Any]) -> set[str]:
        """The dotted names to which `changes` gives a value other than null."""
        names = set()
        for key, value in changes.items():
            name, _, rest = key.partition(".")
            current = getattr(self, name)
            if isinstance(current, Section):
                names |= current.names_in({rest: value} if rest else current._expand(value))
            elif value is not None:
                names.add(self.prefix + name)
        return names

    def _expand(self, value: Any) -> Mapping[str, Any]:
        """The changes that giving `value` to the whole section stands for."""
        if isinstance(value, Mapping):
            return value
        names = ", ".join(entry.name for entry in self.entries())
        raise InputError(f"{self.prefix[:-1]} is a group of settings. Set one of: {names}.")

    def unknown(self, name: str) -> InputError:
        """The error for a setting that does not exist."""
        names = [entry.name for entry in self.entries()]
        close = [known for known in names if known.endswith("." + name)]
        if (meant := _OTHER_NAMES.get(name.removesuffix("s"))) in names:
            column = "".join(f" To name a column instead, use {each}." for each in close)
            return InputError(f"Unknown setting {name!r}. Did you mean {meant}?{column}")
        close = close or difflib.get_close_matches(name, names, n=1)
        hint = f"Did you mean {' or '.join(close)}?" if close else "`ssrd settings` lists them."
        return InputError(f"Unknown setting {name!r}. {hint}")
