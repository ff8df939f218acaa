"""The lines of money. A *line* is one row of the cash flow, and each is declared once, here.

The ledger, the search's tables, the cash limit, a review's cash, the JSON and the workbook all loop
over `LINES`. docs/business.md gives the same lines as equations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem
from ssrd.settings import Settings

IN, OUT = 1, -1


class When(Enum):
    START = auto()  # of a step
    FLOW = auto()  # where in the step `flows_at` says
    END = auto()  # of all the years that are counted


class Taxed(Enum):
    AT_ONCE = auto()
    WRITTEN_OFF = auto()  # over `depreciation_years`
    NEVER = auto()


class Per(Enum):
    """What a region's figure is paid for. Its dates decide how many of each there are."""

    ORDER = auto()
    YEAR_OPEN = auto()
    YEAR_OWED = auto()  # on a lease, after a closure; it has no terminal value
    LAUNCH = auto()
    CLOSURE = auto()


class ByRegion(NamedTuple):
    figure: str  # one of `FIGURES`
    per: Per


class ByNetwork(NamedTuple):
    yearly: Callable[[Problem], Floats]  # (N + 1,) by the number of regions that are open
    is_todays_networks: bool = False  # so new regions share it only once none of that is open


class Subtotals(NamedTuple):
    """Of the lines that have charges, (..., U)."""

    taxable: Floats  # their profit, less depreciation
    last_profit: Floats  # that of the last step's flows, by the year; zero in the other steps


@dataclass(frozen=True, eq=False)
class Line:
    """Its amount is the sum of its `charges` times its prices, or else follows from those lines."""

    name: str  # its key in the JSON
    label: str
    sign: int
    when: When
    taxed: Taxed
    charges: tuple[ByRegion | ByNetwork, ...] = ()
    prices: Callable[[Problem, int], Floats] | None = None  # over today's, in so many steps
    from_subtotals: Callable[[Settings, Subtotals], Floats] | None = None  # linear in them
    is_cash: bool = True
    is_refunded: bool = True  # whether a negative amount reaches the bank
    is_set: Callable[[Problem], object] | None = None  # None for a line that is always shown
    keeps_place: bool = False  # in the workbook even if it is not set: users' formulas point there
    short_label: str = ""  # for a narrow table

    def __post_init__(self) -> None:
        """The search's tables and its cash limit can count no other combinations."""
        kinds = {each.per if isinstance(each, ByRegion) else Per.YEAR_OPEN for each in self.charges}
        if kinds & {Per.LAUNCH, Per.CLOSURE} and self.when is not When.START:
            raise ValueError(f"{self.name}: a launch or a closure is paid as its step starts.")
        is_plain_flow = self.when is When.FLOW and self.taxed is Taxed.AT_ONCE and self.is_cash
        if kinds & {Per.ORDER, Per.YEAR_OPEN, Per.YEAR_OWED} and not is_plain_flow:
            raise ValueError(f"{self.name}: what recurs is cash, flows and is taxed at once.")
        if Per.ORDER in kinds and self.prices:
            raise ValueError(f"{self.name}: an amount for each order keeps today's price.")

    def is_shown(self, problem: Problem) -> bool:
        return self.is_set is None or bool(self.is_set(problem))


def inflation(problem: Problem, steps: int) -> Floats:
    """(1 + cost_growth)^t as each of the first so many steps starts."""
    return np.asarray((1 + problem.settings.cost_growth) ** (np.arange(steps) * problem.step_years))


def _running_prices(problem: Problem, steps: int) -> Floats:
    """On top of inflation, they change by `costs.end_factor` until the horizon."""
    share_of_horizon = np.minimum(np.arange(steps) / problem.settings.horizon, 1)
    return inflation(problem, steps) * problem.settings.costs.end_factor**share_of_horizon


def _links(problem: Problem) -> Floats:
    """n (n - 1) / 2 pairs, at costs.inter / (1 + scale_effect n) each."""
    regions = np.arange(problem.size + 1)
    per_link = problem.inter_cost / (1 + problem.settings.costs.scale_effect * regions)
    return np.asarray(per_link * regions * (regions - 1) / 2)


def _overhead(problem: Problem) -> Floats:
    return problem.settings.costs.overhead * (np.arange(problem.size + 1) > 0)


def _tax(settings: Settings, subtotals: Subtotals) -> Floats:
    return settings.tax_rate * subtotals.taxable


def _terminal_value(settings: Settings, subtotals: Subtotals) -> Floats:
    return settings.terminal_multiple * (1 - settings.tax_rate) * subtotals.last_profit


INCOME = Line("income", "Income", IN, When.FLOW, Taxed.AT_ONCE, (ByRegion("margin", Per.ORDER),))
RUNNING = Line(
    "running_cost",
    "Running costs",
    OUT,
    When.FLOW,
    Taxed.AT_ONCE,
    charges=(
        ByRegion("running_cost", Per.YEAR_OPEN),
        ByNetwork(_links),
        ByRegion("rent", Per.YEAR_OWED),
    ),
    prices=_running_prices,
    short_label="Running",
)
OVERHEAD = Line(
    "overhead",
    "Overhead",
    OUT,
    When.FLOW,
    Taxed.AT_ONCE,
    charges=(ByNetwork(_overhead, is_todays_networks=True),),
    prices=inflation,
    is_set=lambda problem: problem.settings.costs.overhead,
    keeps_place=True,
)
LAUNCHES = Line(
    "launch_cost",
    "Launch costs",
    OUT,
    When.START,
    Taxed.WRITTEN_OFF,
    charges=(ByRegion("launch_cost", Per.LAUNCH),),
    prices=inflation,
)
EXITS = Line(
    "exit_cost",
    "Exit costs",
    OUT,
    When.START,
    Taxed.AT_ONCE,
    charges=(ByRegion("exit_cost", Per.CLOSURE),),
    prices=inflation,
)
TAX = Line(
    "tax",
    "Tax",
    OUT,
    When.FLOW,
    Taxed.NEVER,
    from_subtotals=_tax,
    is_refunded=False,  # a loss is relieved against other profits, which the bank does not see
    is_set=lambda problem: problem.settings.tax_rate,
    keeps_place=True,
)
TERMINAL = Line(
    "terminal",
    "Terminal value",
    IN,
    When.END,
    Taxed.NEVER,
    from_subtotals=_terminal_value,
    is_cash=False,
    is_set=lambda problem: problem.settings.terminal_multiple,
    keeps_place=True,
)

LINES = (INCOME, RUNNING, OVERHEAD, LAUNCHES, EXITS, TAX, TERMINAL)


def region_charges(problem: Problem, per: Per) -> list[tuple[Line, Floats]]:
    """Each line that is paid so, with each region's figure, (N,)."""
    return [
        (line, problem.figure(charge.figure))
        for line in LINES
        for charge in line.charges
        if isinstance(charge, ByRegion) and charge.per is per
    ]


def network_charges() -> list[tuple[Line, ByNetwork]]:
    return [(line, each) for line in LINES for each in line.charges if isinstance(each, ByNetwork)]


def charge_of(figure: str) -> tuple[Line, Per]:
    """The line that this figure of a region is paid under, and what for."""
    charges = (
        (line, each) for line in LINES for each in line.charges if isinstance(each, ByRegion)
    )
    return next((line, each.per) for line, each in charges if each.figure == figure)
