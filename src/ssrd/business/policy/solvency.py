"""Choosing the policy within a pot of cash.

One stress for all dates gives a first answer. But the futures that run out are few, and a bolder
action today with more caution later can be worth more at the same risk. So each of a few
actions for today gets the least stress that makes it safe, and the most valuable one wins. If none
is safe, the one with the best score does (see `risk.py`).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssrd.business import limits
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
from ssrd.business.policy.race import Effort, race
from ssrd.business.policy.risk import (
    Gauge,
    Tested,
    aimed_chance,
    best_of,
    price_of_running_out,
    rank,
    scores,
)
from ssrd.business.policy.solver import Choice, choose_policy, choose_timing, validated
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.search.draft import Hurdles
from ssrd.business.search.town import holding
from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.names import some_names
from ssrd.numerics.streams import Purpose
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
    setting = "constraints.launch" if problem.settings.constraints.launch else setting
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
    planner: Planner,
    best_fixed: Policy,
    kicks: int,
    paths: int = PARAMETERS.fixed_paths,
    date: int = 0,
) -> Tested:
    """`best_fixed` is the plan under no stress. Its decisions before `date` are kept."""

    def plan_at(stress: float) -> Policy:
        hurdles = planner.no_hurdles._replace(stress=stress)
        if not stress:
            return best_fixed
        course = best_course(planner, hurdles, best_fixed.course, kicks, date)
        return best_fixed if planner.overdue(course) else planner.fixed(course)

    return best_of(_fixed_gauge(planner, paths).search(plan_at, halvings=4))


def _fixed_gauge(planner: Planner, paths: int) -> Gauge:
    return Gauge(planner, paths, aimed_chance(planner.problem.settings.max_risk, paths))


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
    fixed = _or_held(planner, fixed, finalists)
    winner, ranked = stresses.settled(finalists, fixed)
    runners_up = other_actions(winner.policy, ranked)
    shifts = replace(stresses.shifts, stress=winner.stress)
    choice = Choice(
        winner.policy, fixed.policy, stresses.effort, shifts, runners_up, winner.is_safe
    )
    if winner.is_safe and fixed.is_safe and winner.policy is not fixed.policy:
        paths = choice.effort.share(PARAMETERS.validation_with_cash)
        choice = validated(planner, choice, max(paths, 2 * stresses.fine.paths))
    if choice.policy is fixed.policy:
        return replace(choice, shifts=replace(choice.shifts, stress=fixed.stress))
    return choice


def _or_held(planner: Planner, fixed: Tested, finalists: list[Tested]) -> Tested:
    """No stress need lead to a plan that takes one of today's best actions, and then no other."""
    gauge, problem = _fixed_gauge(planner, PARAMETERS.fixed_paths), planner.problem
    best = sorted(finalists, key=rank, reverse=True)[: PARAMETERS.scored_actions]
    courses = [holding(planner.town, each.policy.network) for each in best]
    plans = [
        planner.fixed(each)
        for each in courses
        if not (planner.overdue(each) or limits.fault(problem, open_in(each)))
    ]
    hopeful = (each for each in plans if each.value > fixed.value or not fixed.is_safe)
    return best_of([fixed, *(gauge.test(each, 0.0) for each in hopeful)])


def held_within_cash(planner: Planner, choice: Choice, held: Policy, fixed: Tested) -> Policy:
    """The best way on from this one action for today, with the hurdles of `choice`."""
    stresses = _Stresses(planner, choice.best_fixed, [choice])
    finalists = stresses.roughly([held], choice.shifts.stress)
    fixed = _or_held(planner, fixed, finalists)
    return best_of([fixed, stresses.settled(finalists, fixed)[0]]).policy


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

    def settled(self, finalists: list[Tested], fixed: Tested) -> tuple[Tested, list[Policy]]:
        """The winner, beside a `fixed` plan; and all of these actions, the best first."""
        ranked = sorted(finalists, key=rank, reverse=True)
        policies, tried = [each.policy for each in ranked], self._on_more_futures(ranked)
        safe = [each for each in tried if each.is_safe] or [fixed] * fixed.is_safe
        if safe:
            return self._or_about_as_safe(best_of(safe), tried), policies
        winner, raced = self._by_score(ranked, fixed)
        return winner, [*raced, *policies]

    def _on_more_futures(self, ranked: list[Tested]) -> list[Tested]:
        """The rough futures are few, so one that is nearly safe on them gets its turn too."""
        error = math.sqrt(self.fine.aim * (1 - self.fine.aim) / self._rough.paths)
        near = [each for each in ranked if each.chance <= self.fine.aim + error]
        tried, idle = list[Tested](), self._planner.as_it_is.value
        for rough in sorted(near, key=lambda each: -each.value)[: PARAMETERS.finalists]:
            best = max((each.value for each in tried if each.is_safe), default=-np.inf)
            if rough.value <= best + PARAMETERS.worth_halving * abs(rough.value - idle):
                break
            start = self.fine.test(rough.policy, rough.stress)
            policy_at = partial(self._after, rough.policy)
            tried += self.fine.search(policy_at, start, PARAMETERS.fine_stride, 2, best)
        return tried

    def _or_about_as_safe(self, winner: Tested, tried: list[Tested]) -> Tested:
        """Where even the safest plan only just passes, the margin must not decide alone.

        One that is within `max_risk`, and within that margin of the safest, may then win on its
        score.
        """
        planner, aim, max_risk = (
            self._planner,
            self.fine.aim,
            self._planner.problem.settings.max_risk,
        )
        price = price_of_running_out(planner)

        def score(each: Tested) -> float:
            return each.value - price * max(each.chance - aim, 0)

        hopeful = [e for e in tried if e.chance <= max_risk and score(e) > score(winner)]
        if not hopeful:
            return winner
        safest = min(winner.chance, self.fine.test(planner.as_it_is, 0.0).chance)
        hopeful = [each for each in hopeful if each.chance <= safest + max_risk - aim]
        return replace(max([winner, *hopeful], key=score), is_safe=True)

    def _by_score(self, ranked: list[Tested], fixed: Tested) -> tuple[Tested, list[Policy]]:
        """A race among the best few actions, each at the same stresses whatever the seed."""
        planner, leaders = self._planner, ranked[: PARAMETERS.scored_actions]
        field = [
            (self._after(each.policy, stress), stress)
            for each in leaders
            for stress in PARAMETERS.scored_stresses
        ]
        field = [(fixed.policy, fixed.stress), *field]
        paths = max(self.effort.share(PARAMETERS.score_race), PARAMETERS.fewest_scored)
        standings = race(
            planner,
            [each for each, _ in field],
            paths,
            Purpose.REFIT,
            measure=partial(scores, planner),
        )
        order = standings.ranked()
        return self._rough.test(*field[order[0]]), [field[place][0] for place in order]

    def _after(self, policy: Policy, stress: float) -> Policy:
        return self._planner.policy(policy.course, self.hurdles(stress))
