"""Settings of the valuation and of the local search."""

from dataclasses import dataclass

from ssrd.settings.fields import Section, setting
from ssrd.settings.model import MAX_SEED

MAX_PATHS = 10**7


@dataclass(frozen=True)
class Roa(Section):
    prefix = "roa."
    estimator: str = setting(
        "anchored", "How the rule is fitted and valued", choices=("anchored", "plain")
    )
    paths: int = setting(300, "Shared paths on which sequences are compared", 1, MAX_PATHS)
    refit_paths: int = setting(5000, "Paths on which finalists are refitted; 0 skips", 0, MAX_PATHS)
    test_paths: int = setting(10000, "Untouched paths behind the reported value", 2, MAX_PATHS)
    basis: int = setting(3, "Hermite polynomials in each regression", 1, 8)
    seed: int | None = setting(None, "Seed of the paths; null follows `seed`", 0, MAX_SEED)
    threads: int | None = setting(None, "Threads of the valuation; null takes all cores", 1, 1024)


@dataclass(frozen=True)
class Search(Section):
    prefix = "search."
    evaluations: int | None = setting(None, "Budget of evaluations; null goes by size", 1, 1e12)
    seconds: float | None = setting(None, "Budget of time; such a run is not repeatable", 0.01, 1e6)
    start: str | None = setting(None, "A sequence to start from")


@dataclass(frozen=True)
class Myopia(Section):
    prefix = "myopia."
    size: str = setting(
        "full",
        "The myopias' portfolios: k regions, or the fewest that the horizon allows",
        choices=("full", "fewest"),
    )
    timing: str = setting(
        "optimal",
        "The myopias' dates: as `timing` allows, or one a step from today",
        choices=("optimal", "consecutive"),
    )
