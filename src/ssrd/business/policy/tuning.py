"""Shifting the lone regions' hurdles, by simulation, to suit the whole town."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ssrd.business.course import open_in, shares_open
from ssrd.business.policy.actions import by_promise
from ssrd.business.policy.hurdles import lone_hurdles, stakes
from ssrd.business.policy.news import News, news_from_open_regions, news_of_every_swing
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import race
from ssrd.business.search.draft import Hurdles
from ssrd.numerics.streams import Purpose

COARSE_MOVES = {
    "launch": PARAMETERS.launch_moves,
    "present": PARAMETERS.present_moves,
    "closure": PARAMETERS.closure_moves,
}


@dataclass(frozen=True)
class Shifts:
    """Shares of each region's stake. Caution and the pilot apply until a launch has taught."""

    launch: float = 0.0
    present: float = 0.0  # on top, for a launch at the present date
    closure: float = 0.0
    caution: float = 0.0  # on every launch but the pilot's
    pilot: int | None = None
    pilot_bonus: float = 0.0
    stress: float = 0.0  # in standard deviations: see `limits/cash.py`


class HurdleMaker:
    def __init__(self, planner: Planner, stress: float = 0.0) -> None:
        self.stakes, problem = stakes(planner.town), planner.problem
        wanted = problem.settings.replan.hurdles
        self._lone = (
            lone_hurdles(problem, planner.town, _news(planner)) if wanted else planner.no_hurdles
        )
        # Where trips run between regions, an open one makes the options on the others worth more.
        money = planner.town.money
        between = 0.0
        if wanted and money.linked:
            between = float(1 - money.local.sum() / money.reach.sum())
        self.first_guess = Shifts(launch=-between / 2, closure=between / 4, stress=stress)
        self._weights = self.stakes
        if _builds_up(planner):  # it goes on only where demand is high, and income then counts most
            self._weights = np.outer(money.reach / money.reach.sum(), self.stakes.sum(axis=0))

    def shifted(self, shifts: Shifts) -> Hurdles:
        lone, blind = self._lone, shifts.caution * self.stakes
        if shifts.pilot is not None:
            blind[shifts.pilot] = -shifts.pilot_bonus * self.stakes[shifts.pilot]
        launch, present = shifts.launch * self._weights, shifts.present * self._weights
        closure = lone.closure + shifts.closure * self.stakes
        return Hurdles(
            lone.launch + launch,
            lone.relaunch + launch,
            closure,
            present,
            blind,
            lone.exposed,
            float(shifts.stress),
        )


def _builds_up(planner: Planner) -> bool:
    """Whether regions pay together, so that a network must be started before much is known."""
    return planner.town.money.linked and not planner.problem.settings.sees_everywhere


def _news(planner: Planner) -> News:
    """The likely course is the plan for expected demand, with a pilot if it has none."""
    problem, launches_teach = planner.problem, planner.world.sight.launches_teach
    if problem.settings.sees_everywhere:
        news = news_of_every_swing(problem)
        return news._replace(on_launch=news.on_launch * launches_teach)
    course = planner.improved(planner.as_it_is.course, planner.no_hurdles)
    is_read, teaches = open_in(course), planner.town.outlook.teaches
    is_read[[each for each in by_promise(planner, course) if teaches[each]][:1]] = True
    is_read = shares_open(problem, is_read).T > 0
    if launches_teach:
        return news_from_open_regions(problem, is_read)
    news = news_from_open_regions(problem, is_read & problem.committed[:, None])
    while_open = np.where(problem.committed, news.while_open, news.while_out)
    return News(news.while_out, while_open, 0 * news.on_launch)


def tune_shifts(
    planner: Planner, maker: HurdleMaker, policy: Policy, paths: float, pilot: int | None = None
) -> Shifts:
    """The shifts that do best after the policy's first action: one by one, then finer together.

    Each race takes about `paths`. If nothing launches today, a `pilot` may lead the others later.
    """
    names = [
        name for name in COARSE_MOVES if name != "closure" or planner.problem.settings.closable
    ]
    shifts = maker.first_guess
    for name in names:
        options = [shifts, *(_moved(shifts, name, move) for move in COARSE_MOVES[name])]
        shifts = _best(planner, maker, policy, options, paths)
    if _builds_up(planner):
        options = [shifts, *(_hopeful(shifts, move, move / 2) for move in PARAMETERS.hopeful_moves)]
        shifts = _best(planner, maker, policy, options, paths)
    if pilot is not None:
        shifts = _with_pilot(planner, maker, policy, shifts, pilot, paths)
    earlier = maker.first_guess
    for _ in range(PARAMETERS.fine_rounds):
        if shifts == earlier:
            break
        options = [shifts, *_neighbours(shifts, names, pilot)]
        earlier, shifts = shifts, _best(planner, maker, policy, options, paths)
    return shifts


def _neighbours(shifts: Shifts, names: list[str], pilot: int | None) -> Iterator[Shifts]:
    for move in (PARAMETERS.fine_move, -PARAMETERS.fine_move):
        yield from (_moved(shifts, name, move) for name in names)
        yield _hopeful(shifts, -3 * move, -move)
        if pilot is not None:
            # Cheap launches may have stood in for a cheap pilot.
            readier = _moved(replace(shifts, pilot=pilot), "pilot_bonus", 3 * move)
            yield readier
            yield _moved(_moved(readier, "pilot_bonus", 3 * move), "launch", 3 * move)


def _hopeful(shifts: Shifts, cheaper: float, dearer_now: float) -> Shifts:
    """Cheaper launches later with dearer ones now is the same threshold, but more optimism."""
    return _moved(_moved(shifts, "launch", -cheaper), "present", dearer_now)


def _moved(shifts: Shifts, name: str, move: float) -> Shifts:
    return replace(shifts, **{name: getattr(shifts, name) + move})


def _with_pilot(
    planner: Planner, maker: HurdleMaker, waiting: Policy, shifts: Shifts, pilot: int, paths: float
) -> Shifts:
    """If nothing launches today, how readily the pilot goes ahead of the others later."""
    cautious = [replace(shifts, caution=caution, pilot=pilot) for caution in PARAMETERS.cautions]
    options = [
        replace(cautious[1], pilot_bonus=bonus) for bonus in (0.0, *PARAMETERS.pilot_bonuses)
    ]
    bonus = _best(planner, maker, waiting, options, paths / 2).pilot_bonus
    options = [shifts, *(replace(each, pilot_bonus=bonus) for each in cautious)]
    return _best(planner, maker, waiting, options, paths / 2)


def _best(
    planner: Planner, maker: HurdleMaker, policy: Policy, options: list[Shifts], paths: float
) -> Shifts:
    if not np.any(maker.stakes):
        return options[0]
    policies = [planner.policy(policy.course, maker.shifted(each)) for each in options]
    return options[race(planner, policies, paths, Purpose.REFIT).winner]
