"""The paper's thirteen claims, each judged by stated tests under each reading."""

import pandas as pd

from pipelines.claims import economics, methods
from pipelines.claims.verdict import Claim, Evidence, Judgement

CLAIMS = (
    Claim("The counts of sequences", "Tables 2 and 3: 66 to 25,410", methods.counts),
    Claim("TPPO is near the optimum", "Table 3: 1.31% on average", methods.near_optimal),
    Claim("TPPO is faster than enumeration", "Table 3: 299 s against 5,072 s", methods.faster),
    Claim(
        "TPPO learns faster and better than PPO, SAC and TSAC, and on-policy is steadier",
        "Figure 3",
        methods.best_learner,
    ),
    Claim(
        "The best sequence leads the myopias widely", "Table 4: 14% and 52%", methods.beats_myopias
    ),
    Claim(
        "The best order is stable in k, with one or two regions at a time",
        "Tables 2 and 3",
        economics.stable_order,
    ),
    Claim(
        "Low demand goes first, whatever the density",
        "Figure 4: correlations of 0.65 and 0.05",
        economics.small_regions_first,
    ),
    Claim("Value peaks at k = 4 or 5", "Table 5: 6,295 at 5, 6,066 at 6", economics.peak_in_k),
    Claim("Drift and volatility raise the gain from k", "Table 5", economics.regimes_reward_k),
    Claim(
        "Beijing's regions 4, 5 and 9 go late, 4 and 5 together",
        "Figure 5",
        economics.beijing_pattern,
    ),
    Claim("Spillover raises the value and the leads", "Table 6", economics.spillover),
    Claim(
        "Staging beats all-in and the myopias on E[NPV] and profitability",
        "Table 7: by 29% to 35%, and 8% to 11%",
        economics.staging,
    ),
    Claim("Falling costs raise the value and the leads", "Figure 7", economics.costs),
)


def judge(evidence: dict[str, Evidence]) -> list[Judgement]:
    """`evidence` is by reading."""
    return [
        Judgement(claim, {reading: claim.test(each) for reading, each in evidence.items()})
        for claim in CLAIMS
    ]


def verdict_table(judgements: list[Judgement]) -> pd.DataFrame:
    return pd.DataFrame(
        {"claim": number, "statement": each.claim.statement}
        | {reading: each.cell(reading) for reading in each.checks}
        | {"verdict": each.verdict, "depends_on": ", ".join(each.deciding_choices)}
        for number, each in enumerate(judgements, start=1)
    )


def check_table(judgements: list[Judgement]) -> pd.DataFrame:
    return pd.DataFrame(
        {"claim": number, "reading": reading, "variant": check.variant, "test": check.test}
        | {"set_after_seeing_results": check.changed, "passed": check.passed, "ours": check.ours}
        for number, each in enumerate(judgements, start=1)
        for reading, checks in each.checks.items()
        for check in checks
    )
