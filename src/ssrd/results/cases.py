"""Each engine's own record of what it found. `Result` is the public face of both.

docs/interface.md describes the fields, under their names as JSON keys.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.results.cash import Flows
from ssrd.results.decision import (
    CashStep,
    Closure,
    CostOfChoices,
    Finance,
    Funding,
    Pilot,
    RegionOutlook,
    Reversal,
    RivalEffect,
    SettingValue,
    Verdict,
)
from ssrd.results.facts import NO_LEAD, BesideSpreadsheet, Facts, fixed_dates
from ssrd.results.progress import Curves, TracePoint
from ssrd.results.returns import Timing
from ssrd.results.rollouts import Comparison, OtherDecision, Saveable, Spread, Trigger


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """What both engines find."""

    problem: Problem
    solver: str
    method: str
    seconds: float
    trace: list[TracePoint]
    warnings: list[str]
    launch_now: list[str]
    close_now: list[str] = field(default_factory=list)
    sequence: list[list[str]]
    schedule: list[int | None]
    launch_probability: list[list[float]]
    adaptive: bool
    value: float
    std_error: float
    added_value: float
    fixed_value: float
    best_fixed_value: float | None
    spread: Spread
    regions: list[RegionOutlook]
    cash_flow: list[CashStep]
    funding: Funding
    assumed: dict[str, SettingValue]
    reversals: list[Reversal] | None = None  # None if none was sought

    @property
    def sees(self) -> str:
        """The paper's model sees all demand, whatever the setting."""
        return self.problem.settings.sees if self.problem.settings.is_business else "everywhere"

    @cached_property
    def facts(self) -> Facts:
        funding, outcomes = self.funding, np.array(self.spread.percentiles)
        losses, chance_of_loss = -outcomes[outcomes < 0], self.spread.loss_probability
        launches, as_it_is = (
            [step.launch_cost for step in self.cash_flow],
            self.value - self.added_value,
        )
        is_flat = np.ptp(outcomes) <= 1e-9 * np.abs(outcomes).max()
        return Facts(
            fixed_by_user={} if self.solver == "given" else fixed_dates(self.problem),
            is_users_plan=self.solver == "given",
            npv=self.added_value,
            error=self.std_error,
            network_value=self.value,
            value_as_it_is=as_it_is,
            commits_today=funding.today,
            later_launches=sum(launches[1:]),
            all_launches=sum(launches),
            cash_needed=funding.need_high if funding.cash_needed is None else funding.cash_needed,
            need_varies=funding.need_high > 1.001 * funding.need,
            nothing_needs=funding.nothing_needs,
            invests=funding.peak > 0,
            chance_of_loss=chance_of_loss,
            mean_loss=float(losses.mean()) if len(losses) else None,
            npv_low=float(outcomes[4]),
            npv_median=float(outcomes[49]),
            npv_high=float(outcomes[94]),
            is_certain=bool(is_flat) and chance_of_loss in (0, 1),
            chance_of_running_out=funding.chance_of_running_out,
            runs_out_in=funding.runs_out_in,
            is_short_of_cash=funding.cash_for_max_risk is not None,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class PaperCase(Case):
    alternatives: list[Comparison]
    baselines: dict[str, Comparison]
    expected_npv: float
    profitability: float
    expected_npv_once: float | None
    profitability_once: float | None
    triggers: list[Trigger]
    proven: bool
    evaluations: int
    greedy_sequence: list[list[str]] | None
    greedy_value: float | None
    curves: Curves
    value_sample: list[float]
    agent: Saveable | None


class ForecastCourse(NamedTuple):
    """A course if demand does just what is expected."""

    is_open: Bools  # (N, U) from its launch on
    earned: Floats  # (N, U) the share of grown demand that earns, by the ramp and the trips
    flows: Flows
    depreciation: Floats  # (U,)
    share_open: Floats  # (N, U) of each step, in which it trades
    share_owed: Floats  # (N, U) for which it pays rent after a closure
    is_full: Bools  # (N, U)


class Workings(NamedTuple):
    """What a spreadsheet needs to count the same cash. It is not stored with a result."""

    timing: Timing
    plan: ForecastCourse
    as_it_is: ForecastCourse
    expected_as_it_is: Flows  # which a capacity keeps below those of the forecast


@dataclass(frozen=True, kw_only=True, eq=False)
class BusinessCase(Case):
    alternatives: list[OtherDecision]
    baselines: dict[str, OtherDecision]
    closures: list[Closure]
    finance: Finance
    any_launch_probability: list[float]
    coverage: dict[str, list[float]] | None
    workings: Workings | None
    pilot: Pilot | None = None
    price_of_coverage: float | None = None
    price_of_coverage_error: float | None = None
    forced_by_coverage: dict[str, float] | None = None
    rival: RivalEffect | None = None
    verdict: Verdict | None = None
    cost_of_choices: CostOfChoices | None = None

    @property
    def close_calls(self) -> list[OtherDecision]:
        """Other decisions for today that the simulation cannot tell from the one advised."""
        return [each for each in self.alternatives if each.is_close]

    @property
    def expected_networks(self) -> Bools:
        """Who is open in each period if demand does just what is expected, (N, T + 1)."""
        names, dates = self.problem.names, self.problem.settings.horizon + 1
        is_open = np.tile(self.problem.committed[:, None], dates)
        launching = dict(zip(self.schedule, self.sequence, strict=True))
        closing = {each.date: each.names for each in self.closures}
        for date in range(dates):
            is_open[[names.index(name) for name in launching.get(date, [])], date:] = True
            is_open[[names.index(name) for name in closing.get(date, [])], date:] = False
        return is_open

    @cached_property
    def facts(self) -> Facts:
        facts, finance, invests = super().facts, self.finance, self.funding.peak > 0
        return replace(
            facts,
            irr=finance.irr if invests else None,
            payback_years=finance.payback_years if invests else None,
            terminal_value=finance.terminal_value,
            tax_relief=finance.tax_relief,
            nothing_runs_out=self.baselines["nothing"].chance_of_running_out,
            spreadsheet=self._beside_spreadsheet(),
        )

    def _beside_spreadsheet(self) -> BesideSpreadsheet | None:
        if (rule := self.baselines.get("spreadsheet")) is None:
            return None
        lead, error = 0 - rule.difference, rule.difference_error
        is_clear = abs(lead) > 2 * error + NO_LEAD * max(abs(self.added_value), abs(lead))
        adds, runs_out = self.added_value - lead, self.funding.spreadsheet_runs_out
        fixed = self.added_value + self.baselines["best_fixed"].difference
        is_stronger = self.adaptive and fixed > adds + 2 * error
        return BesideSpreadsheet(
            adds, lead, error, is_clear, fixed if is_stronger else None, runs_out
        )
