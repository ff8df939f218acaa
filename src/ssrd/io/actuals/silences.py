"""What periods without demand mean: not yet open, closed, paused, or not yet reported."""

import calendar
import math
from itertools import groupby, pairwise
from typing import NamedTuple

from ssrd.io.messages import Messages, quoted
from ssrd.model.actuals import SiteActuals, Span

MONTH = 1 / 12
STRAY_SHARE = 0.02
FEWEST_MISSED = 20  # orders: fewer could fail to come by chance


class Count(NamedTuple):
    span: Span
    demand: float


def without_unreported(
    sites: list[SiteActuals], counts: list[list[Count]], messages: Messages
) -> list[list[Count]]:
    """Where several sites all stop at once, the zeros that follow are a form not yet filled in."""
    stops = [
        max(each.span[1] for each in own if each.demand > 0)
        for site, own in zip(sites, counts, strict=True)
        if math.isnan(site.closed) and any(each.demand > 0 for each in own)
    ]
    last = max((each.span[1] for own in counts for each in own if each.demand > 0), default=0)
    reported = [[each for each in own if each.span[0] < last - 1e-9] for own in counts]
    if stops.count(last) < 2 or reported == counts:
        return counts
    messages.warn(
        f"has only zeros after {_month_ending(last)}, so those periods count as not yet reported."
    )
    return reported


def _month_ending(time: float) -> str:
    return calendar.month_name[math.ceil(12 * (time % 1) - 1e-6) or 12]


def first_demand(counts: list[Count]) -> float:
    """After any stray orders, which are few and followed by a pause."""
    busy = sorted(each for each in counts if each.demand > 0)
    first, so_far, total = (
        busy[0].span[0] if busy else math.nan,
        0.0,
        sum(each.demand for each in busy),
    )
    for earlier, later in pairwise(busy):
        so_far += earlier.demand
        if so_far < STRAY_SHARE * total and later.span[0] - earlier.span[1] > MONTH / 2:
            first = later.span[0]
    return first


def last_demand(name: str, counts: list[Count], end: float, messages: Messages) -> float:
    """When a busy site's demand falls to nothing for good, or NaN."""
    if not (busy := sorted(each for each in counts if each.demand > 0)):
        return math.nan
    first, last = busy[0].span[0], busy[-1].span[1]
    missed = sum(each.demand for each in busy) * (end - last) / max(last - first, MONTH)
    if end - last < 1.9 * MONTH or missed < FEWEST_MISSED:
        return math.nan
    month = _month_ending(last)
    if max(counts).span[1] < end - 1e-9:
        messages.warn(
            f"{quoted(name)} has no figures after {month}, and is taken to be open still. If it "
            "closed, say when in a column `closed`."
        )
        return math.nan
    messages.warn(f"{quoted(name)} has no demand after {month}, and is taken to have closed then.")
    return last


def warn_of_a_pause(site: SiteActuals, counts: list[Count], messages: Messages) -> None:
    """A month or more without demand, between two that have some."""
    counts = sorted(each for each in counts if each.span[0] >= site.first_demand)
    total = sum(each.demand for each in counts)
    runs = [list(run) for _, run in groupby(counts, lambda each: each.demand > 0)]
    for run in runs[:-1]:
        start, stop = run[0].span[0], run[-1].span[1]
        is_long = stop - start > 0.9 * MONTH and total * (stop - start) >= FEWEST_MISSED
        if is_long and not run[0].demand:
            messages.warn(
                f"{quoted(site.name)} has no demand from {_month_ending(start + 1e-4)} to "
                f"{_month_ending(stop)}, which lowers its forecast. If it was shut for a while, or "
                "the figures are missing, leave those periods blank in a table by month."
            )
