"""Settings that carry their own meaning and range, and are checked when they are made."""

import difflib
import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from types import NoneType
from typing import Any, ClassVar, Self, TypeVar, get_args, get_origin

from ssrd.errors import InputError
from ssrd.settings.figures import COST_COLUMNS, SETTING_OF_COLUMN
from ssrd.settings.own_solver import FORM, own_solver
from ssrd.settings.typed import NumberAsTyped, read_typed

T = TypeVar("T")
LARGEST_RATE = 5
MONEY, YEARS = "money", "years"
MOST_IN_A_LIST = 50
# What users try, from the names of columns and of plain speech.
_OTHER_NAMES = {
    **{column: SETTING_OF_COLUMN[column] for column in COST_COLUMNS if column in SETTING_OF_COLUMN},
    "overhead": "costs.overhead",
    "tax": "tax_rate",
    "inflation": "cost_growth",
    "demand": "calibration.demand_per_person",
}


@dataclass(frozen=True)
class Spec:
    """What a setting means and which values it takes. Bounds are inclusive."""

    meaning: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    unit: str = ""  # MONEY or YEARS; any other number may be typed as a percentage
    takes_function: bool = False  # beside its choices


def setting(
    default: T,
    meaning: str,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
    unit: str = "",
    takes_function: bool = False,
) -> T:
    """Declare a field of a `Section`."""
    spec = Spec(meaning, low, high, choices, unit, takes_function)
    return field(default=default, metadata={"spec": spec})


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
        declared = self._declared
        return get_origin(declared) or declared

    @property
    def _declared(self) -> Any:
        """The annotation without its `| None`."""
        options = get_args(self.annotation)
        return options[0] if NoneType in options else self.annotation

    @property
    def _is_range(self) -> bool:
        return get_args(self._declared) == (float, float)

    @property
    def allowed(self) -> str:
        """The range in words."""
        if self.spec.choices:
            own = f", or {FORM}" if self.spec.takes_function else ""
            return "one of " + ", ".join(self.spec.choices) + own
        if self.kind in (bool, str):
            return "true or false" if self.kind is bool else "text"
        several = "[low, high], each" if self._is_range else "a list, each"
        noun = {int: "a whole number", float: "a number", tuple: several}[self.kind]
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
        """For a percentage without its sign, or with one where it has no place."""
        texts = _items(self.value) if self.kind is tuple else [self.value]
        typed = [read_typed(str(text)) for text in texts]
        numbers = [each for each in typed if each is not None]
        if self.kind not in (int, float, tuple) or not numbers or len(numbers) < len(typed):
            return ""
        if any(each.is_percent for each in numbers):
            return f" It is in {self.spec.unit}, and not a percentage." if self.spec.unit else ""
        if any(each.currency for each in numbers):
            return "" if self.spec.unit == MONEY else " It is not an amount of money."
        shares = [f"{each.values[0] / 100:.10g}" for each in numbers]
        meant = f"[{','.join(shares)}]" if self.kind is tuple else shares[0]
        is_share = (self.spec.high or math.inf) <= LARGEST_RATE
        if is_share and self._convert(meant, self.kind) is not None:
            return f" For {numbers[0].values[0]:.10g}%, write {self.name}={meant}."
        return ""

    def _convert(self, value: Any, kind: Any) -> Any:
        if kind is bool:
            return value if isinstance(value, bool) else None
        if self.spec.takes_function and (own := own_solver(value)):
            return own
        if kind is str:
            known = not self.spec.choices or value in self.spec.choices
            return value if isinstance(value, str) and known else None
        if kind is tuple:
            items = tuple(self._convert(item, float) for item in _items(value))
            if None in items or not 0 < len(items) <= MOST_IN_A_LIST:
                return None
            is_rising_pair = len(items) == 2 and items[0] <= items[1]
            return items if is_rising_pair or not self._is_range else None
        if isinstance(value, str):
            return self._read(value, kind)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return None
        low = -math.inf if self.spec.low is None else self.spec.low
        high = math.inf if self.spec.high is None else self.spec.high
        number: Any = value
        if not (low <= number <= high and kind(number) == number):
            return None
        return number if isinstance(number, NumberAsTyped) else kind(number)

    def _read(self, text: str, kind: Any) -> Any:
        typed, unit = read_typed(text), self.spec.unit
        if typed is None or (typed.currency and unit != MONEY):
            return None
        if typed.is_percent and (unit or kind is int):
            return None
        values = [v for value in typed.values if (v := self._convert(value, kind)) is not None]
        if len(values) > 1:
            first, second = (f"{self.name}={value:.10g}" for value in values)
            raise InputError(f"{self.name}={text} reads two ways. Write {first} or {second}.")
        if not values or unit != MONEY:
            return next(iter(values), None)
        amount = NumberAsTyped(values[0])
        amount.text = text.strip()
        return amount


def _items(value: Any) -> list[Any]:
    """Of a list, of its text such as `[0.7, 0.9]`, or of a lone number."""
    if isinstance(value, str):
        return [item.strip() for item in re.split("[,;]", value.strip().strip("[]"))]
    return list(value) if isinstance(value, Iterable) else [value]


@dataclass(frozen=True)
class Section:
    """A frozen group of settings. `prefix` is its name on the command line, with the dot."""

    prefix: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for entry in self._own_entries(changed=True):
            object.__setattr__(self, entry.name.removeprefix(self.prefix), entry.checked())

    def _own_entries(self, *, changed: bool = False) -> Iterator[Entry]:
        for item in fields(self):
            value = getattr(self, item.name)
            if "spec" in item.metadata and not (changed and value is item.default):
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

    def amounts_as_typed(self) -> dict[str, NumberAsTyped]:
        """The amounts of money that were given as text."""
        return {e.name: e.value for e in self.entries() if isinstance(e.value, NumberAsTyped)}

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
