"""Whole commands, from start to exit, with the kernels already compiled."""

import json
import sys

from benchmarks.measure import print_table, run_command

SSRD = [sys.executable, "-m", "ssrd"]
COSTLY = "preset=planner costs.launch=7000"
PLANS = [
    "shanghai7",
    "beijing9 k=4",
    "brooklyn8",
    "generated18-0 k=4 solver=exact",
    "generated18-0 k=4 solver=exact spillover.exponent=1",
    f"generated18-0 k=4 {COSTLY}",
    f"generated18-0 k=2 steps_per_year=4 horizon=40 {COSTLY}",
    f"generated18-0 k=2 steps_per_year=4 horizon=12 spillover.exponent=1 {COSTLY}",
    "generated100-0 k=25",
    "generated100-0 k=25 spillover.exponent=1",
    f"generated100-0 k=25 {COSTLY}",
    f"generated100-0 k=25 {COSTLY} shocks=region",
    "generated100-0 k=10 horizon=10",
    "generated100-0 k=5 horizon=20",
    f"generated999-0 k=250 {COSTLY} shocks=region",
]


def plan(arguments: str) -> list[str]:
    output, seconds, megabytes = run_command([*SSRD, "plan", "--json", *arguments.split()])
    result = json.loads(output)
    figures = f"{result['seconds']:.2f}", f"{seconds:.1f}", f"{megabytes:.0f}"
    return [f"`{arguments}`", result["solver"], *figures]


def start_up(label: str, command: list[str]) -> list[str]:
    return [label, f"{min(run_command(command)[1] for _ in range(5)):.3f}"]


if __name__ == "__main__":
    plan(PLANS[0])  # compiles, if that is still to do
    starts = {"Python alone": [sys.executable, "-c", ""], "`ssrd --help`": [*SSRD, "--help"]}
    print_table("Start-up", ["Command", "Seconds"], (start_up(*each) for each in starts.items()))
    print_table(
        "ssrd plan", ["Arguments", "Solver", "Search s", "Whole s", "Peak MB"], map(plan, PLANS)
    )
