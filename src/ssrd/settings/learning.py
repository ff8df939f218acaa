"""Settings of the four learners."""

from dataclasses import dataclass

from ssrd.settings.fields import Section, setting


@dataclass(frozen=True)
class Learning(Section):
    prefix = "rl."
    final_rollouts: int = setting(20, "Rollouts of the trained policy", 0, 10**4)
