"""The tidy table of site, period and amount, and the short queries that give what a file is for.

Whatever leaves the table goes into the file's books, so that they balance.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ssrd.io.formats.frames import database
from ssrd.io.messages import counted, listed, quoted
from ssrd.io.panels.calendar import STRAY, TOTAL, CoveredPeriods, find_calendar
from ssrd.io.panels.labels import periods_named, sites_named
from ssrd.io.panels.parts import PanelFile, Reason
from ssrd.io.panels.scan import mended
from ssrd.io.panels.tally import Entries, RowSums
from ssrd.io.panels.times import unit_of
from ssrd.io.tables.totals import TOLERANCE, find_totals, is_total, may_be_total, spread_over
from ssrd.io.tables.zones import coverage
from ssrd.io.wording.dates import Period
from ssrd.io.wording.words import fold
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.city import City
from ssrd.settings.books import Bucket

BY_CHANCE = 0.001
_NO_DATE = -3
_MARKS_ENDS = re.compile(r"\b(end|ending|ended|to|w e)\b")


@contextmanager
def read_panel(file: PanelFile, city: City | None) -> Iterator["Panel"]:
    """DuckDB reads a text file only if it is regular throughout. Any other is mended first."""
    import duckdb

    with database(file.messages) as (connection, folder):
        try:
            tally = RowSums(file, city, connection, folder)
        except duckdb.InvalidInputException:
            parts = [mended(part, folder / f"mended{n}") for n, part in enumerate(file.parts)]
            connection.execute("CREATE SCHEMA mended; USE mended")
            tally = RowSums(replace(file, parts=parts), city, connection, folder)
        yield Panel(file, tally)


class Panel:
    """Each of the `entries` is for one of the `sites` and one period of the `calendar`."""

    def __init__(self, file: PanelFile, tally: RowSums) -> None:
        self.file, self.tally, self.shape, self.messages = file, tally, file.shape, file.messages
        self.sites, self._site_of_zone = sites_named(file, tally.zones)
        totals = self._totals_among_pairs()
        knows_gaps = self.messages.mapping.file in ("history_file", "actuals")
        self.entries = replace(tally.by_date, site=self._site_of_zone[tally.by_date.site])
        for reason in map(Reason, np.flatnonzero(np.bincount(self.entries.reason)).tolist()):
            if reason is not Reason.USED:
                wording, is_expected = reason.wording(file.use.where_setting, knows_gaps)
                self.leave_out(self.entries.reason == reason, wording, is_expected=is_expected)
        self.calendar: CoveredPeriods | None = None
        self._period_of_date = np.zeros(len(tally.dates), int)
        named = {n for n, site in enumerate(self.sites) if is_total(site)}
        self._check_total(named)
        self._leave_out_sites(totals | named)
        if self.shape.time or self.shape.across == "periods":
            self._find_periods()
        self.entries = replace(self.entries, other=self._period_of_date[self.entries.other])
        if not (self.shape.is_log or self.shape.has_two_ends):
            self._leave_out_sites(self._totals(self.entries.site, self.entries.other, self.entries))
        if self.shape.places[0]:
            self.leave_out(self._is_blank[self.entries.site], self._no_place)

    @property
    def _is_blank(self) -> Bools:
        return np.array([not site for site in self.sites])

    @property
    def _no_place(self) -> str:
        return "with an end outside every outline" if self.shape.has_points else "with no zone"

    @property
    def present(self) -> Ints:
        """The sites that still have entries."""
        return np.flatnonzero(np.bincount(self.entries.site))

    def leave_out(
        self, chosen: Bools, reason: str, *, is_expected: bool = False, names: Sequence[str] = ()
    ) -> None:
        rows, amount = self.entries.rows[chosen].sum(), self.entries.amount[chosen].sum()
        self.messages.leave_out(Bucket(reason, int(rows), float(amount), tuple(names), is_expected))
        self.entries = self.entries.only(~chosen)
        if not len(self.entries.rows):
            left_out = (
                f"{each.rows:,} {each.reason}" for each in self.messages.mapping.books.left_out
            )
            raise self.messages.error(f"has no rows that count: {', '.join(left_out)}.")

    def _check_total(self, totals: set[int]) -> None:
        """A lone total that the sites do not add up to may mean that some are missing."""
        if len(totals) != 1 or self.shape.is_log or self.messages.mapping.file != "regions":
            return
        (site,), amounts = totals, self.entries.amount
        total = amounts[self.entries.site == site].sum()
        parts = amounts.sum() - total
        # Subtotals, by period or by group, count everything twice.
        if total and not np.isclose(parts / total, (0.5, 1, 2), rtol=2 * TOLERANCE).any():
            self.messages.warn(
                f"its sites add up to {parts:,.0f}, but {quoted(self.sites[site])} says "
                f"{total:,.0f}."
            )

    def _leave_out_sites(self, totals: set[int]) -> None:
        names = [self.sites[site] for site in sorted(totals)]
        named = [name for name in names if not (is_total(name) or may_be_total(name))]
        if totals:
            chosen = np.isin(self.entries.site, list(totals))
            self.leave_out(chosen, "in totals", is_expected=not named, names=named)

    def _totals(self, sites: Ints, others: Ints, entries: Entries) -> set[int]:
        values = spread_over(sites, others, entries.amount, len(self.sites))
        present = np.flatnonzero(np.bincount(sites))
        names, place = [self.sites[site] for site in present], self.shape.places[0]

        def cure(rows: set[int]) -> tuple[str, str]:
            values = "+".join(names[row] for row in sorted(rows))
            return self.file.narrowed(f"{self.file.table.headers[place[0]]}!={values}")

        found = find_totals(names, values[present], self.messages, cure if place else None)
        return set(present[list(found)].tolist())

    def _totals_among_pairs(self) -> set[int]:
        """Those among the origins. The rows to a total are left out at once."""
        if self.shape.is_log or self.tally.by_pair is None:
            return set()
        pairs = self.tally.by_pair.only(self.tally.by_pair.reason == Reason.USED)
        starts, ends = self._site_of_zone[pairs.site], self._site_of_zone[pairs.other]
        if not len(starts):
            return set()
        if margins := self._totals(ends, starts, pairs):
            zones = [
                z
                for z, site in zip(self.tally.zones, self._site_of_zone, strict=True)
                if site in margins
            ]
            self.tally.leave_out("destination", zones, Reason.TOTAL)
        inner = ~np.isin(ends, list(margins))
        return self._totals(starts[inner], ends[inner], pairs.only(inner)) if inner.any() else set()

    def _find_periods(self) -> None:
        dates, time = self.tally.dates, self.shape.time
        rows, rows_of = (
            np.bincount(self.entries.other, self.entries.rows, len(dates)),
            Counter[Period](),
        )
        named = periods_named(self.file, dates)
        for period, count in zip(named, rows.tolist(), strict=True):
            rows_of.update({period: count} if period and count else {})
        if not (periods := sorted(rows_of)):
            raise self.messages.error(
                f"has no time that can be read, in {listed(dates, 3)}. Set columns.time."
            )
        header = self.file.table.headers[time[-1]] if time else ""
        if self.shape.across == "periods":
            header = self.file.table.headers[self.shape.amounts[0]]
        self.calendar, found = find_calendar(
            periods,
            np.array([rows_of[period] for period in periods], float),
            is_summed=not self.shape.is_log,
            marks_ends=_MARKS_ENDS.search(fold(header)) is not None,
        )
        place_of = dict(zip(periods, found.tolist(), strict=True))
        unread = (TOTAL if text and may_be_total(text) else _NO_DATE for text in dates)
        places = np.array(
            [
                place_of.get(each, STRAY) if each else other
                for each, other in zip(named, unread, strict=True)
            ]
        )
        self.leave_out(places[self.entries.other] == TOTAL, "in totals", is_expected=True)
        self.leave_out(places[self.entries.other] == STRAY, "with a stray date")
        self.leave_out(places[self.entries.other] == _NO_DATE, "with no time that can be read")
        self._period_of_date = places
        if self.calendar.unit == "day" and self.messages.mapping.file == "od":
            self._without_idle_days()
        elif self.calendar.unit != "day" and periods[0].days == 1:
            is_clear = not self.calendar.is_in_weeks or unit_of(header) or "week" in header.lower()
            say = self.messages.note if is_clear else self.messages.warn
            say(f"each date was taken for a {self.calendar.unit}'s total.")

    def _without_idle_days(self) -> None:
        """Days with only rows that will be left out, such as tests, must not thin the others."""
        assert self.calendar is not None
        keys = self.file.use.keys
        is_known = [bool(site) and (not keys or coverage(keys, [site]) > 0) for site in self.sites]
        inside = self.entries.only(np.array(is_known)[self.entries.site])
        days = self._period_of_date[inside.other]
        if not len(days):
            return
        places = np.arange(len(self.calendar.periods))
        is_within = (places >= days.min()) & (places <= days.max())
        # The chance that so many trips, spread evenly, would all fall between the first and last.
        if (inside.rows.sum() - 2) * math.log(is_within.mean()) < math.log(BY_CHANCE):
            is_idle = ~is_within[self._period_of_date[self.entries.other]]
            self.leave_out(is_idle, "with a date on which the regions have no trips")
            self.calendar = self.calendar.only(is_within)
            self._period_of_date -= days.min()

    def keep_periods(self, kept: Bools, reason: str) -> None:
        assert self.calendar is not None
        self.leave_out(~kept[self.entries.other], reason, is_expected=True)
        places = np.where(kept, np.cumsum(kept) - 1, STRAY)
        is_placed = (self._period_of_date >= 0) & (self._period_of_date < len(kept))
        self._period_of_date = np.where(is_placed, places[self._period_of_date * is_placed], STRAY)
        self.entries, self.calendar = (
            replace(self.entries, other=places[self.entries.other]),
            self.calendar.only(kept),
        )

    def keep_regions(self, rows: Ints) -> None:
        """`rows` has each site's region, or -1."""
        names = [self.sites[site] for site in self.present if rows[site] < 0]
        self.leave_out(rows[self.entries.site] < 0, "with no region", names=names)

    def pairs(self) -> Entries:
        """What is left, by origin and destination. The entries are then those."""
        if self.tally.by_pair is None:
            return replace(self.entries, other=self.entries.site)
        is_kept = np.bincount(self.entries.site, minlength=len(self.sites)) > 0
        is_dated = self._period_of_date >= 0
        if self.calendar is not None:
            is_dated &= self._period_of_date < len(self.calendar.periods)
        if not is_dated.all():
            self.tally.leave_out(
                "written", np.array(self.tally.dates)[~is_dated].tolist(), Reason.TOTAL
            )
        pairs, site_of = self.tally.by_pair, self._site_of_zone
        pairs = replace(pairs, site=site_of[pairs.site], other=site_of[pairs.other])
        self.entries = pairs.only((pairs.reason == Reason.USED) & is_kept[pairs.site])
        self.leave_out(self._is_blank[self.entries.other], self._no_place)
        return self.entries

    def sums(self, rows: Ints, size: int, columns: Ints) -> Floats:
        """(size, columns) amounts, given each site's row and each period's column.

        Where a panel has no number it is NaN. A log, or a table of pairs, lists only what happened.
        """
        width = int(columns.max()) + 1
        cells = rows[self.entries.site] * width + columns[self.entries.other]
        sums = np.bincount(cells, self.entries.amount, size * width).astype(float)
        if not (self.shape.is_log or self.shape.has_two_ends):
            sums[np.bincount(cells, minlength=len(sums)) == 0] = np.nan
        return sums.reshape(size, width)

    def close_books(self, scale: float = 1.0) -> None:
        """What is left is used."""
        mapping, shape = self.messages.mapping, self.shape
        books = mapping.books = replace(
            mapping.books,
            used=Bucket("used", int(self.entries.rows.sum()), float(self.entries.amount.sum())),
            unit="trips" if shape.has_two_ends else "of demand" if shape.amounts else "orders",
            noun="figure" if len(shape.amounts) > 1 else "row",
            scale=scale,
            period=str(self.calendar or ""),
        )
        lost = [
            f"{each.rows:,} {each.reason}"
            for each in books.left_out
            if not (each.is_expected or each.names)
        ]
        if lost:
            self.messages.warn(f"of {counted(books.rows, books.noun)}, left out {', '.join(lost)}.")
