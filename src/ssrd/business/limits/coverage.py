"""With `constraints.cover`, the open regions hold a share of a group from a date on.

With lead times a region counts in a period if it trades as that starts. For a rule that names a
calendar year, it counts at first if it opens within that year. These are the two *kinds* of count.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business import course as courses
from ssrd.business.course import OPEN
from ssrd.business.limits.limit import Effect, Limit, Overdue, opening, period_starts
from ssrd.business.money.calendar import build_calendar
from ssrd.business.money.linear import LinearCourse
from ssrd.business.money.tally import Tally
from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.model.restrictions.coverage import ROUNDING, CoverRule, group_weights
from ssrd.numerics.compiled import part
from ssrd.numerics.programme import constant, weighted

WHOLE = 2**52  # shares are counted in whole parts of this, so that running sums do not drift
NO_GROUP = -1


class Cover(NamedTuple):
    """For the G groups that have a rule."""

    group: Ints  # (N,) or NO_GROUP
    weight: Ints  # (N,) each region's share of its group
    typical: Floats  # (G,) the mean weight
    needed: Ints  # (kinds, G, T + 1)
    missing: Ints  # the same, less what the regions that count hold
    opened_by: Floats  # (kinds, T + 1)
    opens_at: Floats  # the calendar's; empty without lead times


def _ruled_groups(problem: Problem) -> dict[str, Floats]:
    if not problem.limits.cover:
        return {}
    weights = group_weights(problem.city)
    return {rule.group: weights[rule.group] for rule in problem.limits.cover}


def _build(problem: Problem) -> Cover:
    groups = _ruled_groups(problem)
    group, weight = np.full(problem.size, NO_GROUP, np.int64), np.zeros(problem.size, np.int64)
    for place, weights in enumerate(groups.values()):
        group[weights > 0] = place
        weight += np.round(weights * WHOLE).astype(np.int64)
    opened_by = _opened_by(problem)
    needed = np.zeros((len(opened_by), len(groups), problem.settings.horizon + 1), np.int64)
    for rule in problem.limits.cover:
        own, share = needed[:, list(groups).index(rule.group)], (rule.share - ROUNDING) * WHOLE
        for date in range(rule.date, own.shape[1]):
            own[_kind(rule, date), date] = max(own[_kind(rule, date), date], round(share))
    typical = np.array([WHOLE / np.count_nonzero(each) for each in groups.values()], float)
    opens_at = build_calendar(problem).opens_at if problem.has_lead_times else np.empty((0, 0, 0))
    return Cover(group, weight, typical, needed, needed.copy(), opened_by, opens_at)


def _kind(rule: CoverRule, date: int) -> int:
    return int(rule.by_years_end and date == rule.date)


def _opened_by(problem: Problem) -> Floats:
    starts = period_starts(problem)[:-1] + courses.ROUNDING
    years_ends = np.floor(starts) + 1 - courses.ROUNDING
    return np.array([starts, years_ends][: 1 + problem.has_lead_times])


def _effect(problem: Problem) -> Effect:
    return Effect.DEMANDS if problem.limits.cover else Effect.NONE


def _substitutes(problem: Problem) -> list[Bools]:
    return [weights > 0 for weights in _ruled_groups(problem).values()]


def _refuse(problem: Problem) -> None:
    """A rule that the group's largest regions could not keep, even with all the room there is."""
    settings, committed, site = problem.settings, problem.committed, problem.site
    groups = _ruled_groups(problem)
    for rule in problem.limits.cover:
        weights = groups[rule.group]
        earliest, by = (
            problem.limits.earliest,
            _opened_by(problem)[_kind(rule, rule.date), rule.date],
        )
        opens = np.where(
            committed, -problem.age, earliest * problem.step_years + problem.lead_years
        )
        in_time = (committed | (earliest <= rule.date)) & (opens <= by)
        if not settings.closable:
            in_time &= committed | ~np.isin(site, site[committed])
        largest, today = np.zeros((2, problem.size))
        np.maximum.at(largest, site, weights * in_time)
        np.maximum.at(today, site, weights * committed * in_time)
        most = today.sum() + np.sort(largest - today)[::-1][: settings.k * (rule.date + 1)].sum()
        if most >= rule.share - ROUNDING:
            continue
        asked = f"constraints.cover asks for {100 * rule.share:.4g}% of {rule.group}"
        if (closed := problem.position.is_closed & (weights > 0)).any() and not settings.closable:
            raise InputError(
                f"{asked}, but {some_names(problem.city, closed)} has closed, which leaves "
                f"{100 * most:.4g}% at most. Add closable=true to let it open again, or drop the "
                "rule with constraints.cover=null."
            )
        lead = ", the lead times" * problem.has_lead_times
        raise InputError(
            f"{asked} from date {rule.date}, but k, the earliest dates{lead} and one_of allow "
            f"{100 * most:.4g}% at most. Lower the share, or give it longer."
        )


def _warnings(problem: Problem) -> list[str]:
    warnings = []
    for group, weights in _ruled_groups(problem).items():
        twice = (weights > 0) & (np.bincount(problem.site, weights > 0)[problem.site] > 1)
        if twice.any():
            warnings.append(
                f"{some_names(problem.city, twice)} each count in the total of {group}, although "
                "only one option for a site can be open. Allow for that in the share to cover."
            )
    return warnings


def _overdue(problem: Problem, is_open: Bools) -> Overdue | None:
    groups = _ruled_groups(problem)
    for rule in problem.limits.cover:
        dates = np.arange(rule.date, is_open.shape[1])
        by = _opened_by(problem)[(dates == rule.date) * int(rule.by_years_end), dates]
        weights, networks = (
            groups[rule.group],
            courses.openings_in(problem, is_open)[:, dates] <= by,
        )
        if (is_short := weights @ networks < rule.share - ROUNDING).any():
            return Overdue(
                (weights > 0) & ~networks[:, is_short.argmax()],
                f"covers {100 * rule.share:.4g}% of {rule.group} from date {rule.date}",
            )
    return None


def _constrain(problem: Problem, course: LinearCourse) -> None:
    groups = _ruled_groups(problem)
    for rule in problem.limits.cover:
        for date in range(rule.date, problem.settings.horizon + 1):
            network = [course.is_open(region, date) for region in range(problem.size)]
            course.at_most(constant(rule.share - ROUNDING), weighted(groups[rule.group], network))


@part
def _recount(cover: Cover, tally: Tally, date: int, stress: float) -> None:
    for kind in range(len(cover.needed)):
        for group in range(len(cover.typical)):
            for period in range(date, len(tally.size)):
                cover.missing[kind, group, period] = cover.needed[kind, group, period]
    for region in range(len(tally.course) if len(cover.typical) else 0):
        _count(cover, tally, region, date, 1)


@part
def _holds(cover: Cover, kind: int, region: int, period: int, state: int) -> int:
    """Of its group, in this state."""
    counts = state >= OPEN
    if cover.opens_at.size:
        counts = opening(cover.opens_at, region, period, state) <= cover.opened_by[kind, period]
    return int(cover.weight[region]) if counts else 0


@part
def _count(cover: Cover, tally: Tally, region: int, date: int, sign: int) -> None:
    if cover.group[region] == NO_GROUP:
        return
    for kind in range(len(cover.needed)):
        for period in range(date, len(tally.size)):
            held = _holds(cover, kind, region, period, tally.course[region, period])
            cover.missing[kind, cover.group[region], period] -= sign * held


@part
def _lack(cover: Cover, group: int, missing: int) -> float:
    """One for missing the rule, and about one for each region that is still needed."""
    return float(1 + missing / cover.typical[group]) if missing > 0 else 0.0


@part
def _shortfall(cover: Cover, tally: Tally, date: int) -> float:
    lack = 0.0
    for kind in range(len(cover.needed)):
        for group in range(len(cover.typical)):
            for period in range(date, len(tally.size)):
                lack += _lack(cover, group, cover.missing[kind, group, period])
    return lack


@part
def _shortfall_if(cover: Cover, tally: Tally, region: int, period: int, state: int) -> float:
    group, now, lack = cover.group[region], tally.course[region, period], 0.0
    for kind in range(0 if group == NO_GROUP else len(cover.needed)):
        without = cover.missing[kind, group, period] + _holds(cover, kind, region, period, now)
        lack += _lack(cover, group, without - _holds(cover, kind, region, period, state))
        lack -= _lack(cover, group, without - cover.weight[region])
    return lack


COVERAGE = Limit(
    _build,
    scratch=("missing",),
    effect=_effect,
    refuse=_refuse,
    warnings=_warnings,
    overdue=_overdue,
    substitutes=_substitutes,
    constrain=_constrain,
    recount=_recount,
    count=_count,
    shortfall=_shortfall,
    shortfall_if=_shortfall_if,
)
