"""Every setting, with its default, meaning and range. Hydra's configuration is built from these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ssrd.errors import InputError
from ssrd.settings.business import (
    BUSINESS_DEFAULTS,
    HORIZON_YEARS,
    NO_LIMIT,
    ChangeSettings,
    Doubt,
    ForecastSettings,
    PositionSettings,
    Replan,
    ReviewSettings,
    RivalSettings,
    check_seasons,
)
from ssrd.settings.fields import MONEY, YEARS, Entry, Section, setting
from ssrd.settings.figures import MAX_AMOUNT, MOST_LEAD_YEARS, MOST_LEASE_YEARS
from ssrd.settings.inputs import Columns, History, Input
from ssrd.settings.learning import Learning
from ssrd.settings.model import (
    MAX_SEED,
    Calibration,
    Congestion,
    Constraints,
    Costs,
    Reading,
    Spillover,
)
from ssrd.settings.own_solver import is_own_solver
from ssrd.settings.solving import Myopia, Roa, Search

MAX_HORIZON = 600
LEARNERS = ("tppo", "ppo", "standard_ppo", "sac", "tsac")
WITH_A_NETWORK = (*LEARNERS, "pretrained")
SOLVERS = (
    *("auto", "enumerate", "exact", "search", "replan", "random", "myopia_h", "myopia_l"),
    *WITH_A_NETWORK,
)
OPTION = "options."
REGIMES = tuple(drift + volatility for drift in "LMH" for volatility in "LMH")


@dataclass(frozen=True)
class Settings(Section):
    model: str = setting(
        "paper", "Whose money and risk; `preset=` sets it", choices=("paper", "business")
    )
    k: int = setting(3, "Most regions launched at one date", 1, NO_LIMIT)
    horizon: int = setting(5, "Last date for a decision, in steps", 1, MAX_HORIZON)
    steps_per_year: int = setting(1, "4 makes a step a quarter", 1, 365)
    discount_rate: float = setting(0.01, "Yearly return that you require; 0.08 is 8%", -0.5, 1)
    regime: str = setting("MM", "Scales drift (first letter) and volatility", choices=REGIMES)
    payoff: str = setting(
        "once", "A launch pays once, or at every date", choices=("once", "stream")
    )
    optional: bool = setting(False, "The rollout may stop for good")
    timing: str = setting(
        "optimal",
        "Portfolios wait for their best date, or launch one a step from today",
        choices=("optimal", "consecutive"),
    )
    margin: float = setting(1.0, "What one order or trip earns", 1e-9, 1e9, unit=MONEY)
    tail_years: float = setting(
        1.0, "Years for which a stream's last flow lasts", 0, 100, unit=YEARS
    )
    served: str | None = setting(None, 'Regions already in the network: "A+B", all or none')
    observed: str | None = setting(
        None, 'Regions just opened, with their demand as a multiple of your file\'s: "A:1.3; B:0.8"'
    )
    growth: float | None = setting(None, "Yearly growth of demand without a growth column", -0.9, 2)
    growth_years: float | None = setting(
        None, "Years for which `growth` lasts; null: all", 0, 100, unit=YEARS
    )
    drift: float | None = setting(
        None, "Continuous growth until the horizon, without a drift column", -1, 1
    )
    volatility: float | None = setting(
        None, "How far demand swings in a year, without such a column", 0, 3
    )
    shocks: str | None = setting(
        None,
        "What gets a shock of its own; null: region, if any volatility is yours",
        choices=("region", "pair"),
    )
    correlation: float | None = setting(
        None, "How closely two regions swing together, from 0 to 1", 0, 1
    )
    years: float | None = setting(None, "Years over which money is counted", 0.01, 100, unit=YEARS)
    flows_at: str | None = setting(
        None, "When in a step its cash arrives", choices=("start", "middle", "end")
    )
    ramp_years: float = setting(
        0.0, "Years that a new region's demand takes to build up", 0, 50, unit=YEARS
    )
    ramp: tuple[float, ...] | None = setting(
        None, "Shares of mature demand in a region's first years: [0.7,0.85,0.95]", 0, 5
    )
    cost_growth: float = setting(0.0, "Yearly growth of every cost", -0.5, 1)
    tax_rate: float = setting(0.0, "Share of profit paid in tax, such as 25%", 0, 0.99)
    depreciation_years: float = setting(
        5.0, "Years over which a launch is written off, for tax", 0, 100, unit=YEARS
    )
    terminal_multiple: float = setting(
        0.0,
        "Years of the last profit, after tax, that the network is worth at the end",
        0,
        100,
        unit=YEARS,
    )
    closable: bool = setting(False, "An open region may close, and open again")
    contiguous: bool = setting(False, "The network must stay connected")
    budget: float | None = setting(
        None, "Most spent on launches at one date", 0, MAX_AMOUNT, unit=MONEY
    )
    cash: float | None = setting(
        None, "Money in hand today, which the whole network must live on", 0, MAX_AMOUNT, unit=MONEY
    )
    max_risk: float = setting(0.1, "Highest chance of running out of `cash`", 0, 1)
    overlap_km: float | None = setting(
        None, "Radius that a site draws on; sites whose discs meet take from each other", 0, 1000
    )
    currency: str | None = setting(None, "Shown with amounts, such as EUR or £")
    start_year: int | None = setting(None, "Calendar year of today, shown with dates", 1900, 2200)
    reversals: bool = setting(True, "Look for assumptions that would change today's decision")
    solver: str = setting(
        "auto", "How the sequence is chosen", choices=SOLVERS, takes_function=True
    )
    episodes: int = setting(500, "Budget of the learners, `pretrained` and `random`", 1, 10**7)
    device: str = setting("cpu", "torch device of the learners")
    seed: int = setting(
        0, "Picks the random numbers; the same seed gives the same answer", 0, MAX_SEED
    )

    calibration: Calibration = field(default_factory=Calibration)
    spillover: Spillover = field(default_factory=Spillover)
    costs: Costs = field(default_factory=Costs)
    doubt: Doubt = field(default_factory=Doubt)
    congestion: Congestion = field(default_factory=Congestion)
    constraints: Constraints = field(default_factory=Constraints)
    roa: Roa = field(default_factory=Roa)
    search: Search = field(default_factory=Search)
    myopia: Myopia = field(default_factory=Myopia)
    reading: Reading = field(default_factory=Reading)
    replan: Replan = field(default_factory=Replan)
    rl: Learning = field(default_factory=Learning)
    columns: Columns = field(default_factory=Columns)
    input: Input = field(default_factory=Input)
    history: History = field(default_factory=History)
    rival: RivalSettings = field(default_factory=RivalSettings)
    review: ReviewSettings = field(default_factory=ReviewSettings)

    given: frozenset[str] = field(default=frozenset(), compare=False)
    """The names that the user set. Every other value is a default, or comes from a preset."""

    # These came later, and stand last so that the other arguments keep their places.
    sees: str = setting(
        "open",
        "Where you can measure demand: in open regions, or everywhere",
        choices=("open", "everywhere"),
    )
    seasons: tuple[float, ...] | None = setting(
        None, "Shares of a year's demand by month or by quarter: [15%,30%,35%,20%]", 0, 1200
    )
    position: PositionSettings = field(default_factory=PositionSettings)
    lead_years: float = setting(
        0.0,
        "Years from a launch to the opening, without such a column",
        0,
        MOST_LEAD_YEARS,
        unit=YEARS,
    )
    lease_years: float = setting(
        0.0, "Years for which a lease binds, without such a column", 0, MOST_LEASE_YEARS, unit=YEARS
    )
    forecast: ForecastSettings = field(default_factory=ForecastSettings)
    cash_years: float | None = setting(
        None, "Years for which the cash must last; null: `years`", 0.01, 100, unit=YEARS
    )
    tax_losses: str = setting(
        "relieved",
        "A loss is relieved at once against other profits, or carried to later ones",
        choices=("relieved", "carried"),
    )
    change: ChangeSettings = field(default_factory=ChangeSettings)
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    """The keywords of a solver of your own. Any name will do, so they are not among `entries`."""

    def updated(self, changes: Mapping[str, Any]) -> Self:
        others, options = _without_options(changes)
        return super().updated(others | {"options": self.options | options})

    def names_in(self, changes: Mapping[str, Any]) -> set[str]:
        return super().names_in(_without_options(changes)[0])

    def differing_from(self, other: "Settings") -> list[Entry]:
        """Those that either was given, and that have another value here."""
        given = (each for each in self.entries() if each.name in self.given | other.given)
        return [each for each in given if each.value != other.get(each.name)]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.seasons is not None:
            check_seasons(self.seasons)

    @property
    def starts_pretrained(self) -> bool:
        return self.solver == "tppo" and self.rl.start == "pretrained"

    @property
    def has_own_solver(self) -> bool:
        return is_own_solver(self.solver)

    @property
    def is_business(self) -> bool:
        return self.model == "business"

    @property
    def sees_everywhere(self) -> bool:
        return self.sees == "everywhere"

    def chosen(self, changes: Mapping[str, Any], preset: Mapping[str, Any] | None = None) -> Self:
        """A copy with a preset's values, then the user's `changes`, then the model's defaults."""
        settings, usual = self, Settings()
        if self.is_business:
            settings = self.updated({name: usual.get(name) for name in self._business_defaults()})
        settings = settings.updated(preset or {}).updated(changes)
        given = self.given | self.names_in(changes)
        settings = replace(
            settings, given=frozenset(name for name in given if settings.get(name) is not None)
        )
        if settings.is_business:
            return settings.updated(settings._business_defaults())
        return settings

    def _business_defaults(self) -> dict[str, Any]:
        horizon = min(HORIZON_YEARS * self.steps_per_year, MAX_HORIZON)
        defaults = BUSINESS_DEFAULTS | {"horizon": horizon}
        return {name: value for name, value in defaults.items() if name not in self.given}


def _without_options(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The other changes, and the options by their keywords."""
    others = dict(changes)
    group = others.pop("options", None) or {}
    if not isinstance(group, Mapping):
        raise InputError("options is a group of your solver's keywords. Write options.NAME=VALUE.")
    dotted = [name for name in others if name.startswith(OPTION)]
    return others, dict(group) | {name.removeprefix(OPTION): others.pop(name) for name in dotted}
