"""Choosing the policy within a pot of cash.

One stress for all dates gives a first answer. But the futures that run out are few, and a bolder
action today with more caution later can be worth more at the same risk. So each of a few
actions for today gets the least stress that makes it safe, and the most valuable one wins.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssrd.business.course import open_in
from ssrd.business.policy.actions import (
    bolder_and_warier,
    distinct,
    other_actions,
    single_launches,
    starting_with,
)
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort
from ssrd.business.policy.risk import Gauge, Tested, aimed_chance, best_of
from ssrd.business.policy.solver import Choice, choose_policy, choose_timing, validated
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.search.draft import Hurdles
from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.names import some_names
from ssrd.results.progress import Progress


def refuse_a_clash(planner: Planner, best_fixed: Policy) -> None:
    """If deadlines or coverage are all that keeps the expected balance from staying above zero."""
    problem, never = planner.problem, planner.problem.settings.horizon + 1
    due, rules = ~problem.committed & (problem.limits.latest < never), problem.limits.cover
    if problem.settings.cash is None or not (due.any() or rules):
        return
    if not planner.strain(best_fixed.course, 0):
        return
    unforced = replace(problem.limits, latest=np.full(problem.size, never), cover=())
    free = Planner(replace(problem, limits=unforced))
    if free.strain(
        best_course(free, free.no_hurdles, free.as_it_is.course, PARAMETERS.kicks_for_stress), 0
    ):
        return
    setting = "no_later_than" if problem.settings.optional else "optional=false"
    what, named = "deadline", f"The deadline ({setting}) of {some_names(problem.city, due)}"
    if rules:
        what = "deadline and the coverage" if due.any() else "coverage"
        named = f"{named}, constraints.cover" if due.any() else "constraints.cover"
    raise InputError(
        f"{named} and cash={problem.settings.cash:,.10g} clash: the best plan found that keeps the "
        f"{what} needs {planner.expected_need(best_fixed.course):,.0f}. Raise the cash, or relax "
        f"the {what}."
    )


def safe_fixed_plan(
    planner: Planner, best_fixed: Policy, kicks: int, paths: int = PARAMETERS.fixed_paths
) -> Tested:
    """`best_fixed` is the plan under no stress."""

    def plan_at(stress: float) -> Policy:
        hurdles = planner.no_hurdles._replace(stress=stress)
        if not stress:
            return best_fixed
        course = best_course(planner, hurdles, best_fixed.course, kicks)
        return best_fixed if planner.overdue(course) else planner.fixed(course)

    gauge = Gauge(planner, paths, aimed_chance(planner.problem.settings.max_risk, paths))
    return best_of(gauge.search(plan_at, halvings=4))


def choose_within_cash(
    planner: Planner, best_fixed: Policy, progress: Progress, earlier: Sequence[Choice] = ()
) -> Choice:
    """`earlier` choices, for other amounts of cash, spare the races their work."""
    progress("Weighing the chance of running out", 0.05)
    fixed = safe_fixed_plan(planner, best_fixed, PARAMETERS.kicks_for_stress)
    stresses = _Stresses(planner, best_fixed, earlier)
    first, bolder = stresses.for_all_dates()
    if planner.town.has_sequence:
        raced = choose_timing(planner, fixed.policy, first.stress)
        stresses.shifts, field = raced.shifts, [raced.policy]
    elif earlier:
        known = [
            each.network
            for choice in earlier
            for each in (choice.policy, *choice.runners_up[: PARAMETERS.runners_up_with_cash])
        ]
        field = stresses.hidden_actions(known, first)
    else:
        raced = choose_policy(
            planner, fixed.policy, progress, first.stress, PARAMETERS.races_with_cash
        )
        stresses.shifts = raced.shifts
        field = [
            raced.policy,
            *raced.runners_up[: PARAMETERS.runners_up_with_cash],
            *stresses.hidden_actions([], first),
        ]

    progress("Comparing the actions at the same risk", 0.6)
    finalists = stresses.roughly(distinct([*field, first.policy, *bolder]), first.stress)
    winner = stresses.finely(finalists)
    runners_up = [each for each in finalists if each.is_safe or not winner.is_safe]
    runners_up.sort(key=lambda each: -each.value)
    choice = Choice(
        winner.policy,
        fixed.policy,
        stresses.effort,
        replace(stresses.shifts, stress=winner.stress),
        other_actions(winner.policy, (each.policy for each in runners_up)),
    )
    if winner.is_safe and fixed.is_safe:
        choice = validated(
            planner,
            choice,
            max(choice.effort.share(PARAMETERS.validation_with_cash), 2 * stresses.fine.paths),
        )
    elif best_of([stresses.fine.test(fixed.policy, fixed.stress), winner]) is not winner:
        choice = replace(choice, policy=fixed.policy, runners_up=())
    if choice.policy is fixed.policy:
        return replace(choice, shifts=replace(choice.shifts, stress=fixed.stress))
    return choice


class _Stresses:
    """Finds the stresses of one town's policies: roughly for many, and finely for the winner."""

    def __init__(self, planner: Planner, best_fixed: Policy, earlier: Sequence[Choice]) -> None:
        self._planner, self._maker, self._start = planner, HurdleMaker(planner), best_fixed.course
        self.shifts = earlier[0].shifts if earlier else self._maker.first_guess
        self.effort = Effort.measure(planner, planner.policy(self._start, self.hurdles(0)))
        rough = int(np.clip(self.effort.share(PARAMETERS.rough_risk), *PARAMETERS.rough_paths))
        fine = int(np.clip(self.effort.share(PARAMETERS.fine_risk), *PARAMETERS.fine_paths))
        aim = aimed_chance(planner.problem.settings.max_risk, fine)
        self._rough, self.fine = Gauge(planner, rough, aim), Gauge(planner, fine, aim)

    def hurdles(self, stress: float) -> Hurdles:
        return self._maker.shifted(replace(self.shifts, stress=stress))

    def for_all_dates(self) -> tuple[Tested, list[Policy]]:
        """The search's own policy if today is under the stress too; and the next bolder, if any."""
        planner = self._planner

        def own_at(stress: float) -> Policy:
            hurdles = self.hurdles(stress)
            return planner.policy(
                best_course(planner, hurdles, self._start, PARAMETERS.kicks_for_stress), hurdles
            )

        tried = sorted(self._rough.search(own_at, halvings=2), key=lambda each: -each.stress)
        first = best_of(tried)
        bolder = (each.policy for each in tried if each.stress < first.stress)
        return first, distinct([first.policy, *bolder])[1:2]

    def hidden_actions(self, networks: list[Bools], first: Tested) -> list[Policy]:
        """Those that a stress today hides: these, bolder and warier ones, one launch, and none."""
        planner, free = self._planner, self.hurdles(0)
        guide = planner.improved(first.policy.course, free)
        if first.stress:
            networks = [
                *networks,
                *bolder_and_warier(
                    planner, guide, free, self._maker.stakes, PARAMETERS.shares_with_cash
                ),
            ]
            unlimited = planner.improved(guide, free._replace(strain_rate=0.0))
            networks.append(open_in(unlimited)[:, 0])
        field = starting_with(planner, [*networks, planner.problem.committed], free, guide)
        return [*field, *single_launches(planner, free, guide, 1)]

    def roughly(self, field: list[Policy], guess: float) -> list[Tested]:
        """Each one's first date, with the least stress for the later ones.

        One that cannot overtake the best safe one so far is left as it is.
        """
        starts = [self._rough.test(self._after(each, guess), guess) for each in field]
        found: list[Tested] = []
        for start in sorted(starts, key=lambda each: (not each.is_safe, -each.value)):
            best = max((each.value for each in found if each.is_safe), default=-np.inf)
            hope = (
                PARAMETERS.lag_of_stress * abs(start.value - self._planner.as_it_is.value)
                if start.is_safe
                else 0
            )
            if start.value + hope > best:
                policy_at = partial(self._after, start.policy)
                start = best_of(self._rough.search(policy_at, start, halvings=2, to_beat=best))
            found.append(start)
        return found

    def finely(self, finalists: list[Tested]) -> Tested:
        """The best of these that is also safe on more futures; or else the safest."""
        safe = sorted((each for each in finalists if each.is_safe), key=lambda each: -each.value)
        found = []
        for rough in safe:
            start = self.fine.test(rough.policy, rough.stress)
            tried = self.fine.search(
                partial(self._after, rough.policy), start, PARAMETERS.fine_stride, 2
            )
            found.append(best_of(tried))
            if found[-1].is_safe:
                break
        safest = best_of(finalists)
        return best_of(found or [self.fine.test(safest.policy, safest.stress)])

    def _after(self, policy: Policy, stress: float) -> Policy:
        return self._planner.policy(policy.course, self.hurdles(stress))
