"""The periods that a file covers, without its stray dates, its gaps and its longer totals."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ssrd.io.messages import counted
from ssrd.io.wording.dates import Period, as_time, days_from, months_of
from ssrd.model.arrays import Bools, Floats, Ints

YEAR, YEAR_OF_WEEKS = 365, 364
THIN_DAY, THIN_SHARE = 0.1, 0.01  # of a usual day; and the most rows that such days may hold
FAR_SHARE = 0.05  # the most rows that dates far from all the others may hold
BUSY_DAY, SHORTEST_GAP = 10, 7  # among days with so many rows, so many empty ones are missing data
STRAY, TOTAL = -1, -2
_LENGTHS = {
    1: "day",
    7: "week",
    14: "fortnight",
    30: "month",
    91: "quarter",
    182: "half-year",
    365: "year",
}


@dataclass(frozen=True)
class CoveredPeriods:
    """Periods in rising order. Each counts in the year that holds its middle."""

    periods: list[Period]

    @cached_property
    def start(self) -> Ints:
        return np.array([each.start.toordinal() for each in self.periods], int)

    @cached_property
    def days(self) -> Ints:
        return np.array([each.days for each in self.periods], int)

    @cached_property
    def middles(self) -> list[date]:
        return list(map(date.fromordinal, (self.start + self.days // 2).tolist()))

    @cached_property
    def years(self) -> Ints:
        return np.array([middle.year for middle in self.middles], int)

    @property
    def is_in_weeks(self) -> bool:
        are_months = all(each.start.day == each.stop.day == 1 for each in self.periods)
        return not (np.any(self.days % 7) or are_months)

    @property
    def unit(self) -> str:
        """What one period is called."""
        usual = int(np.median(self.days))
        if self.is_in_weeks and usual > 14:
            return "period"
        return _LENGTHS[min(_LENGTHS, key=lambda days: abs(np.log(days / usual)))]

    def only(self, chosen: Bools) -> "CoveredPeriods":
        return CoveredPeriods([self.periods[place] for place in np.flatnonzero(chosen)])

    @property
    def to_a_year(self) -> float:
        return 1.0 if (days := int(self.days.sum())) == YEAR + 1 else YEAR / days

    @property
    def missing_days(self) -> int:
        """Between the first period and the last, if they make a week or more."""
        missing = (self.periods[-1].stop - self.periods[0].start).days - int(self.days.sum())
        return missing if missing >= SHORTEST_GAP else 0

    def latest_year(self) -> Bools:
        """The last twelve months. They are whole ones if the file ends with a month."""
        stop = self.periods[-1].stop
        first = (
            stop.replace(year=stop.year - 1).toordinal()
            if stop.day == 1
            else stop.toordinal() - YEAR
        )
        return np.asarray(self.start + self.days // 2 >= first)

    def times(self) -> Floats:
        """Each period's start and end in the model's years, (P, 2).

        A year of weeks starts with its first week, so that thirteen of them make a quarter.
        """
        if not self.is_in_weeks:
            return np.array([list(map(as_time, each)) for each in self.periods])
        times = np.zeros((len(self.periods), 2))
        for year in np.unique(self.years).tolist():
            own, january = self.years == year, date(year, 1, 1)
            ends = np.column_stack([self.start[own], (self.start + self.days)[own]])
            late = ends[0, 0] - january.toordinal()
            ends -= ends[0, 0] - (7 * round(late / 7) if late > self.days[own][0] / 2 else 0)
            times[own] = as_time(january) + ends / max(YEAR_OF_WEEKS, ends.max())
        return times

    def __str__(self) -> str:
        first, stop = self.periods[0].start, self.periods[-1].stop
        text = counted(len(self.periods), self.unit)
        if first.year > 100:
            text += f" from {first} to {date.fromordinal(stop.toordinal() - 1)}"
        missing = self.missing_days
        return f"{text} ({counted(missing, 'day')} between are missing)" if missing else text


def find_calendar(
    periods: Sequence[Period], rows: Floats, *, is_summed: bool, marks_ends: bool = False
) -> tuple[CoveredPeriods, Ints]:
    """From the rising periods that rows name. Gives the place of each, or STRAY or TOTAL.

    A day may stand for longer if the rows are sums, and then `marks_ends` says on which side.
    """
    named = CoveredPeriods(list(periods))
    start, days, places = named.start, named.days, np.zeros(len(periods), int)
    usual = np.sort(days)[np.searchsorted(np.cumsum(rows[np.argsort(days)]), rows.sum() / 2)]
    is_usual = (days < 1.6 * usual) & (usual < 1.6 * days)
    for odd in np.flatnonzero(~is_usual):
        if np.any(is_usual & (start < start[odd] + days[odd]) & (start + days > start[odd])):
            places[odd] = TOTAL if days[odd] > usual else STRAY
    kept = np.flatnonzero(places == 0)
    if days[kept].max() > 1:
        places[kept] = np.arange(len(kept))
        return named.only(places >= 0), places
    places[kept], kept = STRAY, kept[_without_far_days(start[kept], rows[kept])]
    if is_summed and (longer := _longer_periods(start[kept], marks_ends)):
        places[kept] = np.arange(len(kept))
        return CoveredPeriods(longer), places
    kept = kept[_without_thin_ends(start[kept], rows[kept])]
    lengths = np.append(np.diff(start[kept]), 1)
    is_daily = is_summed and np.median(lengths) <= 2
    # A lull begins and ends with quiet days. A missing export does not.
    for gap in np.flatnonzero(lengths > SHORTEST_GAP).tolist():
        around = rows[kept[max(gap + 1 - SHORTEST_GAP, 0) : gap + 1 + SHORTEST_GAP]]
        if is_daily or np.median(around) >= BUSY_DAY:
            lengths[gap] = 1
    places[kept] = np.cumsum(lengths) - lengths
    covered = (
        day + n
        for day, length in zip(start[kept].tolist(), lengths.tolist(), strict=True)
        for n in range(length)
    )
    return CoveredPeriods([days_from(date.fromordinal(day)) for day in covered]), places


def _longer_periods(days: Ints, marks_ends: bool) -> list[Period]:
    """What the dates stand for, if they lie a week or more apart."""
    if len(days) < 2:
        return []
    dates, gaps = list(map(date.fromordinal, days.tolist())), np.diff(days)
    months = np.array([12 * day.year + day.month - 1 for day in dates])
    is_aligned = len({day.day for day in dates}) == 1 or all(
        days_from(day).stop.day == 1 for day in dates
    )
    if gaps.min() >= 25 and np.diff(months).min() > 0 and (is_aligned or np.any(gaps % 7)):
        step = next(n for n in (12, 6, 3, 1) if n == 1 or np.gcd.reduce(np.diff(months)) == n)
        firsts = (months - months % step).tolist()
        return [months_of(first // 12, first % 12 + 1, first % 12 + step) for first in firsts]
    usual = int(np.quantile(gaps, 0.25, method="lower"))
    if usual < 7 or not (np.mean(gaps % 7 == 0) >= 0.8 or 13 <= usual <= 16):
        return []
    # Each lasts until the next, unless one is missing. A 4-4-5 pattern repeats after three.
    lengths = np.where(gaps < 2 * usual, gaps, usual).tolist()
    if marks_ends:
        lengths.insert(0, lengths[2] if len(lengths) > 2 else usual)
        days = days + 1 - lengths
    else:
        lengths.append(lengths[-3] if len(lengths) > 2 else usual)
    return [
        days_from(date.fromordinal(day), n) for day, n in zip(days.tolist(), lengths, strict=True)
    ]


def _without_far_days(days: Ints, rows: Floats) -> slice:
    start, stop, total, before = 0, len(days), rows.sum(), np.cumsum(rows)
    inner = days[np.searchsorted(before, [FAR_SHARE * total, (1 - FAR_SHARE) * total])]
    for gap in np.flatnonzero(np.diff(days) > max(30, inner[1] - inner[0])).tolist():
        if before[gap] <= FAR_SHARE * total:
            start = gap + 1
        elif total - before[gap] <= FAR_SHARE * total:
            stop = min(stop, gap + 1)
    return slice(start, stop)


def _without_thin_ends(days: Ints, rows: Floats) -> slice:
    # The day of the median row, so that many stray days cannot make it thin.
    usual = np.sort(rows)[np.searchsorted(np.cumsum(np.sort(rows)), rows.sum() / 2)]
    first, last = (
        int(np.argmin((each < THIN_DAY * usual) & (np.cumsum(each) <= THIN_SHARE * rows.sum())))
        for each in (rows, rows[::-1])
    )
    # A file that starts or ends with a month was cut there, however quiet those days were.
    if date.fromordinal(days[0]).day == 1 and days[first] - days[0] < SHORTEST_GAP:
        first = 0
    if date.fromordinal(days[-1] + 1).day == 1 and days[-1] - days[-1 - last] < SHORTEST_GAP:
        last = 0
    return slice(first, len(rows) - last)
