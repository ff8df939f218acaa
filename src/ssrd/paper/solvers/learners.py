"""TPPO, PPO, SAC, TSAC and the pretrained policy as solvers."""

import numpy as np

from ssrd.paper.rl.agent import Agent
from ssrd.paper.rl.environment import Environment, as_sequences
from ssrd.paper.rl.pretrained.network import pretrained_policy
from ssrd.paper.rl.pretrained.scope import unfamiliar
from ssrd.paper.rl.runtime import find_device
from ssrd.paper.rl.training import train
from ssrd.paper.solvers.found import SHORTLIST, Found, refuse_constraints
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor

ROLLOUTS_AT_ONCE = 16


def solve_learner(valuer: Valuer, monitor: Monitor) -> Found:
    settings = valuer.problem.settings
    refuse_constraints(valuer.problem)
    name = settings.solver.upper()

    def report(episodes: int, best: float) -> None:
        monitor.record(valuer.evaluations, best)
        monitor.progress(f"Training {name}", episodes / settings.episodes)

    training = train(valuer, report, watch=monitor.watch)
    return Found(
        valuer.best(SHORTLIST, training.sequences),
        f"The best sequence that {name} met in {settings.episodes:,} training episodes and "
        f"{settings.rl.final_rollouts:,} final rollouts. Not proven best.",
        greedy=training.greedy,
        curves=training.curves,
        agent=training.agent,
        warnings=unfamiliar(valuer.problem) if settings.starts_pretrained else [],
    )


def solve_pretrained(valuer: Valuer, monitor: Monitor) -> Found:
    """The first of the `episodes` rollouts is the greedy one."""
    problem, settings = valuer.problem, valuer.problem.settings
    refuse_constraints(problem)
    policy = pretrained_policy(problem).to(find_device(settings.device))
    agent, rng = Agent(Environment(problem), policy), np.random.default_rng(settings.seed)
    batch, played = [agent.greedy()], []
    while batch:
        played += batch
        best = valuer.values(batch).max()
        monitor.record(valuer.evaluations, best)
        monitor.progress("Rolling out the pretrained policy", len(played) / settings.episodes)
        count = min(ROLLOUTS_AT_ONCE, settings.episodes - len(played))
        batch = as_sequences(agent.play(count, rng)[1:]) if count else []
    return Found(
        valuer.best(SHORTLIST, played),
        f"The best of {settings.episodes:,} rollouts of a policy that was trained on other cities. "
        "Not proven best.",
        greedy=played[0],
        agent=agent,
        warnings=unfamiliar(problem),
    )
