"""Settings of the four learners."""

from dataclasses import dataclass

from ssrd.settings.fields import Section, setting

TUNED: dict[str, dict[str, float]] = {
    "tppo": {"learning_rate": 0.003, "entropy": 0.1, "updates": 4},
    "ppo": {"learning_rate": 0.003, "entropy": 0.1, "updates": 4},
    "sac": {"learning_rate": 0.003, "entropy": 0.5, "updates": 8},
    "tsac": {"learning_rate": 0.003, "entropy": 0.5, "updates": 8},
}
"""What a null setting stands for."""


@dataclass(frozen=True)
class Learning(Section):
    prefix = "rl."
    learning_rate: float | None = setting(None, "Adam's step size; null: as tuned", 1e-6, 0.1)
    entropy: float | None = setting(
        None, "PPO's entropy bonus or SAC's target share, at the start; null: as tuned", 0, 1
    )
    updates: int | None = setting(None, "Gradient steps after each batch; null: as tuned", 1, 1000)
    batch: int = setting(16, "Episodes between updates", 1, 4096)
    width: int = setting(32, "Numbers in a token of the networks", 4, 512)
    layers: int = setting(1, "Layers of each encoder", 1, 12)
    clip: float = setting(0.2, "How far PPO's probability ratio may move from 1", 0.01, 1)
    gamma: float = setting(1.0, "Discount on later rewards; 1 seeks the option value", 0.01, 1)
    gae_lambda: float = setting(1.0, "0 trusts the critic after one step; 1 uses all rewards", 0, 1)
    reward: str = setting(
        "marginal", "Pay each portfolio's gain, or all at the end", choices=("marginal", "final")
    )
    final_rollouts: int = setting(20, "Rollouts of the trained policy, one greedy", 0, 10**4)
