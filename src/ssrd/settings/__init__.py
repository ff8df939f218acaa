"""Every setting, with its default, meaning and range. Hydra's configuration is built from these."""

from dataclasses import dataclass, field

from ssrd.settings.fields import Section, setting
from ssrd.settings.inputs import Columns, History, Input
from ssrd.settings.learning import Learning
from ssrd.settings.model import (
    MAX_SEED,
    Calibration,
    Congestion,
    Constraints,
    Costs,
    Spillover,
)
from ssrd.settings.solving import Roa, Search

LEARNERS = ("tppo", "ppo", "sac", "tsac")
SOLVERS = ("auto", "enumerate", "exact", "search", "random", "myopia_h", "myopia_l", *LEARNERS)
REGIMES = tuple(drift + volatility for drift in "LMH" for volatility in "LMH")


@dataclass(frozen=True)
class Settings(Section):
    k: int = setting(3, "Most regions launched at one date", 1, 10**4)
    horizon: int = setting(5, "Last date, in steps", 1, 600)
    steps_per_year: int = setting(1, "4 makes a step a quarter", 1, 365)
    discount_rate: float = setting(0.01, "Per year; 0.08 is 8%", -0.5, 1)
    regime: str = setting("MM", "Scales drift (first letter) and volatility", choices=REGIMES)
    payoff: str = setting(
        "once", "A launch pays once, or at every date", choices=("once", "stream")
    )
    optional: bool = setting(False, "The rollout may stop for good")
    margin: float = setting(1.0, "Money per unit of demand", 1e-9, 1e9)
    tail_years: float = setting(1.0, "Years for which a stream's last flow lasts", 0, 100)
    served: str | None = setting(None, 'Regions already in the network: "A+B"')
    solver: str = setting("auto", "How the sequence is chosen", choices=SOLVERS)
    episodes: int = setting(500, "Budget of the learners and of `random`", 1, 10**7)
    device: str = setting("cpu", "torch device of the learners")
    seed: int = setting(0, "Seed of the solver, and of the paths unless `roa.seed`", 0, MAX_SEED)

    calibration: Calibration = field(default_factory=Calibration)
    spillover: Spillover = field(default_factory=Spillover)
    costs: Costs = field(default_factory=Costs)
    congestion: Congestion = field(default_factory=Congestion)
    constraints: Constraints = field(default_factory=Constraints)
    roa: Roa = field(default_factory=Roa)
    search: Search = field(default_factory=Search)
    rl: Learning = field(default_factory=Learning)
    columns: Columns = field(default_factory=Columns)
    input: Input = field(default_factory=Input)
    history: History = field(default_factory=History)
