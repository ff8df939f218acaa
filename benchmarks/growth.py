"""How the time and memory of `ssrd.value` grow at ten times the regions, paths and steps."""

import json
import resource
import sys
from collections.abc import Callable

import numpy as np

import ssrd
from benchmarks.measure import best_seconds, peak_megabytes, print_table, run_command
from ssrd.model.generated import generate_city

PORTFOLIOS = 4
REPEATS = 10  # of the small job: the best of a few short runs would flatter it
# glibc then keeps freed memory, in place of handing it back to the system.
KEEP_MEMORY = ["MALLOC_MMAP_THRESHOLD_=4000000000", "MALLOC_TRIM_THRESHOLD_=4000000000"]
CASES = {
    "regions": ("regions", "pair", []),
    "regions, with `shocks=region`": ("regions", "region", []),
    "steps": ("steps", "pair", []),
    "paths": ("paths", "pair", []),
    "paths, with freed memory kept": ("paths", "pair", KEEP_MEMORY),
}


def job(shocks: str, regions: int = 1, paths: int = 1, steps: int = 1) -> Callable[[], object]:
    """Each number multiplies the base case: 12 regions, the default paths and 5 steps."""
    city = generate_city(12 * regions, seed=0)
    roa = {"refit_paths": 5000 * paths, "test_paths": 10_000 * paths, "threads": 1}
    problem = ssrd.load(
        city, k=3 * regions, horizon=5 * steps, steps_per_year=steps, shocks=shocks, roa=roa
    )
    sequence = [part.tolist() for part in np.split(np.array(city.names), PORTFOLIOS)]
    return lambda: ssrd.value(problem, sequence)


def page_faults(job: Callable[[], object]) -> int:
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    job()
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before


def compare(axis: str, shocks: str) -> list[str]:
    base, larger = job(shocks), job(shocks, **{axis: 10})
    repeated, large = best_seconds(lambda: [base() for _ in range(REPEATS)], larger, rounds=4)
    small, faults = repeated / REPEATS, (page_faults(base), page_faults(larger))
    memory = peak_megabytes(larger) / peak_megabytes(base)
    seconds = f"{small:.2f} to {large:.2f}"
    return [seconds, f"{large / small:.1f}", f"{memory:.1f}", "{:,} to {:,}".format(*faults)]


def in_own_process(label: str) -> list[str]:
    """The allocator adapts to what a process has freed, so each case starts afresh."""
    axis, shocks, environment = CASES[label]
    command = ["env", *environment, sys.executable, "-m", "benchmarks.growth", axis, shocks]
    return [label, *json.loads(run_command(command)[0])]


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(compare(*sys.argv[1:])))
    else:
        header = ["Ten times the", "Seconds", "Time factor", "Memory factor", "Page faults"]
        print_table("Growth", header, map(in_own_process, CASES))
