"""How the time and memory of `ssrd.value` grow at ten times the regions, paths and steps."""

from collections.abc import Callable

import numpy as np

import ssrd
from benchmarks.measure import best_seconds, peak_megabytes, print_table
from ssrd.model.generated import generate_city

PORTFOLIOS = 4
ALLOWED = {"regions": 100, "paths": 10, "steps": 100}


def job(regions: int = 1, paths: int = 1, steps: int = 1) -> Callable[[], object]:
    """Each argument multiplies the base case: 12 regions, the default paths and 5 steps."""
    city = generate_city(12 * regions, seed=0)
    roa = {"refit_paths": 5000 * paths, "test_paths": 10_000 * paths, "threads": 1}
    problem = ssrd.load(city, k=3 * regions, horizon=5 * steps, steps_per_year=steps, roa=roa)
    sequence = [part.tolist() for part in np.split(np.array(city.names), PORTFOLIOS)]
    return lambda: ssrd.value(problem, sequence)


def compare(axis: str) -> list[str]:
    base, larger = job(), job(**{axis: 10})
    small, large = best_seconds(base, larger, rounds=3)
    memory = peak_megabytes(larger) / peak_megabytes(base)
    return [axis, f"{large / small:.1f}", f"{memory:.1f}", str(ALLOWED[axis])]


if __name__ == "__main__":
    print_table("Growth", ["Ten times the", "Time", "Memory", "The job"], map(compare, ALLOWED))
