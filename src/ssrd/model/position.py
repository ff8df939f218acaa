"""Where a network stands as a study begins, beyond who is open and since when.

A plan starts from a *position*, each simulated step moves it on, and a review writes down where the
real year has left it. A user's own table is the position with no past.
"""

import json
import math
import re
from typing import Any, NamedTuple

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.names import some_names
from ssrd.settings import Settings
from ssrd.settings.figures import DOUBT_COLUMNS
from ssrd.settings.typed import read_typed

_MONTH = re.compile(r"(\d{4})-(0[1-9]|1[0-2])")


class Payment(NamedTuple):
    time: float  # in years from today
    amount: float


class Position(NamedTuple):
    """(N,) each, but for the launches.

    The demand of the regions that were `served_at_first` was measured while they were all open. So
    it is net of what they take from each other, and of any rival. Every other region's demand is
    what it would have alone, however long it has been open since.
    """

    served_at_first: Bools
    is_closed: Bools  # was open once, and is not today
    rival_took: Floats  # the share of demand; NaN where no rival has come
    launches: tuple[Payment, ...]  # that are still being written off
    is_signed: Bools  # launched, and not yet open
    has_closed: Bools  # at any time, even if it has been launched again

    @property
    def left_by_rival(self) -> Floats:
        return 1 - np.nan_to_num(self.rival_took)

    @property
    def is_exposed(self) -> Bools:
        """Whether a rival may still come."""
        return np.asarray(~self.served_at_first & np.isnan(self.rival_took))


def read_position(city: City, settings: Settings, served: Bools) -> Position:
    def column(values: Floats | Bools | None) -> Floats:
        if values is None or not settings.is_business:
            return np.full(len(served), np.nan)
        return np.asarray(values, float)

    has_closed, is_signed = ~np.isnan(column(city.closed_since)), column(city.signed) > 0
    is_signed &= ~served
    is_closed, stated = has_closed & ~served & ~is_signed, column(city.served_at_first)
    at_first = np.where(np.isnan(stated), served, stated > 0)
    if (never_open := at_first & ~served & ~has_closed).any():
        raise InputError(
            f"{some_names(city, never_open)}: served_at_first, but not served today. Say when it "
            "closed in the column closed_since, or clear served_at_first."
        )
    took, launches = column(city.rival_took), _past_launches(settings)
    return Position(at_first, is_closed, took, launches, is_signed, has_closed)


def _past_launches(settings: Settings) -> tuple[Payment, ...]:
    launches = []
    for clause in filter(str.strip, (settings.position.launches or "").split(";")):
        month, _, amount = clause.partition(":")
        time, typed = _start_of(month), read_typed(amount)
        if time is None or typed is None or len(typed.values) > 1 or typed.values[0] < 0:
            raise InputError(
                'position.launches takes "month:amount; ...", such as "2027-04:255000", not '
                f"{clause.strip()!r}."
            )
        if settings.start_year is None or time > settings.start_year:
            raise InputError(
                f"position.launches has {month.strip()}, so it needs a later start_year. A launch "
                "that is still to come is the plan's to make."
            )
        launches.append(Payment(time - settings.start_year, typed.values[0]))
    return tuple(launches)


def _start_of(month: str) -> float | None:
    parts = _MONTH.fullmatch(month.strip())
    return parts and int(parts[1]) + (int(parts[2]) - 1) / 12


def month_text(time: float) -> str:
    """`2027-04`, for the month whose start is nearest. Ages count in whole months."""
    if math.isnan(time):
        return ""
    year, month = divmod(round(12 * time), 12)
    return f"{year}-{month + 1:02}"


def provisional_since(settings: Settings) -> str | None:
    """The last month that was seen, if a check-in wrote this study."""
    if (month := settings.position.as_of) is None:
        return None
    if _start_of(month) is None:
        raise InputError(f"position.as_of takes a month, such as 2027-12, not {month!r}.")
    return None if month.endswith("-12") else month


def estimates_text(values: dict[str, Any]) -> str | None:
    """For `position.estimates`."""
    return "; ".join(_estimate(name, value) for name, value in values.items()) or None


def _estimate(name: str, value: Any) -> str:
    return (
        f"{name}={value if isinstance(value, str) else json.dumps(np.array(value, float).tolist())}"
    )


def estimated_by_review(settings: Settings) -> set[str]:
    """The settings and the columns whose figures are a review's, and not the user's own."""
    stated = {clause.strip() for clause in (settings.position.estimates or "").split(";")}
    given = (name for name in settings.given if any(each.startswith(f"{name}=") for each in stated))
    names = {name for name in given if _estimate(name, settings.get(name)) in stated}
    return names | {"demand", *DOUBT_COLUMNS} if settings.position.as_of else names


def position_warnings(settings: Settings) -> list[str]:
    if (month := provisional_since(settings)) is None:
        return []
    return [
        f"This study is provisional: a check-in wrote it, from the actuals up to {month}. Its "
        f"plan takes the rest of {month[:4]} to go as expected. When that year has ended, review "
        "its own study again, and use the study which that writes."
    ]
