"""The tidy table of site, period and amount, and the short queries that give what a file is for.

Whatever leaves the table goes into the file's books, so that they balance.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from unicodedata import normalize

import numpy as np

from ssrd.io.formats.frames import database
from ssrd.io.formats.grid import clean
from ssrd.io.messages import Messages, counted, listed, quoted
from ssrd.io.panels.calendar import STRAY, TOTAL, CoveredPeriods, find_calendar
from ssrd.io.panels.parts import APART, PanelFile, Reason, mended
from ssrd.io.panels.tally import Entries, RowSums
from ssrd.io.panels.times import labelled, unit_of
from ssrd.io.tables.dates import is_day_first
from ssrd.io.tables.totals import TOLERANCE, find_totals, is_total, may_be_total, spread_over
from ssrd.io.tables.zones import coverage
from ssrd.io.wording.dates import Period, is_to_date, months_of, period_of, periods_of
from ssrd.io.wording.words import fold, year_in
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.city import City
from ssrd.settings.books import Bucket

BY_CHANCE = 0.001
_NO_ZONE = ("", "null", "nan", "none")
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
        self.sites, self._site_of_zone = _sites(file, tally.zones)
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
        named = _periods(self.file, dates)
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


def _sites(file: PanelFile, zones: list[str]) -> tuple[list[str], Ints]:
    """The sites, and each zone's place among them. Namesakes are called by their state too."""
    is_typed = not file.parts[0].is_in_memory and file.parts[0].header_lines is None
    pairs, states = [], defaultdict[str, set[str]](set)
    for zone in zones:
        name, _, state = map(clean, zone.partition(APART))
        name = (
            ""
            if name.casefold() in _NO_ZONE
            else re.sub(r"^(\d+)\.0$" if is_typed else "$^()", r"\1", name)
        )
        pairs.append((name, state))
        states[name] |= {state} - {""}
    shared = [name for name, own in states.items() if name and len(own) > 1]
    if not shared or 2 * len(shared) > len(states):  # then the state is the customer's
        shared = []
    elif file.shape.larger_place is not None:
        shared = _kept_apart(file, file.shape.larger_place, shared, [state for _, state in pairs])
    labels = [f"{name} ({state})" if name in shared else name for name, state in pairs]
    # Subtotals are told by their neighbours, so a panel's sites are in the file's order.
    sample = (
        file.table.cells(file.shape.places[0][0]) if file.shape.places[0] else file.table.headers
    )
    order = {name: place for place, name in enumerate(dict.fromkeys(sample))}
    if file.messages.mapping.file == "regions":
        labels = _spelled_alike(labels, Counter(sample), file.messages)
    sites = sorted(dict.fromkeys(labels), key=lambda site: order.get(site, len(order)))
    places = {site: place for place, site in enumerate(sites)}
    return sites, np.array([places[label] for label in labels], int)


def _spelled_alike(labels: list[str], counts: Counter[str], messages: Messages) -> list[str]:
    """`ALDER` and `Alder.` are `Alder`, if that is the commonest."""
    keys = {label: normalize("NFKC", label).casefold().rstrip(". ") for label in labels}
    usual = {keys[label]: label for label in sorted(keys, key=counts.__getitem__)}
    if odd := [label for label, key in keys.items() if usual[key] != label]:
        messages.warn(
            f"took {listed(odd, 3)} for {listed((usual[keys[each]] for each in odd), 3)}."
        )
    return [usual[keys[label]] for label in labels]


def _kept_apart(file: PanelFile, column: int, shared: list[str], states: list[str]) -> list[str]:
    """Where a region has the plain name, only the user knows which of them it is."""
    header, setting = file.table.headers[column], file.use.where_setting
    known = [name for name in shared if coverage(file.use.keys, [name])]
    if known and header not in (file.settings.get(setting) or ""):
        common = sorted(set(states) - {""}, key=lambda state: (-states.count(state), state))
        file.messages.ask(
            f"{listed(known)} may each be several places, as column {quoted(header)} "
            f"differs. Choose one with {setting}, or list several to add them up.",
            setting,
            (file.narrowed(f"{header}={state}")[1] for state in (*common, "+".join(common))),
        )
    if apart := [name for name in shared if name not in known]:
        file.messages.warn(
            f"several places are called {listed(apart)}, so their {quoted(header)} was added."
        )
    return apart


def _periods(file: PanelFile, dates: list[str]) -> list[Period | None]:
    """A date may be written in parts, of which the first is then its year."""
    shape, headers = file.shape, file.table.headers
    units = [unit_of(headers[column]) for column in shape.time] + [""]
    labels, years = [], []
    for text in dates:
        parts = [
            labelled(clean(part), unit)
            for part, unit in zip(text.split(APART), units, strict=False)
        ]
        year = year_in(parts[0]) if len(parts) > 1 else None
        labels.append(" ".join(parts[1:] if year else parts))
        years.append(year or file.use.year)
    day_first = is_day_first(
        labels,
        file.settings.input.date_order or ("day_first" if shape.is_yearly else None),
        file.messages,
    )
    periods = periods_of(labels, day_first, years)
    if len(shape.time) == 2 and re.search(r"\d[-/]\d", file.table.rows[0][shape.time[0]]):
        # A fiscal year starts with the file's first month. Earlier months are the next year's.
        months = (
            period_of(labelled(cell, units[1]))
            for cell in dict.fromkeys(file.table.sample(shape.time[1]))
        )
        first, second = (*months, None, None)[:2]
        if first and second and first.stop == second.start:
            is_next = (bool(each and each.start.month < first.start.month) for each in periods)
            periods = periods_of(
                labels, day_first, list(map(sum, zip(years, is_next, strict=True)))
            )
    is_running = any(is_to_date(headers[column]) for column in shape.amounts[:1])
    if (
        (is_running or all(map(is_to_date, labels)))
        and not shape.is_yearly
        and len(set(periods)) > 1
    ):
        raise file.messages.error(
            "has periods that overlap, such as running totals, so they cannot be added up. Keep "
            "the latest running total, or give each period's own demand."
        )
    return [each and months_of(each.start.year) for each in periods] if shape.is_yearly else periods
