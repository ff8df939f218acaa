"""Claims about the solvers."""

import numpy as np
import pandas as pd

from pipelines.claims.verdict import Check, Claim, Evidence, everywhere

PAPER_GAP = 1.31
PAPER_LEADS = {"l": 13.90, "h": 51.59}


def counts(evidence: Evidence) -> Claim:
    rows = pd.concat([evidence["table2"], evidence["table3"]]).dropna(subset="paper_sequences")
    return Claim(
        "The sequence counts of Tables 2 and 3",
        "66 to 25,410",
        [everywhere("every count is equal", rows["sequences"] == rows["paper_sequences"])],
        "Our sequences differ from the paper's. Our reading of feasibility is the cause.",
    )


def near_optimal(evidence: Evidence) -> Claim:
    gap, random = evidence["table3"][["tppo_gap", "random_gap"]].mean()
    figures = f"{gap:.2f}% (random search: {random:.2f}%)"
    return Claim(
        "TPPO is within 1.31% of enumeration on average",
        f"{PAPER_GAP}%",
        [Check("the mean gap in Table 3 is at most that", bool(gap <= PAPER_GAP), figures)],
        "TPPO did not get that close at this budget. The paper gives no hyperparameters, so ours "
        "may be the cause.",
    )


def faster(evidence: Evidence) -> Claim:
    timed = evidence["timings"].query("sweep == 'table3'")
    seconds = timed.pivot_table("seconds", ["scenario", "k"], "solver")
    wins = int((seconds["tppo"] < seconds["enumerate"]).sum())
    valued, listed = evidence["table3"][["tppo_valued", "sequences"]].mean()
    return Claim(
        "TPPO is faster than enumeration",
        "299 s against 5,072 s",
        [
            Check(
                "it takes fewer seconds on each instance of Table 3",
                wins == len(seconds),
                f"{wins} of {len(seconds)}; see [timings.csv](timings.csv)",
            ),
            Check(
                "it values fewer sequences",
                bool(valued < listed),
                f"{valued:,.0f} against {listed:,.0f}",
            ),
        ],
        "A valuation takes microseconds here and about 0.4 s in the paper, so training a network "
        "costs more than valuing every sequence. Our implementation is the cause: at the paper's "
        "cost per valuation the claim would hold, and enumeration still fails on larger cities.",
    )


def best_learner(evidence: Evidence) -> Claim:
    scores = evidence["learning_scores"]

    def leads(test: str, score: str, ahead: list[str], behind: list[str]) -> Check:
        """By two standard errors of the difference over seeds, for every pair and city."""
        over_seeds = scores.groupby(["solver", "scenario"])[score].agg(["mean", "sem"])
        mean, error = over_seeds["mean"], over_seeds["sem"]
        cases = [
            mean[other] - mean[one] > 2 * np.hypot(error[one], error[other])
            for one in ahead
            for other in behind
        ]
        figures = ", ".join(f"{name.upper()} {mean[name].mean():.2f}%" for name in ahead + behind)
        return everywhere(test, pd.concat(cases), figures)

    others = ["ppo", "sac", "tsac"]
    return Claim(
        "TPPO converges faster and higher than PPO, SAC and TSAC; on-policy beats off-policy",
        "Figure 3",
        [
            leads(
                "its mean training gap is lowest, by two errors",
                "mean_reward_gap",
                ["tppo"],
                others,
            ),
            leads("so is its gap in the last tenth", "final_reward_gap", ["tppo"], others),
            leads(
                "both PPOs gain faster than both SACs",
                "mean_reward_gap",
                ["tppo", "ppo"],
                others[1:],
            ),
            leads("both end above them", "final_reward_gap", ["tppo", "ppo"], others[1:]),
        ],
        "With equal tuning all four agents end close to the optimum, and on one small city "
        "attention has little to add to a plain network. Our reading could be the cause: the paper "
        "gives neither hyperparameters nor its discrete SAC, and our exploration schedules shape "
        "these curves.",
    )


def beats_myopias(evidence: Evidence) -> Claim:
    table, checks = evidence["table4"], []
    for side, paper in PAPER_LEADS.items():
        lead = 100 * (table["tppo"].mean() / table[f"myopia_{side}"].mean() - 1)
        checks += [
            everywhere(f"it beats Myopia-{side.upper()} in Table 4", table[f"lead_{side}"] > 0),
            Check(
                "by half to twice the paper's margin",
                paper / 2 <= lead <= 2 * paper,
                f"{lead:.1f}%",
            ),
        ]
    return Claim(
        "TPPO beats Myopia-L by about 14% and Myopia-H by about 52%",
        "13.9% and 51.6%",
        checks,
        "No sequence leads the myopias by that much here, the proven best included, and keeping "
        "the best of many noisy estimates inflates a lead (see the estimator study). Our reading "
        "could be the cause: the paper does not say how its myopias size or time their portfolios, "
        "and ours get optimal timing.",
    )
