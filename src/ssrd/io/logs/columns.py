"""Whether a table is a log, and which of its columns say when, where and how many."""

import re
from dataclasses import dataclass, replace
from functools import partial

from ssrd.errors import pasted
from ssrd.io.logs.dates import NUMBERS, DateForm, date_form, tells_the_minute
from ssrd.io.messages import quoted
from ssrd.io.tables.choosing import Merit, assign, choose
from ssrd.io.tables.long import ask_if_rows_are_trips, possible_counts
from ssrd.io.tables.places import ENDS, Zones, choose_points
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import Labelling
from ssrd.io.wording.headers import Match, counts_trips
from ssrd.io.wording.vocabulary import DATES, ONE_TRIP, ROLES
from ssrd.io.wording.words import fold, mentions, squash, word_set, year_in

_TIME_WORDS = DATES | word_set("timestamp datetime ts day started created requested at")
_PART_NAMES = (
    ROLES["year"].synonyms,
    word_set("month monat mois mes 月"),
    word_set("day tag jour dia 日"),
)
_NOT_OF_THE_TRIP = word_set(
    "signup sign joined registered registration birth dob customer member user since updated "
    "modified exported estimated due limit"
)
_LATER = ROLES["destination"].synonyms | word_set("ended ship shipped delivered paid completed")
_FIRST = ROLES["origin"].synonyms | word_set("started order ordered created placed purchase")
_ID_WORDS = word_set("id no nr number num ref reference uuid key code")
_TRIP_NOUNS = ONE_TRIP | word_set(
    "booking job request transaction parcel shipment tracking consignment invoice receipt rental "
    "bestellung bestellnummer commande pedido 订单号"
)
_IDS, _NOUNS = "|".join(sorted(_ID_WORDS)), "|".join(sorted(_TRIP_NOUNS))
_ORDER_ID = re.compile(rf"(?:sales|{_IDS})?({_NOUNS})+((?:{_IDS})*)")
_TIME_OF_DAY = re.compile(r"\d\d?:(?!00|15|30|45)\d\d(:\d\d)?( ?[AP]M)?", re.IGNORECASE)

Place = tuple[int, ...]
"""A zone's column, or a longitude's and a latitude's."""


@dataclass(frozen=True)
class LogColumns:
    time: tuple[int, ...]  # none, one, or a year, a month and perhaps a day
    form: DateForm | None
    places: tuple[Place, Place]  # origin and destination, which may be the same
    count: int | None
    order: int | None
    single_events: bool  # whether the times, the ids or the coordinates show that rows are not sums

    @property
    def has_points(self) -> bool:
        return len(self.places[0]) == 2


def find_log_columns(
    table: Table, keys: list[Labelling], *, has_outlines: bool, is_part: bool, needs_time: bool
) -> LogColumns | None:
    """From a sample of the rows. None if this is a table of totals, by year or for no time."""
    time, form = _time(table)
    order = choose(table, "order", partial(_order_merit, table), alike=lambda *_: True)
    has_ids = order is not None and (table.is_set("order") or fold(table.headers[order]) != "id")
    if not time and has_ids and (year := choose(table, "year")) is not None:
        time, form = (year,), "year"
    if (needs_time and not time) or (places := _places(table, keys, has_outlines)) is None:
        return None
    dates = [" ".join(row[column] for column in time) for row in table.rows]
    single_events = len(places[0]) == 2 or has_ids or bool(form and tells_the_minute(dates, form))
    if time and not any(map(counts_trips, table.headers)):  # the time may have a column of its own
        single_events |= any(_TIME_OF_DAY.fullmatch(cell) for row in table.rows for cell in row)
    labels = [*time, *places[0], *places[1]]
    counts = {c: merit for c, merit in possible_counts(table).items() if c not in (*labels, order)}
    plain = [column for column in counts if counts_trips(table.headers[column])]
    repeats = len({tuple(row[column] for column in labels) for row in table.rows}) < len(table.rows)
    if not time and not single_events:  # a table of totals, unless nothing could count them
        has_count = table.fixed("trips") or plain or (counts and places[0] != places[1])
        if table.candidates("year") or not repeats or (has_count and table.named("trips") != []):
            return None
    once_a_year = len(set(map(year_in, dates))) == len(set(dates)) and len(time) == 1
    is_counted = len(set(dates)) > 1 or any(each.evidence for each in counts.values())
    if counts and once_a_year and is_counted and not (single_events or is_part):
        return None  # one date a year labels that year's totals
    if plain and has_ids and order is not None and not table.is_set("trips"):
        # Beside an order's id, `total_orders` is likely the customer's.
        table.messages.warn(
            f"each row is one trip, going by {quoted(table.headers[order])}. If column "
            f"{table.title(plain[0])} counts them, set "
            f"{pasted(str(table.setting('trips')), table.as_typed(plain[0]))}."
        )
        plain = []
    merits = {
        c: each._replace(evidence=Match.SYNONYM if c in plain else Match.NONE)
        for c, each in counts.items()
    }
    count = choose(table, "trips", merits.get)
    if count is None and counts and not single_events and table.fixed("trips") is None:
        ranked = sorted(counts, key=counts.__getitem__, reverse=True)
        ask_if_rows_are_trips(table, ranked, bool(counts[ranked[0]].evidence) and not repeats)
    return LogColumns(time, form, places, count, order if count is None else None, single_events)


def _time(table: Table) -> tuple[tuple[int, ...], DateForm | None]:
    """When a trip starts or an order is placed."""
    forms = {column: date_form(table.sample(column)) for column in table.columns}

    def judge(column: int) -> Merit | None:
        header, form = table.headers[column], forms[column]
        if form is None or (form in NUMBERS and not mentions(header, _TIME_WORDS)):
            return None
        is_filled = 2 * len(table.sample(column)) > max(map(len, map(table.sample, forms)))
        is_a_day = form not in ("month", "month first", "quarter")
        is_own, is_later = not mentions(header, _NOT_OF_THE_TRIP), mentions(header, _LATER)
        rank = is_filled, is_own, not is_later, is_a_day, mentions(header, _FIRST), -column
        return Merit(Match.SYNONYM, rank)

    # The times of one trip are nearly always of one day.
    if (column := choose(table, "time", judge, alike=lambda *_: True)) is not None:
        if forms[column] is None:
            raise table.messages.error(
                f"column {table.title(column)} holds no times such as 2024-05-31 08:00."
            )
        return (column,), forms[column]
    year, month, day = (
        [c for c in table.columns if fold(table.headers[c]) in names][:1] for names in _PART_NAMES
    )
    if table.is_set("time") or not (year and month):
        return (), None
    parts = (*year, *month, *filter(table.is_numeric, day))
    assign(table, "date", parts, "sure")
    return parts, "parts"


def _order_merit(table: Table, column: int) -> Merit | None:
    """`order_id`, `ORDERNUMBER`, `id`, or cells such as `#1003`. Orders outrank parcels."""
    header, cells = table.headers[column], table.sample(column)
    parts = _ORDER_ID.fullmatch(squash(header))
    is_numbered = all(re.fullmatch(r"#\w*\d+", cell) for cell in cells)
    if not cells or not (parts or is_numbered or fold(header) == "id"):
        return None
    is_label = bool(parts and (parts[2] or "#" in header)) or is_numbered
    if not is_label and 10 * len(set(cells)) <= len(cells):  # such as `Delivery`, yes or no
        return None
    evidence = Match.EXACT if is_numbered or "order" in squash(header) else Match.SYNONYM
    return Merit(evidence, (is_label, evidence, -column))


def _places(table: Table, keys: list[Labelling], has_outlines: bool) -> tuple[Place, Place] | None:
    """Zones if they name the regions, unless coordinates say more. A setting decides first."""
    by_zone, by_point = (replace(table, messages=table.messages.apart()) for _ in range(2))
    zones = Zones(by_zone, keys)
    ends, points = zones.choose_ends(), choose_points(by_point)
    if ends and points and not any(map(table.fixed, ENDS)):
        share = zones.shares.get(ends[0], 0) if keys else 1
        says_more = share < 0.5 or (ends[0] == ends[1] and points[0] != points[1])
        if table.fixed("origin_lon") or not share or (has_outlines and says_more):
            ends = None
    table.messages.adopt((by_zone if ends else by_point).messages)
    return ((ends[0],), (ends[1],)) if ends else points
