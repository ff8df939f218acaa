"""From a problem's doubts to beliefs about its demand, and back again."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssrd.business.course import shares_by_size
from ssrd.business.futures.update import Beliefs, StepReadings, SwingSize, updated
from ssrd.model.arrays import Bools, Floats
from ssrd.model.doubts import Doubts
from ssrd.model.observed import observed_levels
from ssrd.model.position import provisional_since
from ssrd.model.problem import Problem
from ssrd.settings import Settings
from ssrd.settings.figures import MOST_DOUBT

DIGITS = 7  # of a doubt; what lies beyond is the update's rounding
TURNS = np.radians(sorted(range(-180, 180), key=abs))


class Outlook(NamedTuple):
    step_growth: Floats  # (N + 1, N) by regions open; a single row without spillover
    intensity: Floats  # (N + 1,) the spillover f, by regions open
    teaches: Bools  # (N,) unserved regions with demand that a launch would show
    is_new: Bools  # (N,) unserved regions


def build_outlook(problem: Problem) -> Outlook:
    sizes = range(1 if problem.jumps.kind == "no" else problem.size + 1)
    return Outlook(
        step_growth=np.array([problem.step_growth(problem.jumps.intensity(n)) for n in sizes]),
        intensity=np.array([problem.jumps.intensity(n) for n in sizes]),
        teaches=~problem.committed & (pairs_read_with(problem) > 0).any(axis=1),
        is_new=~problem.committed,
    )


def step_growths(outlook: Outlook, share_open: Floats) -> Floats:
    """Each step's factor on expected demand, from the share of it in which each region trades.

    Both are (steps, N).
    """
    growth = outlook.step_growth
    if len(growth) == 1:
        return np.broadcast_to(growth, share_open.shape)
    return np.asarray(np.exp(shares_by_size(share_open) @ np.log(growth)))


def deviations(problem: Problem, starts_at: Floats) -> Floats:
    """Of x in the steps that start then, as it is believed today, (steps, N)."""
    swung = starts_at + problem.step_years * (not problem.settings.sees_everywhere)
    return np.asarray(np.sqrt(problem.doubts.variance + np.outer(swung, problem.volatility**2)))


def pairs_read_with(problem: Problem) -> Floats:
    """`pair_demand`, with each pair in the row of the region whose level it follows, (N, N)."""
    if (trips := problem.trips_into_new) is None:
        return problem.pair_demand
    return np.asarray(problem.pair_demand - trips + trips.T)


def at_levels(pairs: Floats, levels: Floats, at_first: Bools) -> Floats:
    """Each pair's demand, (N, N), times its origin's level; or its new end's, if only one is."""
    return np.asarray(pairs * np.where(np.outer(at_first, ~at_first), levels, levels[:, None]))


def first_beliefs(doubts: Doubts, paths: int = 1) -> Beliefs:
    numbers = np.array([0 * doubts.own, doubts.shared, doubts.second, doubts.own**2])
    return Beliefs(*np.repeat(numbers[:, None], paths, axis=1))


def swing_over(problem: Problem, years: float) -> SwingSize:
    deviation, correlation = problem.volatility * math.sqrt(years), problem.correlation
    return SwingSize(deviation * math.sqrt(correlation), deviation * math.sqrt(1 - correlation))


def reading_variance(settings: Settings, age: Floats, years_open: Floats | float) -> Floats:
    """Of a reading's error, for a region that is `age` years old as its step starts.

    review.noise^2 / years_open within a year of its opening, and 0 from then on
    """
    is_young = age < 1 - 1e-9
    return np.asarray(is_young * (settings.review.noise**2 / np.maximum(years_open, 1e-9)))


def after_readings(problem: Problem, years: float, shown: Floats, variance: Floats) -> Beliefs:
    """In the one future that has come about. The arguments are (N,), as in `StepReadings`."""
    readings = StepReadings(shown[None].copy(), variance[None].copy())
    return updated(
        first_beliefs(problem.doubts), swing_over(problem, years), readings, problem.site
    )


def doubts_of(beliefs: Beliefs, unopened: Bools) -> Doubts:
    """Of one future. The factors are turned so that the first is the unopened regions' main one.

    They turn no further from that than it takes to leave no `shared_doubt` negative.
    """
    loadings = beliefs.first[0] + 1j * beliefs.second[0]  # so that a turn is a product
    main = loadings[unopened] if unopened.any() else loadings
    leading = np.angle(np.sum(main**2)) / 2
    leading += np.pi * (np.sum(main * np.exp(-1j * leading)).real < 0)  # it has two ends
    turned = np.outer(np.exp(-1j * (leading + TURNS)), loadings)
    below = np.minimum(turned.real, 0) ** 2
    best = int(np.argmin(below.sum(axis=1).round(2 * DIGITS)))
    own = np.sqrt(beliefs.own_variance[0] + below[best])
    doubts = np.maximum(turned[best].real, 0), turned[best].imag, own
    return Doubts(*np.clip(doubts, -MOST_DOUBT, MOST_DOUBT).round(DIGITS) + 0.0)


def with_observed(problem: Problem) -> Problem:
    """`observed` is an exact reading that takes no time."""
    if not (seen := observed_levels(problem.city, problem.settings)):
        return problem
    shown, was_served = np.full(problem.size, np.nan), problem.position.served_at_first.copy()
    shown[list(seen)], was_served[list(problem.observed)] = np.log(list(seen.values())), False
    beliefs = after_readings(problem, 0, shown, np.zeros(problem.size))
    od = at_levels(problem.od, np.exp(beliefs.log_level[0]), was_served)
    return replace(problem, od=od, trips=od, doubts=doubts_of(beliefs, problem.is_unopened))


def with_rest_of_year(problem: Problem) -> Problem:
    """A check-in's study is planned as if the rest of its year had gone as is now expected.

    That will have been seen by the time of the first decision. A plan that kept the doubt of the
    unseen months would wait for news that has come.
    """
    if (month := provisional_since(problem.settings)) is None:
        return problem
    time_open = np.minimum(problem.age, 1 - int(month[-2:]) / 12) * problem.served
    variance = reading_variance(problem.settings, problem.age - 1, time_open)
    beliefs = after_readings(problem, 0, np.where(time_open > 0, 0.0, np.nan), variance)
    return replace(problem, doubts=doubts_of(beliefs, problem.is_unopened))
