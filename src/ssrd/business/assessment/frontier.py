"""Plans for other amounts of cash, on the same futures: how much should be raised?"""

import math
from dataclasses import replace

import numpy as np

from ssrd.business.assessment.balance import chance_of_running_out
from ssrd.business.assessment.trial import Trial, run_trial
from ssrd.business.policy.choosing import choose
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.race import CLEARLY, paired_lead
from ssrd.business.policy.risk import FEWEST_REPORTED
from ssrd.business.policy.solver import Choice
from ssrd.model.problem import Problem
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from ssrd.results.decision import Funding
from ssrd.results.frontier import Frontier, FundedPlan
from ssrd.results.progress import Progress
from ssrd.results.reversals import action_names
from ssrd.settings.solving import Roa

AMOUNTS = 8
COVERED = 0.995  # of the futures: with cash for what so many need, the limit has stopped binding
LESS_EFFORT = 0.4  # for each of several amounts
MORE = 1 / 3  # of the cash, is the further amount that a plan tries


def _quiet(activity: str, share: float) -> None:
    pass


def _with_cash(problem: Problem, cash: float | None, paths: int | None = None) -> Planner:
    changes = {
        "cash": cash,
        "replan.effort": max(LESS_EFFORT * problem.settings.replan.effort, 0.01),
    }
    if paths is not None and problem.settings.roa.test_paths == Roa().test_paths:
        changes["roa.test_paths"] = paths
    return Planner(replace(problem, settings=problem.settings.updated(changes)))


def round_up(amount: float, digits: int = 2) -> float:
    unit = 10 ** (math.floor(math.log10(amount)) + 1 - digits) if amount > 0 else 1
    return float(f"{math.ceil(amount / unit - 1e-9) * unit:.12g}")


def find_frontier(problem: Problem, progress: Progress) -> Frontier:
    progress("Planning with no limit on cash", 0)
    free = _with_cash(problem, None)
    unlimited = choose(free, _quiet)
    paths = int(np.clip(unlimited.effort.share(0.2), FEWEST_REPORTED, 5 * FEWEST_REPORTED))
    free_trial = run_trial(_with_cash(problem, None, paths), unlimited.policy, paths)
    amounts, plans, earlier = _amounts(problem, free_trial), [], [unlimited]
    for done, cash in enumerate(amounts, 1):
        progress(f"Planning with {cash:,.0f}", done / (len(amounts) + 1))
        planner = _with_cash(problem, cash, paths)
        choice = choose(planner, _quiet, earlier)
        trial = run_trial(planner, choice.policy, paths)
        value, error = mean_and_error(trial.values)
        added, action = value - planner.as_it_is.value, action_names(problem, choice.policy.network)
        plans.append(
            FundedPlan(cash, added, error, *chance_of_running_out(planner, trial), *action)
        )
        earlier = [choice, unlimited]
    added = float(free_trial.values.mean()) - free.as_it_is.value
    return Frontier(plans, added, problem.settings.max_risk, list(problem.warnings), problem)


def _amounts(problem: Problem, unlimited: Trial) -> list[float]:
    """Round ones, up to what the unlimited plan needs; and the user's own."""
    covered = max(COVERED, 1 - problem.settings.max_risk / 2)
    most = round_up(float(np.quantile(unlimited.paths.need, covered, method="higher")))
    # Risk makes the upper amounts alike, so they lie further apart.
    shares = np.linspace(0, 1, AMOUNTS + 1)[1:] ** (1.5 if np.ptp(unlimited.paths.need) else 1)
    amounts = {round_up(share * most) for share in shares}
    if (own := problem.settings.cash) is not None:
        amounts = {own, *(each for each in amounts if abs(each - own) > 0.05 * own or each == most)}
    return sorted(amounts)


def with_more_cash(planner: Planner, choice: Choice, funding: Funding) -> Funding:
    """What a third more would add. A plan that is not safe is told what it lacks instead."""
    problem, cash = planner.problem, planner.problem.settings.cash
    if cash is None or funding.cash_for_max_risk is not None:
        return funding
    more = round_up(max(MORE * cash, float(problem.launch_cost.min()) / 2), 1)
    richer = _with_cash(problem, cash + more)
    paths = range(int(np.clip(choice.effort.share(0.05), 1024, 8192)))
    (better,) = richer.samples([choose(richer, _quiet, [choice]).policy], Purpose.TEST, paths)
    lead, error = paired_lead(better, planner.samples([choice.policy], Purpose.TEST, paths)[0])
    is_clear = lead > CLEARLY * error + 1e-9 * planner.town.money.scale
    return replace(funding, more_cash=more, more_cash_adds=lead if is_clear else 0.0)
