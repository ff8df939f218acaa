"""Signs that a row of a log is not one trip that took place.

The first rows tell which columns could hold such signs. Those columns are then read to the end,
because a log may be sorted by status, and two exports overlap only where they meet.
"""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ssrd.errors import pasted
from ssrd.io.formats.frames import create_table
from ssrd.io.formats.grid import to_cell
from ssrd.io.logs.parts import Part, TripLog, rows_view
from ssrd.io.messages import counted, listed, quoted
from ssrd.io.tables.long import ask_about_namesakes
from ssrd.io.tables.numerals import BLANKS
from ssrd.io.wording.words import fold, label_key, mentions, word_set

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

COMPARED_IDS = 200_000  # a longer log's ids are sampled, so that memory stays small
MOST_STATES = 20  # a column with more values is free text
REPEATS_TOLERATED = 0.01
DISAGREEMENT_TOLERATED = 0.05  # of the repeats

_CALLED_OFF = re.compile(
    r"(?<!not )(?<!no )(?<!non )(?<!free )\b(?!\w+able\b)(cancel|annul|stornier|refund|reject|"
    r"abort|fail|void|no ?show|returned|declined|expired|abandoned|(un|not )(deliver|fulfil))|取消"
)
_YES = word_set("1 true yes y")
_NO = word_set("0 false no n")
_TOOK_PLACE = re.compile("(is |was )?(delivered|completed?|fulfilled|successful)")
_STATUS_WORDS = word_set("status state outcome result statut estado stato 状态")
_WHEN_OR_WHY = word_set("at on date time timestamp datetime reason")
_EMPTY = sorted({*BLANKS, "\\n", "nan", "nat"})  # how exports write that there is no value
_FILLED = "filled"


@dataclass(frozen=True)
class _CalledOff:
    text: str
    condition: str  # that leaves these rows out


def warn_of_rows(log: TripLog, connection: "DuckDBPyConnection", rows: int) -> bool:
    """Whether each order's lines should count once. A log without such signs is not read again."""
    first, suspects = log.parts[0], [_columns_of_states(part) for part in log.parts]
    if not first.columns.has_points:
        ask_about_namesakes(first.table, first.columns.places[0][0], log.where_setting, log.keys)
    headers = list(dict.fromkeys(header for each in suspects for header in each))
    order = next((part for part in log.parts if part.columns.order is not None), None)
    if not headers and order is None:
        return False
    one_in = 1 + rows // COMPARED_IDS
    files = [_signs(n, each, headers, one_in) for n, each in enumerate(suspects)]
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
    return order is not None and _has_lines(log, order, connection, one_in)


def _has_lines(log: TripLog, part: Part, connection: "DuckDBPyConnection", one_in: int) -> bool:
    """Rows with one id are one order if they also agree in their time and place."""
    query = "SELECT sum(n), count(DISTINCT id) FROM signs WHERE id NOT NULL"
    ((rows, ids),) = connection.execute(query).fetchall()
    is_set, column = part.table.is_set("order"), part.columns.order
    assert column is not None
    if is_set or not rows or ids >= (1 - REPEATS_TOLERATED) * rows:
        return is_set
    repeats = f"column {part.table.title(column)} repeats in about {1 - ids / rows:.0%} of the rows"
    files = " UNION ALL ".join(_events(n, each, one_in) for n, each in enumerate(log.parts))
    query = f"SELECT count(*), count(DISTINCT trip), count(DISTINCT event) FROM ({files})"
    ((rows, ids, events),) = connection.execute(query).fetchall()
    if events - ids > DISAGREEMENT_TOLERATED * (rows - ids):
        options = [part.table.as_typed(column), "none"]
        log.messages.ask(
            f"{repeats}, but with other times or places. Set columns.order to that column if "
            "such rows are one order, or to none if each is a trip.",
            "columns.order",
            options if 2 * (events - ids) < rows - ids else reversed(options),
        )
    else:
        log.messages.warn(
            f"{repeats}, as it does where an order has several lines or exports overlap. Each "
            f"order counts once; {pasted('columns.order', 'none')} counts every row."
        )
    return True


def _events(file_number: int, part: Part, one_in: int) -> str:
    """Some exports give the place in an order's first line alone."""
    origin, destination = part.columns.places
    cells = ", ".join(f"c{column}" for column in (*part.columns.time, *origin, *destination))
    return (
        f"SELECT trip, hash(trip, {cells}) AS event FROM {rows_view(file_number)} "
        f"WHERE trip % {one_in} = 0 AND c{origin[0]} NOT NULL"
    )


def _columns_of_states(part: Part) -> dict[str, int]:
    """By header."""
    table = part.table
    free = (column for column in table.columns if column not in table.assigned)
    return {
        table.headers[column]: column
        for column in free
        if _holds_states(table.headers[column], set(table.cells(column)))
    }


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


def _signs(file_number: int, states: dict[str, int], headers: list[str], one_in: int) -> str:
    """A query for `id`, `state0`, `state1` and so on. A column that the file lacks is NULL."""
    columns = [f"if(trip % {one_in} = 0, trip, NULL) AS id"]  # which keeps all copies of an id
    for number, header in enumerate(headers):
        state = "CAST(NULL AS VARCHAR)"
        if header in states:
            state = f"coalesce(CAST(c{states[header]} AS VARCHAR), '')"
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
    cure = pasted(log.where_setting, "; ".join(filter(None, conditions)))
    texts = ". Also, ".join(each.text for each in found)
    log.messages.warn(f"{texts}. To leave out those called off, add {cure}.")
