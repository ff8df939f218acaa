"""sb3-contrib's MaskablePPO on `OperatorEnv`, beside the spreadsheet, our policy and the optimum.

python -m benchmarks.operator_ppo [--tune]

An agent learns one town. Like our policy, it may simulate as many futures of it as its budget
allows, and is then tested on others. `--tune` tries its settings on towns outside the benchmark.
"""

import argparse
import time
from itertools import product
from typing import Any, NamedTuple

import gymnasium
import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecEnv, VecNormalize

import ssrd
import ssrd.rl
from benchmarks.best_known import as_instances, operator
from benchmarks.measure import print_table
from ssrd.app.instances import Instance
from ssrd.model.arrays import Floats

EPISODES, AT_ONCE, TESTED = 200_000, 1024, 20_000
TRAINING_SEED, TUNING_TOWN, TUNING_TOWNS = 1, 6500, 3  # the test's futures have the seed 0
RATES, ENTROPIES, TRACES = (0.001, 0.004), (0.0, 0.01), (0.8, 1.0)
PAST_THE_EDGES = ((0.0003, 0.0, 0.8), (0.001, 0.0, 0.5))  # where the best of that grid lay


class Tuning(NamedTuple):
    rate: float = 0.001
    entropy: float = 0.0
    trace: float = 0.8  # the lambda of generalised advantage estimation


def vector_of(problem: ssrd.Problem, futures: int) -> Any:
    return gymnasium.make_vec("ssrd/Operator-v0", futures, problem=problem)


class ForBaselines(VecEnv):  # type: ignore[misc]
    """Stable-Baselines3 has its own interface for vectors, which starts anew without a step."""

    def __init__(self, futures: Any) -> None:
        self._futures = futures
        super().__init__(
            futures.num_envs, futures.single_observation_space, futures.single_action_space
        )

    def reset(self) -> Any:
        return self._futures.reset(seed=TRAINING_SEED)[0]

    def step_async(self, actions: Any) -> None:
        self._actions = actions

    def step_wait(self) -> Any:
        observed, rewards, finished, _, _ = self._futures.step(self._actions)
        if finished.all():
            observed = self._futures.reset()[0]
        return observed, rewards, finished, [{}] * self.num_envs

    def get_attr(self, name: str, indices: Any = None) -> list[Any]:
        return [getattr(self._futures, name)] * self.num_envs

    def env_method(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        return getattr(self._futures, name)()

    def env_is_wrapped(self, wrapper: Any, indices: Any = None) -> list[bool]:
        return [False] * self.num_envs

    def set_attr(self, name: str, value: Any, indices: Any = None) -> None:
        setattr(self._futures, name, value)

    def close(self) -> None:
        self._futures.close()


def train_and_test(problem: ssrd.Problem, tuning: Tuning) -> Floats:
    """The value of the agent's likeliest actions, in each of the test's futures."""
    dates = problem.settings.horizon + 1
    scaled = VecNormalize(ForBaselines(vector_of(problem, AT_ONCE)), gamma=1.0, clip_reward=100)
    agent = MaskablePPO(
        "MlpPolicy",
        scaled,
        learning_rate=lambda left: tuning.rate * left,
        ent_coef=tuning.entropy,
        gae_lambda=tuning.trace,
        gamma=1.0,  # the rewards are discounted already
        n_steps=dates,
        batch_size=dates * AT_ONCE // 4,
        n_epochs=3,
        seed=0,
        device="cpu",
    )
    agent.learn(dates * EPISODES)
    futures = vector_of(problem, TESTED)
    observed, info = futures.reset(seed=0)
    for _ in range(dates):
        masks = futures.action_masks()
        actions, _ = agent.predict(
            scaled.normalize_obs(observed), deterministic=True, action_masks=masks
        )
        observed, *_, info = futures.step(actions)
    return np.asarray(info["value"])


class Yardstick:
    """Cash is noisy, so a policy's value is ours, plus its lead over ours on the same futures."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.problem, start = instance, instance.load(), time.process_time()
        self.ours = ssrd.solve(self.problem)
        self.seconds = time.process_time() - start
        self._cash = ssrd.evaluate(self.problem, "plan", roa={"test_paths": TESTED}).values

    def gap(self, cash: Floats) -> tuple[float, float]:
        """With its standard error, in percent."""
        lead = cash - self._cash
        error = np.hypot(lead.std() / np.sqrt(len(lead)), self.ours.std_error)
        return self.instance.gap(
            self.ours.value + lead.mean()
        ), 100 * error / self.instance.best_known


def tune() -> None:
    towns = list(map(Yardstick, as_instances("tuning", operator(TUNING_TOWN, TUNING_TOWNS))))

    def row(tuning: Tuning) -> list[str]:
        gaps = [town.gap(train_and_test(town.problem, tuning))[0] for town in towns]
        return [*map(str, tuning), *(f"{each:.1f}" for each in (np.mean(gaps), *gaps))]

    tunings = (Tuning(*each) for each in [*product(RATES, ENTROPIES, TRACES), *PAST_THE_EDGES])
    header = ["Rate", "Entropy", "Lambda", "Mean gap %", *(each.instance.name for each in towns)]
    print_table("Tuning MaskablePPO", header, map(row, tunings))


def compare() -> None:
    figures = []

    def row(instance: Instance) -> list[str]:
        town = Yardstick(instance)
        start = time.process_time()
        gap, error = town.gap(train_and_test(town.problem, Tuning()))
        others = town.ours.baselines["spreadsheet"].value, town.ours.value
        figures.append(
            [*map(instance.gap, others), gap, error, town.seconds, time.process_time() - start]
        )
        optimum = f"{instance.best_known:,.0f}"
        return [
            instance.name,
            str(town.problem.size),
            optimum,
            *(f"{each:z.1f}" for each in figures[-1]),
        ]

    header = ["Town", "Regions", "Optimum", "Spreadsheet's gap %", "Our policy's", "MaskablePPO's"]
    header += ["Its standard error", "Our CPU seconds", "MaskablePPO's"]
    print_table("The operator's towns", header, map(row, ssrd.benchmark("operator-v1")))
    for title, summary in (("Mean", np.mean), ("Median", np.median)):
        print(f"| {title} | | |", *(f"{each:z.1f} |" for each in summary(figures, axis=0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="MaskablePPO on the operator's towns.")
    parser.add_argument("--tune", action="store_true", help="try its settings instead")
    torch.set_num_threads(1)
    tune() if parser.parse_args().tune else compare()
