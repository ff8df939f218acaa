"""pandas frames and Parquet files as cells, and the one way to DuckDB."""

import glob
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssrd.cancelling import interrupting, stop_if_cancelled
from ssrd.io.formats.grid import MAX_CELLS, Grid, check_rows, to_cell
from ssrd.io.messages import Messages

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

MOST_THREADS, LEAST_MEGABYTES, MEGABYTES_A_THREAD = 16, 600, 150
TYPED_SCANS = "type_pushdown"  # an optimiser that is quick, but makes TRY_CAST fail on a bad cell


def with_index(frame: Any) -> Any:
    """An index of labels is a column. One that only counts the rows, sorted or not, is not."""
    counts_rows = frame.index.dtype.kind in "iu" and not any(frame.index.names)
    is_matrix = len(frame.columns) > 1 and set(frame.columns) == set(frame.index)
    if counts_rows and not is_matrix:
        return frame
    names = [name or "" for name in frame.index.names]
    return frame.reset_index(names=names, allow_duplicates=True)


def frame_grid(frame: Any) -> Grid:
    frame = with_index(frame)
    headers = [
        " ".join(map(to_cell, name)).strip() if isinstance(name, tuple) else to_cell(name)
        for name in frame.columns
    ]
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Grid([headers, *(list(map(to_cell, row)) for row in values)])


@contextmanager
def database(messages: Messages) -> "Iterator[tuple[DuckDBPyConnection, Path]]":
    """A connection that installs nothing, and a folder for its spills and our copies."""
    import duckdb

    threads = min(os.cpu_count() or 1, MOST_THREADS)
    with tempfile.TemporaryDirectory() as folder:
        config: dict[str, Any] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "threads": threads,
            "memory_limit": f"{max(LEAST_MEGABYTES, MEGABYTES_A_THREAD * threads)}MB",
            "temp_directory": folder,
            "disabled_optimizers": TYPED_SCANS,
        }
        try:
            with duckdb.connect(config=config) as connection, interrupting(connection.interrupt):
                connection.execute("SET enable_progress_bar = false")
                connection.execute("SET TimeZone = 'UTC'")  # not the machine's
                yield connection, Path(folder)
        except (duckdb.Error, RuntimeError) as error:
            stop_if_cancelled()
            if str(error) == "Query interrupted":  # as DuckDB passes on Ctrl-C
                raise KeyboardInterrupt from None
            reason = str(error).partition("\n")[0].replace(folder, "")
            raise messages.error(f"cannot be read ({reason}).") from None


def literal(path: Path) -> str:
    """A local file's name as DuckDB takes it, which is as a pattern."""
    return glob.escape(str(path.absolute()))


def parquet_grid(
    connection: "DuckDBPyConnection", path: Path, most_rows: int, from_both_ends: bool = False
) -> Grid:
    """Dates come as text, as they would from a CSV file."""
    source = "read_parquet($file, hive_partitioning = false)"
    described = connection.execute(f"DESCRIBE FROM {source}", {"file": literal(path)}).fetchall()
    kept = [
        (f"CAST(#{place} AS VARCHAR)" if kind.startswith("TIME") else f"#{place}", name)
        for place, (name, kind, *_) in enumerate(described, 1)
    ]
    query = f"SELECT {', '.join(column for column, _ in kept)} FROM {source} LIMIT {most_rows}"
    rows = connection.execute(query, {"file": literal(path)}).fetchall()
    length = _parquet_rows(connection, path)
    if from_both_ends and length > most_rows:
        first = max(most_rows, length - most_rows)
        last = f"{source[:-1]}, file_row_number = true) WHERE file_row_number >= {first}"
        rows += connection.execute(query.replace(source, last), {"file": literal(path)}).fetchall()
    headers = ["" if name.startswith("__index_level") else to_cell(name) for _, name in kept]
    return Grid([headers, *(list(map(to_cell, row)) for row in rows)], total_rows=length)


def _parquet_rows(connection: "DuckDBPyConnection", path: Path) -> int:
    query = "SELECT num_rows FROM parquet_file_metadata(?)"
    return int(connection.execute(query, [literal(path)]).fetchall()[0][0])


def read_parquet(content: bytes, most_rows: int, messages: Messages) -> Grid:
    with database(messages) as (connection, folder):
        (folder / "table").write_bytes(content)
        most_rows = min(
            most_rows, MAX_CELLS // len(parquet_grid(connection, folder / "table", 0).rows[0])
        )
        check_rows(_parquet_rows(connection, folder / "table"), most_rows, messages)
        return parquet_grid(connection, folder / "table", most_rows)
