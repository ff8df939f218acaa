"""Choosing the policy: today's action by simulation, and the hurdles of later dates."""

from dataclasses import dataclass, replace

import numpy as np

from ssrd.business.policy.actions import (
    bolder_and_warier,
    distinct,
    nearby,
    single_launches,
    starting_with,
)
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort, race
from ssrd.business.policy.tuning import HurdleMaker, Shifts, tune_shifts
from ssrd.numerics.streams import Purpose
from ssrd.results.progress import Progress


@dataclass(frozen=True)
class Choice:
    policy: Policy
    best_fixed: Policy
    effort: Effort
    shifts: Shifts
    runners_up: tuple[Policy, ...] = ()  # with other first actions, best first


def choose_policy(
    planner: Planner,
    best_fixed: Policy,
    progress: Progress,
    stress: float = 0.0,
    share: float = 1.0,
) -> Choice:
    """With this `share` of the usual effort. The choice is not validated yet."""
    maker = HurdleMaker(planner, stress)
    hurdles = maker.shifted(maker.first_guess)
    own = planner.policy(
        best_course(planner, hurdles, best_fixed.course, PARAMETERS.kicks_for_policy), hurdles
    )
    effort = Effort(Effort.measure(planner, own).share(share))

    progress("Trying today's actions", 0.1)
    networks = [best_fixed.network, planner.problem.served]
    networks += bolder_and_warier(
        planner, own.course, hurdles, maker.stakes, PARAMETERS.extra_shares
    )
    learns = planner.problem.doubt.city > 0
    # One region alone can be a pilot, or the first step toward a network.
    starts_small = learns or (planner.town.money.linked and _waits(planner, own))
    pilots = (
        single_launches(planner, hurdles, own.course, PARAMETERS.pilots) if starts_small else []
    )
    field = distinct([own, *starting_with(planner, networks, hurdles, own.course), *pilots])
    standings = race(planner, field, effort.share(PARAMETERS.first_race), Purpose.SEARCH)
    ranked = [field[place] for place in standings.ranked()]

    progress("Working out when to wait", 0.3)
    # Hurdles that suit waiting need not suit acting today, so each gets its own.
    best_lead = standings.leads.max()
    added = standings.first_value + best_lead - planner.as_it_is.value
    contenders: dict[bool, Policy] = {}
    for place in standings.ranked():
        waits = _waits(planner, field[place])
        if not (
            waits
            and contenders
            and best_lead - standings.leads[place] > PARAMETERS.lag_of_waiting * added
        ):
            contenders.setdefault(waits, field[place])
    shifts = dict.fromkeys((False, True), maker.first_guess)
    for waits, policy in contenders.items() if planner.problem.settings.replan.hurdles else ():
        pilot = _best_pilot(planner, ranked) if waits and learns and pilots else None
        paths = effort.share(PARAMETERS.each_tuning_race / len(contenders))
        shifts[waits] = tune_shifts(planner, maker, policy, paths, pilot)

    def tuned(policy: Policy) -> Policy:
        return planner.policy(policy.course, maker.shifted(shifts[_waits(planner, policy)]))

    progress("Comparing the closest actions", 0.5)
    close = [
        *ranked[: PARAMETERS.finalists],
        *contenders.values(),
        *nearby(planner, tuned(ranked[0]), PARAMETERS.nearby),
    ]
    field = [tuned(policy) for policy in distinct(close)]
    standings = race(planner, field, effort.share(PARAMETERS.last_race), Purpose.REFIT)
    winner, *runners_up = distinct(
        [*(field[place] for place in standings.ranked()), *map(tuned, ranked)]
    )
    return Choice(winner, best_fixed, effort, shifts[_waits(planner, winner)], tuple(runners_up))


def _waits(planner: Planner, policy: Policy) -> bool:
    return bool(np.array_equal(policy.network, planner.problem.served))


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
    runners_up = distinct([choice.best_fixed, choice.policy, *choice.runners_up])[1:]
    return replace(choice, policy=choice.best_fixed, runners_up=tuple(runners_up))
