"""The four agents as solvers."""

import numpy as np
import pytest
import torch

import ssrd
from ssrd.model.sequences import find_fault
from ssrd.paper.solvers.learners import solve_learner
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor
from ssrd.rl import train
from ssrd.settings import LEARNERS
from tests.problems import all_sequences, parse, still_city

SHARED_CURVES = {"reward", "best_value", "greedy_value", "entropy"}
OWN_CURVES = {
    "ppo": {"kl", "clip_fraction", "explained_variance"},
    "sac": {"temperature", "critic_loss"},
}
EDGES = {
    "one region": ("generated1-0", ""),
    "k above N": ("generated3-0", "k=9"),
    "one legal sequence": ("generated3-0", "horizon=1"),
    "served regions": ("generated5-0", "served=r1+r4 payoff=stream"),
    "more regions than room": ("generated7-0", "k=2 horizon=2 optional=true"),
    "negative values": ("generated4-0", "costs.launch=1000000"),
    "batches of one": ("generated4-0", "rl.batch=1 episodes=3"),
    "odd networks": ("generated4-0", "rl.width=5 rl.layers=2 rl.gamma=0.9 rl.gae_lambda=0.5"),
    "equal regions": (still_city(np.ones((3, 3))), ""),
    "zero demand": (still_city(np.zeros((3, 3))), ""),
    "empty diagonal": (still_city([[0, 1, 2], [3, 0, 4], [5, 6, 0]]), ""),
}


@pytest.mark.mostly_slow
@pytest.mark.parametrize("solver", LEARNERS)
def test_each_agent_learns_a_small_instance(solver):
    # At 320 episodes TSAC is still moving, and where it stands turns on the processor.
    problem = ssrd.load(
        "generated5-3", k=2, solver=solver, episodes=500 if solver == "tsac" else 320
    )
    valuer = Valuer(problem)
    training = train(valuer)
    values = valuer.values(all_sequences(problem))
    best, typical = values.max(), values.mean()
    assert valuer.values([training.greedy])[0] >= np.quantile(values, 0.97)
    assert best - valuer.values(training.agent.sample(200, 0)).mean() < (best - typical) / 4


@pytest.mark.mostly_slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("solver", LEARNERS)
@pytest.mark.parametrize("edge", EDGES)
def test_edge_cases_give_feasible_sequences_and_finite_curves(solver, edge):
    city, settings = EDGES[edge]
    problem = ssrd.load(city, solver=solver, **parse(f"episodes=33 rl.updates=2 {settings}"))
    valuer, monitor = Valuer(problem), Monitor()
    found = solve_learner(valuer, monitor)
    assert not any(find_fault(problem, each) for each in [*found.candidates, found.greedy])
    values = valuer.values(found.candidates)
    assert np.all(np.diff(values) <= 0) and monitor.trace[-1].value == values[0]
    assert set(found.curves) == SHARED_CURVES | OWN_CURVES[solver[-3:]]
    for curve in found.curves.values():
        assert np.isfinite(curve).all() and curve[-1][0] == problem.settings.episodes
    assert all(weights.isfinite().all() for weights in found.agent.policy.parameters())


@pytest.mark.parametrize("final_rollouts", [0, 1, 5])
def test_the_budget_is_the_episodes_and_the_final_rollouts(final_rollouts):
    problem = ssrd.load(
        "generated9-0", solver="ppo", episodes=37, rl={"final_rollouts": final_rollouts}
    )
    training = train(Valuer(problem))
    assert len(training.sequences) == 37 + final_rollouts
    assert [episodes for episodes, _ in training.curves["greedy_value"]] == [16, 32, 37]
    assert set(solve_learner(Valuer(problem), Monitor()).candidates) == set(training.sequences)


@pytest.mark.parametrize("solver", LEARNERS)
def test_the_seed_alone_decides_a_run_and_torch_is_left_as_it_was(solver):
    def run(seed, torch_seed, threads):
        torch.manual_seed(torch_seed)
        torch.set_num_threads(threads)
        before = torch.get_rng_state()
        problem = ssrd.load("generated6-0", solver=solver, episodes=32, seed=seed, roa={"seed": 0})
        training = train(Valuer(problem))
        assert torch.equal(torch.get_rng_state(), before) and torch.get_num_threads() == threads
        return training.sequences, training.curves

    threads = torch.get_num_threads()
    assert run(1, 0, 2) == run(1, 7, 1) != run(2, 7, threads)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"device": "abacus"}, "device=abacus"),
        ({"device": "cuda:99"}, "device=cuda:99"),
        ({"device": "meta"}, "device=meta"),
        ({"solver": "exact"}, "does not learn"),
        ({"constraints": {"order": "r1 > r2"}}, "solver=tppo cannot honour"),
    ],
)
def test_mistakes_are_named(settings, message):
    problem = ssrd.load("generated4-0", **({"solver": "tppo"} | settings))
    with pytest.raises(ssrd.InputError, match=message):
        solve_learner(Valuer(problem), Monitor())
