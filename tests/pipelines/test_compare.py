"""What counts as having reproduced the committed results."""

import pandas as pd
import pytest

from pipelines.compare import job_differences, verdict_differences
from pipelines.runs import AXES

JOBS = pd.DataFrame(
    {"solver": ["auto", "tppo", "tppo"], "seed": [0, 0, 1], "value": [100.0, 98.0, 99.0]}
).assign(sweep="table3", std_error=0.0, **dict.fromkeys(AXES, "x"))


@pytest.mark.parametrize(
    ("values", "differing"),
    [
        ([100.00001, 98.5, 98.2], []),
        ([100.01, 98, 99], ["solver=auto"]),
        ([100, 96, 99], ["solver=tppo seed=0"]),
    ],
)
def test_exact_solvers_must_be_equal_and_learners_within_their_spread(values, differing):
    lines = job_differences(JOBS, JOBS.assign(value=values))
    assert len(lines) == len(differing)
    assert all(job in line for job, line in zip(differing, lines, strict=True))


def test_a_missing_job_is_a_difference():
    assert "one side only" in job_differences(JOBS, JOBS[1:])[0]


def test_a_changed_verdict_is_named():
    before = pd.DataFrame({"claim": [1, 2], "verdict": ["holds", "fails"]})
    assert verdict_differences(before, before.assign(verdict="holds")) == [
        "Claim 2: 'fails' is now 'holds'."
    ]
