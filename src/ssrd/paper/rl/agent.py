"""A policy for one problem: roll it out, save it and load it."""

from pathlib import Path
from typing import Self

import numpy as np
import torch

from ssrd.model.arrays import Bools, Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.rl.checkpoints import Policy, read_policy, write_policy
from ssrd.paper.rl.environment import Environment, Observation, as_sequences
from ssrd.paper.rl.runtime import find_device, one_thread


class Agent:
    """A trained policy for one problem. `train`, `ssrd.solve` and `Agent.load` make one.

    Its sequences are tuples of portfolios, each a tuple of region rows.

    Example:
        >>> import ssrd
        >>> problem = ssrd.load("shanghai4", solver="tppo", episodes=16)
        >>> agent = ssrd.solve(problem).agent
        >>> agent.save("agent.pt")
        >>> Agent.load("agent.pt", problem).greedy() == agent.greedy()
        True
    """

    def __init__(self, environment: Environment, policy: Policy) -> None:
        self.environment, self.policy = environment, policy

    def greedy(self) -> LaunchSequence:
        """The sequence that takes the likeliest size and regions at every step."""
        return as_sequences(self.play(0, np.random.default_rng(0)))[0]

    def sample(self, count: int, seed: int) -> list[LaunchSequence]:
        """`count` sequences drawn from the policy. The same `seed` gives the same ones."""
        return as_sequences(self.play(count, np.random.default_rng(seed))[1:])

    def play(self, count: int, rng: np.random.Generator) -> Bools:
        """Portfolios (1 + count, H, N): the greedy episode, then `count` drawn ones."""

        def choose(seen: Observation, rows: Ints) -> Bools:
            portfolios = self.policy.portfolios(seen)
            return np.where(rows[:, None] == 0, portfolios.greedy(), portfolios.sample(rng))

        with one_thread(), torch.inference_mode():
            return self.environment.run(1 + count, choose)

    def save(self, path: str | Path) -> None:
        """Write the policy to `path`, whole or not at all.

        Raises:
            InputError: The file cannot be written.
        """
        write_policy(Path(path), self.environment.problem, self.policy)

    @classmethod
    def load(cls, path: str | Path, problem: Problem) -> Self:
        """Read a saved agent.

        Args:
            path: A file that `save` wrote.
            problem: The problem to roll it out on.

        Raises:
            InputError: The file is damaged, or the agent was trained with other regions, served
                regions, `k`, `horizon` or `optional`.
        """
        device = find_device(problem.settings.device)
        return cls(Environment(problem), read_policy(Path(path), problem).to(device))
