"""Forcing and forbidding a region, which are limits on the date of its launch."""

from ssrd.model.names import RegionNames
from ssrd.model.problem import Problem

FORCED, FORBIDDEN, FREE = "forced", "forbidden", "free"
NEVER = 999
_LIMITS = {
    FORCED: ("constraints.no_later_than", 0),
    FORBIDDEN: ("constraints.not_before", NEVER),
}
_NEXT = {FREE: FORCED, FORCED: FORBIDDEN, FORBIDDEN: FREE}


def mark_of(problem: Problem, choices: dict[str, str], name: str) -> str:
    for mark, (setting, date) in _LIMITS.items():
        if f"{name}:{date}" in RegionNames(problem.city).clauses(choices.get(setting)):
            return mark
    return FREE


def next_mark(problem: Problem, choices: dict[str, str], name: str) -> dict[str, str | None]:
    """The limits with this region's mark moved on by one. The user's other limits stay."""
    wanted, changes = _NEXT[mark_of(problem, choices, name)], {}
    for mark, (setting, date) in _LIMITS.items():
        own = f"{name}:{date}"
        others = [c for c in RegionNames(problem.city).clauses(choices.get(setting)) if c != own]
        changes[setting] = "; ".join([*others, own] if mark == wanted else others) or None
    return changes
