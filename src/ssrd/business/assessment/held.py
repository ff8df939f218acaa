"""What if we do this, and are wrong? Another case's decision for today, kept in this one."""

from dataclasses import replace

import numpy as np

from ssrd.business import limits
from ssrd.business.assessment.valued import tried
from ssrd.business.policy.actions import later_starts, with_first_move
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import race
from ssrd.business.policy.solvency import held_within_cash, safe_fixed_plan
from ssrd.business.policy.solver import Choice, validated
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.model.arrays import Bools
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.numerics.streams import Purpose
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.scenarios import Held


def hold(planner: Planner, choice: Choice, case: BusinessCase, base: Case) -> Held:
    """`choice` and `case` are this scenario's own."""
    problem = planner.problem
    if absent := [
        name for name in (*base.launch_now, *base.close_now) if name not in problem.names
    ]:
        return Held(forbidden=f"It has no {absent[0]}.")
    launches, closes = (np.isin(problem.names, each) for each in (base.launch_now, base.close_now))
    network = (problem.committed | launches) & ~closes
    if np.array_equal(network, choice.policy.network):
        return Held.by(case)
    if fault := _fault(problem, network):
        return Held(forbidden=fault)
    start = with_first_move(planner, network, choice.best_fixed.course)
    fixed = planner.fixed(best_course(planner, planner.no_hurdles, start, PARAMETERS.kicks, date=1))
    if overdue := planner.overdue(fixed.course):
        return Held(forbidden=f"Its limits ask for a plan that {overdue.wanted}.")
    kept = tried(planner, replace(choice, policy=_best_way_on(planner, choice, fixed)))
    regret = case.added_value - kept.added_value
    return Held(kept.added_value, kept.error, regret, kept.chance_of_running_out)


def _fault(problem: Problem, network: Bools) -> str | None:
    if (closing := problem.committed & ~network).any() and not problem.settings.closable:
        return f"{some_names(problem.city, closing)} may not close."
    return limits.fault(problem, network[:, None])


def _best_way_on(planner: Planner, choice: Choice, fixed: Policy) -> Policy:
    """After the first date of `fixed`, which is the best such plan under no stress."""
    settings = planner.problem.settings
    if settings.cash is None:
        if settings.solver == "search":
            return fixed
        adapting = replace(choice, policy=_adapting(planner, choice, fixed), best_fixed=fixed)
        return validated(planner, adapting).policy
    safe = safe_fixed_plan(planner, fixed, PARAMETERS.kicks_for_stress, date=1)
    if settings.solver == "search":
        return safe.policy
    return held_within_cash(planner, choice, _adapting(planner, choice, fixed), safe)


def _adapting(planner: Planner, choice: Choice, fixed: Policy) -> Policy:
    maker = HurdleMaker(planner)
    tuned, untuned = (maker.shifted(each) for each in (choice.shifts, maker.first_guess))
    field = [planner.policy(fixed.course, hurdles) for hurdles in (tuned, untuned)]
    if np.array_equal(fixed.network, planner.problem.committed):
        field += later_starts(planner, tuned, maker.stakes, [choice.policy.network])
    # A runner-up that waits has hurdles of its own.
    field += [
        each
        for each in choice.runners_up
        if each.hurdles is not None
        and not each.is_spreadsheet
        and np.array_equal(each.network, fixed.network)
    ]
    paths = choice.effort.share(PARAMETERS.last_race)
    return field[race(planner, field, paths, Purpose.REFIT).winner]
