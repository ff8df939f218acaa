"""Trains the policy behind `solver=pretrained`, on the best plans of made-up cities."""

import hashlib
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from pipelines.best_plans import best_plan
from pipelines.runs import job_of_stage, local_workers
from ssrd.app.choices import chosen_settings
from ssrd.app.config import flatten, read_params
from ssrd.app.experiments.tracked_run import TrackedRun
from ssrd.app.experiments.tracking import log_run
from ssrd.errors import InputError
from ssrd.io.writing import write_bytes
from ssrd.model.calibration import calibrate
from ssrd.model.generated import generate_city
from ssrd.model.problem import Problem
from ssrd.paper.rl.pretrained import scope
from ssrd.paper.rl.pretrained.imitation import Lesson, imitate, lesson_of, weights_file
from ssrd.paper.solvers.neighbours import with_options
from ssrd.settings import REGIMES, Settings

FIRST_CITY = 1_000_000
"""Every city that is reported anywhere has a lower seed."""
READINGS = {"network": 0.4, "launch": 0.2, "consecutive": 0.15, "always": 0.1, "strong": 0.15}
"""With their shares. The others change neither a fixed plan's value nor what it may do."""
STREAMS, OPTIONAL = 0.4, 0.35  # shares of the cities
PROOF_WORK = 3e7
MOVES_PER_REGION = 1500


def draw_problem(number: int, sizes: list[int], seed: int) -> Problem:
    rng = np.random.default_rng([seed, number])
    while True:
        with suppress(InputError):  # strong, growing spillover over many years may overflow
            return _draw(number, sizes, rng)


def _draw(number: int, sizes: list[int], rng: np.random.Generator) -> Problem:
    regions = int(rng.choice(sizes))
    horizon = 5 if rng.random() < 0.6 else int(rng.integers(*scope.HORIZONS, endpoint=True))
    least = -(-regions // horizon)
    choices: dict[str, Any] = {
        "reading": str(rng.choice(list(READINGS), p=list(READINGS.values()))),
        "horizon": horizon,
        "k": int(rng.integers(least, max(least + 1, int(0.6 * regions)), endpoint=True)),
        "regime": str(rng.choice(REGIMES)),
        "discount_rate": 0.01 if rng.random() < 0.7 else rng.uniform(*scope.DISCOUNT_RATES),
        "spillover.family": str(rng.choice(["gamma", "normal", "none"], p=[0.8, 0.15, 0.05])),
        "spillover.exponent": rng.choice([*scope.EXPONENTS, rng.random()], p=[0.4, 0.5, 0.1]),
        "spillover.strength": rng.uniform(*scope.STRENGTHS),
        "spillover.seed": number if rng.random() < 0.5 else None,
    }
    trips = rng.choice(["even", "gravity", "measured"])
    if trips == "gravity":
        choices |= {"calibration.od_model": "gravity"}
        choices |= {"calibration.mean_trip_km": rng.uniform(4, 10)}
    city = generate_city(regions, FIRST_CITY + number, measured_od=trips == "measured")
    if rng.random() < STREAMS:
        choices["payoff"] = "stream"
        choices["tail_years"] = 1.0 if rng.random() < 0.6 else rng.uniform(*scope.TAIL_YEARS)
    choices["optional"] = choices["reading"] != "consecutive" and bool(rng.random() < OPTIONAL)
    problem = calibrate(city, chosen_settings(Settings(), choices))
    if rng.random() < (0.9 if choices["optional"] else 0.15):
        years = np.exp(rng.uniform(*np.log(scope.LAUNCH_COSTS)))
        unevenness = rng.lognormal(0, rng.choice([0, 0.5], p=[0.7, 0.3]), regions)
        city = replace(city, launch_cost=years * problem.demand.mean() * unevenness)
        problem = calibrate(city, problem.settings)
    return problem


def make_lesson(number: int, sizes: list[int], seed: int) -> tuple[Lesson, bool]:
    problem = draw_problem(number, sizes, seed)
    plan, is_proven = best_plan(problem, PROOF_WORK, MOVES_PER_REGION * problem.size)
    return lesson_of(problem, with_options(problem, plan)), is_proven


def main() -> None:
    params, start = read_params(), time.perf_counter()
    own = params["pretrain"]
    lessons, proofs = zip(
        *Parallel(local_workers(params))(
            delayed(make_lesson)(number, own["sizes"], own["seed"])
            for number in range(own["cities"])
        ),
        strict=True,
    )
    labelled = time.perf_counter() - start
    print(f"{len(lessons):,} cities in {labelled:.0f} s; {sum(proofs):,} are proven", flush=True)
    network, losses = imitate(lessons, own["epochs"], own["seed"])
    made_by = {"command": "dvc repro pretrain", "proven": sum(proofs), **own}
    content = weights_file(network, made_by)
    write_bytes(scope.WEIGHTS, content)

    seconds = time.perf_counter() - start
    points = [("loss", epoch, loss) for epoch, loss in enumerate(losses, 1)]
    points += [("proven", 0, sum(proofs)), ("seconds", 0, seconds)]
    key = hashlib.sha256(content).hexdigest()[:24]
    settings = flatten(own) | {"regions": "generated"}
    run = TrackedRun("pretrain", key, settings, points, seconds, files=(str(scope.WEIGHTS),))
    log_run(job_of_stage(params, "pretrain"), run)
    print(f"The loss went from {losses[0]:.2f} to {losses[-1]:.2f}, in {seconds:.0f} s in all")


if __name__ == "__main__":
    main()
