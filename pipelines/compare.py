"""Whether the results in the working folder reproduce the committed ones.

Training differs in its last bits from one machine to another, so files need not be equal. Solvers
without training must give the same values, learners must stay within their spread over seeds, and
the verdicts must be the same.
"""

import io
import subprocess

import pandas as pd

from pipelines.runs import AXES, RESULTS
from ssrd.settings import LEARNERS

JOB = ["sweep", *AXES, "solver", "seed"]
ROUNDING = 1e-5  # paths are in single precision
MOST_SHOWN = 8


def job_differences(committed: pd.DataFrame, fresh: pd.DataFrame) -> list[str]:
    both = committed.merge(fresh, on=JOB, how="outer", suffixes=("", "_now"), indicator=True)
    lines = []
    if unmatched := int((both["_merge"] != "both").sum()):
        lines.append(f"{unmatched} jobs are on one side only, so the grids differ.")
    both = both[both["_merge"] == "both"]
    over_seeds = both.groupby(JOB[:-1])["value"]
    spread = (over_seeds.transform("max") - over_seeds.transform("min")) / both["value"].abs()
    # One seed has no spread of its own, so a learner is allowed the widest that it shows anywhere.
    allowed = (
        spread.groupby(both["solver"]).transform("max").where(both["solver"].isin(LEARNERS), 0)
    )
    change = (both["value_now"] - both["value"]).abs()
    # A rounding can flip one path's decision, which moves a simulated value by less than its error.
    differs = change > (allowed + ROUNDING) * both["value"].abs() + both["std_error"] / 10
    for job in both[differs].to_dict("records"):
        where = " ".join(
            f"{axis}={job[axis]}" for axis in ("reading", "scenario", "k", "solver", "seed")
        )
        lines.append(f"{job['sweep']} {where}: {job['value']:.2f} is now {job['value_now']:.2f}.")
    return lines


def verdict_differences(committed: pd.DataFrame, fresh: pd.DataFrame) -> list[str]:
    both = committed.merge(fresh, on="claim", suffixes=("", "_now"))
    return [
        f"Claim {claim['claim']}: '{claim['verdict']}' is now '{claim['verdict_now']}'."
        for claim in both[both["verdict"] != both["verdict_now"]].to_dict("records")
    ]


def _committed_and_fresh(table: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    path = RESULTS / "tables" / f"{table}.csv"
    command = ["git", "show", f"HEAD:./{path.as_posix()}"]
    stored = subprocess.run(command, capture_output=True, check=True).stdout
    return pd.read_csv(io.BytesIO(stored)), pd.read_csv(path)


def main() -> None:
    try:
        jobs, verdicts = _committed_and_fresh("jobs"), _committed_and_fresh("verdicts")
    except (OSError, subprocess.CalledProcessError):
        print("Not compared: that needs results/ both here and in git's last commit.")
        return
    lines = verdict_differences(*verdicts) + job_differences(*jobs)
    if not lines:
        print(
            f"Reproduced: of {len(jobs[1]):,} jobs, those without training give the committed "
            "values, learners are within their spread over seeds, and all verdicts are the same."
        )
        return
    print("These results differ from the committed ones:", *lines[:MOST_SHOWN], sep="\n  ")
    if len(lines) > MOST_SHOWN:
        print(f"  ... and {len(lines) - MOST_SHOWN} more; see git diff {RESULTS}/tables/jobs.csv.")


if __name__ == "__main__":
    main()
