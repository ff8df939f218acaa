"""Whether plans are still those of the last release: the examples, and towns that mix all features.

Both see everywhere, as that release did. Each version plans in a process of its own.
A town that both refuse is replaced by the next.
"""

import json
import os
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

import ssrd
from benchmarks.measure import print_table
from benchmarks.releases import RELEASE_NAME, ROOT, unpack_release
from benchmarks.towns import mixed_town

EXAMPLES, TOWNS = ("deliveries", "darkstores", "brooklyn"), 30
Plans = dict[str, dict[str, Any]]


def both_plans(problem: ssrd.Problem, effort: float) -> Plans:
    quick: dict[str, Any] = {"reversals": False, "replan.effort": effort}
    if hasattr(problem.settings, "sees"):
        quick["sees"] = "everywhere"
    is_corrected = bool(problem.od[np.ix_(problem.served, ~problem.served)].any())
    return {
        solver: ssrd.solve(problem, solver=solver, **quick).to_dict() | {"corrected": is_corrected}
        for solver in ("search", "replan")
    }


def plan_all(tree: Path) -> dict[str, Plans]:
    studies = {name: ssrd.load(tree / "examples" / name / "study.yaml") for name in EXAMPLES}
    found = {name: both_plans(problem, 1) for name, problem in studies.items()}
    for seed in count():
        if len(found) == len(EXAMPLES) + TOWNS:
            break
        try:
            found[str(seed)] = both_plans(mixed_town(seed), 0.25)
        except ssrd.InputError:
            continue
    return found


def compare(
    old: dict[str, Plans], new: dict[str, Plans], solver: str, kinds: set[bool]
) -> list[str]:
    """`kinds` picks the towns with trips from served regions to new ones, or those without."""
    pairs = [(old[name][solver], new[name][solver]) for name in old]
    pairs = [pair for pair in pairs if pair[0]["corrected"] in kinds]
    gaps = np.array([abs(one["value"] - other["value"]) for one, other in pairs])
    sizes = np.array([max(abs(one["value"]), 1) for one, _ in pairs])
    errors = np.array([np.hypot(one["std_error"], other["std_error"]) for one, other in pairs])
    keys = ("launch_now", "close_now", "sequence", "schedule")
    alike = sum(all(one[key] == other[key] for key in keys) for one, other in pairs)
    in_errors = f"{(gaps[errors > 0] / errors[errors > 0]).max():.1e}" if errors.any() else ""
    return [f"{alike} of {len(pairs)}", f"{(gaps / sizes).max():.1e}", in_errors]


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(plan_all(Path(sys.argv[1]))))
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        release = unpack_release(Path(scratch))
        processes = [
            subprocess.Popen(
                [sys.executable, "-m", "benchmarks.agreement", str(release)],
                env=os.environ | {"PYTHONPATH": str(tree / "src")},
                stdout=subprocess.PIPE,
            )
            for tree in (release, ROOT)
        ]
        theirs, ours = (json.loads(each.communicate()[0]) for each in processes)
    if theirs.keys() != ours.keys():
        sys.exit(f"Only one version refuses the towns {sorted(theirs.keys() ^ ours.keys())}.")
    header = ["", "The same plan", "Largest relative gap in value", "In standard errors"]
    rows = [
        ["Fixed plans", *compare(theirs, ours, "search", {False, True})],
        ["Policies, with trips into new regions", *compare(theirs, ours, "replan", {True})],
        ["Other policies", *compare(theirs, ours, "replan", {False})],
    ]
    print_table(f"Plans beside those of release {RELEASE_NAME}", header, rows)
