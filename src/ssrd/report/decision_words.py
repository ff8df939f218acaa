"""A decision in plain words: how it differs from another, and what would change it."""

from ssrd.report.assumption_words import as_typed, label, our_estimates, value_text
from ssrd.report.text import listing, short_listing
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.decision import Reversal

MOST_REVERSALS = 6
_BY_STEP = (
    *("k", "budget", "horizon"),
    *("constraints.not_before", "constraints.no_later_than", "constraints.cover"),
)


def action_text(launch_now: list[str], close_now: list[str], most: int = 6) -> str:
    """`launch A and B, and close C`."""
    parts = [f"launch {short_listing(launch_now, most)}"] if launch_now else []
    if close_now:
        parts.append(f"close {short_listing(close_now, most)}")
    return ", and ".join(parts) or "launch nothing"


def _differences(case: Case, launch_now: list[str], close_now: list[str]) -> dict[str, list[str]]:
    ours, closing = case.launch_now, case.close_now
    return {
        "also launch {}" if set(ours) & set(launch_now) else "launch {}": [
            name for name in launch_now if name not in ours
        ],
        "hold back {}": [name for name in ours if name not in launch_now],
        "also close {}" if set(closing) & set(close_now) else "close {}": [
            name for name in close_now if name not in closing
        ],
        "keep {} open": [name for name in closing if name not in close_now],
    }


def difference_text(case: Case, launch_now: list[str], close_now: list[str], most: int = 4) -> str:
    """How another decision differs from the result's."""
    changes = _differences(case, launch_now, close_now).items()
    return ", and ".join(
        form.format(short_listing(names, most)) for form, names in changes if names
    )


def other_action(case: Case, launch_now: list[str], close_now: list[str]) -> str:
    """Another decision or, if that is shorter to say, how it differs from the result's."""
    changed = sum(map(len, _differences(case, launch_now, close_now).values()))
    if len(launch_now) + len(close_now) <= max(3, changed):
        return action_text(launch_now, close_now)
    return difference_text(case, launch_now, close_now, most=6)


def reversal_line(case: Case, reversal: Reversal) -> str:
    name, value = reversal.assumption, reversal.value
    if reversal.relative:
        assert isinstance(value, float)
        change = f"{100 * abs(value - 1):.2g}% {'higher' if value > 1 else 'lower'}"
        if value >= 2:
            change = f"{value:.2g} times as high"
    else:
        change = f"{value_text(name, value)} and not {value_text(name, reversal.current)}"
    if reversal.assumed:
        change += f" ({as_typed(name, value)})"
    action = other_action(case, reversal.launch_now, reversal.close_now)
    line = f"{label(name)}: if {change}, {action} today{why_instead(reversal)}."
    given = case.problem.settings.given
    if name == "steps_per_year" and (by_step := [each for each in _BY_STEP if each in given]):
        line += f" Your {listing(by_step)} would then count by the shorter step."
    return line


def why_instead(reversal: Reversal) -> str:
    return ", which is less likely to run out of cash" if reversal.for_safety else ""


def tipping_lines(case: Case) -> list[str]:
    """Where reversals only tip a close call, a reader must not take each for a finding."""
    if not isinstance(case, BusinessCase):
        return []
    close = [(each.launch_now, each.close_now) for each in case.close_calls]
    if not any((each.launch_now, each.close_now) in close for each in case.reversals or []):
        return []
    return [
        "As the call is close, a change either way can tip it. Each change had a quick test, so "
        "a whole new plan may fall on the other side."
    ]


def default_reversal_lines(case: Case, most: int = MOST_REVERSALS) -> list[str]:
    """Said before the user's own figures, which they know better."""
    reversals = [each for each in case.reversals or [] if each.assumed]
    if not reversals:
        return []
    subject = "a default" if len({each.assumption for each in reversals}) == 1 else "defaults"
    return [
        f"This decision rests on {subject} that you did not set:",
        *_bullets(case, reversals, most),
    ]


def own_reversal_lines(case: Case, most: int = MOST_REVERSALS) -> list[str]:
    if case.reversals is None:
        return []
    if not case.reversals:
        return ["No one assumption, moved within a plausible range, clearly changes this decision."]
    reversals = [each for each in case.reversals if not each.assumed]
    if not reversals:
        return []
    estimated, history = our_estimates(case.problem), case.problem.city.history
    if history is not None:
        rates = {rate for rate, regions in history.estimated.items() if regions.any()}
        estimated |= rates - case.problem.settings.given
    has_ours = any(each.assumption in estimated for each in reversals)
    figures = "your figures or our estimates" if has_ours else "your own figures"
    return [
        f"The decision would change if one of {figures} were off:",
        *_bullets(case, reversals, most),
    ]


def _bullets(case: Case, reversals: list[Reversal], most: int) -> list[str]:
    lines = [f"- {reversal_line(case, each)}" for each in reversals[:most]]
    if rest := reversals[most:]:
        said = {each.assumption for each in reversals[:most]}
        if names := dict.fromkeys(each.assumption for each in rest if each.assumption not in said):
            lines.append(f"- These change it too, with less at stake: {', '.join(names)}.")
    return lines
