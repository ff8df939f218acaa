"""A *course* gives each region a state in each period.

It is an array (N, T + 2) for N regions and dates 0..T, in which column -1 holds the states before
today. An open region's state is OPEN + its age (see `money/calendar.py`).
"""

import numpy as np

from ssrd.model.arrays import Bools, Ints

UNOPENED, CLOSED, OPEN = 0, 1, 2


def open_in(courses: Ints) -> Bools:
    """Who is open in each period, (..., N, T + 1)."""
    return courses[..., :-1] >= OPEN


def switches(courses: Ints) -> tuple[Bools, Bools]:
    """Who launches and who closes at each date, (..., N, T + 1) each."""
    now, before = courses[..., :-1] >= OPEN, np.roll(courses, 1, axis=-1)[..., :-1] >= OPEN
    return now & ~before, before & ~now


def launches_in(is_open: Bools, served: Bools) -> Bools:
    """Who launches at each date, from who is open in each period, (N, dates), and before."""
    return np.asarray(is_open & ~np.column_stack([served, is_open[:, :-1]]))
