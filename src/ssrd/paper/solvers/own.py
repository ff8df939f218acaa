"""A solver of the user's own: finding the function, and reading what it returns."""

import inspect
import pkgutil
import sys
from collections.abc import Callable
from itertools import chain
from numbers import Real
from pathlib import Path
from typing import Any

from ssrd.errors import InputError
from ssrd.paper.solvers.found import SHORTLIST, Found, Solver, feasible
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor
from ssrd.settings.own_solver import GivenFunction


def look_in_working_folder() -> None:
    """Python does so for a script or `python -m`, but not for an installed command."""
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)


def plugged_in(name: str) -> Solver:
    function = name.function if isinstance(name, GivenFunction) else _imported(name)
    signature = inspect.signature(function)

    def solve(valuer: Valuer, monitor: Monitor) -> Found:
        keywords = {"monitor": monitor} if "monitor" in signature.parameters else {}
        keywords |= valuer.problem.settings.options
        try:
            signature.bind(valuer, **keywords)
        except TypeError as error:
            raise InputError(
                f"solver={name} gets a Valuer, and each options.NAME as a keyword. But it takes "
                f"({', '.join(signature.parameters)}): {error}."
            ) from None
        answer = function(valuer, **keywords)
        return answer if isinstance(answer, Found) else _found(name, answer, valuer, monitor)

    return solve


def _imported(name: str) -> Callable[..., Any]:
    look_in_working_folder()
    try:
        function = pkgutil.resolve_name(name)
    except Exception as error:  # a module may raise anything as it loads
        cure = " Leave out the .py." if ".py:" in name else ""
        raise InputError(
            f"solver={name} cannot be imported: {type(error).__name__}: {error}.{cure}"
        ) from error
    if not callable(function):
        raise InputError(f"solver={name} is not a function, but {function!r:.80}.")
    return function  # type: ignore[no-any-return]


def _found(name: str, answer: Any, valuer: Valuer, monitor: Monitor) -> Found:
    sequences = [feasible(valuer.problem, each) for each in _sequences(name, answer)]
    if sequences:
        best = valuer.values(sequences).max()
        monitor.record(valuer.evaluations, best)
    method = f"The best of what {name} returned. Not proven best."
    return Found(valuer.best(SHORTLIST, sequences), method)


def _sequences(name: str, answer: Any) -> list[Any]:
    """One sequence alone will do, as its depth gives it away."""
    mistake = InputError(
        f"solver={name} returned {answer!r:.80}. It must return sequences of rows, such as "
        "[[[5], [0, 3]]], or a Found."
    )
    try:
        items = [list(each) for each in answer]
    except TypeError:
        raise mistake from None
    if any(isinstance(each, str) for each in chain(*items)):
        raise mistake
    is_one = any(isinstance(each, Real) for each in chain(*items))
    return [items] if is_one else items
