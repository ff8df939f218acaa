"""Several plans side by side: a study's scenarios, or a plan and the one before it."""

import math
from typing import Any

from ssrd.model.problem import Problem
from ssrd.report.assumption_words import action_text, is_assumption, title_of, value_text
from ssrd.report.console import Screen
from ssrd.report.stories.business_story import fixed_date_lines, sight_lines, waiting_lines
from ssrd.report.stories.cash_story import irr_text
from ssrd.report.stories.funding_story import shortage_lines
from ssrd.report.stories.region_story import ordered_regions, region_advice
from ssrd.report.text import TextTable, chance, listing, money, short_listing
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.result import Result, case_of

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


def cases_of(results: dict[str, Result]) -> dict[str, Case]:
    return {label: case_of(result) for label, result in results.items()}


def share_futures(one: Case, other: Case) -> bool:
    """Whether both were valued on the same random draws."""

    def draws(problem: Problem) -> tuple[Any, ...]:
        settings = problem.settings
        seed = settings.seed if settings.roa.seed is None else settings.roa.seed
        return seed, settings.model, settings.horizon, settings.steps_per_year, problem.names

    return draws(one.problem) == draws(other.problem)


def _start_alike(one: Case, other: Case) -> bool:
    """Otherwise each plan adds to another network, or in another year's money."""
    starts = [
        (
            problem.settings.start_year,
            [problem.names[row] for row in problem.committed.nonzero()[0]],
        )
        for problem in (one.problem, other.problem)
    ]
    (year, network), (other_year, other_network) = starts
    return network == other_network and (year == other_year or None in (year, other_year))


def _row(label: str, case: Case, first: Case) -> tuple[str, ...]:
    problem, facts = case.problem, case.facts
    change, error = facts.npv - first.facts.npv, math.hypot(facts.error, first.facts.error)
    difference = money(problem, change, error, "+") if abs(change) > error else "about 0"
    if not _start_alike(case, first):
        difference = "other start"
    action = action_text(case.launch_now, case.close_now)
    return (
        label,
        action[0].upper() + action[1:],
        money(problem, facts.commits_today),
        money(problem, facts.all_launches),
        money(problem, facts.npv, facts.error),
        "" if case is first else difference,
        chance(facts.chance_of_loss),
        money(problem, facts.cash_needed),
    )


def side_by_side(cases: dict[str, Case]) -> TextTable:
    """Changes are from the first."""
    first = next(iter(cases.values()))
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
    rows = [_row(label, case, first) for label, case in cases.items()]
    if any(each.problem.committed.any() for each in cases.values()):
        # A higher margin can lower what a plan adds, by making a closure needless.
        header.append("Whole network")
        values = (
            money(each.problem, each.facts.network_value, each.facts.error)
            for each in cases.values()
        )
        rows = [(*row, value) for row, value in zip(rows, values, strict=True)]
    risks = [each.facts.chance_of_running_out for each in cases.values()]
    if any(risk is not None for risk in risks):
        header.append("Runs out")
        rows = [
            (*row, "" if risk is None else chance(risk))
            for row, risk in zip(rows, risks, strict=True)
        ]
    return TextTable(tuple(header), rows, tuple(range(2, len(header))))


def before_line(result_before: Result, case: Case) -> str:
    """The plan before a change, where it differs from the one after."""
    earlier = case_of(result_before)
    value = money(earlier.problem, earlier.facts.npv, earlier.facts.error)
    actions = [(each.launch_now, each.close_now) for each in (earlier, case)]
    action = "the same decision" if actions[0] == actions[1] else action_text(*actions[0], most=3)
    return f"Before this change: NPV {value}, {action}"


def cost_line(free: Result, case: Case) -> str:
    """What the user's own dates cost, against the plan that was free to choose."""
    cost, error = free.value - case.value, math.hypot(free.std_error, case.std_error)
    if cost <= error:
        return "Your choices cost nothing that we can measure."
    return f"Your choices cost {money(case.problem, cost, error)} of NPV."


def print_comparison(results: dict[str, Result]) -> None:
    cases = cases_of(results)
    screen, table = Screen(), side_by_side(cases)
    for label, decision, *_ in table.rows:
        screen.lines(" ".join([f"{label}: {decision} now.", *caveats(cases[label])]))
    header, *rows = ((label, *figures) for label, _, *figures in (table.header, *table.rows))
    screen.table(header, rows, tuple(range(1, len(header))))
    always = [agreement(cases)] if _always_launched(cases) else []
    screen.lines("", *always, *notes(cases))


def caveats(case: Case) -> list[str]:
    waiting = waiting_lines(case) if isinstance(case, BusinessCase) else []
    return [*shortage_lines(case), *waiting, *fixed_date_lines(case)]


def _always_launched(cases: dict[str, Case]) -> list[str]:
    first, *others = (each.launch_now for each in cases.values())
    return [name for name in first if all(name in each for each in others)]


def agreement(cases: dict[str, Case]) -> str:
    if always := _always_launched(cases):
        return f"Every case launches {short_listing(always)} now."
    if any(each.launch_now for each in cases.values()):
        return "The cases agree on no launch today."
    return "No case launches anything now."


def notes(cases: dict[str, Case]) -> list[str]:
    first, lines = next(iter(cases.values())), []
    alike = [each for each in cases.values() if _start_alike(each, first)]
    if len(alike) < len(cases):
        lines.append("A case with another start adds to another network or year, so has no Change.")
    if any(each.problem.doubt != first.problem.doubt for each in alike):
        lines.append(
            "Less doubt can add less, since it also removes the chance that demand is higher than "
            "forecast. So that Change is not the worth of market research."
        )
    business = {label: each for label, each in cases.items() if isinstance(each, BusinessCase)}
    if seeing := [label for label, each in business.items() if sight_lines(each.problem)]:
        whose = "Each case" if len(seeing) == len(cases) else f"The plan for {listing(seeing)}"
        lines.append(f"{whose} relies on your measuring demand where you do not serve.")
    apart = [label for label, each in cases.items() if not share_futures(first, each)]
    but = f", but for {listing(apart)}, with other dates, regions or seeds" if apart else ""
    return [*lines, f"Each case has its own best plan, on the same simulated futures{but}."]


def board_table(cases: dict[str, Case]) -> TextTable:
    """A column for each case, in the words of finance."""
    table, first = side_by_side(cases), next(iter(cases.values()))
    (_, *names), *figures = zip(table.header, *table.rows, strict=True)
    rows = [(_FOR_A_BOARD.get(title, title), *cells) for title, *cells in figures]
    returns = [each.facts.irr for each in cases.values()]
    rows.insert(5, ("IRR", *("n/a" if irr is None else irr_text(irr) for irr in returns)))
    rows.insert(0, ("What differs", *(_differences(each, first) for each in cases.values())))
    return TextTable(("", *names), rows)


def _differences(case: Case, first: Case) -> str:
    ours, theirs = case.problem, first.problem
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


def openings_table(cases: dict[str, Case]) -> TextTable:
    """The regions on which the cases advise differently."""
    advice = [
        {region.name: region_advice(each, row, region) for row, region in ordered_regions(each)}
        for each in cases.values()
    ]
    names = dict.fromkeys(name for each in advice for name in each)
    rows = [(name, *(each.get(name, "") for each in advice)) for name in names]
    return TextTable(("Region", *cases), [row for row in rows if len(set(row[1:])) > 1])


def comparison_data(results: dict[str, Result]) -> dict[str, Any]:
    first = case_of(next(iter(results.values())))
    return {
        "scenarios": [
            {"name": label, "same_futures": share_futures(first, case_of(each)), **each.to_dict()}
            for label, each in results.items()
        ]
    }
