"""Signs, among a log's first rows, that a row is not one trip that took place."""

import re
import shlex

from ssrd.io.logs.columns import ONE_TRIP, LogColumns
from ssrd.io.messages import quoted
from ssrd.io.tables.table import Table
from ssrd.io.tables.words import fold, word_set

_CALLED_OFF = re.compile(
    r"\b(cancel|annul|stornier|refund|reject|abort|fail|void|no ?show)|取消", re.IGNORECASE
)
_YES = word_set("1 true yes y")
_ID_WORDS = word_set("id no nr number ref uuid key")


def warn_of_rows_that_are_no_trips(table: Table, columns: LogColumns, setting: str) -> None:
    """`setting` is the filter that could leave them out."""
    filters = fold(table.settings.get(setting) or "")
    for column in set(table.columns) - {each for place in columns.places for each in place}:
        header, cells = table.headers[column], table.sample(column)
        if filters and fold(header) in filters:
            continue
        values = dict.fromkeys(cells)
        called_off = [value for value in values if _CALLED_OFF.search(fold(value))]
        if _CALLED_OFF.search(fold(header)):
            called_off += [value for value in values if value.lower() in _YES]
        if called_off and len(values) <= 20:
            cure = shlex.quote(f"{setting}={header}!={'+'.join(called_off)}")
            table.messages.warn(
                f"rows with {quoted(called_off[0])} in column {table.title(column)} count as "
                f"demand. To leave them out, add {cure}."
            )
        words = set(fold(header).split())
        is_id = words & ONE_TRIP and words & _ID_WORDS and words <= ONE_TRIP | _ID_WORDS
        if is_id and columns.count is None and len(values) < 0.99 * len(cells):
            table.messages.warn(
                f"column {table.title(column)} repeats: {len(cells):,} rows hold {len(values):,} "
                "values. Each row counts as a trip, so demand may be too high."
            )
