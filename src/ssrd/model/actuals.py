"""What really happened at each site, as its reader gives it. Times are years, such as 2027.5."""

import math
from dataclasses import dataclass, field

from ssrd.model.seasons import Seasons
from ssrd.settings.mapping import FileMapping

UNDATED = 0.0
"""The time of what happened, where the file says only that it did."""

WHOLE_YEAR = 11.5 / 12

Span = tuple[float, float]


@dataclass(frozen=True)
class SiteActuals:
    """NaN is unknown for an amount, and did not happen for a time."""

    name: str
    row: int | None  # in the study; None for a new candidate
    demand: float = math.nan
    spans: tuple[Span, ...] | None = None  # the parts of the year that `demand` counts; None is all
    first_demand: float = math.nan  # when there first was any, if the file tells
    last_demand: float = math.nan  # when it stopped for good, if the file tells
    opened: float = math.nan
    closed: float = math.nan
    rival: float = math.nan
    signed: float = math.nan  # when it was launched, if that was before it opened
    turned_away: float = math.nan  # beside `demand`, in the same time
    only_years: frozenset[str] = frozenset()  # those of the dates that name no month
    figures: dict[str, float] = field(default_factory=dict)  # costs; a candidate's other columns
    labels: dict[str, str] = field(default_factory=dict)  # a candidate's


@dataclass(frozen=True)
class Actuals:
    sites: list[SiteActuals]
    year: int | None  # the calendar year of the demand, if the file tells
    source: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seasons: Seasons | None = None  # where the file has two years of months
    mapping: FileMapping = field(default_factory=FileMapping)

    @property
    def part_of_year(self) -> float:
        """How far into the year the demand reaches. Below 1, the review is a check-in."""
        ends = [site.spans[-1][1] - (self.year or 0) for site in self.sites if site.spans]
        return 1.0 if max(ends, default=1) >= WHOLE_YEAR else max(ends)
