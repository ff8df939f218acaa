"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all that need no files.

All of them take hours. So each one's tables are kept, and a run of all that was cut short goes on
from where it stopped, as long as the code is the same.
"""

import hashlib
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
SPEED = ["releases", "policy", "sight", "policy_floor", "tricks", "workbench", "review_speed"]
READERS = ["logs", "panels", "refusals", "encodings"]
ANSWERS = ["agreement", "fixed_plans", "competition", "sites", "cash", "forecasts", "reviews"]
PAPER = ["valuation", "accuracy", "american_put", "growth", "commands", "solvers", "learners"]
PAPER += ["learners --solvers ppo sac tsac --suites unseen --seeds 1", "maskable_ppo"]
RESEARCH = ["plug_ins", "sets", "operator_ppo"]
SLOWEST = ["closed_loop", "board"]
ALL = [*SPEED, *READERS, *ANSWERS, *PAPER, *RESEARCH, *SLOWEST]


def folder_for_this_code() -> Path:
    sources = sorted([*ROOT.glob("src/**/*.py"), *ROOT.glob("benchmarks/*.py")])
    digest = hashlib.sha256(b"".join(each.read_bytes() for each in sources)).hexdigest()
    return ROOT / "runs" / "benchmarks" / digest[:12]


def run(name: str) -> str:
    """Prints the benchmark's tables as they come, and returns them."""
    command, start = [sys.executable, "-m", *f"benchmarks.{name}".split()], time.perf_counter()
    tables = ""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            tables += line
    if process.returncode:
        sys.exit(f"The benchmark {name} failed.")
    ending = f"\n({name}: {time.perf_counter() - start:.0f} s)\n\n"
    print(ending, end="", flush=True)
    return tables + ending


def main(names: list[str], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in names or ALL:
        kept = folder / f"{'_'.join(name.split())}.md"
        if kept.exists() and not names:
            print(f"From an earlier run, in {kept}:", kept.read_text("utf-8"), sep="\n")
        else:
            kept.write_text(run(name), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:], folder_for_this_code())
