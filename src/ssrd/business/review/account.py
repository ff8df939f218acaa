"""A review's findings as its result gives them: by region, and by what happened."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from ssrd.business.review.events import Events, dated
from ssrd.business.review.findings import Findings
from ssrd.business.review.learning import swing_of_mean
from ssrd.model.arrays import Floats
from ssrd.model.doubts import Doubts, fill_doubts
from ssrd.model.position import month_text
from ssrd.model.problem import Problem
from ssrd.results.review import (
    ADDED,
    CLOSED,
    OPEN,
    OPENED,
    RIVAL,
    SIGNED,
    UNOPENED,
    ReviewedRegion,
    SiteEvent,
)

BAND = NormalDist().inv_cdf(0.95)


def reviewed_regions(problem: Problem, findings: Findings, later: Problem) -> list[ReviewedRegion]:
    """`later` is next year's problem, whose first regions are the study's."""
    events, year = findings.events, findings.events.years - 1
    forecast = _beside_the_others(problem) * problem.expected_growth(np.array([float(year)]))[0]
    swung = year + swing_of_mean(problem, events.seen_until - year)
    before = problem.doubts.variance + swung * problem.volatility**2
    to_swing = swing_of_mean(later) * (not later.settings.sees_everywhere)
    after = doubts_now(later).variance + to_swing * later.volatility**2
    new = [_with_range(*each) for each in zip(_beside_the_others(later), after, strict=True)]
    is_seen, expectation = findings.expected > 0, findings.expectation
    noise = np.where(is_seen, findings.errors.variance, 0)
    to_date = np.transpose(list(map(_with_range, findings.expected, before, noise)))
    reaches_low = findings.demand >= to_date[1]  # a site may turn demand away below its capacity
    to_date = np.array(list(map(expectation.covered_steps.served_of, to_date)))
    most = np.where(expectation.year_steps.most > 0, expectation.year_steps.most, np.inf)
    regions, statuses = [], _statuses(problem, events)
    for row, name in enumerate(problem.names):
        region = ReviewedRegion(name, statuses[row], float(forecast[row]), *new[row])
        if not math.isnan(actual := float(findings.actual[row])):
            expected, low, high = to_date[:, row].tolist()
            low = min(low, actual) if reaches_low[row] else low
            region = replace(region, actual=actual, expected=expected, low=low, high=high)
        if events.is_check_in and region.actual is not None:
            mean, low, high = _with_range(findings.whole_year[row], findings.year_variance[row])
            region = replace(
                region,
                year_forecast=mean,
                year_low=max(low, actual),
                year_high=min(high, max(float(most[row]), mean)),
            )
        regions.append(region)
    added = range(problem.size, later.size)
    return regions + [ReviewedRegion(later.names[row], ADDED, None, *new[row]) for row in added]


def doubts_now(later: Problem) -> Doubts:
    """As its table states them. A provisional plan counts on the smaller ones of the year's end."""
    return fill_doubts(later.city, later.settings, later.is_unopened, later.settings.doubt)


def _beside_the_others(problem: Problem) -> Floats:
    """Mature demand. An open region's is less what the other open ones take from it."""
    lost = [problem.lost_beside(row, problem.served) for row in range(problem.size)]
    return np.asarray(problem.demand - problem.served * np.array(lost))


def _with_range(mean: float, variance: float, noise: float = 0.0) -> tuple[float, float, float]:
    """A lognormal's mean, and the ends of its range once the variance `noise` is added."""
    middle = mean * math.exp(-variance / 2)
    width = math.exp(BAND * math.sqrt(max(variance + noise, 0)))
    return float(mean), float(middle / width), float(middle * width)


def _statuses(problem: Problem, events: Events) -> list[str]:
    is_open, has_launched = events.is_open, events.has_been_open | problem.position.is_closed
    cases = [is_open & problem.served, is_open, events.is_signed, has_launched]
    return list(np.select(cases, [OPEN, OPENED, SIGNED, CLOSED], UNOPENED).tolist())


def site_events(problem: Problem, events: Events) -> list[SiteEvent]:
    """Up to the new today, and without a rival that had come already."""
    signed = np.flatnonzero(problem.position.is_signed).tolist()
    changes = [*events.changes, *(dated(-events.age[row], row, OPENED) for row in signed)]
    is_signed = events.is_signed
    first, had_rival = problem.settings.start_year or 0, ~np.isnan(problem.position.rival_took)
    return [
        SiteEvent(
            problem.names[each.row],
            each.kind,
            None if each.month is None else month_text(first + each.month / 12),
        )
        for each in sorted(changes, key=lambda each: each.time)
        if not (each.kind == RIVAL and had_rival[each.row])
        and (each.time < events.years or (each.time == events.years and not is_signed[each.row]))
    ]


def cost_ratios(problem: Problem, findings: Findings) -> dict[str, float]:
    """Over the regions that have been open and have an actual figure."""
    ratios = {}
    for name, actual in findings.year_end.costs.items():
        known = ~np.isnan(actual) & findings.events.has_been_open
        if (planned := problem.figure(name)[known].sum()) > 0:
            ratios[name] = float(actual[known].sum() / planned)
    return ratios
