"""Numbers, dates and users' names as text."""

import math
import re

from ssrd.model.problem import Problem

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_STEP_NAMES = {1: "year", 2: "half-year", 4: "quarter", 12: "month", 52: "week", 365: "day"}


def printable(text: str) -> str:
    """Without the control characters by which a name could steer a terminal."""
    return _CONTROLS.sub(" ", text)


def _decimals(value: float, digits: int) -> int:
    """The decimals that show `digits` significant digits, up to six."""
    return min(6, max(0, digits - 1 - math.floor(math.log10(abs(value))))) if value else 6


def amount(value: float, sign: str = "") -> str:
    """At least four significant digits, and no decimals on large amounts."""
    if abs(value) >= 1e15:
        return f"{value:{sign}.3e}"
    return f"{value:{sign},.{_decimals(value, 4)}f}" if abs(value) >= 5e-7 else "0"


def with_error(value: float, error: float, sign: str = "") -> str:
    """To two digits of the error. A difference, which has a `sign`, omits an error of zero."""
    decimals = min(_decimals(error, 2), _decimals(value, 5))
    if not round(error, decimals):
        return amount(value, sign) if sign else f"{amount(value)} ± 0"
    return f"{value:{sign},.{decimals}f} ± {error:,.{decimals}f}"


def chance(probability: float) -> str:
    """Only certainty reads as 0% or 100%."""
    if 0 < probability < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= probability < 1 else f"{probability:.0%}"


def count_of(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def step_name(problem: Problem) -> str:
    return _STEP_NAMES.get(problem.settings.steps_per_year, "step")


def date_label(problem: Problem, date: int | None) -> str:
    if date is None:
        return "never"
    return f"{step_name(problem)} {date}" if date else "now"


def listing(names: list[str]) -> str:
    comma = "; " if any("," in name for name in names) else ", "
    return " and ".join(filter(None, [comma.join(names[:-1]), *names[-1:]]))


def sequence_text(sequence: list[list[str]]) -> str:
    return " > ".join(" + ".join(portfolio) for portfolio in sequence)
