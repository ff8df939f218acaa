"""Leases. One can be left at its *first break*, and from then on after each further term."""

from typing import NamedTuple

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.names import some_names
from ssrd.settings import Settings

ROUNDING = 1e-9  # of a time in years


class Leases(NamedTuple):
    """Those that run today, (N,) each, in years from today. Minus infinity is none."""

    first_break: Floats  # of a region that is open or signed
    owed_until: Floats  # by one that has closed


def first_break(opened: Floats, term: Floats) -> Floats:
    return np.where(term > 0, opened + term, -np.inf)


def next_break(first: Floats, term: Floats, time: Floats | float) -> Floats:
    """first + term * ceil((time - first) / term), and at least `first`. `time` if nothing binds."""
    renews = (term > 0) & np.isfinite(first)
    late = np.where(renews, time - first, 0)
    terms = np.ceil(np.maximum(late - ROUNDING, 0) / np.where(renews, term, 1))
    return np.asarray(np.maximum(first + terms * term, time))


def read_leases(
    city: City, settings: Settings, committed: Bools, age: Floats, term: Floats
) -> Leases:
    """A site whose opening has no date starts a term today."""
    opened = np.where(age < np.inf, -age, 0.0)
    by_term, none = first_break(opened, term), np.full(len(age), -np.inf)
    if city.lease_ends is None or not settings.is_business or np.isnan(city.lease_ends).all():
        return Leases(np.where(committed, by_term, none), none)
    if settings.start_year is None:
        raise InputError("The column lease_ends needs start_year, the year of today. Set it.")
    ends = np.round(12 * (city.lease_ends - settings.start_year)) / 12
    has_closed = np.isfinite(none if city.closed_since is None else city.closed_since)
    is_old = has_closed & (~committed | (opened > 0)) & (ends >= 0)  # of the time before it closed
    is_running = committed & ~is_old & ~np.isnan(ends)
    for wrong, fault in (
        (committed & (ends < 0), f"is before {settings.start_year}. Give the lease's next break"),
        (is_running & (ends < opened), "is before the site opens. Correct one of the two dates"),
        (
            ~committed & ~has_closed & ~np.isnan(ends),
            "is set, but the site is neither open nor signed. Give it lease_years instead",
        ),
    ):
        if wrong.any():
            raise InputError(f"lease_ends of {some_names(city, wrong)} {fault}, or leave it blank.")
    owed = np.where(committed, np.minimum(ends, opened), ends)
    return Leases(
        np.select([is_running, committed], [ends, by_term], none), np.where(is_old, owed, none)
    )
