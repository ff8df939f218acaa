"""Several plans side by side: a study's scenarios, or a plan and the one before it."""

import math
from typing import Any

from ssrd.model.problem import Problem
from ssrd.report.assumption_words import action_text, is_assumption, title_of, value_text
from ssrd.report.console import Screen
from ssrd.report.stories.business_story import waiting_lines
from ssrd.report.stories.cash_story import irr_text
from ssrd.report.stories.funding_story import shortage_lines
from ssrd.report.stories.region_story import ordered_regions, region_advice
from ssrd.report.text import TextTable, chance, listing, money, short_listing
from ssrd.results.result import Result

_FILES = {"od": "Trips", "history_file": "History", "overlaps": "Overlaps"}
_FOR_A_BOARD = {
    "Today": "Decision",
    "Costs today": "Commits today",
    "All launches": "All expected launches",
    "Adds": "Expected NPV",
    "Peak funding": "Cash needed, on average",
    "Whole network": "Value of the whole network",
    "Runs out": "Chance of running out",
}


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


def before_line(earlier: Result, result: Result) -> str:
    """The plan before a change, where it differs from the one after."""
    assert earlier.added_value is not None
    value = money(_problem(earlier), earlier.added_value, earlier.std_error)
    actions = [(each.launch_now or [], each.close_now or []) for each in (earlier, result)]
    action = "the same decision" if actions[0] == actions[1] else action_text(*actions[0], most=3)
    return f"Before this change: NPV {value}, {action}"


def cost_line(free: Result, result: Result) -> str:
    """What the user's own dates cost, against the plan that was free to choose."""
    cost, error = free.value - result.value, math.hypot(free.std_error, result.std_error)
    if cost <= error:
        return "Your choices cost nothing that we can measure."
    return f"Your choices cost {money(_problem(result), cost, error)} of NPV."


def print_comparison(results: dict[str, Result]) -> None:
    screen, table = Screen(), side_by_side(results)
    for label, decision, *_ in table.rows:
        screen.lines(" ".join([f"{label}: {decision} now.", *caveats(results[label])]))
    header, *rows = ((label, *figures) for label, _, *figures in (table.header, *table.rows))
    screen.table(header, rows, tuple(range(1, len(header))))
    always = [agreement(results)] if _always_launched(results) else []
    screen.lines("", *always, *notes(results))


def caveats(result: Result) -> list[str]:
    return [*shortage_lines(_problem(result), result), *waiting_lines(_problem(result), result)]


def _always_launched(results: dict[str, Result]) -> list[str]:
    first, *others = (each.launch_now or [] for each in results.values())
    return [name for name in first if all(name in each for each in others)]


def agreement(results: dict[str, Result]) -> str:
    if always := _always_launched(results):
        return f"Every case launches {short_listing(always)} now."
    if any(each.launch_now for each in results.values()):
        return "The cases agree on no launch today."
    return "No case launches anything now."


def notes(results: dict[str, Result]) -> list[str]:
    first, lines = next(iter(results.values())), []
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
    return [*lines, f"Each case has its own best plan, on the same simulated futures{but}."]


def board_table(results: dict[str, Result]) -> TextTable:
    """A column for each case, in the words of finance."""
    table, first = side_by_side(results), next(iter(results.values()))
    (_, *names), *figures = zip(table.header, *table.rows, strict=True)
    rows = [(_FOR_A_BOARD.get(title, title), *cells) for title, *cells in figures]
    returns = [each.finance.irr if each.finance else None for each in results.values()]
    rows.insert(5, ("IRR", *("n/a" if irr is None else irr_text(irr) for irr in returns)))
    rows.insert(0, ("What differs", *(_differences(each, first) for each in results.values())))
    return TextTable(("", *names), rows)


def _differences(result: Result, first: Result) -> str:
    ours, theirs = _problem(result), _problem(first)
    found = [] if ours.city.source == theirs.city.source else [f"Regions: {ours.city.source}"]
    sources = [{m.file: m.source for m in each.city.mappings} for each in (ours, theirs)]
    for file, title in _FILES.items():
        if sources[0].get(file) != sources[1].get(file):
            found.append(f"{title}: {sources[0].get(file, 'none')}")
    for entry in ours.settings.entries():
        is_given = entry.name in ours.settings.given | theirs.settings.given
        if (
            is_given
            and entry.value != theirs.settings.get(entry.name)
            and is_assumption(entry.name)
        ):
            value = "not set" if entry.value is None else value_text(entry.name, entry.value)
            found.append(f"{title_of(entry)}: {value}")
    return "; ".join(found)


def openings_table(results: dict[str, Result]) -> TextTable:
    """The regions on which the cases advise differently."""
    advice = [
        {
            region.name: region_advice(_problem(each), each, row, region)
            for row, region in ordered_regions(_problem(each), each)
        }
        for each in results.values()
    ]
    names = dict.fromkeys(name for each in advice for name in each)
    rows = [(name, *(each.get(name, "") for each in advice)) for name in names]
    return TextTable(("Region", *results), [row for row in rows if len(set(row[1:])) > 1])


def comparison_data(results: dict[str, Result]) -> dict[str, Any]:
    first = next(iter(results.values()))
    return {
        "scenarios": [
            {"name": label, "same_futures": share_futures(first, result), **result.to_dict()}
            for label, result in results.items()
        ]
    }
