"""The balance of a pot of cash on untouched futures, and the chance that it runs out."""

from dataclasses import replace

import numpy as np

from ssrd.business.assessment.trial import Trial
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.risk import FEWEST_REPORTED, aimed_chance, most_to_spend
from ssrd.model.arrays import Bools
from ssrd.results.cash import BAND, checkpoints
from ssrd.results.decision import CashStep, Funding


def with_balances(planner: Planner, trial: Trial, steps: list[CashStep]) -> list[CashStep]:
    """The mean is the cash so far, which is the sharper estimate, less the negative taxes."""
    cash, paths = planner.problem.settings.cash or 0.0, trial.paths
    unbanked = (paths.net - paths.banked).mean(axis=0).cumsum()
    low, high = cash + np.percentile(paths.banked.cumsum(axis=1), BAND, axis=0)
    run_out_by = np.logical_or.accumulate(_is_short(planner, trial), axis=1).mean(axis=0)
    return [
        replace(
            step,
            balance=cash + step.cash_so_far - float(unbanked[step.step]),
            balance_low=float(low[step.step]),
            balance_high=float(high[step.step]),
            run_out_by=float(run_out_by[step.step]),
        )
        for step in steps
    ]


def _is_short(planner: Planner, trial: Trial) -> Bools:
    """In each future and step, (P, U)."""
    so_far = checkpoints(trial.paths.banked, trial.paths.switching)
    return np.asarray((-so_far > most_to_spend(planner)).any(axis=2))


def idle_runs_out(planner: Planner, trial: Trial) -> float:
    """The chance, if today's network is left as it is."""
    return float(np.mean(trial.idle_needs > most_to_spend(planner)))


def chance_of_running_out(planner: Planner, trial: Trial) -> tuple[float, int | None]:
    """Within `cash_years`; and the year, counted from 0, in which most such futures first do."""
    is_short = _is_short(planner, trial)[:, planner.problem.cash_steps]
    runs_out = is_short.any(axis=1)
    years = is_short[runs_out].argmax(axis=1) // planner.problem.settings.steps_per_year
    return float(runs_out.mean()), int(np.bincount(years).argmax()) if len(years) else None


def cash_with_margin(planner: Planner, trial: Trial) -> float:
    """What this plan needs, and so much more that a plan for that amount is found to be safe."""
    aim = aimed_chance(planner.problem.settings.max_risk, FEWEST_REPORTED // 4)
    return float(np.quantile(trial.paths.need, 1 - aim, method="higher"))


def with_risk(planner: Planner, trial: Trial, funding: Funding) -> Funding:
    chance, year = chance_of_running_out(planner, trial)
    is_too_high = chance > planner.problem.settings.max_risk
    enough = cash_with_margin(planner, trial) if is_too_high else None
    return replace(
        funding, chance_of_running_out=chance, runs_out_in=year, cash_for_max_risk=enough
    )
