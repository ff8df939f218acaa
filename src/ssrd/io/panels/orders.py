"""Signs that a row of a log is not one trip that took place.

The first rows tell which columns could hold such signs. Those columns are then read to the end,
because a log may be sorted by status, and two exports overlap only where they meet.
"""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ssrd.io.formats.grid import to_cell
from ssrd.io.messages import counted, listed, quoted
from ssrd.io.panels.parts import PanelFile, Part
from ssrd.io.panels.scan import rows_view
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


def check_orders(file: PanelFile, connection: "DuckDBPyConnection", rows: int) -> bool:
    """Whether each order's lines should count once. A log without such signs is not read again."""
    suspects = [_columns_of_states(part) for part in file.parts]
    headers = list(dict.fromkeys(header for each in suspects for header in each))
    order = next((part for part in file.parts if part.shape.order is not None), None)
    if not headers and order is None:
        return False
    one_in = 1 + rows // COMPARED_IDS
    files = [_signs(n, each, headers, one_in) for n, each in enumerate(suspects)]
    connection.execute(
        f"CREATE TABLE signs AS SELECT *, count(*) AS n FROM ({' UNION ALL '.join(files)}) "
        "GROUP BY ALL"
    )
    found = []
    for number, header in enumerate(headers):
        query = f"SELECT state{number}, sum(n) FROM signs WHERE state{number} NOT NULL"
        states = connection.execute(f"{query} GROUP BY ALL ORDER BY ALL").fetchall()
        if called_off := _called_off(header, {str(to_cell(state)): n for state, n in states}):
            found.append(called_off)
    if found:  # with one cure for all, since a setting that is given twice keeps its last value
        texts, cure = (
            ". Also, ".join(each.text for each in found),
            (each.condition for each in found),
        )
        file.messages.offer(f"{texts}.", "To leave out those called off", *file.narrowed(*cure))
    return order is not None and _has_lines(file, order, connection, one_in)


def _has_lines(file: PanelFile, part: Part, connection: "DuckDBPyConnection", one_in: int) -> bool:
    """Rows with one id and one origin are one order, if they agree in their time and their end."""
    query = "SELECT sum(n), count(DISTINCT id) FROM signs WHERE id NOT NULL"
    ((rows, ids),) = connection.execute(query).fetchall()
    is_set, column = part.table.is_set("order"), part.shape.order
    assert column is not None
    if is_set or not rows or ids >= (1 - REPEATS_TOLERATED) * rows:
        return is_set
    files = " UNION ALL ".join(_events(n, each, one_in) for n, each in enumerate(file.parts))
    query = f"SELECT count(*), count(DISTINCT own), count(DISTINCT event) FROM ({files})"
    ((placed, orders, events),) = connection.execute(query).fetchall()
    if orders == rows:  # each store numbers its own
        return False
    repeats = (
        f"column {part.table.title(column)} repeats in about {1 - orders / rows:.0%} of the rows"
    )
    if events - orders > DISAGREEMENT_TOLERATED * (placed - orders):
        options = [part.table.as_typed(column), "none"]
        file.messages.ask(
            f"{repeats}, but with other times or places. Set columns.order to that column if "
            "such rows are one order, or to none if each is a trip.",
            "columns.order",
            options if 2 * (events - orders) < placed - orders else reversed(options),
        )
    else:
        file.messages.offer(
            f"{repeats}, as it does where an order has several lines or exports overlap. Each "
            "order counts once.",
            "To count every row",
            "columns.order",
            "none",
        )
    return True


def _events(file_number: int, part: Part, one_in: int) -> str:
    """Some exports give the place in an order's first line alone."""
    origin, destination = part.shape.places
    start, rest = (
        ", ".join(["trip", *(f"c{c}" for c in each)])
        for each in (origin, (*origin, *destination, *part.shape.time))
    )
    is_placed = f"c{origin[0]} NOT NULL" if origin else "true"
    return (
        f"SELECT hash({start}) AS own, hash({rest}) AS event FROM {rows_view(file_number)} "
        f"WHERE trip % {one_in} = 0 AND {is_placed}"
    )


def _columns_of_states(part: Part) -> dict[str, int]:
    """By header."""
    table = part.table
    free = (column for column in table.columns if column not in table.assigned)
    return {
        table.headers[column]: column
        for column in free
        if _holds_states(table.headers[column], set(table.sample(column)))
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
        columns.append(f"if(reason = 0, {state}, NULL) AS state{number}")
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
