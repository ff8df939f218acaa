"""What the study expected each region's demand to be, given who was open when, and the seasons."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ssrd.business.review.events import Events
from ssrd.business.review.fullness import Steps
from ssrd.business.review.past import Past
from ssrd.business.world.site_market import room_in
from ssrd.model.actuals import Span
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem
from ssrd.model.seasons import Seasons, month_factors

SHARINGS = 200


class Expectation(NamedTuple):
    """Of the last year. A matrix, (N, N), splits each row's demand by whose level it follows.

    That is the row's own, but for its trips into regions that were not served at first.
    """

    covered: Floats  # a matrix, for the times that the region's actual demand covers
    whole_year: Floats  # a matrix
    to_date: Floats  # (N,)
    time_covered: Floats  # (N,) while it was open, in years
    covered_steps: Steps
    year_steps: Steps


def expect(
    problem: Problem, events: Events, spans: Mapping[int, Sequence[Span]], seasons: Seasons | None
) -> Expectation:
    """`spans` has the times that each region's demand covers, in years from today."""
    is_far_end = events.has_been_open & ~problem.position.served_at_first
    far_ends = np.flatnonzero(is_far_end & (problem.trips_into_new is not None))
    levels = np.ones((1 + len(far_ends), problem.size))  # as expected, and with each doubled
    levels[1 + np.arange(len(far_ends)), far_ends] = 2
    rows = np.array([row for row, own in spans.items() for _ in own], int)
    first, last = np.reshape([span for own in spans.values() for span in own], (-1, 2)).T
    year = events.years - 1
    months = year + np.arange(12 if seasons else 1) / 12

    covered, whole_year = np.zeros((2, *levels.shape))
    to_date, time_covered = np.zeros((2, problem.size))
    by_step = np.zeros((2, 2, problem.settings.steps_per_year, problem.size))  # see `Steps`
    past, factors = Past(problem, events, levels), month_factors(seasons)
    for stretch in past.stretches([*months, *first, *last]):
        start, length = stretch.starts_at[0], stretch.length[0]
        if (middle := start + length / 2) < year:
            continue
        served = past.simulation.demanded(stretch)[0] * factors[int(12 * (middle - year))]
        counts = np.isin(np.arange(problem.size), rows[(first < middle) & (middle < last)])
        covered += served * counts
        whole_year += served
        to_date += served[0] * (middle < events.seen_until)
        time_open = length * (past.simulation.dates.open_since(start)[0] < np.inf)
        time_covered += time_open * counts
        amounts = np.array([served[0], time_open])
        by_step[:, :, stretch.steps.start % by_step.shape[2]] += [amounts * counts, amounts]

    def by_level(totals: Floats) -> Floats:
        split = np.zeros((problem.size, problem.size))
        split[:, far_ends] = ((totals[1:] - totals[0]) * problem.position.served_at_first).T
        return np.asarray(split + np.diag(totals[0] - split.sum(axis=1)))

    steps = (Steps(demand, room_in(problem, time_open)) for demand, time_open in by_step)
    return Expectation(by_level(covered), by_level(whole_year), to_date, time_covered, *steps)


def performance(actual: Floats, covered: Floats) -> Floats:
    """Each level as the actuals show it, or NaN. See `Expectation` for the matrix.

    Mostly that is the actual over the expected. But a served region's total also holds its trips to
    new regions, which follow those. So each total is shared out in proportion to the levels found
    so far, again and again, as Richardson and Lucy do for a blurred picture.
    """
    is_read = (actual > 0) & (covered.sum(axis=1) > 0)
    expected, totals = covered[is_read], actual[is_read]
    is_read &= expected.sum(axis=0) > 0
    levels, is_mixed = np.ones(len(actual)), np.count_nonzero(expected) > len(expected)
    for _ in range(SHARINGS if is_mixed else 1):
        shares = (totals / (expected @ levels)) @ expected
        levels[is_read] *= shares[is_read] / expected.sum(axis=0)[is_read]
    return np.where(is_read, levels, np.nan)
