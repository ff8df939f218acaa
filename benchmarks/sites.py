"""Real sites: plans against a brute force, the policy against exact optima, and speed."""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import ssrd
from benchmarks.brute_force import best_value, values_if_allowed
from benchmarks.exact_sites import solve_sites
from benchmarks.measure import best_seconds, peak_megabytes, print_table
from benchmarks.site_towns import large_chains, riskless_sites, sites_with_one_shock
from ssrd.results.cases import BusinessCase
from ssrd.results.result import case_of

FIRST_SEED = 1000  # the search was developed on seeds below this
RISKLESS, RISKY, SITES = 60, 30, 100


def gap_without_risk(problem: ssrd.Problem) -> float | None:
    """In percent of what the best plan adds, and infinite if ours breaks a limit.

    None if no plan keeps the limits, or the best is to do nothing and ours does so too.
    """
    if (best := best_value(problem)) == -np.inf:
        return None
    plan = case_of(ssrd.solve(problem))
    assert isinstance(plan, BusinessCase)
    lack = best - float(values_if_allowed(problem, plan.expected_networks[None])[0])
    adds = abs(best - plan.facts.value_as_it_is)
    return None if max(adds, lack) < 1e-3 else 100 * lack / max(adds, 1e-3)


def summary(gaps: list[float]) -> list[str]:
    figures = np.mean(gaps), np.median(gaps), max(gaps)
    return [str(len(gaps)), *(f"{each:z.2f}" for each in figures)]


def against_brute_force() -> Iterator[list[str]]:
    gaps, seed = list[float](), FIRST_SEED
    while len(gaps) < RISKLESS:
        gap, seed = gap_without_risk(riskless_sites(seed)), seed + 1
        gaps += [] if gap is None else [gap]
    yield [*summary(gaps), str(np.isinf(gaps).sum())]


def against_induction() -> Iterator[list[str]]:
    """Towns whose best policy adds under a tenth of a launch are left out: their gaps are noise."""
    gaps: dict[str, list[float]] = {"Policy": [], "Best fixed plan": []}
    seed = FIRST_SEED
    while len(gaps["Policy"]) < RISKY:
        problem, seed = sites_with_one_shock(seed), seed + 1
        if (exact := solve_sites(problem)) > 0.1 * problem.launch_cost.mean():
            result = ssrd.solve(problem)
            gaps["Policy"].append(100 * (1 - result.value / exact))
            gaps["Best fixed plan"].append(100 * (1 - (result.best_fixed_value or 0) / exact))
    for name, each in gaps.items():
        yield [name, *summary(each)]


def speed() -> Iterator[list[str]]:
    """The better of two turns each."""
    chains = large_chains(SITES)
    jobs = [partial(ssrd.solve, each) for each in chains.values()]
    seconds = best_seconds(*jobs, rounds=2)
    for name, job, own in zip(chains, jobs, seconds, strict=True):
        memory = f"{peak_megabytes(job):.0f}" if job is jobs[-1] else ""
        yield [name, f"{own:.1f}", f"{seconds[-1] / own:.2f}", memory]


if __name__ == "__main__":
    parts, gap = (
        sys.argv[1:] or ["force", "exact", "speed"],
        ["Towns", "Mean gap %", "Median", "Largest"],
    )
    if "force" in parts:
        print_table(
            "No risk, against a brute force", [*gap, "Broke a limit"], against_brute_force()
        )
    if "exact" in parts:
        print_table("One shock, against induction", ["", *gap], against_induction())
    if "speed" in parts:
        header = [f"{SITES} sites", "Seconds", "All of them over this", "Peak MB of arrays"]
        print_table("A whole plan", header, speed())
