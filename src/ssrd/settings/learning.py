"""Settings of the learners."""

from dataclasses import dataclass
from typing import NamedTuple

from ssrd.settings.fields import Section, setting


class Tuning(NamedTuple):
    """The settings whose defaults depend on the agent."""

    learning_rate: float
    entropy: float
    updates: int


TUNED = {
    "tppo": Tuning(learning_rate=0.002, entropy=0.1, updates=4),
    "ppo": Tuning(learning_rate=0.006, entropy=0.1, updates=4),
    "standard_ppo": Tuning(learning_rate=0.006, entropy=0.2, updates=4),
    "sac": Tuning(learning_rate=0.003, entropy=0.9, updates=8),
    "tsac": Tuning(learning_rate=0.003, entropy=0.9, updates=8),
}
"""The rates and entropies are those that `python -m pipelines.tuning` ranks first."""
FINE_TUNING = Tuning(learning_rate=0.0003, entropy=0.0, updates=4)


@dataclass(frozen=True)
class Learning(Section):
    prefix = "rl."
    learning_rate: float | None = setting(None, "Adam's first step size; null: as tuned", 1e-6, 0.1)
    entropy: float | None = setting(
        None, "PPO's first entropy bonus, or SAC's first target share; null: as tuned", 0, 1
    )
    updates: int | None = setting(None, "Gradient steps per batch; null: the agent's own", 1, 1000)
    batch: int = setting(16, "Episodes between updates", 1, 4096)
    width: int = setting(32, "Numbers in a token of the networks", 4, 512)
    layers: int = setting(1, "Layers of each encoder", 1, 12)
    clip: float = setting(0.4, "How far PPO's probability ratio may move from 1", 0.01, 1)
    gamma: float = setting(1.0, "Discount on later rewards; 1 seeks the option value", 0.01, 1)
    gae_lambda: float = setting(1.0, "0 trusts the critic after one step; 1 uses all rewards", 0, 1)
    final_rollouts: int = setting(20, "Rollouts of the trained policy, one greedy", 0, 10**4)
    start: str = setting(
        "scratch", "The policy that TPPO starts from", choices=("scratch", "pretrained")
    )

    def tuning(self, agent: str) -> Tuning:
        """The agent's defaults, with what was set in their place."""
        given = {name: getattr(self, name) for name in Tuning._fields}
        tuned = FINE_TUNING if (agent, self.start) == ("tppo", "pretrained") else TUNED[agent]
        return tuned._replace(**{n: v for n, v in given.items() if v is not None})
