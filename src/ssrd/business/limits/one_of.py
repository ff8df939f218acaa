"""Regions with the same label in `one_of` are options for one site. At most one is open."""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN
from ssrd.business.limits.limit import BEING_OPEN, Effect, Limit
from ssrd.business.money.linear import LinearCourse
from ssrd.business.money.tally import Tally
from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.model.restrictions.labels import members_by_label
from ssrd.numerics.compiled import part
from ssrd.numerics.lists import Lists, list_of, lists_of
from ssrd.numerics.programme import ONE, total


class Options(NamedTuple):
    is_set: bool
    others: Lists  # the other options for each region's site


def _sites(problem: Problem) -> list[Bools]:
    return [each for each in members_by_label(problem.city.one_of).values() if each.sum() > 1]


def _build(problem: Problem) -> Options:
    site = problem.site if _sites(problem) else problem.site[:0]
    return Options(len(site) > 0, lists_of(site[:, None] == site))


def _effect(problem: Problem) -> Effect:
    return Effect.COMPETES if _sites(problem) else Effect.NONE


def _refuse(problem: Problem) -> None:
    due = problem.limits.latest <= problem.settings.horizon
    for options in _sites(problem):
        if (both := options & problem.committed).sum() > 1:
            state = "served" if problem.served[both].all() else "open or signed"
            raise InputError(
                f"{some_names(problem.city, both)} are all {state} today, but one_of allows only "
                "one of them. Correct one of the two columns."
            )
        if (
            both := options & (problem.committed | due)
        ).sum() > 1 and not problem.settings.closable:
            raise InputError(
                f"{some_names(problem.city, both)} must all be open, but one_of allows only one of "
                "them. Drop a deadline, or set closable=true."
            )


def _warnings(problem: Problem) -> list[str]:
    city, warnings = problem.city, []
    for label, options in members_by_label(city.one_of).items():
        if options.sum() == 1:
            warnings.append(
                f"Only {some_names(city, options)} has {label!r} in one_of, so that limits nothing."
            )
        elif (options & problem.committed).any() and not problem.settings.closable:
            warnings.append(
                f"{some_names(city, options & ~problem.committed)} can never open, since "
                f"{some_names(city, options & problem.committed)} has the site (one_of). "
                "closable=true lets one replace the other."
            )
    return warnings


def _fault(problem: Problem, is_open: Bools) -> str | None:
    for options in _sites(problem):
        if (counts := is_open[options].sum(axis=0)).max() > 1:
            names = some_names(problem.city, options & is_open[:, counts.argmax()])
            return f"{names} are options for one site (one_of), and cannot be open together."
    return None


def _constrain(problem: Problem, course: LinearCourse) -> None:
    for options in _sites(problem):
        for date in range(problem.settings.horizon + 1):
            opened = (course.is_open(region, date) for region in np.flatnonzero(options).tolist())
            course.at_most(total(opened), ONE)


@part
def _bars(options: Options, tally: Tally, region: int, period: int, date: int) -> int:
    if options.is_set:
        for other in list_of(options.others, region):
            if tally.course[other, period] >= OPEN:
                return BEING_OPEN
    return 0


@part
def _breaks(options: Options, tally: Tally, date: int) -> bool:
    for region in range(len(options.others.span)):
        for other in list_of(options.others, region):
            for period in range(date, len(tally.size)):
                if min(tally.course[region, period], tally.course[other, period]) >= OPEN:
                    return True
    return False


ONE_OF = Limit(
    _build,
    effect=_effect,
    refuse=_refuse,
    warnings=_warnings,
    fault=_fault,
    substitutes=_sites,
    constrain=_constrain,
    bars=_bars,
    breaks=_breaks,
)
