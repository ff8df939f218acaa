"""One pass over a file, which sums its rows by site and date, and by pair."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from ssrd.io.panels.orders import check_orders
from ssrd.io.panels.parts import PanelFile, Reason
from ssrd.io.panels.placing import place_points
from ssrd.io.panels.scan import bind, create_view
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.city import City

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# A filter acts on a whole order, and some exports give its status and place in one line alone.
_EACH_ORDER_ONCE = f"""
    SELECT written, origin, destination, n,
        if(origin IS NULL AND count(origin) OVER (PARTITION BY trip) > 0, 0, 1) AS amount,
        if(amount = 0, {Reason.FURTHER_LINE}, reason) AS reason
    FROM (
        SELECT trip, written, origin, destination, count(*) AS n,
            coalesce(min(reason) FILTER (has_a_say), min(reason)) AS reason
        FROM placed WHERE trip NOT NULL GROUP BY ALL
    )
    UNION ALL SELECT written, origin, destination, 1, amount, reason FROM placed WHERE trip IS NULL
"""


@dataclass(frozen=True)
class Entries:
    """Sums of rows, with one number in each array for each."""

    site: Ints
    other: Ints  # a date, a period or a destination
    reason: Ints
    rows: Ints
    amount: Floats

    def only(self, chosen: Bools) -> Self:
        if chosen.all():
            return self
        return replace(self, **{name: each[chosen] for name, each in vars(self).items()})


class RowSums:
    """`zones` and `dates` are the cells as they are written, and entries give their places."""

    def __init__(
        self, file: PanelFile, city: City | None, connection: "DuckDBPyConnection", folder: Path
    ) -> None:
        self._file, self._connection, self._sql = file, connection, connection.execute
        self.scans = create_view(file, connection, folder)
        placed = (
            place_points(file, city, connection, folder) if file.shape.has_points else "FROM lines"
        )
        self._sql(f"CREATE VIEW placed AS {placed}")
        self._source, self._rows = "FROM placed", "count(*)"
        self._count()
        if not (rows := int(self.by_date.rows.sum())):
            raise file.messages.error("has no trips.")
        if check_orders(file, connection, rows):
            self._source, self._rows = _EACH_ORDER_ONCE, "sum(n)"
            self._count()

    def leave_out(self, column: str, cells: list[str], reason: Reason) -> None:
        """Counts anew, for what the sums so far cannot tell apart."""
        wanted = f"SELECT unnest(CAST({bind(self._connection, cells)} AS VARCHAR[]))"
        test = f"reason = 0 AND coalesce(CAST({column} AS VARCHAR), '') IN ({wanted})"
        self._source = (
            f"SELECT * REPLACE (if({test}, {reason}, reason) AS reason) FROM ({self._source})"
        )
        self._count()

    def _count(self) -> None:
        """The days of a long log's pairs would not fit in memory, so the two are summed apart."""
        has_pairs = self._file.shape.has_two_ends
        sets = "(reason, origin, written)" + ", (reason, origin, destination)" * has_pairs
        finite = " FILTER (isfinite(amount))" * bool(self._file.shape.amounts)
        other = "CAST(written AS VARCHAR)"
        if has_pairs:
            other = f"if(is_pair, CAST(destination AS VARCHAR), {other})"
        self._sql(
            f"""CREATE OR REPLACE TABLE tally AS
            SELECT reason, coalesce(CAST(origin AS VARCHAR), '') AS site,
                grouping(written) = 1 AS is_pair, coalesce({other}, '') AS other,
                CAST({self._rows} AS BIGINT) AS n,
                CAST(coalesce(sum(amount){finite}, 0) AS DOUBLE) AS total
            FROM ({self._source}) GROUP BY GROUPING SETS ({sets})"""
        )
        self.zones = self._labels(
            "zones", "SELECT site FROM tally UNION SELECT other FROM tally WHERE is_pair"
        )
        self.dates = self._labels("dates", "SELECT DISTINCT other FROM tally WHERE NOT is_pair")
        self.by_date = self._entries("dates", "NOT is_pair")
        self.by_pair = self._entries("zones", "is_pair") if has_pairs else None

    def _labels(self, name: str, query: str) -> list[str]:
        self._sql(
            f"CREATE OR REPLACE TABLE {name} AS SELECT label, "
            f"row_number() OVER (ORDER BY label) - 1 AS place FROM ({query}) AS found(label)"
        )
        return [
            label for (label,) in self._sql(f"SELECT label FROM {name} ORDER BY place").fetchall()
        ]

    def _entries(self, others: str, condition: str) -> Entries:
        found = self._sql(
            "SELECT sites.place AS a, others.place AS b, reason, n, total FROM tally JOIN zones "
            "AS sites ON site = sites.label "
            f"JOIN {others} AS others ON other = others.label WHERE {condition}"
        )
        return Entries(*map(np.asarray, found.fetchnumpy().values()))
