"""Following the policy through simulated futures, one date at a time.

A course's expected cash is linear in the beliefs, and beliefs are martingales. So what the policy
earns has the same mean as

    (today's course at today's beliefs) + sum_t (new course - old course, at the beliefs of date t)

The sum is the *premium*. It is zero on a path where the policy keeps to today's course, so it is
far less noisy than cash.
"""

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.valuation.compiled import kernel, part
from ssrd.valuation.futures.regional import Futures
from ssrd.valuation.policy.borrowing import borrowed
from ssrd.valuation.policy.draft import Draft, Hurdles
from ssrd.valuation.policy.replanning import revise
from ssrd.valuation.policy.town import OPEN, UNOPENED, Outlook, Town


@kernel
def follow_policy(
    town: Town,
    hurdles: Hurdles,
    draft: Draft,
    futures: Futures,
    lift: Floats,
    courses: Ints,
    premiums: Floats,
) -> None:
    """Revise `courses`, (P, N, T + 2), which all start as today's. `lift` is scratch, (N,)."""
    town, hurdles, draft = borrowed(town), borrowed(hurdles), borrowed(draft)
    for path in range(len(courses)):
        course = courses[path]
        for region in range(len(course)):
            lift[region] = 1
            for column in range(course.shape[1]):
                draft.course[region, column] = course[region, column]
        for date in range(1, course.shape[1] - 1):
            apply_jumps(town.outlook, futures, draft.course, path, date - 1, lift)
            seen = _believe(town.outlook, draft, futures.error[path], date)
            for region in range(len(course)):
                draft.belief[region] *= futures.growth[path, date, region] * lift[region]
            before, after = revise(town, hurdles, draft, date, seen == 0)
            premiums[path] += after - before
            for region in range(len(course)):
                course[region, date] = draft.course[region, date]


@part
def apply_jumps(
    outlook: Outlook, futures: Futures, course: Ints, path: int, step: int, lift: Floats
) -> None:
    """Multiply `lift` by the step's jumps, whose size depends on how many regions were open."""
    cell = path * (course.shape[1] - 2) + step
    first, stop = futures.jump_start[cell], futures.jump_start[cell + 1]
    if first == stop:
        return
    opened = 0
    for region in range(len(course)):
        if course[region, step] >= OPEN:
            opened += 1
    for jump in range(first, stop):
        factor = 1 + outlook.intensity[opened] * futures.jump_size[jump]
        lift[futures.jump_origin[jump]] *= max(0.0, factor)


@part
def true_level(outlook: Outlook, errors: Floats, region: int) -> float:
    """l_i = exp(y_i - (c^2 + r^2) / 2), or 1 for a region that is served today."""
    if not outlook.in_doubt[region]:
        return 1.0
    return float(np.exp(errors[region] - (outlook.city_variance + outlook.region_variance) / 2))


@part
def _believe(outlook: Outlook, draft: Draft, errors: Floats, date: int) -> int:
    """Fill `draft.belief` with expected levels, from the n regions that opened before `date`.

        m = c^2 sum(y) / (r^2 + n c^2)      v = c^2 r^2 / (r^2 + n c^2)

    An unseen region's expected level is exp(m + v / 2 - c^2 / 2). Returns n.
    """
    city, own = outlook.city_variance, outlook.region_variance
    seen, total = 0, 0.0
    for region in range(len(errors)):
        if outlook.teaches[region] and draft.course[region, date - 1] != UNOPENED:
            seen, total = seen + 1, total + errors[region]
    unseen_level = 1.0
    if seen and city > 0:
        mean, variance = city * total / (own + seen * city), city * own / (own + seen * city)
        unseen_level = np.exp(mean + variance / 2 - city / 2)
    for region in range(len(errors)):
        if draft.course[region, date - 1] == UNOPENED:
            draft.belief[region] = unseen_level
        else:
            draft.belief[region] = true_level(outlook, errors, region)
    return seen
