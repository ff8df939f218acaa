"""The paper's thirteen claims, each judged by a stated test."""

from pipelines.claims import economics, methods
from pipelines.claims.verdict import Claim, Evidence

CLAIMS = (
    methods.counts,
    methods.near_optimal,
    methods.faster,
    methods.best_learner,
    methods.beats_myopias,
    economics.stable_order,
    economics.small_regions_first,
    economics.peak_in_k,
    economics.regimes_reward_k,
    economics.beijing_pattern,
    economics.spillover,
    economics.staging,
    economics.costs,
)


def judge(evidence: Evidence) -> list[Claim]:
    return [claim(evidence) for claim in CLAIMS]
