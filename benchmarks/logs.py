"""Reading a long log of trips, beside the bare DuckDB query that counts its pairs.

Each step runs in a process of its own, so that its peak memory is its own too.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.measure import print_table, run_command
from ssrd.io import read_city
from ssrd.settings import Settings

ROWS = 2_000_000, 20_000_000
SIDE = 16  # the city is SIDE by SIDE zones of 0.01 degrees
CORNERS_A_SIDE = 25
ROUNDS = 3


def write_city(path: Path) -> None:
    steps = np.linspace(0, 1, CORNERS_A_SIDE, endpoint=False)
    ring = np.concatenate([steps, 1 + 1j * steps, 1j + 1 - steps, 1j - 1j * steps, [0]])
    features = []
    for zone in range(SIDE**2):
        points = (ring + complex(*divmod(zone, SIDE))) / 100 + complex(10, 50)
        geometry = {"type": "Polygon", "coordinates": [[[p.real, p.imag] for p in points]]}
        features.append({"type": "Feature", "properties": {"id": zone}, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_log(path: str) -> None:
    """A year of trips. Hashes of the row's number stand in for random draws."""
    rows = int(Path(path).stem.partition("-")[2])
    places = [f"CAST(hash(i, {n}) % {SIDE**2} AS INTEGER)" for n in range(2)]
    names = ["pickup_zone", "dropoff_zone"]
    if "points" in Path(path).name:
        names = ["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"]
        places = [
            f"{corner} + hash(i, {n}) % {SIDE * 1000} / 1e5"
            for n, corner in enumerate([10, 50] * 2)
        ]
    columns = ", ".join(f"{place} AS {name}" for place, name in zip(places, names, strict=True))
    if "orders" in Path(path).name:  # these columns are checked in a second pass
        columns += ", i AS order_id, if(hash(i, 9) % 20 = 0, 'cancelled', 'done') AS status"
    duckdb.execute("SET enable_progress_bar = false")
    duckdb.execute(
        f"""COPY (SELECT TIMESTAMP '2023-01-01' + to_seconds(i * 365 * 86400 // {rows})
            AS pickup_time, {columns}, hash(i) % 5000 / 100 AS fare FROM range({rows}) AS t(i))
        TO '{path}'"""
    )


def count_bare(path: str) -> float:
    duckdb.execute("SET enable_progress_bar = false")
    query = f"SELECT pickup_zone, dropoff_zone, count(*) FROM '{path}' GROUP BY ALL"
    return float(sum(trips for *_, trips in duckdb.execute(query).fetchall()))


def count_ours(path: str) -> float:
    regions = "city.geojson" if "points" in Path(path).name else "city.csv"
    od = read_city(Path(path).with_name(regions), path, None, Settings()).od
    assert od is not None
    return float(od.sum())


def measure(step: str, path: Path, rows: int) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    output, _, megabytes = run_command([sys.executable, "-m", "benchmarks.logs", step, str(path)])
    seconds, trips = json.loads(output)
    if trips != rows:
        raise RuntimeError(f"{step} counted {trips} of {rows} trips.")
    return seconds, megabytes


def compare(folder: Path) -> Iterator[list[str]]:
    write_city(folder / "city.geojson")
    (folder / "city.csv").write_text("\n".join(["id", *map(str, range(SIDE**2))]))
    for places, suffix, rows in product(("zones", "orders", "points"), ("csv", "parquet"), ROWS):
        path, has_zones = folder / f"{places}-{rows}.{suffix}", places != "points"
        run_command([sys.executable, "-m", "benchmarks.logs", "write", str(path)])
        steps = ["ours", "bare"] if has_zones else ["ours"]
        repeats = ROUNDS if has_zones else 1
        rounds = [[measure(step, path, rows) for step in steps] for _ in range(repeats)]
        seconds, megabytes = np.min(rounds, axis=0)[:, 0], np.max(rounds, axis=0)[0, 1]
        bare = [f"{seconds[1]:.2f}", f"{seconds[0] / seconds[1]:.1f}"] if has_zones else ["", ""]
        rate = f"{rows / seconds[0] / 1e6:.1f}"
        yield [
            f"{places}, {suffix}",
            f"{rows:,}",
            f"{seconds[0]:.2f}",
            *bare,
            rate,
            f"{megabytes:.0f}",
        ]
        path.unlink()


def run_step(step: str, path: str) -> None:
    start = time.perf_counter()
    trips = {"write": write_log, "bare": count_bare, "ours": count_ours}[step](path)
    print(json.dumps([time.perf_counter() - start, trips]))


if __name__ == "__main__":
    if sys.argv[1:]:
        run_step(*sys.argv[1:])
    else:
        header = ["Log", "Rows", "Seconds", "Bare query", "Ratio", "Million rows a second", "MB"]
        with tempfile.TemporaryDirectory() as scratch:
            print_table("Reading a log", header, compare(Path(scratch)))
