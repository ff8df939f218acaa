"""What a solver of one's own, and `OperatorEnv`, cost beyond the code that they wrap."""

from collections.abc import Iterator
from functools import partial
from time import perf_counter

import gymnasium
import numpy as np

import ssrd
import ssrd.rl
from benchmarks.measure import best_seconds, print_table
from ssrd.business.trying.episodes import Rules
from ssrd.business.world.simulator import Simulation

BUILT_IN = {
    "random": "ssrd.paper.solvers.random_search:solve_random",
    "search": "ssrd.paper.solvers.search:solve_by_search",
}
FUTURES, ROUNDS = 1024, 15


def solvers() -> Iterator[list[str]]:
    for city, k in (("shanghai7", 3), ("generated20-0", 5)):
        problem = ssrd.load(city, k=k, roa={"threads": 1})
        for name, source in BUILT_IN.items():
            jobs = (partial(ssrd.solve, problem, solver=each) for each in (name, source))
            built_in, plugged_in = best_seconds(*jobs, rounds=7)
            yield [city, name, f"{built_in:.3f}", f"{plugged_in / built_in:.2f}"]


def step_seconds(problem: ssrd.Problem) -> tuple[float, float, float]:
    """The simulator's, with its ledger and beliefs, and the environment's; for the same actions.

    The third is the environment's in its first episode, before it remembers any check of a limit.
    """
    rules, dates = Rules(problem), problem.settings.horizon + 1
    environment = gymnasium.make_vec("ssrd/Operator-v0", FUTURES, problem=problem)
    actions = np.random.default_rng(0).random((dates, FUTURES, problem.size)) < 0.3
    futures, times = rules.futures(0, range(FUTURES)), []
    for _ in range(ROUNDS):
        environment.reset(seed=0)
        simulation = Simulation(rules.world, futures, rules.world.ledger(futures))
        start = perf_counter()
        networks = [environment.step(each)[4]["is_open"] for each in actions]
        middle = perf_counter()
        for network in networks:
            simulation.known()
            simulation.step(network)
        times.append((perf_counter() - middle, middle - start))
    simulator, wrapped = np.min(times, axis=0) / dates
    return simulator, wrapped, times[0][1] / dates


def steps() -> Iterator[list[str]]:
    towns = {each.name: each.load() for each in ssrd.benchmark("operator-v1")[:6]}
    towns |= {
        name: ssrd.load(f"examples/{name}/study.yaml")
        for name in ("deliveries", "brooklyn", "darkstores")
    }
    step_seconds(towns["deliveries"])  # to load the kernels
    for name, problem in towns.items():
        simulator, *environment = step_seconds(problem)
        ratios = (f"{each / simulator:.1f}" for each in environment)
        yield [name, str(problem.size), f"{1000 * simulator:.2f}", *ratios]


if __name__ == "__main__":
    header = ["City", "Solver", "Built in, s", "Plugged in over built in"]
    print_table("A whole solve", header, solvers())
    header = [
        "Town",
        "Regions",
        "The simulator, ms",
        "The environment over the simulator",
        "At first",
    ]
    print_table(f"A step of {FUTURES:,} futures", header, steps())
