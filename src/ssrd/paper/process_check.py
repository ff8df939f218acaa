"""Whether simulated demand does what the closed form assumes. Someone may have changed either.

The closed form needs one thing: that a step multiplies demand by a known mean, whatever came
before. So each step's *surprise*

    u = (factor / expected factor - 1) / its standard deviation

must have a mean of 0, and no link with whether demand stood above its trend. Whole paths would
show the same, but their tails are too heavy for a test that never cries wolf.
"""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem
from ssrd.numerics.streams import Jumps, Purpose
from ssrd.paper.paths import LARGEST_BLOCK, Diffusion, Paths

ERRORS = 6.5  # standard errors, which chance passes once in ten billion times
FEWEST_PATHS = 64
MOST_NUMBERS = 300_000  # so that a check takes a few milliseconds
ROUNDING = 1e-4  # of a factor in single precision, amply
SAFE_RANGE = 1e25  # within which such a number neither overflows nor vanishes in a step


def process_warnings(problem: Problem) -> list[str]:
    """`roa.estimator=plain` takes its value from the paths alone, and so may go on."""
    paths = Paths(problem, Purpose.CHECK, LARGEST_BLOCK)
    block = paths.blocks[0]
    fault = diffusion_fault(problem, paths.diffusion(block))
    fault = fault or _jump_fault(problem, paths.jumps(block))
    if problem.settings.roa.estimator != "plain":
        refuse_another_process(fault)
    caveat = (
        "Only `value` is simulated. Fixed values, schedules and proofs come from the closed form, "
        "and do not hold."
    )
    return [f"{fault} {caveat}"] if fault else []


def refuse_another_process(fault: str | None) -> None:
    if fault:
        raise InputError(
            f"{fault} If you changed the process, change its mean too, or set "
            "roa.estimator=plain. See docs/research.md."
        )


def diffusion_fault(problem: Problem, diffusion: Diffusion) -> str | None:
    origins = np.arange(problem.size) if diffusion.by_region else np.nonzero(diffusion.pair >= 0)[0]
    some = slice(0, len(origins), 1 + diffusion.demand.size // MOST_NUMBERS)
    demand, origins = diffusion.demand[:, some].astype(float), origins[some]
    expected = np.exp(problem.drift[origins] * problem.step_years)
    log_variance = problem.volatility[origins] ** 2 * problem.step_years
    is_safe = (demand[:-1] > 1 / SAFE_RANGE) & (demand[:-1] < SAFE_RANGE)
    factors = np.ones_like(demand[1:])
    np.divide(demand[1:], demand[:-1] * expected[:, None], out=factors, where=is_safe)
    correlation = problem.correlation if diffusion.by_region else 0.0
    return _fault("demand", factors, log_variance, correlation)


def _jump_fault(problem: Problem, jumps: Jumps) -> str | None:
    law, count = problem.jumps, problem.jump_rate * problem.step_years
    some = slice(0, None, 1 + int(np.prod(jumps.shape)) // MOST_NUMBERS)
    for level in {law.intensity(1), law.intensity(problem.size)} - {0.0}:
        expected = problem.step_growth(level) / problem.step_growth(0.0)
        factors = jumps.factors([level])[0, :, some] / expected[some, None]
        log_variance = (count * law.log_variance(level))[some]
        if fault := _fault("spillover", factors, log_variance, 0.0):
            return fault
    return None


def _fault(what: str, factors: Floats, log_variance: Floats, correlation: float) -> str | None:
    """`factors` (T, rows, P) should have a mean of 1, and a variance of exp(log_variance) - 1."""
    steps, rows, paths = factors.shape
    if paths < FEWEST_PATHS or not rows or not np.isfinite(factors).all():
        return None
    deviation = np.maximum(np.sqrt(np.expm1(np.minimum(log_variance, 100))), ROUNDING)[:, None]
    surprises = (factors - 1) / deviation
    stood_high = np.sign(np.cumsum(surprises, axis=0) - surprises)
    shared = correlation + (1 - correlation) / rows  # the variance of a mean over the rows
    for weights, how in (
        (1.0, "does not grow as the closed form expects"),
        (stood_high, "depends on its own past, which the closed form does not allow for"),
    ):
        each = (surprises * weights).mean(axis=0)  # (rows, P)
        worst = max(_score(each, 1 / steps), _score(each.mean(axis=0), shared / steps))
        if worst > ERRORS:
            return f"Simulated {what} {how}: they part by {worst:.0f} standard errors."
    return None


def _score(samples: Floats, variance: float) -> float:
    """A sample that lacks the rare large values understates the variance, hence the floor."""
    error = np.sqrt(np.maximum(samples.var(axis=-1), variance) / samples.shape[-1])
    return float(np.max(np.abs(samples.mean(axis=-1)) / error))
