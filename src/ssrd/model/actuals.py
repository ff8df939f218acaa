"""What really happened at each site, as its reader gives it. Times are years, such as 2027.5."""

import math
from dataclasses import dataclass, field

UNDATED = 0.0
"""The time of what happened, where the file says only that it did."""

Span = tuple[float, float]


@dataclass(frozen=True)
class SiteActuals:
    """NaN is unknown for an amount, and did not happen for a time."""

    name: str
    row: int | None  # in the study; None for a new candidate
    demand: float = math.nan
    spans: tuple[Span, ...] | None = None  # the parts of the year that `demand` counts; None is all
    first_demand: float = math.nan  # when there first was any, if the file tells
    opened: float = math.nan
    closed: float = math.nan
    rival: float = math.nan
    figures: dict[str, float] = field(default_factory=dict)  # costs; a candidate's other columns
    labels: dict[str, str] = field(default_factory=dict)  # a candidate's


@dataclass(frozen=True)
class Actuals:
    sites: list[SiteActuals]
    year: int | None  # the calendar year of the demand, if the file tells
    source: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
