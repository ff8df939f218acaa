"""The rent that a region owes after a closure, as the search counts it."""

import math

from ssrd.business.course import OPEN, ROUNDING
from ssrd.business.money.site_tables import SiteTables
from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import part, routine


@routine
def fill_rent(
    sites: SiteTables, region: int, past: Ints, states: Ints, date: int, rent: Floats
) -> float:
    """Fill `rent`, (U,), with its worth in each step from `date` on, and return the sum.

    The region had the states of `past`, a row of a course, before that date.
    """
    rents, term = sites.rents, sites.rents.term[region]
    for step in range(len(rent)):
        rent[step] = 0
    first_break, since, until = rents.first_break[region], 0.0, rents.owed_until[region]
    now, total = past[-1], 0.0
    for period in range(len(past) - 1):
        before, now, time = (
            now,
            past[period] if period < date else states[period],
            sites.starts_at[period],
        )
        if before < OPEN <= now:
            opening = time + rents.lead[region]
            first_break, until = opening + term if term else -math.inf, min(until, opening)
        elif now < OPEN <= before:
            total += _add(sites, region, since, min(until, time), date, rent)
            since, until = time, first_break
            if term and time > first_break:
                until += term * math.ceil((time - first_break - ROUNDING) / term)
    return total + _add(sites, region, since, until, date, rent)


@part
def _add(
    sites: SiteTables, region: int, since: float, until: float, date: int, rent: Floats
) -> float:
    total = 0.0
    for step in range(date, len(rent) if until > since else 0):
        start = sites.starts_at[step]
        years = min(until, start + sites.length[step]) - max(since, start)
        if years > 0:
            rent[step] += years * sites.rents.yearly[step, region]
            total += years * sites.rents.yearly[step, region]
    return total


@part
def may_owe(sites: SiteTables, region: int, past: Ints, date: int) -> bool:
    """Whether it has left a lease before this date."""
    if not sites.rents.is_leased[region]:
        return False
    for period in range(date):
        if past[period] < OPEN <= past[period - 1]:
            return True
    return bool(sites.rents.owed_until[region] > 0)
