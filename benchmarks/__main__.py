"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all that need no files.

All of them take hours. So each one's tables are kept, and a run of all that was cut short goes on
from where it stopped, as long as the code is the same.
"""

import hashlib
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

ROOT = Path(__file__).parents[1]
# These time things by the clock, or use all cores, so each has the machine to itself.
ALONE = [
    *("releases", "policy", "sight", "policy_floor", "tricks", "workbench", "review_speed"),
    *("logs", "panels", "refusals", "forecasts"),
    *("fixed_plans", "competition", "sites", "cash", "reviews", "closed_loop"),
    *("valuation", "american_put", "growth", "commands", "solvers", "plug_ins", "sets"),
]
# These get a core each, which they use better than they would use all. The longest come first.
SIDE_BY_SIDE = [
    *("board seeds", "board one_figure", "board funding", "agreement", "operator_ppo"),
    *("learners", "learners --solvers ppo sac tsac --suites unseen --seeds 1", "maskable_ppo"),
    *("accuracy", "encodings"),
]


def folder_for_this_code() -> Path:
    patterns = [
        "src/**/*.py",
        "benchmarks/*.py",
        "conf/**/*.yaml",
        "params.yaml",
        "constraints.txt",
    ]
    patterns += ["examples/*/*.csv", "examples/*/study.yaml"]
    sources = sorted(path for pattern in patterns for path in ROOT.glob(pattern))
    digest = hashlib.sha256(b"".join(each.read_bytes() for each in sources)).hexdigest()
    return ROOT / "runs" / "benchmarks" / digest[:12]


def run(name: str, folder: Path, *, again: bool) -> None:
    """Its tables go to a file as they come, and are printed at its end."""
    kept = folder / f"{'_'.join(name.split())}.md"
    if again or not kept.exists():
        command, start = [sys.executable, "-m", *f"benchmarks.{name}".split()], time.perf_counter()
        one_core = {"NUMBA_NUM_THREADS": "1"} if name in SIDE_BY_SIDE else {}
        unfinished = kept.with_suffix(".part")
        print(f"Running {name}, into {unfinished}", flush=True)
        with unfinished.open("w") as file:
            subprocess.run(command, stdout=file, env=os.environ | one_core, check=True)
            print(f"\n({name}: {time.perf_counter() - start:.0f} s)\n", file=file)
        unfinished.replace(kept)
    print(kept.read_text(), flush=True)


def main(chosen: list[str], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    names, run_one = chosen or ALONE + SIDE_BY_SIDE, partial(run, folder=folder, again=bool(chosen))
    for name in names:
        if name not in SIDE_BY_SIDE:
            run_one(name)
    with ThreadPoolExecutor(os.cpu_count()) as cores:
        list(cores.map(run_one, [name for name in names if name in SIDE_BY_SIDE]))


if __name__ == "__main__":
    main(sys.argv[1:], folder_for_this_code())
