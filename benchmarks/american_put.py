"""Longstaff and Schwartz's first put, against QuantLib's MCAmericanEngine, on one core each."""

import time
from collections.abc import Callable

import numpy as np
import QuantLib as ql

import ssrd
from benchmarks.measure import print_table

SPOT, STRIKE, RATE, VOLATILITY, STEPS = 36, 40, 0.06, 0.2, 50
FINITE_DIFFERENCE = 4.478  # their Table 1
FITTING_PATHS, PRICING_PATHS = 50_000, 100_000
SEEDS = range(1, 21)


def with_ssrd(seed: int, basis: int) -> tuple[float, float]:
    """By put-call symmetry: an option on a demand of STRIKE, falling at RATE, that costs SPOT."""
    city = ssrd.City(
        ("put",),
        demand=np.array([STRIKE]),
        drift=np.array([-RATE]),
        volatility=np.array([VOLATILITY]),
    )
    roa = {"refit_paths": FITTING_PATHS, "test_paths": PRICING_PATHS, "basis": basis, "threads": 1}
    problem = ssrd.load(
        city,
        k=1,
        horizon=STEPS,
        steps_per_year=STEPS,
        discount_rate=0,
        optional=True,
        spillover="none",
        costs={"intra": SPOT},
        roa=roa,
        seed=seed,
    )
    result = ssrd.value(problem, "put")
    return result.value, result.std_error


def with_quantlib(seed: int, basis: int) -> tuple[float, float]:
    today, days = ql.Date(1, 1, 2021), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, days)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), VOLATILITY, days)
        ),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, STRIKE), ql.AmericanExercise(today, today + 365)
    )
    option.setPricingEngine(
        ql.MCAmericanEngine(
            process,
            "pseudorandom",
            timeSteps=STEPS,
            requiredSamples=PRICING_PATHS,
            nCalibrationSamples=FITTING_PATHS,
            polynomOrder=basis - 1,
            seed=seed,
        )
    )
    return option.NPV(), option.errorEstimate()


def measure(price: Callable[[int, int], tuple[float, float]], seed: int, basis: int) -> list[float]:
    start = time.perf_counter()
    return [*price(seed, basis), time.perf_counter() - start]


def compare(basis: int) -> list[list[str]]:
    engines = {"QuantLib": with_quantlib, "ssrd": with_ssrd}
    runs = np.array([[measure(price, seed, basis) for price in engines.values()] for seed in SEEDS])
    values, errors, seconds = (
        runs[..., 0],
        runs[..., 1].mean(axis=0),
        np.median(runs[..., 2], axis=0),
    )
    # The time to reach a given error goes with seconds * error^2.
    speed = seconds[0] * errors[0] ** 2 / (seconds * errors**2)
    bias = values.mean(axis=0) - FINITE_DIFFERENCE
    doubt = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    return [
        [
            name,
            str(basis),
            f"{errors[i]:.4f}",
            f"{bias[i]:+.4f} ± {doubt[i]:.4f}",
            f"{seconds[i]:.2f}",
            f"{speed[i]:.1f}",
        ]
        for i, name in enumerate(engines)
    ]


if __name__ == "__main__":
    with_ssrd(0, 3)  # loads the kernels
    header = ["Engine", "Basis", "Standard error", "Bias", "Seconds", "Speed at equal error"]
    print_table(f"The American put, over {len(SEEDS)} seeds", header, compare(3) + compare(5))
