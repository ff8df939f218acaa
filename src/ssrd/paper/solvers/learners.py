"""TPPO, PPO, SAC and TSAC as solvers."""

from ssrd.paper.rl.training import train
from ssrd.paper.solvers.found import SHORTLIST, Found, refuse_constraints
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor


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
    )
