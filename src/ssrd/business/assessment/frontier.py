"""Plans for other amounts of cash, on the same futures: how much should be raised?"""

from dataclasses import replace

import numpy as np

from ssrd.business.assessment.balance import chance_of_running_out
from ssrd.business.assessment.trial import Trial, run_trial
from ssrd.business.policy.choosing import choose
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.risk import FEWEST_REPORTED
from ssrd.business.policy.solver import Choice
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem
from ssrd.numerics.estimates import mean_and_error
from ssrd.results.frontier import Frontier, FundedPlan, round_up
from ssrd.results.progress import Progress, quietly
from ssrd.results.reversals import action_names
from ssrd.settings.solving import Roa

AMOUNTS = 8
FEW_REGIONS = 10
COVERED = 0.995  # of the futures: with cash for what so many need, the limit has stopped binding
LESS_EFFORT = 0.4  # for each of several amounts


def _with_cash(problem: Problem, cash: float | None, paths: int | None = None) -> Planner:
    changes = {
        "cash": cash,
        "replan.effort": max(LESS_EFFORT * problem.settings.replan.effort, 0.01),
    }
    if paths is not None and problem.settings.roa.test_paths == Roa().test_paths:
        changes["roa.test_paths"] = paths
    return Planner(replace(problem, settings=problem.settings.updated(changes)))


def find_frontier(problem: Problem, progress: Progress) -> Frontier:
    progress("Planning with no limit on cash", 0)
    free = _with_cash(problem, None)
    unlimited = choose(free, quietly)
    paths = FEWEST_REPORTED * (3 if problem.size <= FEW_REGIONS else 1)
    free_trial = run_trial(_with_cash(problem, None, paths), unlimited.policy, paths)
    amounts, plans, earlier = (
        _amounts(free, problem.settings.cash, free_trial.paths.need),
        [],
        [unlimited],
    )
    kept: tuple[Choice, Trial] | None = None
    for done, cash in enumerate(amounts, 1):
        progress(f"Planning with {cash:,.0f}", done / (len(amounts) + 1))
        planner = _with_cash(problem, cash, paths)
        choice = choose(planner, quietly, earlier)
        trial = run_trial(planner, choice.policy, paths)
        if kept is not None and _is_better(planner, kept[1], trial):
            choice, trial = kept  # the last amount's plan, with the rest left in the bank
        kept = choice, trial
        value, error = mean_and_error(trial.values)
        added, action = value - planner.as_it_is.value, action_names(problem, choice.policy.network)
        plans.append(
            FundedPlan(cash, added, error, *chance_of_running_out(planner, trial), *action)
        )
        earlier = [choice, unlimited]
    added = float(free_trial.values.mean()) - free.as_it_is.value
    return Frontier(plans, added, problem.settings.max_risk, list(problem.warnings), problem)


def _is_better(planner: Planner, one: Trial, other: Trial) -> bool:
    """Worth more, and no further past `max_risk`."""
    ours, theirs = (chance_of_running_out(planner, each)[0] for each in (one, other))
    is_as_safe = ours <= max(planner.problem.settings.max_risk, theirs)
    return is_as_safe and bool(one.values.mean() > other.values.mean())


def _amounts(planner: Planner, cash: float | None, needs: Floats) -> list[float]:
    """Round ones, up to what the unlimited plan `needs` in its futures; and the user's `cash`."""
    problem = planner.problem
    covered = max(COVERED, 1 - problem.settings.max_risk / 2)
    most = round_up(float(np.quantile(needs, covered, method="higher")))
    # Less than a launch costs buys nothing, and nor does far less than today's network burns.
    burned = min(planner.expected_need(planner.as_it_is.course), float(np.median(needs)))
    least = max(min(problem.launch_cost[list(problem.candidates)], default=0), 0.8 * burned)
    if not 0 < least < 0.9 * most:
        least = most / AMOUNTS
    # Risk makes the upper amounts alike, so they lie further apart.
    shares = np.linspace(0, 1, AMOUNTS) ** (1.5 if np.ptp(needs) else 1)
    amounts = {round_up(least + share * (most - least)) for share in shares}
    if cash is not None:
        amounts = {
            cash,
            *(each for each in amounts if abs(each - cash) > 0.05 * cash or each == most),
        }
    return sorted(amounts)
