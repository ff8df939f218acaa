"""A solver of the user's own, as the value of the setting `solver`."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

FORM = "module:function"
_NAME = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")


class GivenFunction(str):
    """A function's name that keeps hold of it, since a lambda or a closure cannot be imported."""

    function: Callable[..., Any]


def own_solver(value: Any) -> str | None:
    """`module:function` as it is, or a function under such a name. None for anything else."""
    if not callable(value):
        return value if isinstance(value, str) and is_own_solver(value) else None
    inner = value.func if isinstance(value, partial) else value
    named = inner if hasattr(inner, "__name__") else type(inner)
    name = GivenFunction(f"{named.__module__}:{named.__name__}")
    name.function = value
    return name


def is_own_solver(name: str) -> bool:
    return isinstance(name, GivenFunction) or bool(_NAME.fullmatch(name))
