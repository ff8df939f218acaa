"""A region trades only while all that it `needs` do.

With lead times a launch can oblige the plan to a later one, so a course may fall short of this.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import ROUNDING, openings_in
from ssrd.business.limits.limit import Effect, Limit, Overdue, opening, period_starts
from ssrd.business.money.calendar import build_calendar
from ssrd.business.money.tally import WORK, Tally
from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part, routine


class Needs(NamedTuple):
    pairs: Ints  # (pairs, 2) a region, and one that it needs
    involving: Ints  # the pairs' places, by region
    starts: Ints  # (N + 1,) in `involving`
    opens_at: Floats
    times: Floats  # (T + 2,) at which the periods start
    grace: Floats  # (pairs,) see `_grace`


def _build(problem: Problem) -> Needs:
    pairs = problem.limits.needs
    order = np.argsort(pairs.ravel(), kind="stable")
    starts = np.searchsorted(pairs.ravel()[order], np.arange(problem.size + 1))
    opens_at = build_calendar(problem).opens_at
    return Needs(pairs, order // 2, starts, opens_at, period_starts(problem), _grace(problem))


def _soonest(problem: Problem) -> Floats:
    return np.where(problem.committed, -problem.age, problem.lead_years)


def _grace(problem: Problem) -> Floats:
    """Until when each region does without the other: one that is open or signed cannot wait."""
    region, needed = problem.limits.needs.T
    return np.where(problem.committed[region], _soonest(problem)[needed], -np.inf)


def _effect(problem: Problem) -> Effect:
    return Effect.DEMANDS if len(problem.limits.needs) else Effect.NONE


def _refuse(problem: Problem) -> None:
    for region, needed in problem.limits.needs.tolist():
        if problem.site[region] == problem.site[needed]:
            raise InputError(
                f"{problem.names[region]} needs {problem.names[needed]}, but one_of allows only "
                "one of them. Correct one of the two columns."
            )


def _warnings(problem: Problem) -> list[str]:
    warnings, soonest = [], np.maximum(_soonest(problem), 0)
    for region, needed in problem.limits.needs.tolist():
        name, other, gap = (
            problem.names[region],
            problem.names[needed],
            soonest[needed] - soonest[region],
        )
        if problem.served[region] and not problem.committed[needed]:
            warnings.append(
                f"{name} is open today without {other}, which it needs. The plan must launch that "
                "at once. If it is open already, mark it as served."
            )
        elif problem.committed[region] and gap > ROUNDING:
            warnings.append(
                f"{name} is open {12 * gap:.2g} months before {other} can be, which it needs. The "
                "plan counts its income all the same. If it must wait, correct its `opened`."
            )
    return warnings


def _unmet(problem: Problem, is_open: Bools) -> Ints:
    """The pairs in which a region trades without the other at some time."""
    pairs, times = problem.limits.needs, period_starts(problem)[: is_open.shape[1] + 1]
    if not len(pairs):
        return pairs
    region, needed = openings_in(problem, is_open)[pairs.T]
    is_unmet = (region < times[1:] - ROUNDING) & (
        needed > np.maximum(np.maximum(region, times[:-1]), _grace(problem)[:, None]) + ROUNDING
    )
    return np.asarray(pairs[is_unmet.any(axis=1)])


def _fault(problem: Problem, is_open: Bools) -> str | None:
    if not len(unmet := _unmet(problem, is_open)):
        return None
    region, needed = (problem.names[row] for row in unmet[0])
    leads = " and ".join(f"{12 * each:.3g}" for each in problem.lead_years[unmet[0]])
    reason = f" Their lead times are {leads} months." * problem.has_lead_times
    return f"{region} would be open without {needed}, which it needs.{reason}"


def _overdue(problem: Problem, is_open: Bools) -> Overdue | None:
    if not len(unmet := _unmet(problem, is_open)):
        return None
    region, needed = (problem.names[row] for row in unmet[0])
    return Overdue(
        np.isin(np.arange(problem.size), unmet[:, 1]), f"has {needed} open whenever {region} is"
    )


@part
def _lacks(needs: Needs, pair: int, period: int, region_opens: float, needed_opens: float) -> bool:
    trades = region_opens < needs.times[period + 1] - ROUNDING
    since = max(region_opens, needs.times[period], needs.grace[pair])
    return bool(trades and needed_opens > since + ROUNDING)


@part
def _shortfall(needs: Needs, tally: Tally, date: int) -> float:
    return _all_lacking(needs, tally, date) if len(needs.pairs) else 0.0


@routine
def _all_lacking(needs: Needs, tally: Tally, date: int) -> float:
    lack = 0.0
    for pair in range(len(needs.pairs)):
        region, needed = needs.pairs[pair, 0], needs.pairs[pair, 1]
        for period in range(date, len(tally.size)):
            own = opening(needs.opens_at, region, period, tally.course[region, period])
            other = opening(needs.opens_at, needed, period, tally.course[needed, period])
            lack += _lacks(needs, pair, period, own, other)
    tally.totals[WORK] += len(needs.pairs) * (len(tally.size) - date) / 4
    return lack


@part
def _shortfall_if(needs: Needs, tally: Tally, region: int, period: int, state: int) -> float:
    lack = 0.0
    for place in range(needs.starts[region], needs.starts[region + 1]):
        pair, own = needs.involving[place], opening(needs.opens_at, region, period, state)
        is_needed = needs.pairs[pair, 1] == region
        other = needs.pairs[pair, 0 if is_needed else 1]
        its = opening(needs.opens_at, other, period, tally.course[other, period])
        lack += _lacks(needs, pair, period, its if is_needed else own, own if is_needed else its)
    return lack


NEEDS = Limit(
    _build,
    effect=_effect,
    refuse=_refuse,
    warnings=_warnings,
    fault=_fault,
    overdue=_overdue,
    shortfall=_shortfall,
    shortfall_if=_shortfall_if,
)
