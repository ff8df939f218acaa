"""What the user chose themselves: dates that they fixed, or a whole plan. Neither is our advice."""

import math

from ssrd.model.problem import Problem
from ssrd.report.decision_words import action_text
from ssrd.report.text import chance, date_label, money, short_listing
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.facts import FixedDate, fixed_dates

MOST_NAMED = 5


def _dated(problem: Problem, name: str, fixed: FixedDate) -> str:
    return f"{name} {'by ' * fixed.may_be_sooner}{date_label(problem, fixed.date)}"


def given_date_lines(problem: Problem) -> list[str]:
    given = [_dated(problem, *each) for each in fixed_dates(problem).items()]
    return [f"Fixed by you, and not by the analysis: {short_listing(given, MOST_NAMED)}."] * bool(
        given
    )


def fixed_date_lines(case: Case) -> list[str]:
    """To be read with the decision."""
    if not case.facts.fixed_by_user:
        return []
    return [" ".join([*given_date_lines(case.problem), *cost_lines(case)])]


def cost_lines(case: Case) -> list[str]:
    if not isinstance(case, BusinessCase) or (cost := case.cost_of_choices) is None:
        return []

    def amount(value: float) -> str:
        is_clear = value > cost.error + 1e-9 * abs(case.value)
        return money(case.problem, value, cost.error) if is_clear else "nothing that we can measure"

    total = amount(cost.total)
    line = f"Your choices cost {total}{' of NPV' * (not total.startswith('nothing'))}."
    if len(cost.each) > 1:
        each = "; ".join(f"{name} {amount(value)}" for name, value in cost.each.items())
        line += f" Each alone: {each}."
    return [line]


def verdict(case: BusinessCase) -> str | None:
    """The headline of the user's own plan."""
    if (beside := case.verdict) is None:
        return None
    problem, npv = case.problem, case.facts.npv
    own = f"Your plan has an NPV of {money(problem, npv, case.facts.error)}"
    gap, error = (
        beside.advised_added_value - npv,
        math.hypot(beside.advised_error, case.facts.error),
    )
    if abs(gap) <= 2 * error + 1e-9 * abs(case.value):
        return f"{own}, as much as the plan we advise."
    line = (
        f"{own}: {money(problem, abs(gap), error)} {'less' if gap > 0 else 'more'} than the plan "
        "we advise"
    )
    return (
        f"{line}, but it runs out of cash too often."
        if gap < 0 and case.facts.is_short_of_cash
        else f"{line}."
    )


def verdict_lines(case: BusinessCase) -> list[str]:
    if (beside := case.verdict) is None:
        return []
    problem, advice = case.problem, action_text(beside.advised_launch_now, beside.advised_close_now)
    npv = money(problem, beside.advised_added_value, beside.advised_error)
    risk = beside.advised_chance_of_running_out
    lines = [
        f"Yours is to {action_text(case.launch_now, case.close_now)} now. We advise to "
        f"{advice} now, "
        f"for an NPV of {npv}"
        + ("." if risk is None else f" and a {chance(risk)} chance of running out.")
    ]
    if beside.costliest_launch is not None:
        gain = money(problem, beside.gain_without_it or 0)
        lines.append(
            f"{beside.costliest_launch} costs the most: without it, your plan would add "
            f"{gain} more."
        )
    elif any(date is not None for date in case.schedule):
        lines.append("Each of your launches pays for itself.")
    if problem.settings.closable and not (case.closures or case.adaptive):
        lines.append(
            "Your plan closes nothing, though closures are allowed. Name any with --close."
        )
    return lines
