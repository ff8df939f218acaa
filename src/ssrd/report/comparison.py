"""Several plans side by side: a study's scenarios, or a plan and the one before it."""

import math
from typing import Any

from ssrd.model.problem import Problem
from ssrd.report.assumption_words import action_text
from ssrd.report.console import Screen
from ssrd.report.stories.business_story import waiting_lines
from ssrd.report.stories.funding_story import shortage_lines
from ssrd.report.text import TextTable, chance, listing, money
from ssrd.results.result import Result


def _problem(result: Result) -> Problem:
    assert result.problem is not None
    return result.problem


def share_futures(one: Result, other: Result) -> bool:
    """Whether both were valued on the same random draws."""

    def draws(problem: Problem) -> tuple[Any, ...]:
        settings = problem.settings
        seed = settings.seed if settings.roa.seed is None else settings.roa.seed
        return seed, settings.model, settings.horizon, settings.steps_per_year, problem.names

    return draws(_problem(one)) == draws(_problem(other))


def _start_alike(one: Result, other: Result) -> bool:
    """Otherwise each plan adds to another network, or in another year's money."""
    starts = [
        (problem.settings.start_year, [problem.names[row] for row in problem.served.nonzero()[0]])
        for problem in map(_problem, (one, other))
    ]
    (year, network), (other_year, other_network) = starts
    return network == other_network and (year == other_year or None in (year, other_year))


def _row(label: str, result: Result, first: Result) -> tuple[str, ...]:
    assert result.funding and result.added_value is not None and first.added_value is not None
    problem, error = _problem(result), math.hypot(result.std_error, first.std_error)
    change = result.added_value - first.added_value
    difference = money(problem, change, error, "+") if abs(change) > error else "about 0"
    if not _start_alike(result, first):
        difference = "other start"
    action = action_text(result.launch_now or [], result.close_now or [])
    return (
        label,
        action[0].upper() + action[1:],
        money(problem, result.funding.today),
        money(problem, sum(step.launch_cost for step in result.cash_flow or [])),
        money(problem, result.added_value, result.std_error),
        "" if result is first else difference,
        chance(result.spread.loss_probability),
        money(problem, result.funding.need),
    )


def side_by_side(results: dict[str, Result]) -> TextTable:
    """Changes are from the first."""
    first = next(iter(results.values()))
    header = [
        "",
        "Today",
        "Costs today",
        "All launches",
        "Adds",
        "Change",
        "Chance of a loss",
        "Peak funding",
    ]
    rows = [_row(label, result, first) for label, result in results.items()]
    if any(_problem(each).served.any() for each in results.values()):
        # A higher margin can lower what a plan adds, by making a closure needless.
        header.append("Whole network")
        values = (money(_problem(each), each.value, each.std_error) for each in results.values())
        rows = [(*row, value) for row, value in zip(rows, values, strict=True)]
    risks = [each.funding.chance_of_running_out for each in results.values() if each.funding]
    if any(risk is not None for risk in risks):
        header.append("Runs out")
        rows = [
            (*row, "" if risk is None else chance(risk))
            for row, risk in zip(rows, risks, strict=True)
        ]
    return TextTable(tuple(header), rows, tuple(range(2, len(header))))


def print_comparison(results: dict[str, Result]) -> None:
    screen, first = Screen(), next(iter(results.values()))
    table = side_by_side(results)
    for label, decision, *_ in table.rows:
        waiting = waiting_lines(_problem(results[label]), results[label])
        shortage = shortage_lines(_problem(results[label]), results[label])
        screen.lines(" ".join([f"{label}: {decision} now.", *shortage, *waiting]))
    header, *rows = ((label, *figures) for label, _, *figures in (table.header, *table.rows))
    screen.table(header, rows, tuple(range(1, len(header))))
    always = [
        name
        for name in first.launch_now or []
        if all(name in (each.launch_now or []) for each in results.values())
    ]
    lines = [f"Every case launches {listing(always)} now."] if always else []
    alike = [each for each in results.values() if _start_alike(each, first)]
    if len(alike) < len(results):
        lines.append("A case with another start adds to another network or year, so has no Change.")
    if any(_problem(each).doubt != _problem(first).doubt for each in alike):
        lines.append(
            "Less doubt can add less, since it also removes the chance that demand is higher than "
            "forecast. So that Change is not the worth of market research."
        )
    apart = [label for label, each in results.items() if not share_futures(first, each)]
    but = f", but for {listing(apart)}, with other dates, regions or seeds" if apart else ""
    screen.lines(
        "", *lines, f"Each case has its own best plan, on the same simulated futures{but}."
    )


def comparison_data(results: dict[str, Result]) -> dict[str, Any]:
    first = next(iter(results.values()))
    return {
        "scenarios": [
            {"name": label, "same_futures": share_futures(first, result), **result.to_dict()}
            for label, result in results.items()
        ]
    }
