"""Whole plans beside those of release 0.2, which is taken from git. The two take turns."""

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

RELEASE = "11c9667"
ROOT = Path(__file__).parents[1]
EXAMPLE = "examples/deliveries/study.yaml"
WITH_ALL_KERNELS = "examples/darkstores/study.yaml"  # cash and overlaps, which 0.2 lacks
LINKED = [(18, 4, 5), (100, 25, 2), (1000, 250, 1)]  # regions, k, rounds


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
        f"{old.seconds / new.seconds:.2f}",
        f"{old.error:.2f}, {new.error:.2f}",
        f"{100 * (new.added_value / old.added_value - 1):+.2f}",
        f"{old.megabytes:.0f}, {new.megabytes:.0f}",
    ]


def compare(folder: Path) -> Iterator[list[str]]:
    trees = [unpack_release(folder / "release"), ROOT]
    for tree in trees:
        compileall.compile_dir(tree / "src", quiet=1)  # as an install does

    def example(cache: Path) -> list[Run]:
        return [plan(tree, cache, [str(tree / EXAMPLE)]) for tree in trees]

    caches = [folder / "first", folder / "second"]
    first = [example(cache) for cache in caches]
    yield row("The first plan", first)
    # Another town than the release's, so only the wait compares.
    release = min(old for old, _ in first).seconds
    full = min(plan(ROOT, each / "full", [str(ROOT / WITH_ALL_KERNELS)]) for each in caches)
    seconds = (f"{release:.1f}", f"{full.seconds:.1f}", f"{release / full.seconds:.2f}")
    yield ["The first plan, with all kernels", *seconds, "", "", f"{full.megabytes:.0f}"]
    yield row("The deliveries example", [example(caches[0]) for _ in range(5)])
    for regions, k, rounds in LINKED:
        arguments = write_large_town(folder, regions, linked=True)
        arguments += ["preset=business", "margin=4", f"k={k}"]
        runs = [[plan(tree, caches[0], arguments) for tree in trees] for _ in range(rounds)]
        yield row(f"{regions:,} linked regions, k = {k}", runs)


if __name__ == "__main__":
    header = ["", "0.2, seconds", "Now", "Ratio", "Errors %", "Added value, change %", "Peak MB"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table("ssrd plan, beside release 0.2", header, compare(Path(scratch)))
