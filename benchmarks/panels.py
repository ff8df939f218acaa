"""Reading a panel of a million rows as the file of regions, beside a bare DuckDB sum."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import duckdb

from benchmarks.measure import best_seconds, print_table
from ssrd.io import read_city
from ssrd.settings import Settings

ROWS = 1_000_000
PANELS = {"1,000 stores by day": (1000, 1), "4,000 stores by week": (4000, 7)}


def write_panel(path: Path, stores: int, days_apart: int) -> None:
    """Hashes of the row's number stand in for random draws."""
    duckdb.execute(
        f"""COPY (SELECT 'Store ' || i % {stores} AS store,
            DATE '2020-01-06' + CAST(i // {stores} * {days_apart} AS INTEGER) AS date,
            50 + hash(i) % 100 AS orders FROM range({ROWS}) AS t(i)) TO '{path}'"""
    )


def bare_sum(path: Path) -> None:
    with duckdb.connect() as connection:
        connection.execute(f"SELECT store, sum(orders) FROM '{path}' GROUP BY ALL").fetchall()


def compare(folder: Path) -> Iterator[list[str]]:
    for name, size in PANELS.items():
        for path in (folder / "panel.csv", folder / "panel.parquet"):
            write_panel(path, *size)
            read = partial(read_city, path, None, None, Settings())
            ours, bare = best_seconds(read, partial(bare_sum, path), rounds=3)
            yield [f"{name}, {path.suffix[1:]}", f"{ours:.2f}", f"{bare:.2f}", f"{ours / bare:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Panel", "Seconds", "Bare sum", "Ratio"]
        print_table("Reading a panel of a million rows", header, compare(Path(scratch)))
