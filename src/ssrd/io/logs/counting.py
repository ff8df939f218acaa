"""A log's trips by pair and year. Whatever is left out is counted, with its reason."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ssrd.io.formats.frames import create_table, database
from ssrd.io.formats.grid import to_cell
from ssrd.io.logs.doubts import warn_of_rows_that_are_no_trips
from ssrd.io.logs.parts import TripLog, create_view
from ssrd.io.logs.period import YEAR, Period, find_period
from ssrd.io.logs.placing import OUTSIDE, Placer
from ssrd.io.messages import counted, listed, total_text
from ssrd.model.city import City

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

CHUNK = 200_000
WHOLE_YEAR = 0.95
SEASONAL_DAYS = 330
BUSY_MONTH = 30  # trips: a zone with so many does not go two months without by chance
_NO_ZONE = ("", "null", "nan", "none")
_COUNTED = "trips >= 0 AND isfinite(CAST(trips AS DOUBLE))"
_TIMES = {"year": "year(day)", "day": "day - DATE '1970-01-01'"}

Pairs = Counter[tuple[str, str]]


def count_pairs(log: TripLog, city: City | None) -> tuple[Pairs, float]:
    """The trips of one year or less, and the factor that makes them yearly."""
    with database(log.messages) as (connection, folder):
        create_view(log, connection, folder)
        tally = _Tally(log, city, connection)
        period = tally.period and _one_year(log, tally.period)
        pairs = tally.pairs(period)
    return pairs, _scale(log, period)


def count_years(log: TripLog, city: City) -> Counter[tuple[str, int]]:
    """The trips that start in each zone, in each calendar year that the log covers."""
    with database(log.messages) as (connection, folder):
        create_view(log, connection, folder)
        tally = _Tally(log, city, connection)
        if tally.period is None:
            raise log.messages.error("has no times, which a history needs. Set columns.time.")
        years = {year: tally.period.within(year) for year in tally.period.years}
        partial = [year for year, days in years.items() if len(days.covered) < WHOLE_YEAR * YEAR]
        if len(partial) == len(years):
            raise log.messages.error("covers no whole year, and a history needs three.")
        if partial:
            log.messages.warn(f"left out partial years: {listed(partial)}.")
        counts = tally.origins_by("year")
    return Counter(
        {
            (zone, y): trips * years[y].to_a_year
            for (zone, y), trips in counts.items()
            if y in years and y not in partial
        }
    )


def count_days(log: TripLog, city: City) -> tuple[Counter[tuple[str, int]], Period]:
    """The trips that start in each zone on each day since 1970, and the days that are covered."""
    with database(log.messages) as (connection, folder):
        create_view(log, connection, folder)
        tally = _Tally(log, city, connection)
        if tally.period is None:
            raise log.messages.error("has no times, which a review needs. Set columns.time.")
        return tally.origins_by("day"), tally.period


def _one_year(log: TripLog, period: Period) -> Period:
    wanted = log.settings.input.od_year
    if wanted is not None:
        if wanted not in period.years:
            raise log.messages.error(
                f"input.od_year={wanted} is none of its years: {listed(period.years, 40)}."
            )
        return period.within(wanted)
    latest = period.latest_year()
    if latest.first > period.first:
        log.messages.warn(
            f"runs from {period.first} to {period.last}. Took its latest twelve months; "
            "input.od_year chooses a calendar year."
        )
    return latest


def _scale(log: TripLog, period: Period | None) -> float:
    settings, messages = log.settings, log.messages
    overridden = "input.od_scale" in settings.given or settings.input.od_scale != 1
    if period is None:
        if not overridden:
            messages.warn("has no times, so it counts as one year. input.od_scale multiplies it.")
        return settings.input.od_scale
    covers = f"covers {counted(len(period.covered), 'day')} from {period.first} to {period.last}"
    if period.missing_days:
        covers += f" ({counted(period.missing_days, 'day')} between are missing)"
    if overridden:
        messages.note(f"{covers}; input.od_scale says how that makes a year.")
        return settings.input.od_scale
    if period.to_a_year == 1:
        messages.note(f"{covers}.")
        return 1.0
    scaled = f"{covers}, so its trips are multiplied by {period.to_a_year:.4g} to make a year."
    if len(period.covered) < SEASONAL_DAYS:
        messages.warn(
            f"{scaled} If that is not a usual period, or it is a sample, set input.od_scale."
        )
    else:
        messages.note(scaled)
    return period.to_a_year


class _Tally:
    """One pass finds the trips of each day and, for zones, of each month and pair."""

    def __init__(self, log: TripLog, city: City | None, connection: "DuckDBPyConnection") -> None:
        self._log, self._city, self._sql = log, city, connection.execute
        if log.columns.has_points and (city is None or not city.outlines):
            raise log.messages.error(
                "has coordinates in place of zones, so the regions need outlines. Give them as a "
                "map such as GeoJSON, or add one with --outlines."
            )
        by_pair = "" if log.columns.has_points else ", (month, origin, destination)"
        ends = "NULL AS month" if log.columns.has_points else "month, origin, destination"
        valid, total = f"count(*) FILTER ({_COUNTED})", f"sum(trips) FILTER ({_COUNTED})"
        if all(part.columns.count is None for part in log.parts):  # the same, and quicker
            valid = total = "count(*)"
        create_table(
            connection,
            "tally",
            f"""SELECT day, {ends}, grouping(day) = 0 AS daily, count(*) AS n,
                {valid} AS counted, CAST({total} AS DOUBLE) AS trips
            FROM (SELECT *, year(day) * 12 + month(day) - 1 AS month FROM trips)
            GROUP BY GROUPING SETS ((day){by_pair})""",
        )
        query = "SELECT day, n, counted FROM tally WHERE daily ORDER BY day"
        daily = self._sql(query).fetchall()
        self._rows = sum(rows for _, rows, _ in daily)
        if not self._rows:
            raise log.messages.error("has no trips.")
        warn_of_rows_that_are_no_trips(log, connection, self._rows)
        self._dropped = {"no count": self._rows - sum(counted for *_, counted in daily)}
        dated = [(day, rows) for day, rows, _ in daily if day is not None]
        self._days = np.array([day for day, _ in dated], "datetime64[D]")
        self._daily_rows = np.array([rows for _, rows in dated], float)
        self.period: Period | None = None
        if dated:
            summed = log.columns.count is not None and not log.columns.single_events
            self.period = find_period(self._days, self._daily_rows, summed=summed)
            if self.period.summed_over:
                log.messages.warn(f"each date was taken for a {self.period.summed_over}'s total.")
            self._dropped["no time that can be read"] = self._rows - int(self._daily_rows.sum())
            self._dropped["a stray date"] = self._rows_outside(self.period)
        elif log.columns.time is not None:
            raise log.messages.error("has no time that can be read. Set columns.time.")

    def _rows_outside(self, period: Period) -> int:
        return int(self._daily_rows[(self._days < period.first) | (self._days > period.last)].sum())

    def pairs(self, period: Period | None) -> Pairs:
        pairs = Pairs()
        unplaced = 0
        for origin, destination, rows, trips in self._grouped(period, "destination"):
            if origin is None or destination is None:
                unplaced += rows
            else:
                pairs[origin, destination] += trips
        self._report(unplaced)
        if period is not None and self.period is not None:
            self._warn_of_part_time_zones(period)
            other_years = self._rows_outside(period) - self._rows_outside(self.period)
            if other_years:
                self._log.messages.note(f"{counted(other_years, 'row')} are of other years.")
        self._log.messages.note(f"{total_text(sum(pairs.values()))} trips were counted.")
        return pairs

    def _warn_of_part_time_zones(self, period: Period) -> None:
        """A zone that opened or closed within the period is not scaled up, so say so."""
        if self._log.columns.has_points:
            return
        months = np.unique(period.covered.astype("datetime64[M]")).astype(int) + 1970 * 12
        zones = self._sql(
            "SELECT origin, min(month), max(month), sum(trips) / (max(month) - min(month) + 1) "
            f"FROM tally WHERE NOT daily AND trips > 0 AND month BETWEEN {months[0]} AND "
            f"{months[-1]} GROUP BY ALL ORDER BY ALL"
        ).fetchall()
        first, last = min((z[1] for z in zones), default=0), max((z[2] for z in zones), default=0)
        spans = [
            f"{_zone(zone)} ({_month(start)} to {_month(end)})"
            for zone, start, end, monthly in zones
            if _zone(zone) and monthly >= BUSY_MONTH and max(start - first, last - end) > 1
        ]
        if spans:
            self._log.messages.warn(
                f"has trips for only a part of its period from {listed(spans)}. If they were not "
                "served throughout, their yearly demand is too low."
            )

    def origins_by(self, time: str) -> Counter[tuple[str, int]]:
        counts: Counter[tuple[str, int]] = Counter()
        unplaced = 0
        for origin, when, rows, trips in self._grouped(self.period, time):
            if origin is None:
                unplaced += rows
            else:
                counts[origin, when] += trips
        self._report(unplaced)
        return counts

    def _report(self, unplaced: int) -> None:
        where = "an end outside every outline" if self._log.columns.has_points else "no zone"
        reasons = [
            f"{rows:,} with {why}"
            for why, rows in (self._dropped | {where: unplaced}).items()
            if rows
        ]
        if unplaced + sum(self._dropped.values()) >= self._rows:
            raise self._log.messages.error(f"has no trips that count: {', '.join(reasons)}.")
        if reasons:
            self._log.messages.warn(
                f"of {counted(self._rows, 'row')}, left out {', '.join(reasons)}."
            )

    def _grouped(self, period: Period | None, by: str) -> Iterator[tuple[Any, Any, int, Any]]:
        """Origin; `by` destination, year or day; rows and trips. An unknown place is None."""
        during = "true" if period is None else f"day BETWEEN '{period.first}' AND '{period.last}'"
        if self._log.columns.has_points:
            yield from self._placed(during, by)
            return
        second = _TIMES.get(by, by)
        query = (
            f"SELECT origin, {second}, count(*), sum(trips) FROM trips "
            f"WHERE {_COUNTED} AND {during}"
        )
        if by != "day" and (months := self._whole_months(period)):  # then the first pass has it all
            second = "month // 12" if by == "year" else by
            query = (
                f"SELECT origin, {second}, sum(counted), sum(trips) FROM tally "
                f"WHERE NOT daily AND counted > 0 AND {months}"
            )
        for origin, other, rows, trips in self._sql(
            f"{query} GROUP BY ALL ORDER BY ALL"
        ).fetchall():
            yield _zone(origin), other if by in _TIMES else _zone(other), int(rows), float(trips)

    def _whole_months(self, period: Period | None) -> str | None:
        """SQL for the period's months, unless they hold other days' trips too."""
        if period is None:
            return "true"
        first, last = (day.astype("datetime64[M]") for day in (period.first, period.last))
        months = self._days.astype("datetime64[M]")
        inside = self._days[(months >= first) & (months <= last)]
        if inside.min() < period.first or inside.max() > period.last:
            return None
        return f"month - 1970 * 12 BETWEEN {first.astype(int)} AND {last.astype(int)}"

    def _placed(self, during: str, by: str) -> Iterator[tuple[Any, Any, int, Any]]:
        assert self._city is not None and self._city.outlines is not None
        placer, names = Placer(self._city.outlines), (*self._city.names, None)  # OUTSIDE is last
        axes = ", ".join(f"coalesce({axis}, 'nan')" for axis in ("x0", "y0", "x1", "y1"))
        time = f"greatest(coalesce({_TIMES.get(by, '0')}, 0), 0)"
        result = self._sql(f"SELECT {axes}, {time}, trips FROM trips WHERE {_COUNTED} AND {during}")
        span = 10**7  # more than any row, year or day
        rows, totals = Counter[int](), Counter[int]()
        while chunk := result.fetchmany(CHUNK):
            x0, y0, x1, y1, when, trips = np.array(chunk, float).T
            second = when.astype(int) if by in _TIMES else placer.regions(x1, y1)
            cells, inverse = np.unique(
                (placer.regions(x0, y0) - OUTSIDE) * span + second - OUTSIDE, return_inverse=True
            )
            rows.update(dict(zip(cells.tolist(), np.bincount(inverse).tolist(), strict=True)))
            totals.update(
                dict(zip(cells.tolist(), np.bincount(inverse, trips).tolist(), strict=True))
            )
        for cell, count in rows.items():
            origin, other = (each + OUTSIDE for each in divmod(cell, span))
            yield names[origin], other if by in _TIMES else names[other], count, totals[cell]


def _zone(value: object) -> str | None:
    zone = str(to_cell(value))
    return None if zone.casefold() in _NO_ZONE else zone


def _month(number: int) -> str:
    return f"{number // 12}-{number % 12 + 1:02}"
