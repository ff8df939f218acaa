"""The facts that head every output. Each is worked out once, and the outputs only word them."""

from dataclasses import dataclass
from typing import NamedTuple

from ssrd.model.problem import Problem

NO_LEAD = 1e-3  # of the added value
NOTABLE_RELIEF = 0.1  # of the NPV


class FixedDate(NamedTuple):
    date: int | None  # None is never
    may_be_sooner: bool = False


def fixed_dates(problem: Problem) -> dict[str, FixedDate]:
    """Of the regions whose launch the user has forced, or forbidden."""
    earliest, latest = problem.limits.earliest.tolist(), problem.limits.latest.tolist()
    stays_closed = problem.position.is_closed & (not problem.settings.closable)  # by no choice
    found = {}
    for row in problem.candidates:
        if latest[row] <= problem.settings.horizon:
            found[problem.names[row]] = FixedDate(latest[row], earliest[row] < latest[row])
        elif earliest[row] > problem.settings.horizon and not stays_closed[row]:
            found[problem.names[row]] = FixedDate(None)
    return found


@dataclass(frozen=True)
class BesideSpreadsheet:
    """The plan beside a spreadsheet that rescales its forecasts, and launches whatever pays."""

    adds: float  # the spreadsheet's NPV
    lead: float  # the plan's NPV less that
    error: float
    is_clear: bool
    fixed_plan_adds: float | None  # only where that plan beats the spreadsheet, and is not ours
    chance_of_running_out: float | None  # the spreadsheet's; None without `cash`


@dataclass(frozen=True, kw_only=True)
class Facts:
    """Values are in today's money. Cash is undiscounted, and launch costs are means."""

    fixed_by_user: dict[str, FixedDate]  # launches that are not our advice
    is_users_plan: bool  # valued as it was given

    npv: float  # what the plan adds to today's network
    error: float  # of the simulation, in that and in `network_value`
    network_value: float  # with the plan
    value_as_it_is: float

    commits_today: float  # negative if closures bring in more than launches cost
    later_launches: float
    all_launches: float
    cash_needed: float  # for the whole network; more is needed with the chance `max_risk`
    need_varies: bool
    nothing_needs: float | None  # None where nothing is open today
    invests: bool

    chance_of_loss: float
    mean_loss: float | None  # among the percentiles that are losses
    npv_low: float  # nine futures in ten lie between this and `npv_high`
    npv_median: float
    npv_high: float
    is_certain: bool

    chance_of_running_out: float | None  # None without `cash`
    runs_out_in: int | None  # the likeliest year, counted from 0
    is_short_of_cash: bool  # whether that chance is above `max_risk`

    # Only the business model has these.
    irr: float | None = None
    payback_years: float | None = None
    terminal_value: float = 0.0
    tax_relief: float = 0.0  # on the whole network's losses
    nothing_runs_out: float | None = None
    spreadsheet: BesideSpreadsheet | None = None

    @property
    def leans_on_relief(self) -> bool:
        return self.tax_relief > NOTABLE_RELIEF * abs(self.npv or self.network_value)

    @property
    def terminal_share(self) -> float | None:
        """Of the NPV, where both are gains."""
        return self.terminal_value / self.npv if min(self.terminal_value, self.npv) > 0 else None
