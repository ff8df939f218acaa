"""Plans for other amounts of cash, on the same futures: how much should be raised?

The user's own cash, no limit on cash, and the two amounts around the least that keeps `max_risk`
are planned just as `ssrd plan` would. The other amounts take less effort.
"""

import math
from dataclasses import replace

import numpy as np

from ssrd.business.assessment.balance import cash_with_margin, chance_of_running_out, idle_runs_out
from ssrd.business.assessment.valued import Valued, planned, tried
from ssrd.business.policy.choosing import choose
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.risk import FEWEST_REPORTED
from ssrd.model.problem import Problem
from ssrd.results.cash import cash_needed
from ssrd.results.frontier import Frontier, FundedPlan, round_up
from ssrd.results.progress import Progress, quietly
from ssrd.results.reversals import action_names
from ssrd.settings.solving import Roa

AMOUNTS = 8
FEW_REGIONS = 10
COVERED = 0.995  # of the futures: with cash for what so many need, the limit has stopped binding
LESS_EFFORT = 0.3
CLOSE = 0.95  # the least cash is known to within this factor
MOST_TRIES = 12


def find_frontier(problem: Problem, progress: Progress) -> Frontier:
    progress("Planning with no limit on cash", 0)
    unlimited, own = planned(_with_cash(problem, None)), problem.settings.cash
    amounts, plans = _amounts(unlimited, own), dict[float, Valued]()
    if own is not None:
        progress(f"Planning with {own:,.0f}", 0.1)
        plans[own] = planned(problem)
    exact = dict(plans)
    for done, cash in enumerate(amounts):
        progress(f"Planning with {cash:,.0f}", 0.25 + 0.5 * done / len(amounts))
        less = plans[amounts[done - 1]] if done else None
        plans[cash] = plans.get(cash) or _quickly(problem, cash, less, unlimited)
    progress("Looking for the least cash that keeps the limit", 0.75)
    least = _least_cash(problem, plans, exact)
    if least:
        plans |= _bolder_made_safe(problem, plans, least, exact[least], unlimited)
    shown = _shown(plans, exact, least, own)
    return Frontier(
        [_row(cash, shown[cash]) for cash in sorted(shown)],
        unlimited.added_value,
        problem.settings.max_risk,
        list(problem.warnings),
        problem,
        least_cash=least,
        nothing_needs=_needed(plans[own] if own is not None else unlimited, by_nothing=True),
        cash_needed=None if own is None else _needed(plans[own]),
    )


def _with_cash(problem: Problem, cash: float | None) -> Problem:
    return replace(problem, settings=problem.settings.updated({"cash": cash}))


def _needed(plan: Valued, *, by_nothing: bool = False) -> float:
    needs = plan.trial.idle_needs if by_nothing else plan.trial.paths.need
    return cash_needed(needs, plan.planner.problem.settings.max_risk)


def _keeps_limit(plan: Valued) -> bool:
    return (plan.chance_of_running_out or 0) <= plan.planner.problem.settings.max_risk


def _quickly(problem: Problem, cash: float, less: Valued | None, unlimited: Valued) -> Valued:
    """With the hurdles and the actions of the plans for `less` cash, and for any amount."""
    changes = {
        "cash": cash,
        "replan.effort": max(LESS_EFFORT * problem.settings.replan.effort, 0.01),
    }
    if problem.settings.roa.test_paths == Roa().test_paths:
        changes["roa.test_paths"] = FEWEST_REPORTED * (3 if problem.size <= FEW_REGIONS else 1)
    planner = Planner(replace(problem, settings=problem.settings.updated(changes)))
    earlier = [each.choice for each in (less, unlimited) if each is not None]
    return _or_with_less(tried(planner, choose(planner, quietly, earlier)), less)


def _or_with_less(plan: Valued, less: Valued | None) -> Valued:
    """The plan for less cash, with the rest left in the bank, if it adds more and is as safe."""
    if less is None:
        return plan
    kept = less._replace(planner=plan.planner)
    ours, theirs = (each.chance_of_running_out or 0 for each in (kept, plan))
    is_as_safe = ours <= max(plan.planner.problem.settings.max_risk, theirs)
    return kept if is_as_safe and kept.added_value > plan.added_value else plan


def _least_cash(
    problem: Problem, plans: dict[float, Valued], exact: dict[float, Valued]
) -> float | None:
    """The plan for it keeps `max_risk`, and that for 5% less does not. Both join `exact`."""
    is_free = problem.settings.optional and not problem.limits.stated
    if is_free and not _needed(next(iter(plans.values())), by_nothing=True):
        return 0.0
    # A plan for other cash says where to look: it would keep the limit with what it needs.
    cash = round_up(min(map(_needed, plans.values())), 3)
    fails, keeps = _bracket(exact)
    for tries in range(MOST_TRIES):
        if fails >= CLOSE * keeps * (1 - 1e-9):
            break
        if not fails < cash < keeps:
            cash = round_up((max(fails, 0) + keeps) / 2 if keeps < math.inf else fails / CLOSE, 3)
        exact[cash] = planned(_with_cash(problem, cash))
        fails, keeps = _bracket(exact)
        stride = CLOSE ** (2 ** max(tries - 1, 0))  # it widens where the first guess was far off
        if not keeps:
            break
        cash = round_up(keeps * stride, 3) if cash == keeps else _round_down(fails / stride or 1)
    return keeps if keeps < math.inf else None


def _bolder_made_safe(
    problem: Problem, plans: dict[float, Valued], least: float, plan: Valued, unlimited: Valued
) -> dict[float, Valued]:
    """The `plan` for the least cash holds back, so a little more cash can add a great deal.

    If one for less cash is worth clearly more, this plans for the amount that would make it safe.
    """
    bolder = max(
        (each for cash, each in plans.items() if cash < least),
        key=lambda each: each.added_value,
        default=plan,
    )
    if bolder.added_value <= plan.added_value + 3 * math.hypot(plan.error, bolder.error):
        return {}
    cash = round_up(max(cash_with_margin(bolder.planner, bolder.trial), least / CLOSE))
    if any(least < each <= cash / CLOSE for each in plans):
        return {}
    return {cash: _quickly(problem, cash, bolder, unlimited)}


def _bracket(exact: dict[float, Valued]) -> tuple[float, float]:
    """The most that breaks the limit, and the least above it that keeps it."""
    fails = max((cash for cash, plan in exact.items() if not _keeps_limit(plan)), default=-1.0)
    return fails, min((cash for cash in exact if cash > fails), default=math.inf)


def _round_down(amount: float) -> float:
    unit = 10 ** (math.floor(math.log10(amount)) - 2)
    return float(f"{math.floor(amount / unit) * unit:.12g}")


def _shown(
    plans: dict[float, Valued], exact: dict[float, Valued], least: float | None, own: float | None
) -> dict[float, Valued]:
    """With the least cash, and without any quick plan so near it that noise could contradict it."""
    if not least:
        return plans
    shown = {least: exact[least]}
    for cash, plan in sorted(plans.items()):
        if cash > least and cash != own:
            plan = _or_with_less(plan, shown[max(each for each in shown if each < cash)])
        if cash == own or (cash != least and _keeps_limit(plan) == (cash > least)):
            shown[cash] = plan
    return shown


def _row(cash: float, plan: Valued) -> FundedPlan:
    planner = plan.planner
    return FundedPlan(
        cash,
        plan.added_value,
        plan.error,
        *chance_of_running_out(planner, plan.trial),
        *action_names(planner.problem, plan.policy.network),
        keeps_limit=_keeps_limit(plan),
        nothing_runs_out=idle_runs_out(planner, plan.trial),
    )


def _amounts(unlimited: Valued, cash: float | None) -> list[float]:
    """Round ones, up to what the unlimited plan needs in its futures; and the user's `cash`."""
    planner, needs = unlimited.planner, unlimited.trial.paths.need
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
