"""Choosing the policy within a pot of cash.

One reserve for all dates gives a first answer. But the futures that run out are few, and a bolder
action today with a larger reserve later can be worth more at the same risk. So each of a few
actions for today gets the least reserve that makes it safe, and the most valuable one wins.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssrd.business.policy.actions import distinct, starting_with
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort
from ssrd.business.policy.risk import Gauge, Tested, aimed_chance, best_of
from ssrd.business.policy.solver import Choice, choose_policy, choose_timing, validated
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.search.draft import Hurdles
from ssrd.errors import InputError
from ssrd.model.names import some_names
from ssrd.results.progress import Progress

ROUGH_PATHS, FINE_PATHS = (384, 4096), (2048, 20_480)  # the fewest and the most
FIXED_PATHS = 4096
KICKS = 8
RIVALS = 1
SHARE_FOR_THE_RACES = 0.5  # of the effort; the rest goes to the reserves


def refuse_a_clash(planner: Planner, best_fixed: Policy) -> None:
    """If deadlines are all that keeps the expected balance from staying above zero."""
    problem, never = planner.problem, planner.problem.settings.horizon + 1
    due = ~problem.served & (problem.limits.latest < never)
    if problem.settings.cash is None or not (due.any() and planner.strain(best_fixed.course, 0)):
        return
    free = Planner(
        replace(problem, limits=replace(problem.limits, latest=np.full(problem.size, never)))
    )
    if free.strain(best_course(free, free.no_hurdles, free.as_it_is.course, KICKS), 0):
        return
    deadline = "no_later_than" if problem.settings.optional else "optional=false"
    raise InputError(
        f"The deadline ({deadline}) of {some_names(problem.city, due)} and "
        f"cash={problem.settings.cash:,.10g} clash: the best plan found that keeps the deadline "
        f"needs {planner.expected_need(best_fixed.course):,.0f}. Raise the cash, or relax the "
        "deadline."
    )


def safe_fixed_plan(
    planner: Planner, best_fixed: Policy, kicks: int, paths: int = FIXED_PATHS
) -> Tested:
    """`best_fixed` keeps no reserve."""

    def plan_at(reserve: float) -> Policy:
        hurdles = planner.no_hurdles._replace(reserve=reserve)
        if not reserve:
            return best_fixed
        course = best_course(planner, hurdles, best_fixed.course, kicks)
        return best_fixed if planner.overdue(course).any() else planner.fixed(course)

    gauge = Gauge(planner, paths, aimed_chance(planner.problem.settings.max_risk, paths))
    return best_of(gauge.search(plan_at, halvings=4))


def choose_within_cash(
    planner: Planner, best_fixed: Policy, progress: Progress, earlier: Sequence[Choice] = ()
) -> Choice:
    """`earlier` choices, for other amounts of cash, spare the races their work."""
    progress("Sizing the reserve", 0.05)
    fixed, reserves = (
        safe_fixed_plan(planner, best_fixed, KICKS),
        _Reserves(planner, best_fixed, earlier),
    )
    first, bolder = reserves.for_all_dates()
    if earlier:
        actions = [each.policy.network for each in earlier]
        field = starting_with(planner, actions, reserves.hurdles(0), first.policy.course)
    else:
        if len(planner.town.portfolio):
            raced = choose_timing(planner, fixed.policy, first.reserve)
        else:
            raced = choose_policy(
                planner, fixed.policy, progress, first.reserve, SHARE_FOR_THE_RACES
            )
        reserves.shifts, field = raced.shifts, [raced.policy, *raced.rivals[:RIVALS]]
        if not len(planner.town.portfolio):
            bolder += starting_with(
                planner, [planner.problem.served], reserves.hurdles(0), first.policy.course
            )

    progress("Comparing the actions at the same risk", 0.6)
    finalists = [
        reserves.roughly(each, first.reserve) for each in distinct([*field, first.policy, *bolder])
    ]
    winner = reserves.finely(finalists)
    rivals = [each for each in finalists if each.is_safe or not winner.is_safe]
    rivals.sort(key=lambda each: -each.value)
    choice = Choice(
        winner.policy,
        fixed.policy,
        reserves.effort,
        replace(reserves.shifts, reserve=winner.reserve),
        tuple(distinct([winner.policy, *(each.policy for each in rivals)])[1:]),
    )
    if winner.is_safe and fixed.is_safe:
        choice = validated(planner, choice)
    elif best_of([reserves.fine.test(fixed.policy, fixed.reserve), winner]) is not winner:
        choice = replace(choice, policy=fixed.policy, rivals=())
    if choice.policy is fixed.policy:
        return replace(choice, shifts=replace(choice.shifts, reserve=fixed.reserve))
    return choice


class _Reserves:
    """Finds the reserves of one town's policies: roughly for many, and finely for the winner."""

    def __init__(self, planner: Planner, best_fixed: Policy, earlier: Sequence[Choice]) -> None:
        self._planner, self._maker, self._start = planner, HurdleMaker(planner), best_fixed.course
        self.shifts = earlier[0].shifts if earlier else self._maker.first_guess
        self.effort = Effort.measure(planner, planner.policy(self._start, self.hurdles(0)))
        rough = int(np.clip(self.effort.share(0.01), *ROUGH_PATHS))
        fine = int(np.clip(self.effort.share(0.06), *FINE_PATHS))
        aim = aimed_chance(planner.problem.settings.max_risk, fine)
        self._rough, self.fine = Gauge(planner, rough, aim), Gauge(planner, fine, aim)

    def hurdles(self, reserve: float) -> Hurdles:
        return self._maker.shifted(replace(self.shifts, reserve=reserve))

    def for_all_dates(self) -> tuple[Tested, list[Policy]]:
        """The search's own policy if today keeps the reserve too; and the next bolder, if any."""
        planner = self._planner

        def own_at(reserve: float) -> Policy:
            hurdles = self.hurdles(reserve)
            return planner.policy(best_course(planner, hurdles, self._start, KICKS), hurdles)

        tried = sorted(self._rough.search(own_at, halvings=2), key=lambda each: -each.reserve)
        first = best_of(tried)
        bolder = (each.policy for each in tried if each.reserve < first.reserve)
        return first, distinct([first.policy, *bolder])[1:2]

    def roughly(self, policy: Policy, guess: float) -> Tested:
        """The policy's first date, with the least reserve for the later ones."""
        return best_of(self._rough.search(partial(self._after, policy), guess, halvings=2))

    def finely(self, finalists: list[Tested]) -> Tested:
        """The best of these that is also safe on more futures; or else the safest."""
        safe = sorted((each for each in finalists if each.is_safe), key=lambda each: -each.value)
        found = []
        for rough in safe:
            stride = rough.reserve / 5 or None
            tried = self.fine.search(partial(self._after, rough.policy), rough.reserve, stride, 2)
            found.append(best_of(tried))
            if found[-1].is_safe:
                break
        safest = best_of(finalists)
        return best_of(found or [self.fine.test(safest.policy, safest.reserve)])

    def _after(self, policy: Policy, reserve: float) -> Policy:
        return self._planner.policy(policy.course, self.hurdles(reserve))
