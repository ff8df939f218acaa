"""The loop that all agents share: play a batch, value it, learn from it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch

from ssrd.errors import InputError
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.rl.agent import Agent
from ssrd.paper.rl.algorithms.ppo import Ppo
from ssrd.paper.rl.algorithms.sac import Sac
from ssrd.paper.rl.environment import Environment, as_sequences, step_rewards
from ssrd.paper.rl.networks.heads import Architecture, Critic, Scorer
from ssrd.paper.rl.pretrained.network import pretrained_policy
from ssrd.paper.rl.runtime import find_device, one_thread, seeded
from ssrd.paper.valuer import Valuer
from ssrd.settings import LEARNERS


@dataclass(frozen=True)
class Training:
    """What `train` returns."""

    agent: Agent
    sequences: list[LaunchSequence]  # one for each training episode, then the final rollouts
    greedy: LaunchSequence
    curves: dict[str, list[tuple[int, float]]]  # name -> (episodes so far, value) after each batch


def build_learner(environment: Environment, rng: np.random.Generator) -> Ppo | Sac:
    """Two algorithms times two encoders."""
    problem, settings = environment.problem, environment.problem.settings
    if settings.solver not in LEARNERS:
        raise InputError(f"solver={settings.solver} does not learn. Use {', '.join(LEARNERS)}.")
    device = find_device(settings.device)
    architecture = Architecture(
        transformer=settings.solver in ("tppo", "tsac"),
        regions=problem.size,
        max_portfolio=problem.max_portfolio,
        width=settings.rl.width,
        layers=settings.rl.layers,
        standard=settings.solver == "standard_ppo",
    )
    with seeded(settings.seed):
        if settings.starts_pretrained:
            start = pretrained_policy(problem).to(device)
            return Ppo(environment, start, Critic(architecture).to(device))
        policy = Scorer(architecture).to(device)
        if settings.solver in ("tppo", "ppo", "standard_ppo"):
            return Ppo(environment, policy, Critic(architecture).to(device))
        return Sac(environment, policy, [Scorer(architecture).to(device) for _ in range(2)], rng)


def train(
    valuer: Valuer,
    report: Callable[[int, float], None] | None = None,
    *,
    watch: Callable[[dict[str, list[tuple[int, float]]]], None] | None = None,
) -> Training:
    """Train the agent that `settings.solver` names, for exactly `settings.episodes` episodes.

    Args:
        valuer: Holds the problem with its settings, and gives each sequence its reward.
        report: Is told the episodes so far and the best value so far, after each batch and once
            more after the final rollouts.
        watch: Is shown the curves so far after each batch, all but `greedy_value`.

    Returns:
        The agent, every sequence that it played, and its learning curves.

    Raises:
        InputError: `solver` is not one of the learners, or `device` is not available.

    Example:
        >>> import ssrd
        >>> from ssrd.paper.valuer import Valuer
        >>> training = train(Valuer(ssrd.load("shanghai4", solver="tppo", episodes=32)))
        >>> [episodes for episodes, _ in training.curves["reward"]]
        [16, 32]
    """
    settings, environment = valuer.problem.settings, Environment(valuer.problem)
    rng = np.random.default_rng(settings.seed)
    learner = build_learner(environment, rng)
    agent = Agent(environment, learner.policy)
    curves: dict[str, list[tuple[int, float]]] = defaultdict(list)
    sequences: list[LaunchSequence] = []
    greedy: list[LaunchSequence] = []
    best = -np.inf

    while (done := len(sequences)) < settings.episodes:
        chosen = agent.play(min(settings.rl.batch, settings.episodes - done), rng)
        likeliest, *batch = as_sequences(chosen)
        greedy.append(likeliest)
        sequences += batch
        rewards = step_rewards(valuer, batch, environment.steps)
        with one_thread(), torch.enable_grad():
            measures = learner.learn(chosen[1:], rewards, done / settings.episodes)
        values = valuer.values(batch)
        best = max(best, float(values.max()))
        for name, value in {"reward": values.mean(), "best_value": best, **measures}.items():
            curves[name].append((len(sequences), float(value)))
        if report:
            report(len(sequences), best)
        if watch:
            watch(curves)

    final = as_sequences(agent.play(max(0, settings.rl.final_rollouts - 1), rng))
    sequences += final[: settings.rl.final_rollouts]
    best = float(valuer.values(sequences).max())
    if report:
        report(settings.episodes, best)
    # The greedy sequences along the way are valued only now, and are neither learned from nor
    # returned, so the curve buys the agent nothing. Each follows the update before its batch.
    greedy_values = valuer.values([*greedy[1:], final[0]]).tolist()
    marks = [episodes for episodes, _ in curves["reward"]]
    curves["greedy_value"] = list(zip(marks, greedy_values, strict=True))
    return Training(agent, sequences, final[0], dict(curves))
