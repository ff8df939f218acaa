"""What a comparison of solvers holds fixed, and how it counts a shortfall."""

_OF_THE_METHOD = (
    *("solver", "seed", "episodes", "device", "reversals"),
    *("options.", "rl.", "search.", "myopia.", "replan."),
    *("roa.estimator", "roa.paths", "roa.refit_paths", "roa.test_paths", "roa.basis"),
    *("roa.seed", "roa.threads"),
)


def is_of_the_method(setting: str) -> bool:
    """Whether it says how a problem is solved. Any other setting makes it another problem."""
    return setting in _OF_THE_METHOD or f"{setting.partition('.')[0]}." in _OF_THE_METHOD


def gap_of(value: float, best: float) -> float:
    """In percent. It is below zero for a better value, or by the noise of the simulation."""
    return 100 * (best - value) / abs(best)
