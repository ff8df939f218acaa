"""Claims about the solvers."""

import pandas as pd

from pipelines.claims.verdict import NEGLIGIBLE, Check, Evidence, everywhere
from pipelines.learning import interquartile_mean, is_clearly_lower
from pipelines.runs import of_solver
from pipelines.style import METHODS

PAPER_GAP = 1.31
PAPER_LEADS = {"l": 13.90, "h": 51.59}


def counts(evidence: Evidence) -> list[Check]:
    rows = evidence["counts"]
    return [everywhere("every count is equal", rows["sequences"] == rows["paper_sequences"])]


def near_optimal(evidence: Evidence) -> list[Check]:
    if "trained" not in evidence:
        return []
    gap = of_solver(evidence["trained"], "tppo")["gap"].mean()
    return [
        Check(
            "the mean gap over instances and seeds is at most the paper's",
            gap <= PAPER_GAP,
            f"{gap:.2f}%",
        )
    ]


def faster(evidence: Evidence) -> list[Check]:
    if "trained" not in evidence:
        return []
    seconds = evidence["trained"].pivot_table("seconds", ["scenario", "k"], "solver")
    wins = seconds["tppo"] < seconds["enumerate"]
    return [everywhere("it takes fewer seconds on each instance", wins, changed=True)]


def best_learner(evidence: Evidence) -> list[Check]:
    """The paper's PPO is the standard one. A lead counts if its 95% interval excludes zero."""
    if "learning_scores" not in evidence:
        return []
    on_policy, off_policy = ["tppo", "standard_ppo"], ["sac", "tsac"]
    tests = (
        (
            "TPPO's training gap is the lowest",
            "training_gap",
            ["tppo"],
            ["standard_ppo", *off_policy],
        ),
        ("so is its gap in the last tenth", "final_gap", ["tppo"], ["standard_ppo", *off_policy]),
        ("both PPOs end above both SACs", "final_gap", on_policy, off_policy),
        ("both PPOs have smaller setbacks", "setback", on_policy, off_policy),
    )
    checks = []
    for protocol, scores in evidence["learning_scores"].groupby("protocol"):
        for test, score, ahead, behind in tests:
            leads = [
                is_clearly_lower(scores, score, one, other) for one in ahead for other in behind
            ]
            figures = ", ".join(
                f"{METHODS[agent][0]} {interquartile_mean(of_solver(scores, agent)[score]):.2f}%"
                for agent in ahead + behind
            )
            checks.append(
                everywhere(test, pd.Series(leads), figures, variant=str(protocol), changed=True)
            )
    return checks


def beats_myopias(evidence: Evidence) -> list[Check]:
    table, checks = evidence["table4"], []
    for side, paper in PAPER_LEADS.items():
        lead = 100 * (table["best"].mean() / table[f"myopia_{side}"].mean() - 1)
        name = f"Myopia-{side.upper()}"
        checks += [
            everywhere(f"it beats {name} on each instance", table[f"lead_{side}"] > NEGLIGIBLE),
            Check(
                f"by half to twice the paper's lead on {name}",
                paper / 2 <= lead <= 2 * paper,
                f"{lead:.1f}%",
            ),
        ]
    return checks
