"""An outside peer: sb3-contrib's MaskablePPO on `RolloutEnv`, at the learners' budget of episodes.

python -m benchmarks.maskable_ppo [--suites table3 unseen] [--seeds 1]
python -m benchmarks.maskable_ppo --tune

The library's defaults would update only twice in 500 episodes. So it gets what our agents get:
batches of about 16 episodes, no discount, scaled rewards, and six settings tried on the cities
of the tuning sweep.
"""

import argparse
from functools import partial
from itertools import product
from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from benchmarks.learners import SPILLOVERS, SUITES, Instance, measure, print_header, print_row
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.solvers.found import SHORTLIST, Found
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor
from ssrd.rl import RolloutEnv

TUNING = [Instance(f"generated{size}-{15 + size}", 4, 500) for size in (6, 7, 8, 9)]
RATES, ENTROPIES = (0.001, 0.003, 0.01), (0.0, 0.03)
RATE, ENTROPY = 0.001, 0.03  # the least sum of returned and greedy gap under --tune
COPIES = 8


def play(model: Any, environment: RolloutEnv, greedy: bool) -> LaunchSequence:
    observation, info = environment.reset()
    while info["action_mask"].any():
        action, _ = model.predict(
            observation, action_masks=info["action_mask"], deterministic=greedy
        )
        observation, _, _, _, info = environment.step(int(action))
    sequence: LaunchSequence = info["sequence"]
    return sequence


def solve_by_peer(
    valuer: Valuer, monitor: Monitor, rate: float = RATE, entropy: float = ENTROPY
) -> Found:
    problem, settings = valuer.problem, valuer.problem.settings
    environments = [RolloutEnv(problem) for _ in range(COPIES)]
    for environment in environments:
        environment.valuer = valuer
    copies = DummyVecEnv([lambda each=each: each for each in environments])
    steps = settings.rl.batch * (problem.size + 2) // COPIES
    model = MaskablePPO(
        "MlpPolicy",
        VecNormalize(copies, norm_obs=False, gamma=1.0),
        learning_rate=rate,
        ent_coef=entropy,
        n_steps=steps,
        batch_size=steps * COPIES,
        gamma=1.0,
        gae_lambda=1.0,
        clip_range=settings.rl.clip,
        seed=settings.seed,
        device="cpu",
    )
    seen: list[LaunchSequence] = []

    def within_budget(state: dict[str, Any], _: object) -> bool:
        ends = zip(state["infos"], state["dones"], strict=True)
        seen.extend(info["sequence"] for info, done in ends if done)
        return len(seen) < settings.episodes

    model.learn(total_timesteps=2 * problem.size * settings.episodes, callback=within_budget)
    final = [play(model, environments[0], row == 0) for row in range(settings.rl.final_rollouts)]
    best = valuer.best(SHORTLIST, seen[: settings.episodes] + final)
    return Found(best, "The best sequence that MaskablePPO met.", greedy=final[0])


def tune() -> None:
    for rate, entropy in product(RATES, ENTROPIES):
        solver = partial(solve_by_peer, rate=rate, entropy=entropy)
        cases = product(TUNING, SPILLOVERS.values())
        runs = [measure(instance, exponent, "ppo", 0, solver) for instance, exponent in cases]
        print_row("tuning", "both", f"rate {rate:g}, entropy {entropy:g}", runs)


def main() -> None:
    parser = argparse.ArgumentParser(description="Gaps and speed of MaskablePPO.")
    parser.add_argument("--suites", nargs="+", choices=list(SUITES), default=["table3", "unseen"])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--tune", action="store_true", help="try the peer's settings instead")
    options = parser.parse_args()
    torch.set_num_threads(1)
    print_header()
    if options.tune:
        tune()
        return
    for suite, (spillover, exponent) in product(options.suites, SPILLOVERS.items()):
        cases = product(SUITES[suite], range(options.seeds))
        runs = [measure(instance, exponent, "ppo", seed, solve_by_peer) for instance, seed in cases]
        print_row(suite, spillover, "MaskablePPO", runs)


if __name__ == "__main__":
    main()
