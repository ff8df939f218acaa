"""The days that a log covers, without its stray dates and its gaps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ssrd.model.arrays import Floats

Days = NDArray[np.datetime64]

YEAR = 365
THIN_DAY, THIN_SHARE = 0.1, 0.01  # of a usual day; and the most trips that such days may hold
FAR_SHARE = 0.05  # the most trips that dates far from all the others may hold
BUSY_DAY, SHORTEST_GAP = 10, 7  # among days with so many rows, so many empty ones are missing data


@dataclass(frozen=True)
class Period:
    covered: Days  # rising
    summed_over: str | None = None  # what each date stands for, if more than a day

    @property
    def first(self) -> np.datetime64:
        return np.datetime64(self.covered[0], "D")

    @property
    def last(self) -> np.datetime64:
        return np.datetime64(self.covered[-1], "D")

    @property
    def missing_days(self) -> int:
        return int((self.last - self.first).astype(int)) + 1 - len(self.covered)

    @property
    def to_a_year(self) -> float:
        return max(1.0, YEAR / len(self.covered))

    @property
    def years(self) -> list[int]:
        return sorted({day.year for day in self.covered.tolist()})

    def within(self, year: int) -> "Period":
        return Period(
            self.covered[self.covered.astype("datetime64[Y]") == np.datetime64(str(year))]
        )

    def latest_year(self) -> "Period":
        """The last twelve months. They are whole ones if the log ends with a month."""
        following = self.last + 1
        start = following - YEAR
        if following.astype("datetime64[M]") == following:
            start = (following.astype("datetime64[M]") - 12).astype("datetime64[D]")
        return Period(self.covered[self.covered >= start])


def whole_years(days: Days) -> Period:
    years = np.unique(days.astype("datetime64[Y]"))
    return Period(np.concatenate([np.arange(year, year + 1, dtype=days.dtype) for year in years]))


def find_period(days: Days, rows: Floats, *, summed: bool) -> Period:
    """From the number of rows on each day that has any. `summed` rows may stand for longer."""
    core = _core(days, rows)
    days, rows = days[core], rows[core]
    gaps = np.diff(days).astype(int)
    months = days.astype("datetime64[M]")
    if len(days) > 1 and summed and len(np.unique(months)) == len(days) and gaps.min() >= 28:
        apart = np.diff(months).astype(int)
        length = 3 if apart.min() == 3 and not (apart % 3).any() else 1
        starts = months - months.astype(int) % length
        spans = zip(starts.astype(days.dtype), (starts + length).astype(days.dtype), strict=True)
        covered = np.concatenate([np.arange(start, stop) for start, stop in spans])
        return Period(covered, "quarter" if length == 3 else "month")
    if len(days) > 1 and summed and np.all(gaps % 7 == 0) and gaps.min() == 7:
        return Period((days[:, None] + np.arange(7)).ravel(), "week")
    lengths = np.append(gaps, 1)
    if summed or np.median(rows) >= BUSY_DAY:
        lengths[lengths > SHORTEST_GAP] = 1
    return Period(
        np.concatenate([day + np.arange(length) for day, length in zip(days, lengths, strict=True)])
    )


def _core(days: Days, rows: Floats) -> slice:
    """All but the dates at either end that are far from the others, or nearly empty."""
    start, stop, total = 0, len(days), rows.sum()
    before = np.cumsum(rows)
    gaps = np.diff(days).astype(int)
    inner = days[np.searchsorted(before, [FAR_SHARE * total, (1 - FAR_SHARE) * total])]
    for gap in np.flatnonzero(gaps > max(30, np.diff(inner)[0].astype(int))):
        if before[gap] <= FAR_SHARE * total:
            start = int(gap) + 1
        elif total - before[gap] <= FAR_SHARE * total:
            stop = min(stop, int(gap) + 1)
    # The day of the median trip, so that many stray days cannot make it thin.
    usual = np.sort(rows)[np.searchsorted(np.cumsum(np.sort(rows)), total / 2)]
    while rows[start] < THIN_DAY * usual and before[start] <= THIN_SHARE * total:
        start += 1
    while rows[stop - 1] < THIN_DAY * usual and rows[stop - 1 :].sum() <= THIN_SHARE * total:
        stop -= 1
    return slice(start, stop)
