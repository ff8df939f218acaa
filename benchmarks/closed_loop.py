"""Plan, launch, review, and so on to the horizon: does that earn what the first plan promised?

Each year's actuals go through the review's reader, and its next study is written and read back.
Only the bridge, which decides nothing, is left out. A review moves `years` and `horizon` on, so
each plan is given their first ends again. Later plans take less effort than the first.
"""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd

import ssrd
from benchmarks.measure import print_table
from benchmarks.releases import EXAMPLE, ROOT
from ssrd.app.next_study import next_year
from ssrd.business.futures.drawing import Futures
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.planner import Planner
from ssrd.business.trying.evaluating import batches_of_futures
from ssrd.model.arrays import Floats
from ssrd.numerics.estimates import mean_and_error

FUTURES, EFFORT = 500, 0.1


def earned(first: ssrd.Problem, launch_now: list[str], future: Futures) -> float:
    """The town has yearly steps, local demand, and no growth, ramp or closing."""
    settings, names = first.settings, np.array(first.names)
    assert settings.start_year is not None and settings.years is not None
    levels, problem = np.exp(future.error + future.swings)[:, 0], first
    opened = np.where(np.isin(names, launch_now), 0, math.inf)
    for year in range(settings.horizon):
        error = settings.review.noise * future.misreadings[0, 0] * (opened == year)
        actuals = {"name": names, "demand": first.demand * levels[year] * np.exp(error)}
        frame = pd.DataFrame(actuals)[opened <= year]
        frame["opened"] = settings.start_year + opened[opened <= year].astype(int)
        problem = next_year(problem, frame).problem
        left = settings.horizon - year - 1
        ends: dict[str, Any] = {"years": settings.years - year - 1, "horizon": max(left, 1)}
        ends |= {"replan.effort": EFFORT, "roa.test_paths": 2, "roa.threads": 1}
        if problem.candidates:  # at the last date there is nothing left to wait for
            plan = ssrd.solve(
                problem, solver="replan" if left else "search", reversals=False, **ends
            )
            opened[np.isin(names, plan.launch_now or [])] = year + 1
    is_open = opened[:, None] <= np.arange(settings.horizon + 1)
    return float(plain_ledger(first, is_open, levels).present_value.sum())


def lived_and_simulated(count: int) -> tuple[Floats, Floats]:
    """What each future brings by plans and reviews, and by the first plan's own policy."""
    problem = ssrd.load(ROOT / EXAMPLE)
    launch_now = ssrd.solve(problem, reversals=False).launch_now or []
    few = ssrd.load(ROOT / EXAMPLE, roa={"test_paths": count})
    batches = batches_of_futures(Planner(few))
    futures = [batch.one(path) for batch in batches for path in range(len(batch.error))]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        lived = np.array(list(pool.map(partial(earned, problem, launch_now), futures)))
    return lived, ssrd.evaluate(few, "plan").values


def rows(count: int) -> list[list[str]]:
    promise = ssrd.solve(ssrd.load(ROOT / EXAMPLE), reversals=False)
    lived, simulated = lived_and_simulated(count)
    figures = {
        "The first plan promised": (promise.value, promise.std_error),
        "Plans and reviews earned": mean_and_error(lived),
        "The first plan's own policy earned": mean_and_error(simulated),
        "The difference of those two, future by future": mean_and_error(lived - simulated),
    }
    return [[name, f"{mean:,.0f}", f"{error:,.0f}"] for name, (mean, error) in figures.items()]


if __name__ == "__main__":
    print_table(f"Deliveries, on {FUTURES} futures", ["", "Mean", "Standard error"], rows(FUTURES))
