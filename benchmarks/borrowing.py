"""What `numerics/borrowing.py` saves, against passing the large tuples as they are.

Each way compiles the same kernels in a process of its own, and follows the same policies. The
processes then take turns, so that a busy spell slows them alike.
"""

import multiprocessing
import os
import tempfile
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection

import numpy as np

from benchmarks.measure import best_seconds, print_table
from ssrd.numerics import borrowing, compiled

WAYS = ("borrowed", "plain tuples")
CASES = [(7, 3), (18, None), (18, 4), (100, 25)]  # regions; a k, if trips link them


def _job(regions: int, k: int | None) -> Callable[[], object]:
    from benchmarks.policy_floor import first_policy
    from ssrd.business.policy.simulation import follow_policy

    planner, policy, futures = first_policy(regions, k)
    town, hurdles, draft = planner.town, policy.hurdles, planner.empty_draft()
    paths, lift = len(futures.growth), np.empty(regions)
    assert hurdles is not None

    def follow() -> None:
        courses = np.tile(policy.course, (paths, 1, 1))
        follow_policy(town, hurdles, draft, futures, lift, courses, np.zeros(paths))

    follow()  # compiles
    return follow


def _serve(way: str, folder: str, requests: Connection) -> None:
    os.environ["NUMBA_CACHE_DIR"] = folder
    if way != "borrowed":
        borrowing.borrowed = compiled.part(lambda fields: fields)
    jobs = {case: _job(*case) for case in CASES}
    while case := requests.recv():
        requests.send(jobs[case]())


def _ask(worker: Connection, case: tuple[int, int | None]) -> None:
    worker.send(case)
    worker.recv()


def compare(folder: str) -> list[list[str]]:
    context, workers, rows = multiprocessing.get_context("spawn"), [], []
    for way in WAYS:
        ours, theirs = context.Pipe()
        context.Process(target=_serve, args=(way, f"{folder}/{way}", theirs), daemon=True).start()
        theirs.close()
        workers.append(ours)
    for case in CASES:
        borrowed, *others = best_seconds(*(partial(_ask, each, case) for each in workers), rounds=9)
        trips = "local" if case[1] is None else f"between regions, k = {case[1]}"
        rows.append([str(case[0]), trips, *(f"{each / borrowed:.2f}" for each in others)])
    for worker in workers:
        worker.send(None)
    return rows


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as caches:
        header = ["Regions", "Trips", *WAYS[1:]]
        print_table("Time to follow the policy, over that with borrowing", header, compare(caches))
