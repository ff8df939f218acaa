"""Following the policy through simulated futures, one date at a time.

A course's expected cash is linear in the beliefs, and beliefs are martingales. So what the policy
earns has the same mean as

    (today's course at today's beliefs) + sum_t (new course - old course, at the beliefs of date t)

The sum is the *premium*. It is zero on a path where the policy keeps to today's course, so it is
far less noisy than cash.
"""

from ssrd.business.futures.beliefs import apply_jumps, believe, true_level
from ssrd.business.futures.drawing import Futures
from ssrd.business.futures.rival import apply_entries
from ssrd.business.search.draft import Draft, Hurdles
from ssrd.business.search.replanning import revise
from ssrd.business.search.town import Town
from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.borrowing import borrowed
from ssrd.numerics.compiled import kernel, part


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
                draft.tally.course[region, column] = course[region, column]
        for date in range(1, course.shape[1] - 1):
            seen = _observe(town, draft, futures, path, date, lift)
            before, after = revise(town, hurdles, draft, date, seen == 0)
            premiums[path] += after - before
            for region in range(len(course)):
                course[region, date] = draft.tally.course[region, date]


@part
def _observe(town: Town, draft: Draft, futures: Futures, path: int, date: int, lift: Floats) -> int:
    """Tell the draft what the last step brought. Returns how many regions have shown a level."""
    tally, outlook, rival = draft.tally, town.outlook, town.money.rival
    if town.spans_dates:
        for region in range(len(lift)):
            level = true_level(outlook, futures.error[path], region) * lift[region]
            tally.demand[date - 1, region] = level * futures.growth[path, date - 1, region]
    apply_jumps(outlook, futures, tally.course, path, date - 1, lift)
    if rival.is_set:
        apply_entries(rival, futures.entries, tally.course, path, date - 1, lift)
        for region in range(futures.entries.shape[1]):
            may_come = futures.entries[path, region] >= date
            tally.exposed[region] = may_come and rival.chance[region] > 0
    seen = believe(outlook, tally.course, futures.error[path], date, tally.belief)
    for region in range(len(lift)):
        tally.belief[region] *= futures.growth[path, date, region] * lift[region]
    return seen
