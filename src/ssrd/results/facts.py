"""The facts that head every output. Each is worked out once, and the outputs only word them."""

from dataclasses import dataclass

NO_LEAD = 1e-3  # of the added value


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
    """Values are in today's money. Cash is undiscounted, and a mean over the futures."""

    fixed_by_user: dict[str, int | None]  # launch dates that are not our advice; None is never
    is_users_plan: bool  # valued as it was given

    npv: float  # what the plan adds to today's network
    error: float  # of the simulation, in that and in `network_value`
    network_value: float  # with the plan
    value_as_it_is: float

    commits_today: float  # negative if closures bring in more than launches cost
    later_launches: float
    all_launches: float
    cash_needed: float  # at its peak, for the whole network
    cash_needed_high: float  # one future in twenty needs more
    plan_alone_needs: float

    chance_of_loss: float
    mean_loss: float | None  # among the percentiles that are losses
    npv_low: float  # nine futures in ten lie between this and `npv_high`
    npv_median: float
    npv_high: float
    is_certain: bool

    chance_of_running_out: float | None  # None without `cash`
    runs_out_in: int | None  # the likeliest year, counted from 0
    cash_for_max_risk: float | None  # only if that chance is too high

    # Only the business model has these.
    irr: float | None = None
    payback_years: float | None = None
    terminal_value: float = 0.0
    spreadsheet: BesideSpreadsheet | None = None

    @property
    def need_varies(self) -> bool:
        return self.cash_needed_high > 1.001 * self.cash_needed

    @property
    def terminal_share(self) -> float | None:
        """Of the NPV, where both are gains."""
        return self.terminal_value / self.npv if min(self.terminal_value, self.npv) > 0 else None
