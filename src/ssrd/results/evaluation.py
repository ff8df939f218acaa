"""What `ssrd.evaluate` tells a policy, and what it finds. docs/interface.md has each field."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from ssrd.model.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Situation:
    """All that an operator knows at a date. Arrays are in the order of `names`.

    Demand is by the year, and a region's whole: before its ramp, its overlaps, and the loss of
    trips to regions that are not open.
    """

    date: int
    names: tuple[str, ...]
    is_open: Bools  # before this date's decision
    forecast: Floats  # the expected demand in the coming step
    actual: Floats  # as the last step showed it; NaN where it showed nothing
    cash: float | None  # in hand; None without the setting `cash`


OwnPolicy = Callable[[Situation], Iterable[str]]
"""Returns the names of all regions that are to be open from that date on."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    value: float  # the mean of `values`
    std_error: float
    values: Floats = field(repr=False)  # the whole network's present value in each future
    chance_of_running_out: float | None = None  # None without the setting `cash`
    provenance: dict[str, Any] | None = field(default=None, repr=False)
