"""Whole reviews beside those of the last release, both on its examples. They take turns."""

import compileall
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import print_table, run_command
from benchmarks.policy import PLAN
from benchmarks.releases import EXAMPLE, RELEASE_NAME, ROOT, WITH_ALL_KERNELS, unpack_release

ROUNDS = 3  # after one that compiles; the quickest counts
ACTUALS = {
    EXAMPLE: "Centre,62400,2027-04,255000\nHarbour,49300,2027-04,215000",
    WITH_ALL_KERNELS: "Central,141000,,\nWestgate,121000,,\nMill Lane large,99000,2027-03,590000",
}


def compare(folder: Path) -> Iterator[list[str]]:
    trees = [unpack_release(folder / "release"), ROOT]
    for tree in trees:
        compileall.compile_dir(tree / "src", quiet=1)  # as an install does

    def seconds(tree: Path, study: str) -> float:
        files = map(str, (trees[0] / study, folder / "a.csv"))
        command = [*PLAN[: PLAN.index("plan")], "review", *files]
        return run_command(command, PYTHONPATH=str(tree / "src"))[1]

    for study, actuals in ACTUALS.items():
        (folder / "a.csv").write_text(f"name,demand,opened,launch_cost\n{actuals}\n")
        rounds = [[seconds(tree, study) for tree in trees] for _ in range(1 + ROUNDS)]
        old, new = map(min, zip(*rounds[1:], strict=True))
        yield [Path(study).parent.name, f"{old:.1f}", f"{new:.1f}", f"{new / old:.2f}"]


if __name__ == "__main__":
    header = ["", f"{RELEASE_NAME}, seconds", "Now", "Now over then"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table(f"ssrd review, beside release {RELEASE_NAME}", header, compare(Path(scratch)))
