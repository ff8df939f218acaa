"""Whether a table is a log, and which of its columns say when, where and how many."""

from dataclasses import dataclass

from ssrd.io.logs.dates import NUMBERS, DateForm, date_form, tells_the_minute
from ssrd.io.tables.headers import match
from ssrd.io.tables.long import zone_column
from ssrd.io.tables.table import Table
from ssrd.io.tables.vocabulary import DATES, MEASURES, ROLES, TRIP_WORDS
from ssrd.io.tables.words import fold, mentions, word_set, year_in
from ssrd.io.tables.zones import Labelling, coverage

ENDS = ("origin", "destination")
_TIME_WORDS = DATES | word_set("timestamp datetime ts day started created requested at")
_PART_NAMES = (
    ROLES["year"].synonyms,
    word_set("month monat mois mes 月"),
    word_set("day tag jour dia 日"),
)
_OF_THE_CUSTOMER = word_set("signup sign joined registered registration birth customer member user")
_END_WORDS = {
    "origin": ROLES["origin"].synonyms | word_set("started pick"),
    "destination": ROLES["destination"].synonyms | word_set("ended drop"),
}
_COUNT_WORDS = word_set("count cnt n anzahl")
ONE_TRIP = word_set("trip ride order journey delivery")
_BESIDE_A_COUNT = word_set("num number of no total estimated")


@dataclass(frozen=True)
class LogColumns:
    """Places are a zone's column, or a longitude's and a latitude's. Orders may have only one."""

    time: int | None
    form: DateForm | None
    places: tuple[tuple[int, ...], tuple[int, ...]]  # origin, destination
    count: int | None
    single_events: bool  # whether the times, or the coordinates, show that rows are not sums
    date_parts: tuple[int, ...] = ()  # year, month and perhaps day; `time` is then the year

    @property
    def has_points(self) -> bool:
        return len(self.places[0]) == 2


def find_log_columns(table: Table, keys: list[Labelling]) -> LogColumns | None:
    """From a sample of the rows. None if this is a table of totals, by year or for no time."""
    forms = {c: form for c in table.columns if (form := _time_form(table, c))}
    time = _start_time(table, forms)
    parts = _date_parts(table) if time is None and not table.is_set("time") else ()
    if parts:
        time, forms = parts[0], dict.fromkeys(parts, "parts")
    points = _points(table)
    if time is None and points is None:
        return None
    taken = {*forms, *(column for place in points or () for column in place)}
    zones = _zones(table, keys, taken)
    known = zones is not None and (not keys or coverage(keys, table.cells(zones[0][0])) > 0)
    places = zones if zones and (known or points is None) else points
    if places is None or (time is None and places is zones):
        return None
    cells = [] if time is None else table.sample(time)
    if parts:
        cells = [" ".join(date) for date in zip(*map(table.sample, parts), strict=False)]
    single_events = places is points or (time is not None and tells_the_minute(cells, forms[time]))
    taken |= {column for place in places for column in place}
    numeric = [c for c in table.columns if c not in taken and table.is_numeric(c)]
    plain = [column for column in numeric if counts_trips(table.headers[column])]
    perhaps = [column for column in numeric if _may_count(table.headers[column])]
    once_a_year = len({year_in(cell) for cell in cells}) == len(set(cells))
    if numeric and once_a_year and not single_events and not parts:
        return None  # one date a year labels that year's totals
    if table.is_set("trips"):
        count = table.one("trips", table.candidates("trips"))
    else:
        count = table.one("trips", plain)
        if count is None and perhaps and not single_events:
            table.messages.ask(
                f"each row could be one trip, or column {table.title(perhaps[0])} could count "
                "them. Set columns.trips to none, or to that column.",
                "columns.trips",
                ("none", *map(table.as_typed, perhaps)),
            )
    form = None if time is None else forms[time]
    return LogColumns(time, form, places, count, single_events, parts)


def _date_parts(table: Table) -> tuple[int, ...]:
    year, month, day = (
        [c for c in table.columns if fold(table.headers[c]) in names][:1] for names in _PART_NAMES
    )
    if not (year and month):
        return ()
    days = [column for column in day if table.is_numeric(column)]
    return (*year, *month, *days)


def counts_trips(header: str) -> bool:
    """`trips`, `ride_count` or `n`; but not `passenger_count`, `total` or `order_number`."""
    words = set(fold(header).split())
    counts = words & TRIP_WORDS or words & _COUNT_WORDS
    return bool(counts) and words <= TRIP_WORDS | _COUNT_WORDS | ONE_TRIP | _BESIDE_A_COUNT


def _may_count(header: str) -> bool:
    return bool(match(header, "trips")) or not (mentions(header, MEASURES) or match(header, "id"))


def _time_form(table: Table, column: int) -> DateForm | None:
    form = date_form(table.sample(column))
    named = table.is_set("time") and column in table.candidates("time")
    timely = named or mentions(table.headers[column], _TIME_WORDS)
    return None if form in NUMBERS and not timely else form


def _start_time(table: Table, forms: dict[int, DateForm]) -> int | None:
    if table.is_set("time"):
        named = table.candidates("time")
        if named and named[0] not in forms:
            raise table.messages.error(
                f"column {table.title(named[0])} holds no times such as 2024-05-31 08:00."
            )
        return named[0] if named else None

    def merit(column: int) -> tuple[bool, ...]:
        header = table.headers[column]
        return (
            not mentions(header, _OF_THE_CUSTOMER),
            not _names_end(header, "destination"),
            forms[column] not in ("month", "month first", "quarter"),
            _names_end(header, "origin"),
        )

    return max(forms, key=merit, default=None)


def names_an_end(header: str) -> bool:
    return any(_names_end(header, end) for end in ENDS)


def _names_end(header: str, end: str) -> bool:
    return mentions(header, _END_WORDS[end])


def _points(table: Table) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    def axis(end: str, name: str) -> list[int]:
        if table.is_set(f"{end}_{name}"):
            return table.candidates(f"{end}_{name}")
        return [c for c in on_axis[name] if _names_end(table.headers[c], end)]

    on_axis = {
        name: [c for c in table.columns if mentions(table.headers[c], ROLES[name].synonyms)]
        for name in ("lon", "lat")
    }
    found = [[axis(end, name) for name in ("lon", "lat")] for end in ENDS]
    if all(all(axes) for axes in found):
        origin, destination = ((lon[0], lat[0]) for lon, lat in found)
        return origin, destination
    if len(on_axis["lon"]) == len(on_axis["lat"]) == 1:
        place = on_axis["lon"][0], on_axis["lat"][0]
        return place, place
    return None


def _zones(
    table: Table, keys: list[Labelling], taken: set[int]
) -> tuple[tuple[int], tuple[int]] | None:
    def fits(column: int) -> bool:
        return column not in taken and bool(table.sample(column))

    if all(table.candidates(end, fits) for end in ENDS):
        origin = zone_column(table, "origin", keys, excluded=taken)
        return (origin,), (zone_column(table, "destination", keys, origin, taken),)
    named = [c for role in (*ENDS, "name") for c in table.candidates(role, fits)]
    labelled = [c for c in table.columns if fits(c) and not table.is_numeric(c)]
    options = [c for c in [*named, *labelled] if coverage(keys, table.cells(c))] if keys else named
    if not options:
        return None
    place = (max(options, key=lambda column: coverage(keys, table.cells(column))),)
    return place, place
