"""Whole plans beside those of the last release, which is taken from git. The two take turns."""

import compileall
import io
import json
import subprocess
import tarfile
import tempfile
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
TOWNS = [(100, None, 3), (18, 4, 3), (100, 25, 2), (1000, 250, 1)]  # regions; k, if linked; rounds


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
    for regions, k, rounds in TOWNS:
        arguments = write_large_town(folder, regions, linked=k is not None)
        arguments += ["preset=business", "margin=4", *([f"k={k}"] if k else [])]
        cache = folder / "Deliveries" / "first"
        runs = [[plan(tree, cache, arguments) for tree in trees] for _ in range(rounds)]
        yield row(f"{regions:,} {'linked' if k else 'local'} regions", runs)


if __name__ == "__main__":
    header = ["", f"{RELEASE_NAME}, seconds", "Now", "Now over then", "Errors %"]
    header += ["Added value, change %", "Peak MB"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table(f"ssrd plan, beside release {RELEASE_NAME}", header, compare(Path(scratch)))
