"""A log's trips by pair and year. Whatever is left out is counted, with its reason."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ssrd.io.formats.frames import create_table, database
from ssrd.io.formats.grid import to_cell
from ssrd.io.logs.count_warnings import warn_of_rows
from ssrd.io.logs.parts import TripLog, create_view, mended
from ssrd.io.logs.period import YEAR, Days, Period, find_period, whole_years
from ssrd.io.logs.placing import place_points
from ssrd.io.messages import counted, listed, total_text
from ssrd.io.tables.places import ENDS
from ssrd.io.tables.zones import UNKNOWN
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.seasons import Seasons, estimate_seasons, month_factors

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

WHOLE_YEAR = 0.95
SEASONAL_DAYS = 330
BUSY_MONTH = 30  # trips: a zone with so many does not go two months without by chance
BY_CHANCE = 0.001
_NO_ZONE = ("", "null", "nan", "none")
_COUNTED = "trips >= 0 AND isfinite(CAST(trips AS DOUBLE))"
_TIMES = {"year": "year(day)", "day": "day - DATE '1970-01-01'"}
_EACH_ORDER_ONCE = """
    SELECT day, ends.origin, ends.destination, 1 AS trips FROM (
        SELECT day, max({'origin': origin, 'destination': destination})
            FILTER (origin NOT NULL AND destination NOT NULL) AS ends
        FROM placed WHERE trip NOT NULL GROUP BY day, trip
    )
    UNION ALL SELECT day, origin, destination, trips FROM placed WHERE trip IS NULL
"""

Pairs = Counter[tuple[str, str]]


@contextmanager
def _tallied(log: TripLog, city: City | None) -> Iterator["_Tally"]:
    """DuckDB reads a text file only if it is regular throughout. Any other is mended first."""
    import duckdb

    with database(log.messages) as (connection, folder):
        said = len(log.messages.warnings)
        try:
            tally = _Tally(log, city, connection, folder)
        except duckdb.InvalidInputException:
            del log.messages.warnings[said:]
            parts = [mended(part, folder / f"mended{n}") for n, part in enumerate(log.parts)]
            connection.execute("CREATE SCHEMA mended; USE mended")
            tally = _Tally(replace(log, parts=parts), city, connection, folder)
        yield tally


def count_pairs(log: TripLog, city: City | None) -> tuple[Pairs, float]:
    """The trips of one year or less, and the factor that makes them yearly."""
    with _tallied(log, city) as tally:
        period = tally.period and _one_year(log, tally.period)
        pairs = tally.pairs(period)
        log.messages.mapping.seasons = tally.seasons()
    return pairs, _scale(log, period)


def count_years(log: TripLog, city: City) -> Counter[tuple[str, int]]:
    """The trips that start in each zone, in each calendar year that the log covers."""
    with _tallied(log, city) as tally:
        if tally.period is None:
            raise log.messages.error("has no times, which a history needs. Set columns.time.")
        years = {year: tally.period.within(year) for year in tally.period.years}
        partial = [year for year, days in years.items() if len(days.covered) < WHOLE_YEAR * YEAR]
        if len(partial) == len(years):
            raise log.messages.error("covers no whole year, and a history needs three.")
        if partial:
            log.messages.warn(f"left out partial years: {listed(partial)}.")
        counts = tally.origins_by("year")
        log.messages.mapping.seasons = tally.seasons()
    whole = years.keys() - partial
    return Counter(
        {key: n * years[key[1]].to_a_year for key, n in counts.items() if key[1] in whole}
    )


def count_days(log: TripLog, city: City) -> tuple[Counter[tuple[str, int]], Period]:
    """The trips that start in each zone on each day since 1970, and the days that are covered."""
    # Here a day without trips in the regions is a fact, since they may have opened later.
    with _tallied(replace(log, keys=[]), city) as tally:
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
    if settings.seasons is not None:
        month = period.covered.astype("datetime64[M]")
        days = ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(int)
        if not (
            share := (month_factors(settings.seasons)[month.astype(int) % 12] / days).sum() / 12
        ):
            raise messages.error(f"{covers}, but by `seasons` those days have no demand.")
        messages.warn(
            f"{covers}, which by the seasons hold {share:.1%} of a year. So its trips are "
            f"multiplied by {1 / share:.4g}. If it is a sample, set input.od_scale."
        )
        return float(1 / share)
    messages.mapping.lacks_seasons = True
    scaled = f"{covers}, so its trips are multiplied by {period.to_a_year:.4g} to make a year."
    if len(period.covered) < SEASONAL_DAYS:
        messages.warn(
            f"{scaled} If that is not a usual period, or it is a sample, set input.od_scale."
        )
    else:
        messages.note(scaled)
    return period.to_a_year


class _Tally:
    """One pass finds the trips of each day, and those of each month and pair."""

    def __init__(
        self, log: TripLog, city: City | None, connection: "DuckDBPyConnection", folder: Path
    ) -> None:
        self._log, self._connection, self._sql = log, connection, connection.execute
        create_view(log, connection, folder)
        placed = (
            place_points(log, city, connection, folder) if log.columns.has_points else "FROM lines"
        )
        self._sql(f"CREATE VIEW placed AS {placed}")
        daily = self._count("FROM placed")
        if not self._rows:
            raise log.messages.error("has no trips.")
        if warn_of_rows(log, connection, self._rows):
            daily = self._count(_EACH_ORDER_ONCE)
        self._dropped = {"no count": self._rows - sum(counted for *_, counted in daily)}
        self._days, self._daily_rows = _dated(daily)
        self.period = self._find_period(self._days, self._daily_rows)
        if self.period is not None:
            if self.period.summed_over:
                log.messages.warn(f"each date was taken for a {self.period.summed_over}'s total.")
            self._dropped["no time that can be read"] = self._rows - int(self._daily_rows.sum())
            self._dropped["a stray date"] = self._rows_outside(self.period)
            self.period = self._period_of_the_regions(self.period)
        elif log.columns.time:
            raise log.messages.error("has no time that can be read. Set columns.time.")

    def _count(self, trips: str) -> list[tuple[Any, ...]]:
        """Makes the view `trips` and the table `tally`. Gives each day's rows, all and counted."""
        self._sql(f"CREATE OR REPLACE VIEW trips AS {trips}; DROP TABLE IF EXISTS tally")
        valid, total = f"count(*) FILTER ({_COUNTED})", f"sum(trips) FILTER ({_COUNTED})"
        if all(part.columns.count is None for part in self._log.parts):  # the same, and quicker
            valid = total = "count(*)"
        create_table(
            self._connection,
            "tally",
            f"""SELECT day, month, origin, destination, grouping(day) = 0 AS daily, count(*) AS n,
                {valid} AS counted, CAST({total} AS DOUBLE) AS trips
            FROM (SELECT *, year(day) * 12 + month(day) - 1 AS month FROM trips)
            GROUP BY GROUPING SETS ((day), (month, origin, destination))""",
        )
        daily = self._sql("SELECT day, n, counted FROM tally WHERE daily ORDER BY day").fetchall()
        self._rows = sum(rows for _, rows, _ in daily)
        return daily

    def _find_period(self, days: Days, rows: Floats) -> Period | None:
        columns = self._log.columns
        if not len(days):
            return None
        if columns.form == "year":
            return whole_years(days)
        return find_period(
            days, rows, summed=columns.count is not None and not columns.single_events
        )

    def _period_of_the_regions(self, period: Period) -> Period:
        """Days with only rows that will be left out, such as tests, must not thin the others."""
        both = " UNION ".join(f"SELECT DISTINCT {end} FROM tally WHERE NOT daily" for end in ENDS)
        zones = self._sql(f"SELECT origin, CAST(origin AS VARCHAR) FROM ({both})").fetchall()
        labels = {text: label for zone, text in zones if (label := _zone(zone))}
        if keys := self._log.keys:
            key = max(keys, key=lambda key: (key.coverage(labels.values()), key.declared))
            rows = (
                max(each)
                for each in zip(*(k.rows(labels.values()) for k in (key, *keys[:2])), strict=True)
            )
            labels = {text: "" for text, row in zip(labels, rows, strict=True) if row != UNKNOWN}
        if len(labels) == len(zones):
            return period
        self._sql("SET VARIABLE known = CAST(? AS VARCHAR[])", [list(labels)])
        known = " AND ".join(
            f"CAST({end} AS VARCHAR) IN (SELECT unnest(getvariable('known')))" for end in ENDS
        )
        ((inside,),) = self._sql(f"SELECT sum(n) FROM tally WHERE NOT daily AND {known}").fetchall()
        if (
            not inside
            or self._rows - inside < self._daily_rows[np.isin(self._days, period.covered)].min()
        ):
            return period
        during = f"day BETWEEN '{period.first}' AND '{period.last}'"
        query = (
            f"SELECT day, count(*) FROM trips WHERE {known} AND {during} GROUP BY ALL ORDER BY ALL"
        )
        own = self._find_period(*_dated(self._sql(query).fetchall()))
        # The chance that so many trips, spread evenly, would all fall between the first and last.
        if own is None or (inside - 2) * math.log(
            len(own.covered) / len(period.covered)
        ) > math.log(BY_CHANCE):
            return period
        self._dropped["a date on which the regions have no trips"] = self._rows_outside(
            own
        ) - self._rows_outside(period)
        return own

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

    def seasons(self) -> Seasons | None:
        """From the months that the log covers in full."""
        if self.period is None or self._log.columns.form == "year":
            return None
        months, days = np.unique(self.period.covered.astype("datetime64[M]"), return_counts=True)
        lengths = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(
            int
        )
        whole = (months.astype(int) + 1970 * 12)[days == lengths]
        if len(whole) < 24 or self.period.summed_over == "week":
            return None
        query = (
            "SELECT dense_rank() OVER (ORDER BY origin) - 1, month, sum(trips) FROM tally "
            "WHERE NOT daily AND trips > 0 AND origin NOT NULL AND month NOT NULL "
            "GROUP BY origin, month"
        )
        place, month, trips = np.array(self._sql(query).fetchall(), float).reshape(-1, 3).T
        step = 3 if self.period.summed_over == "quarter" else 1
        starts, known = whole[whole % step == 0], np.isin(month, whole)
        table = np.zeros((int(place.max(initial=0)) + 1, len(starts)))  # an empty month has no row
        columns = np.searchsorted(starts, month[known], "right") - 1
        np.add.at(table, (place[known].astype(int), columns), trips[known])
        places, columns = np.indices(table.shape).reshape(2, -1)
        spans = np.column_stack([starts[columns], starts[columns] + step]) / 12
        return estimate_seasons(places, spans, table.ravel())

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


def _dated(daily: list[tuple[Any, ...]]) -> tuple[Days, Floats]:
    dated = [(day, rows) for day, rows, *_ in daily if day is not None]
    return np.array([day for day, _ in dated], "datetime64[D]"), np.array(
        [n for _, n in dated], float
    )


def _zone(value: object) -> str | None:
    zone = str(to_cell(value))
    return None if zone.casefold() in _NO_ZONE else zone


def _month(number: int) -> str:
    return f"{number // 12}-{number % 12 + 1:02}"
