"""A plan reviewed against what happened. docs/interface.md describes each field."""

from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any

from ssrd.model.problem import Problem
from ssrd.results.result import Result
from ssrd.settings.business import Doubt
from ssrd.settings.mapping import FileMapping

OPEN, OPENED, CLOSED, UNOPENED, ADDED = "open", "opened", "closed", "unopened", "added"
RIVAL, SIGNED = "rival", "signed"


@dataclass(frozen=True)
class ReviewedRegion:
    """Demand a year. A range holds 9 outcomes in 10."""

    name: str
    status: str
    forecast: float | None  # mature, for the year just ended; None for a new candidate
    new_forecast: float  # mature, for the coming year
    new_low: float
    new_high: float
    actual: float | None = None
    expected: float | None = None  # of the forecast, given its ramp and who was open when
    low: float | None = None
    high: float | None = None
    year_forecast: float | None = None  # in a check-in: what it will have served by the year's end
    year_low: float | None = None
    year_high: float | None = None


@dataclass(frozen=True)
class SiteEvent:
    name: str
    kind: str  # SIGNED, OPENED, CLOSED or RIVAL
    month: str | None  # such as 2027-04; None if the actuals do not say


@dataclass(frozen=True)
class Change:
    name: str
    change: float


@dataclass(frozen=True)
class Review:
    """What `ssrd.review` returns. The attributes are the keys of `ssrd review --json`."""

    year: int  # the one just ended; in a check-in, the one under way
    regions: list[ReviewedRegion]
    doubt: Doubt
    doubt_before: Doubt
    plan: Result
    before: float  # the whole network's value, as the study had it
    after: float
    bridge: list[Change]
    advised: list[str]  # the launches that the study's plan expected by now
    cost_ratios: dict[str, float]  # actual over planned, where the actuals have them
    cash: float | None  # in hand now
    cash_is_estimate: bool
    files: list[str]  # those that were written
    warnings: list[str]
    problem: Problem = field(compare=False, repr=False)  # the study's
    events: list[SiteEvent] = field(default_factory=list)
    advised_events: list[SiteEvent] = field(default_factory=list)  # if all went as expected
    part_of_year: float = 1.0  # how far into it the actuals reach
    provisional: bool = False  # true for a check-in
    seasons: list[float] | None = None  # those that the readings allowed for
    mapping: FileMapping = field(default_factory=FileMapping)  # of the actuals

    @property
    def provenance(self) -> dict[str, Any] | None:
        return self.plan.provenance

    def to_dict(self) -> dict[str, Any]:
        """Plain types for JSON, without the problem."""
        data = {item.name: getattr(self, item.name) for item in fields(self) if item.compare}
        plain = {name: _plain(value) for name, value in data.items()}
        return plain | {"provenance": self.provenance}


def _plain(value: Any) -> Any:
    if isinstance(value, Result | FileMapping):
        return value.to_dict()
    if isinstance(value, list):
        return list(map(_plain, value))
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
