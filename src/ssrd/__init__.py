"""Sequential service region design: where and when to launch, and what that is worth.

problem = ssrd.load("shanghai7", k=3)
result = ssrd.solve(problem)
print(ssrd.describe(result))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ssrd.version import __version__ as __version__

if TYPE_CHECKING:
    from ssrd.app.api import evaluate, forecast, fund, load, review, solve, value
    from ssrd.app.experiments.records import read_result
    from ssrd.app.instances import benchmark
    from ssrd.app.outputs import describe, export, write_report
    from ssrd.errors import InputError
    from ssrd.model.city import City
    from ssrd.model.problem import Problem
    from ssrd.results.result import Result

__all__ = [
    "City",
    "InputError",
    "Problem",
    "Result",
    "benchmark",
    "describe",
    "evaluate",
    "export",
    "forecast",
    "fund",
    "load",
    "read_result",
    "review",
    "solve",
    "value",
    "write_report",
]

_HOMES = {
    "City": "ssrd.model.city",
    "InputError": "ssrd.errors",
    "Problem": "ssrd.model.problem",
    "Result": "ssrd.results.result",
    "benchmark": "ssrd.app.instances",
    "read_result": "ssrd.app.experiments.records",
    **dict.fromkeys(("describe", "export", "write_report"), "ssrd.app.outputs"),
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `ssrd --help` does not wait for NumPy and numba.
    if name not in __all__:
        raise AttributeError(f"module 'ssrd' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "ssrd.app.api")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
