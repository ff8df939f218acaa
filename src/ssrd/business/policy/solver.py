"""Choosing the policy: today's action by simulation, and the hurdles of later dates."""

from dataclasses import dataclass, replace

import numpy as np

from ssrd.business.policy.actions import (
    bolder_and_warier,
    distinct,
    later_starts,
    nearby,
    other_actions,
    single_launches,
    sooner_and_later,
    starting_with,
)
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort, race
from ssrd.business.policy.tuning import HurdleMaker, Shifts, tune_shifts
from ssrd.model.problem import Problem
from ssrd.numerics.streams import Purpose
from ssrd.results.progress import Progress


@dataclass(frozen=True)
class Choice:
    policy: Policy
    best_fixed: Policy
    effort: Effort
    shifts: Shifts
    runners_up: tuple[Policy, ...] = ()  # with other first actions, best first
    is_safe: bool = True  # whether it was found to keep `max_risk`

    def preferring(self, policy: Policy) -> "Choice":
        runners_up = other_actions(policy, [self.policy, *self.runners_up])
        return replace(self, policy=policy, runners_up=runners_up)


def choose_policy(
    planner: Planner,
    best_fixed: Policy,
    progress: Progress,
    stress: float = 0.0,
    share: float = 1.0,
    shifts: Shifts | None = None,
) -> Choice:
    """With this `share` of the usual effort, and any known `shifts`. It is not validated yet."""
    maker = HurdleMaker(planner, stress)
    hurdles = maker.shifted(maker.first_guess)
    own = planner.policy(
        best_course(planner, hurdles, best_fixed.course, PARAMETERS.kicks_for_policy), hurdles
    )
    effort = Effort(Effort.measure(planner, own).share(share))

    progress("Trying today's actions", 0.1)
    networks = [best_fixed.network, planner.problem.committed]
    networks += bolder_and_warier(
        planner, own.course, hurdles, maker.stakes, PARAMETERS.extra_shares
    )
    learns = pilots_teach(planner.problem)
    # One region alone can be a pilot, or the first step toward a network.
    starts_small = learns or (planner.town.money.linked and _waits(planner, own))
    pilots = (
        single_launches(planner, hurdles, own.course, PARAMETERS.pilots) if starts_small else []
    )
    field = distinct([own, *starting_with(planner, networks, hurdles, own.course), *pilots])
    if planner.waits_blindly:
        field += [planner.policy(best_fixed.course, hurdles)]
        field += later_starts(planner, hurdles, maker.stakes, [each.network for each in pilots[:1]])
        field = distinct(field)
    standings = race(planner, field, effort.share(PARAMETERS.first_race), Purpose.SEARCH)
    ranked = [field[place] for place in standings.ranked()]

    progress("Working out when to wait", 0.3)
    # Hurdles that suit waiting need not suit acting today, so each gets its own.
    best_lead = standings.leads.max()
    added = standings.first_value + best_lead - planner.as_it_is.value
    contenders: dict[bool, Policy] = {}
    for place in standings.ranked():
        waits = _waits(planner, field[place])
        if waits and planner.waits_blindly:
            continue  # it never launches, so it has no hurdles to tune
        if not (
            waits
            and contenders
            and best_lead - standings.leads[place] > PARAMETERS.lag_of_waiting * added
        ):
            contenders.setdefault(waits, field[place])
    shifts_if = dict.fromkeys((False, True), shifts or maker.first_guess)  # it waits
    tunes = planner.problem.settings.replan.hurdles and shifts is None
    for waits, policy in contenders.items() if tunes else ():
        pilot = _best_pilot(planner, ranked) if waits and learns and pilots else None
        paths = effort.share(PARAMETERS.each_tuning_race / len(contenders))
        shifts_if[waits] = tune_shifts(planner, maker, policy, paths, pilot)

    def tuned(policy: Policy) -> Policy:
        return planner.policy(policy.course, maker.shifted(shifts_if[_waits(planner, policy)]))

    progress("Comparing the closest actions", 0.5)
    leader = tuned(contenders.get(False, ranked[0]) if planner.waits_blindly else ranked[0])
    close = [
        *ranked[: PARAMETERS.finalists],
        *contenders.values(),
        *nearby(planner, leader, PARAMETERS.nearby),
        *sooner_and_later(planner, leader),
    ]
    field = [tuned(policy) for policy in distinct(close)]
    standings = race(planner, field, effort.share(PARAMETERS.last_race), Purpose.REFIT)
    winner, *others = (field[place] for place in standings.ranked())
    runners_up = other_actions(winner, [*others, *map(tuned, other_actions(winner, ranked))])
    return Choice(winner, best_fixed, effort, shifts_if[_waits(planner, winner)], runners_up)


def pilots_teach(problem: Problem) -> bool:
    """Whether one new region's demand says anything of another's that is not seen anyway."""
    shares_swings = bool(problem.correlation and problem.volatility.any())
    return problem.doubt.city > 0 or (shares_swings and not problem.settings.sees_everywhere)


def _waits(planner: Planner, policy: Policy) -> bool:
    return bool(np.array_equal(policy.first_move, planner.problem.committed))


def _best_pilot(planner: Planner, ranked: list[Policy]) -> int:
    launches = (np.flatnonzero(each.network & planner.town.outlook.teaches) for each in ranked)
    return int(next(regions[0] for regions in launches if len(regions) == 1))


def choose_timing(planner: Planner, best_fixed: Policy, stress: float = 0.0) -> Choice:
    """For a given sequence: whether its first portfolio launches today, and when the others do."""
    maker = HurdleMaker(planner, stress)
    hurdles = maker.shifted(maker.first_guess)
    decisive = np.full_like(maker.stakes, planner.town.money.scale)
    courses = [
        planner.improved(best_fixed.course, hurdles._replace(blind=sign * decisive))
        for sign in (0, -1, 1)  # as it likes, launching today, and waiting
    ]
    if planner.waits_blindly:  # so the first portfolio's date is all that there is to choose
        dates, at_once = (
            range(1, planner.problem.settings.horizon + 1),
            hurdles._replace(blind=-decisive),
        )
        later = (planner.improved(planner.as_it_is.course, at_once, date) for date in dates)
        courses += [each for each in (best_fixed.course, *later) if not planner.overdue(each)]
    field = distinct(planner.policy(course, hurdles) for course in courses)
    effort = Effort.measure(planner, field[0])
    leader = field[
        race(planner, field, effort.share(PARAMETERS.timing_race), Purpose.SEARCH).winner
    ]
    shifts = maker.first_guess
    if planner.problem.settings.replan.hurdles:
        shifts = tune_shifts(planner, maker, leader, effort.share(PARAMETERS.each_tuning_race))
    policy = planner.policy(leader.course, maker.shifted(shifts))
    return Choice(policy, best_fixed, effort, shifts)


def validated(planner: Planner, choice: Choice, paths: float | None = None) -> Choice:
    """The best fixed plan stays unless the policy clearly beats it, on paths of their own."""
    policies = [choice.best_fixed, choice.policy]
    paths = max(paths or choice.effort.share(PARAMETERS.validation), PARAMETERS.fewest_validated)
    # With any slack, the race could stop just before the policy's lead is clear.
    standings = race(planner, policies, paths, Purpose.VALIDATION, negligible=0)
    if (
        standings.leads[1]
        > PARAMETERS.clearly * standings.errors[1] + 1e-9 * planner.town.money.scale
    ):
        return choice
    return choice.preferring(choice.best_fixed)
