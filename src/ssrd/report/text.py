"""Numbers, dates and users' names as text."""

import math
from dataclasses import dataclass

from ssrd.model.problem import Problem

_LARGE_UNITS = ((1e9, " billion"), (1e6, " million"))
_STEP_NAMES = {1: "year", 2: "half-year", 4: "quarter", 12: "month", 52: "week", 365: "day"}


@dataclass(frozen=True)
class TextTable:
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    numeric: tuple[int, ...] = ()  # columns to align right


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


def limit_text(problem: Problem) -> str:
    return f"{100 * problem.settings.max_risk:.3g}%"


def risk_text(problem: Problem, runs_out: float | None, mark: str = "too high: ") -> str:
    """The chance of running out, marked where it breaks `max_risk`."""
    if runs_out is None:
        return ""
    return mark + chance(runs_out) if runs_out > problem.settings.max_risk else chance(runs_out)


def count_of(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def step_name(problem: Problem) -> str:
    return _STEP_NAMES.get(problem.settings.steps_per_year, "step")


def date_label(problem: Problem, date: int | None) -> str:
    if date is None:
        return "never"
    if date == 0:
        return "now"
    start, steps = problem.settings.start_year, problem.settings.steps_per_year
    if start is None:
        return f"{step_name(problem)} {date}"
    year, step = divmod(date, steps)
    return str(start + year) if steps == 1 else f"{step_name(problem)} {step + 1} of {start + year}"


def step_label(problem: Problem, step: int) -> str:
    """The step that starts at this date, to follow "in"."""
    start, name = problem.settings.start_year, step_name(problem)
    if step:
        return date_label(problem, step)
    return str(start) if start and problem.settings.steps_per_year == 1 else f"the coming {name}"


def year_label(problem: Problem, year: int) -> str:
    """The year that starts so many years from today."""
    return str(year + (problem.settings.start_year or 0))


def rounded(value: float, error: float = 0.0) -> float:
    """To three significant digits, or to as few as one if the error supports no more."""
    if abs(value) < 1e-7:
        return 0.0
    leading = math.floor(math.log10(abs(value)))
    supported = math.floor(math.log10(2 * error)) if error > 0 else leading - 2
    return round(value, -min(max(leading - 2, supported), leading))


def money(problem: Problem, value: float, error: float = 0.0, sign: str = "") -> str:
    """`-£1.24 million`, `312,000 EUR`."""
    return exact_money(problem, rounded(value, error), sign)


def exact_money(problem: Problem, value: float, sign: str = "") -> str:
    """For an amount that was given, and not estimated."""
    size, currency = abs(value), problem.settings.currency or ""
    unit, word = next((each for each in _LARGE_UNITS if size >= each[0]), (1, ""))
    text = f"{size / unit:,.6g}{word}"
    if currency:
        text = f"{text} {currency}" if currency[-1].isalpha() else currency + text
    if size == 0:
        return text
    return f"-{text}" if value < 0 else sign + text


def figure(value: float, error: float = 0.0) -> str:
    """A rounded amount for a table's column, which names its unit once."""
    return f"{rounded(value, error):,.15g}"


def listing(names: list[str]) -> str:
    comma = "; " if any("," in name for name in names) else ", "
    return " and ".join(filter(None, [comma.join(names[:-1]), *names[-1:]]))


def short_listing(names: list[str], most: int = 6) -> str:
    if len(names) <= most:
        return listing(names)
    return listing([*names[: most - 1], f"{len(names) - most + 1} others"])


def sequence_text(sequence: list[list[str]]) -> str:
    return " > ".join(" + ".join(portfolio) for portfolio in sequence)


def need_text(problem: Problem, cash: float) -> str:
    """Under risk it is a percentile."""
    return money(problem, cash) if problem.is_certain else rough(problem, cash)


def rough(problem: Problem, value: float) -> str:
    """A percentile of raw cash is good to about two digits."""
    return money(problem, value, abs(value) / 20)


def signed(change: float, error: float) -> str:
    if abs(change) <= error:
        return "about 0"
    return ("+" if change > 0 else "") + figure(change, error)
