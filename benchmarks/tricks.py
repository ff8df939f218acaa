"""What each trick of `numerics/internals.py` saves. One that saves under a tenth should go.

A copy of the sources has the trick taken out. It then makes a first plan, which compiles, and later
ones. The copies take turns at those.
"""

import compileall
import shutil
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import print_table
from benchmarks.releases import EXAMPLE, ROOT, plan
from ssrd.model.arrays import Floats

WITHOUT = {  # the file in `numerics`, the text in it, and what replaces that
    "Nothing": [],
    "Borrowing": [("compiled.py", "INTERNALS.borrowed if INTERNALS", "None if False")],
    "Optimising each part once": [
        ("internals.py", "library_class = _PartLibrary", "pass"),
        ("internals.py", "def _optimize_functions", "def _unused"),
        ("internals.py", "def _optimize_final_module", "def _unused"),
    ],
    "Leaving out absent fields": [("compiled.py", "return bool(INTERNALS)", "return False")],
    "Loading without the compiler": [
        ("internals.py", "self._load_overload(", "super().load_overload(")
    ],
    "A second process, and turns": [("first_run.py", "if folder is None or", "if True or")],
}
ROUNDS = 3


def copy_without(changes: list[tuple[str, str, str]], tree: Path) -> Path:
    for name in ("src", "conf"):
        shutil.copytree(ROOT / name, tree / name)
    shutil.copy(ROOT / "params.yaml", tree)
    for name, old, new in changes:
        file = tree / "src/ssrd/numerics" / name
        if old not in file.read_text():
            raise ValueError(f"{name} no longer has {old!r}.")
        file.write_text(file.read_text().replace(old, new))
    compileall.compile_dir(tree / "src", quiet=1)
    return tree


def seconds(trees: list[Path], rounds: int, *settings: str) -> Floats:
    """Each tree's quickest."""
    arguments = [str(ROOT / EXAMPLE), *settings]
    runs = [
        [plan(tree, tree / "cache", arguments).seconds for tree in trees] for _ in range(rounds)
    ]
    return np.asarray(np.min(runs, axis=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        trees = [
            copy_without(each, Path(scratch, str(n))) for n, each in enumerate(WITHOUT.values())
        ]
        times = {
            "First plan": seconds(trees, 1),
            "Later plans": seconds(trees, ROUNDS),
            "With solver=search": seconds(trees, ROUNDS, "solver=search"),
        }
    rows = (
        [name, *(f"{each[row] / each[0]:.2f}" for each in times.values())]
        for row, name in enumerate(WITHOUT)
    )
    print_table("Time for deliveries, over that with every trick", ["Without", *times], rows)
