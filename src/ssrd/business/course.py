"""A *course* gives each region a state in each period.

It is an array (N, T + 2) for N regions and dates 0..T, in which column -1 holds the states before
today. An open region's state is OPEN + its age (see `money/calendar.py`). Here and in the search,
a region is *open* from its launch on. With a lead time, it *trades* only from its opening.
"""

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem

ROUNDING = 1e-9  # of a time, in steps or years

UNOPENED, CLOSED, OPEN = 0, 1, 2


def open_in(courses: Ints) -> Bools:
    """Who is open in each period, (..., N, T + 1)."""
    return courses[..., :-1] >= OPEN


def switches(courses: Ints) -> tuple[Bools, Bools]:
    """Who launches and who closes at each date, (..., N, T + 1) each."""
    now, before = courses[..., :-1] >= OPEN, np.roll(courses, 1, axis=-1)[..., :-1] >= OPEN
    return now & ~before, before & ~now


def launches_in(is_open: Bools, committed: Bools) -> Bools:
    """Who launches at each date, from who is open in each period, (N, dates), and before."""
    return np.asarray(is_open & ~np.column_stack([committed, is_open[:, :-1]]))


def openings_in(problem: Problem, is_open: Bools) -> Floats:
    """In each period, when each region's last launch opens, (N, dates); infinity if it is out."""
    launches, openings = launches_in(is_open, problem.committed), np.empty(is_open.shape)
    opening = -problem.age
    for date, launching in enumerate(launches.T):
        opening = np.where(launching, date * problem.step_years + problem.lead_years, opening)
        openings[:, date] = np.where(is_open[:, date], opening, np.inf)
    return openings


def time_open(opened: Floats, starts_at: Floats, length: Floats) -> Floats:
    """The years for which what opens at these times trades, in steps that start then."""
    wait = opened - starts_at
    return np.where(wait < ROUNDING, length, np.where(wait < length - ROUNDING, length - wait, 0.0))


def shares_by_size(share_open: Floats) -> Floats:
    """From each region's share of a step, (..., N): that in which just n trade, (..., N + 1)."""
    at_least = -np.sort(-share_open, axis=-1)
    return np.asarray(-np.diff(at_least, prepend=1.0, append=0.0, axis=-1))


def shares_open(problem: Problem, is_open: Bools) -> Floats:
    """The share of the step after each date in which each region trades, (dates, N)."""
    step = np.array(problem.step_years)
    starts_at = step * np.arange(is_open.shape[1])[:, None]
    return np.asarray(time_open(openings_in(problem, is_open).T, starts_at, step) / step)
