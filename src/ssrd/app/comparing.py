"""From a study's cases to the pack that compares them."""

from dataclasses import replace

from ssrd.engines import (
    explained,
    find_frontier,
    measure_sensitivities,
    solve_problem,
    solve_scenario,
)
from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.model.unused import unused_settings
from ssrd.results.facts import fixed_dates
from ssrd.results.progress import Progress
from ssrd.results.result import Result, case_of
from ssrd.results.scenarios import Held, Pack, Scenario


def compare_cases(problems: dict[str, Problem], progress: Progress) -> Pack:
    """The first is the base."""
    scenarios: list[Scenario] = []
    for done, (name, problem) in enumerate(problems.items()):
        progress(f"Planning {name}", done / len(problems))
        try:
            scenarios.append(
                _scenario(name, problem, scenarios[0]) if done else _base(name, problem)
            )
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return Pack(scenarios)


def whole_pack(pack: Pack, progress: Progress) -> Pack:
    """With the base's sensitivities, and its funding if it has `cash`."""
    problem = pack.base.problem
    progress("Varying the assumptions", 0)
    pack = replace(pack, sensitivities=measure_sensitivities(problem, pack.scenarios[0].result))
    if problem.settings.cash is None:
        return pack
    return replace(pack, frontier=find_frontier(problem, progress))


def _base(name: str, problem: Problem) -> Scenario:
    result = explained(solve_problem(problem))
    return Scenario(
        name, result, Held.by(case_of(result)) if problem.settings.is_business else None
    )


def _scenario(name: str, problem: Problem, base: Scenario) -> Scenario:
    result, held = solve_scenario(problem, base.result)
    if fixed_dates(problem) != fixed_dates(base.case.problem):
        result = explained(result)
    return Scenario(name, result, held, _why_no_change(result, base.result))


def _figures(result: Result) -> tuple[object, ...]:
    """On the same futures, the least change in anything that counts moves one of these."""
    return result.value, result.added_value, result.launch_now, result.cash_flow, result.funding


def _why_no_change(result: Result, base: Result) -> str | None:
    ours, theirs = (case_of(each).problem for each in (result, base))
    unused = unused_settings(ours.city, ours.settings, congested=bool(ours.crowding))
    changed = [
        e.name for e in ours.settings.differing_from(theirs.settings) if e.name != "reversals"
    ]
    files = [problem.city.origins for problem in (ours, theirs)]
    if files[0] == files[1] and changed and all(name in unused for name in changed):
        return "; ".join(f"{name} is unused, as {unused[name]}" for name in changed)
    if _figures(result) != _figures(base):
        return None
    return (
        "what differs does not bear on this plan"
        if changed or files[0] != files[1]
        else "its settings are the base's"
    )
