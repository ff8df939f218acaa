"""The parts of a result that a planner acts on. docs/interface.md describes each field."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ssrd.model.lines import LINES, Line
from ssrd.settings.derived import with_fields

SettingValue = bool | int | float | str | list[float] | None


def since(release: str) -> Any:
    """Declare a field that results stored before this release lack. It is None in those."""
    return field(default=None, kw_only=True, metadata={"since": release})


def if_set() -> Any:
    """Declare a field that the JSON leaves out while it is None."""
    return field(default=None, kw_only=True, metadata={"if_set": True})


@dataclass(frozen=True)
class RegionOutlook:
    name: str
    open_probability: list[float]  # after the decision at each date
    demand_today: float
    adds: float | None  # its share of the added value; None in the paper's model
    opens_above: float | None  # the expected yearly demand above which it launches
    opens_at: int | None  # the date that `opens_above` is for
    first_year_demand: float | None = since("0.3")  # that it would serve, if open from today
    break_even_demand: float | None = since("0.3")  # for a launch today; None if it is served
    profit: float | None = since("0.3")  # of a served region's first year, before overhead and tax
    closing_adds: float | None = since("0.3")  # for a served region, if it closed today
    # Only with overlaps: the mature yearly demand that it takes from those open beside it.
    takes_from_others: float | None = since("0.3")
    takes_from: dict[str, float] | None = since("0.3")
    # The trigger as it is seen: the total of today's open regions in the step before `opens_at`.
    if_open_regions_serve: float | None = since("0.4")
    turned_away: float | None = if_set()  # expected, by the year, in the step before the horizon
    full_at: int | None = if_set()  # the first step in which it is, if the forecast holds
    opens_in_years: float | None = if_set()  # on the expected course; only with lead times


@dataclass(frozen=True)
@with_fields(float, {line.name: field(default=None, kw_only=True) for line in LINES})
class CashStep:
    """Means over the futures, in the money of the step's own day. Bands hold 9 futures in 10."""

    step: int
    income: float
    running_cost: float
    launch_cost: float
    exit_cost: float
    present_value: float
    cash_so_far: float
    cash_so_far_low: float
    cash_so_far_high: float
    added_so_far: float  # the same, less the cash of leaving today's network as it is
    added_so_far_low: float
    added_so_far_high: float
    overhead: float = since("0.3")
    tax: float = since("0.3")
    terminal: float = since("0.3")  # in `present_value`, but not in the cash so far
    balance: float | None = since("0.3")  # at the step's end; these three only with `cash`
    balance_low: float | None = since("0.3")
    balance_high: float | None = since("0.3")
    run_out_by: float | None = if_set()  # the chance of having run out by its end

    def total(self, lines: Iterable[Line]) -> float:
        """What these bring in, less what they cost."""
        return float(sum(line.sign * getattr(self, line.name) for line in lines))


@dataclass(frozen=True)
class Funding:
    """Undiscounted cash. `peak` and payback leave out today's network, and `need` counts it."""

    today: float
    peak: float  # the mean over futures of the most that is ever out of pocket
    peak_high: float  # one future in twenty needs more
    payback_years: float | None  # when the mean of the added cash is back at zero for good
    need: float = since("0.3")
    need_high: float = since("0.3")
    # The rest are None without `cash`.
    chance_of_running_out: float | None = since("0.3")
    runs_out_in: int | None = since("0.3")  # the likeliest year, counted from 0
    stress: float | None = since("0.3")  # standard deviations of demand that the plans allow for
    cash_for_max_risk: float | None = since("0.3")  # only if the chance is above `max_risk`
    spreadsheet_runs_out: float | None = since("0.4")  # the same chance for that baseline
    rent_committed: float | None = if_set()  # by today's launches, over their first terms
    rent_left: float | None = if_set()  # that today's closures leave to pay
    cash_needed: float | None = if_set()  # the least that runs out no more often than `max_risk`
    nothing_needs: float | None = if_set()  # the same, if today's network is left as it is
    chance_of_winding_up: float | None = if_set()  # that every region has closed by the horizon
    price_of_risk: float | None = if_set()  # of running out; only where no plan keeps `max_risk`


@dataclass(frozen=True)
class Returns:
    """Of what the plan adds."""

    npv: float
    irr: float | None  # None if no rate makes the NPV zero, or several positive ones do
    payback_years: float | None
    # Negative rates that make it zero too.
    other_irrs: list[float] | None = field(default=None, kw_only=True, metadata={"if_set": True})


@dataclass(frozen=True)
class Finance(Returns):
    """On expected cash, and beside that if demand does just what is forecast."""

    if_forecast_holds: Returns
    launch_costs: float  # today's and all that are expected later, undiscounted
    terminal_value: float  # its part of `npv`
    tax_relief: float  # the whole network's negative taxes, in today's money

    def __post_init__(self) -> None:
        if isinstance(self.if_forecast_holds, dict):  # as it is stored
            object.__setattr__(self, "if_forecast_holds", Returns(**self.if_forecast_holds))


@dataclass(frozen=True)
class Closure:
    date: int
    names: list[str]


@dataclass(frozen=True)
class Pilot:
    """Today's launches, as a way to learn the level of demand."""

    names: list[str]
    worth: float  # the value, less what it would be if launches taught nothing
    worth_error: float
    instead: list[str]  # what would launch today if they taught nothing


@dataclass(frozen=True)
class RivalEffect:
    """The plan beside the best one with no rival. Its own dates are those if none has come."""

    cost: float
    cost_error: float
    dates_without: dict[str, int | None]  # of each first launch that would differ; None is never
    brought_forward: list[str]
    held_back: list[str]


@dataclass(frozen=True)
class Reversal:
    """At `value`, and not at `current`, another decision is clearly better than today's."""

    assumption: str  # a setting; or a column, if `relative`
    current: SettingValue
    value: SettingValue
    relative: bool  # whether `value` is a factor on each region's own figure
    assumed: bool  # whether `current` is a default that the user did not set
    launch_now: list[str]
    close_now: list[str]
    regret: float  # what keeping to today's decision would then lose
    for_safety: bool | None = if_set()  # true if the other wins by running out of cash less often


@dataclass(frozen=True)
class Verdict:
    """The user's own plan, beside the one that we advise."""

    advised_added_value: float
    advised_error: float
    advised_launch_now: list[str]
    advised_close_now: list[str]
    advised_chance_of_running_out: float | None  # None without `cash`
    costliest_launch: str | None  # None if each pays for itself
    gain_without_it: float | None


@dataclass(frozen=True)
class CostOfChoices:
    """What the user's own dates cost: a plan that is free of them adds so much more."""

    total: float
    error: float
    each: dict[str, float]  # with that region alone set free; empty if they are many
