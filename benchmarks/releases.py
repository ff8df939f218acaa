"""Whole plans beside those of the last release, which is taken from git. The two take turns."""

import compileall
import io
import json
import os
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import print_table, run_command
from benchmarks.policy import PLAN
from benchmarks.towns import write_large_town

RELEASE, RELEASE_NAME = "4e8393d", "0.3"
ROOT = Path(__file__).parents[1]
EXAMPLE = "examples/deliveries/study.yaml"
WITH_ALL_KERNELS = "examples/darkstores/study.yaml"  # it has cash and overlaps
# Regions; k, if they are linked; and rounds.
TOWNS = [(100, None, 3), (1000, None, 2), (18, 4, 3), (100, 25, 2), (1000, 250, 1)]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    error: float  # the standard error, in percent of the added value
    added_value: float


def unpack_release(folder: Path) -> Path:
    command = ["git", "archive", RELEASE, "src", "examples", "conf", "params.yaml"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def plan(tree: Path, cache: Path, arguments: list[str]) -> Run:
    output, seconds, megabytes = run_command(
        [*PLAN, *arguments], PYTHONPATH=str(tree / "src"), NUMBA_CACHE_DIR=str(cache)
    )
    result = json.loads(output)
    added = result["added_value"]
    return Run(seconds, megabytes, 100 * result["std_error"] / added, added)


def row(name: str, rounds: list[list[Run]]) -> list[str]:
    """Each round has the release's run, then ours. The quickest of each counts."""
    old, new = (min(runs) for runs in zip(*rounds, strict=True))
    return [
        name,
        f"{old.seconds:.1f}",
        f"{new.seconds:.1f}",
        f"{new.seconds / old.seconds:.2f}",
        f"{old.error:.2f}, {new.error:.2f}",
        f"{100 * (new.added_value / old.added_value - 1):+.2f}",
        f"{old.megabytes:.0f}, {new.megabytes:.0f}",
    ]


def until_the_decision(tree: Path, cache: Path, study: str) -> tuple[float, float]:
    """Seconds until the terminal has the decision and its value; and until the command ends."""
    variables = {"PYTHONPATH": str(tree / "src"), "NUMBA_CACHE_DIR": str(cache)}
    command, start = [*PLAN[:-1], study], time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | variables
    ) as process:
        assert process.stdout is not None
        times = [time.perf_counter() - start for line in process.stdout if b"million" in line]
    return times[0], time.perf_counter() - start


def compare(folder: Path) -> Iterator[list[str]]:
    trees = [unpack_release(folder / "release"), ROOT]
    for tree in trees:
        compileall.compile_dir(tree / "src", quiet=1)  # as an install does

    def example(study: str, cache: Path) -> list[Run]:
        return [plan(tree, cache, [str(trees[0] / study)]) for tree in trees]

    for name, study in (("Deliveries", EXAMPLE), ("Dark stores", WITH_ALL_KERNELS)):
        caches = [folder / name / "first", folder / name / "second"]
        yield row(f"{name}, the first plan", [example(study, cache) for cache in caches])
        yield row(f"{name}, later plans", [example(study, caches[0]) for _ in range(4)])
    cache, study = folder / "Deliveries" / "first", str(trees[0] / EXAMPLE)
    waits = [[until_the_decision(tree, cache, study) for tree in trees] for _ in range(4)]
    whole, first = min(old[1] for old, _ in waits), min(new[0] for _, new in waits)
    yield [
        "Deliveries, until the decision",
        f"{whole:.1f}",
        f"{first:.1f}",
        f"{first / whole:.2f}",
        *[""] * 3,
    ]
    for regions, k, rounds in TOWNS:
        arguments = write_large_town(folder, regions, linked=k is not None)
        arguments += ["preset=business", "margin=4", *([f"k={k}"] if k else [])]
        runs = [[plan(tree, cache, arguments) for tree in trees] for _ in range(rounds)]
        yield row(f"{regions:,} {'linked' if k else 'local'} regions", runs)


if __name__ == "__main__":
    header = ["", f"{RELEASE_NAME}, seconds", "Now", "Now over then", "Errors %"]
    header += ["Added value, change %", "Peak MB"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table(f"ssrd plan, beside release {RELEASE_NAME}", header, compare(Path(scratch)))
