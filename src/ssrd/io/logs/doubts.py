"""Signs that a row of a log is not one trip that took place.

The first rows tell which columns could hold such signs. Those columns are then read to the end,
because a log may be sorted by status, and two exports overlap only where they meet.
"""

import re
import shlex
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ssrd.io.formats.frames import create_table
from ssrd.io.formats.grid import to_cell
from ssrd.io.logs.columns import ONE_TRIP
from ssrd.io.logs.parts import Part, TripLog, rows_view
from ssrd.io.messages import Messages, counted, listed, quoted
from ssrd.io.tables.numerals import BLANKS
from ssrd.io.tables.words import fold, label_key, mentions, word_set

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

COMPARED_IDS = 200_000  # a longer log's ids are sampled, so that memory stays small
MOST_STATES = 20  # a column with more values is free text
REPEATS_TOLERATED = 0.01

_CALLED_OFF = re.compile(
    r"(?<!not )(?<!no )(?<!non )(?<!free )\b(?!\w+able\b)(cancel|annul|stornier|refund|reject|"
    r"abort|fail|void|no ?show|returned|declined|expired|abandoned|(un|not )(deliver|fulfil))|取消"
)
_YES = word_set("1 true yes y")
_NO = word_set("0 false no n")
_TOOK_PLACE = re.compile("(is |was )?(delivered|completed?|fulfilled|successful)")
_ID_WORDS = word_set("id no nr number ref uuid key")
_TRIP_NOUNS = ONE_TRIP | word_set(
    "booking job request transaction parcel shipment tracking consignment"
)
_STATUS_WORDS = word_set("status state outcome result statut estado stato 状态")
_WHEN_OR_WHY = word_set("at on date time timestamp datetime reason")
_EMPTY = sorted({*BLANKS, "\\n", "nan", "nat"})  # how exports write that there is no value
_FILLED = "filled"


@dataclass(frozen=True)
class _Suspects:
    """The columns of one file that are worth reading to the end."""

    states: dict[str, int]  # by header
    trip_id: int | None


@dataclass(frozen=True)
class _CalledOff:
    text: str
    condition: str  # that leaves these rows out


def warn_of_rows_that_are_no_trips(
    log: TripLog, connection: "DuckDBPyConnection", rows: int
) -> None:
    """`rows` is the length of the log. One without such columns is not read again."""
    _warn_of_counts_beside_ids(log.parts[0], log.messages)
    suspects = [_suspects(part) for part in log.parts]
    headers = list(dict.fromkeys(header for each in suspects for header in each.states))
    id_titles = [
        part.table.title(each.trip_id)
        for part, each in zip(log.parts, suspects, strict=True)
        if each.trip_id is not None
    ]
    if not headers and not id_titles:
        return
    one_in = 1 + rows // COMPARED_IDS
    files = [_signs(number, each, headers, one_in) for number, each in enumerate(suspects)]
    query = f"SELECT *, count(*) AS n FROM ({' UNION ALL '.join(files)}) GROUP BY ALL"
    create_table(connection, "signs", query)
    found = []
    for number, header in enumerate(headers):
        query = f"SELECT state{number}, sum(n) FROM signs WHERE state{number} NOT NULL"
        states = connection.execute(f"{query} GROUP BY ALL ORDER BY ALL").fetchall()
        if called_off := _called_off(header, {str(to_cell(state)): n for state, n in states}):
            found.append(called_off)
    if found:
        _warn_of_called_off(log, found)
    query = "SELECT sum(n), count(DISTINCT trip) FROM signs WHERE trip NOT NULL"
    ((compared, different),) = connection.execute(query).fetchall()
    if compared and different < (1 - REPEATS_TOLERATED) * compared:
        log.messages.warn(
            f"column {id_titles[0]} repeats in about {1 - different / compared:.0%} of the rows, "
            "as it does where exports overlap or an order has several lines. Each row counts as "
            "a trip, so demand may be too high: take the repeats out of the log."
        )


def _warn_of_counts_beside_ids(part: Part, messages: Messages) -> None:
    """Beside an order's id, `total_orders` is likely the customer's, and no count of this row."""
    table, count = part.table, part.columns.count
    if count is None or table.is_set("trips"):
        return
    others = [header for column, header in enumerate(table.headers) if column != count]
    if ids := [header for header in others if _names_a_trip(header) and fold(header) != "id"]:
        messages.warn(
            f"each row counts as many trips as column {table.title(count)} says, though "
            f"{quoted(ids[0])} suggests that it is one. If so, set columns.trips=none."
        )


def _suspects(part: Part) -> _Suspects:
    table, columns = part.table, part.columns
    taken = {columns.time, columns.count, *columns.places[0], *columns.places[1]}
    free = [column for column in table.columns if column not in taken]
    states = {
        table.headers[column]: column
        for column in free
        if _holds_states(table.headers[column], set(table.cells(column)))
    }
    ids = [column for column in free if _names_a_trip(table.headers[column])]
    return _Suspects(states, ids[0] if ids and columns.count is None else None)


def _holds_states(header: str, cells: set[str]) -> bool:
    if _is_filled_when_called_off(header):
        return True
    if len(cells) > MOST_STATES:
        return False
    is_status = mentions(header, _STATUS_WORDS) or _TOOK_PLACE.fullmatch(fold(header))
    return bool(is_status) or any(map(_says_called_off, [header, *cells]))


def _means_called_off(header: str, state: str) -> bool:
    if label_key(state) in _YES:
        return _says_called_off(header)
    if label_key(state) in _NO:
        return bool(_TOOK_PLACE.fullmatch(fold(header)))
    return _says_called_off(state)


def _says_called_off(text: str) -> bool:
    return bool(_CALLED_OFF.search(fold(text)))


def _is_filled_when_called_off(header: str) -> bool:
    """`cancelled_at` or `Cancel reason`."""
    return _says_called_off(header) and mentions(header, _WHEN_OR_WHY)


def _names_a_trip(header: str) -> bool:
    """`order_id`, `Order #`, or a bare `Order` or `id`."""
    words = set(fold(header).split())
    return bool(words & _TRIP_NOUNS and words <= _TRIP_NOUNS | _ID_WORDS) or words == {"id"}


def _signs(file_number: int, suspects: _Suspects, headers: list[str], one_in: int) -> str:
    """A query for `trip`, `state0`, `state1` and so on. A column that the file lacks is NULL."""
    trip = "CAST(NULL AS UBIGINT)"
    if suspects.trip_id is not None:
        # Sampling by the id keeps all of its copies. With the day, a number that starts anew each
        # day or month is no repeat.
        cell = f"nullif(CAST(c{suspects.trip_id} AS VARCHAR), '')"
        trip = f"if({cell} NOT NULL AND hash({cell}) % {one_in} = 0, hash({cell}, day), NULL)"
    columns = [f"{trip} AS trip"]
    for number, header in enumerate(headers):
        state = "CAST(NULL AS VARCHAR)"
        if header in suspects.states:
            state = f"coalesce(CAST(c{suspects.states[header]} AS VARCHAR), '')"
            if _is_filled_when_called_off(header):
                empty = ", ".join(f"'{text}'" for text in _EMPTY)
                state = f"if(lower(trim({state})) IN ({empty}), trim({state}), '{_FILLED}')"
        columns.append(f"{state} AS state{number}")
    return f"SELECT {', '.join(columns)} FROM {rows_view(file_number)}"


def _called_off(header: str, rows_by_state: dict[str, int]) -> _CalledOff | None:
    if _is_filled_when_called_off(header):
        # A column without a blank marks its other rows in some way that we do not know.
        blanks = [state for state in rows_by_state if state != _FILLED]
        states = [_FILLED] if blanks and _FILLED in rows_by_state else []
        what, condition, others = "a value", f"{header}={'+'.join(blanks)}", []
    else:
        states = [state for state in rows_by_state if _means_called_off(header, state)]
        what, condition = listed(states), f"{header}!={'+'.join(states)}"
        others = [state for state in rows_by_state if state not in states]
    if not states:
        return None
    rows = sum(rows_by_state[state] for state in states)
    text = (
        f"rows with {what} in column {quoted(header)} count as demand ({rows:,} of "
        f"{counted(sum(rows_by_state.values()), 'row')})"
    )
    if len(others) > 1:  # one of them may mean the same, in words that we do not know
        text += f"; its other values are {listed(others, MOST_STATES)}"
    return _CalledOff(text, condition)


def _warn_of_called_off(log: TripLog, found: list[_CalledOff]) -> None:
    """With one cure for all, since a setting that is given twice keeps only its last value."""
    conditions = [log.settings.get(log.where_setting), *(each.condition for each in found)]
    cure = shlex.quote(f"{log.where_setting}={'; '.join(filter(None, conditions))}")
    texts = ". Also, ".join(each.text for each in found)
    log.messages.warn(f"{texts}. To leave out those called off, add {cure}.")
