"""Several plans side by side: a study's scenarios, or a plan and the one before it."""

import math
from dataclasses import astuple

from ssrd.report.assumption_words import is_assumption, title_of, value_text
from ssrd.report.console import Screen
from ssrd.report.decision_words import action_text
from ssrd.report.nouns import wording_for
from ssrd.report.stories.business_story import sight_lines, waiting_lines
from ssrd.report.stories.cash_story import irr_text
from ssrd.report.stories.choice_story import fixed_date_lines
from ssrd.report.stories.region_story import ordered_regions, region_advice
from ssrd.report.table_differences import table_differences
from ssrd.report.text import TextTable, chance, listing, money, need_text, risk_text, short_listing
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.result import Result, case_of
from ssrd.results.scenarios import Held, Pack, Scenario, share_futures

TOO_HIGH, SAME, NARROWLY = "*", "The same", "The same, by a close call"
_FILES = {"od": "Trips", "history_file": "History", "overlaps": "Overlaps"}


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


def _action(case: Case, most: int = 6) -> str:
    return action_text(case.launch_now, case.close_now, most)


def _agree(one: Case, other: Case) -> bool:
    return (one.launch_now, one.close_now) == (other.launch_now, other.close_now)


def _difference(case: Case, difference: float, error: float, sign: str = "") -> str:
    is_clear = abs(difference) > error + 1e-9 * abs(case.value)
    return money(case.problem, difference, error, sign) if is_clear else "about 0"


def _table(columns: dict[str, list[str]], texts: int) -> TextTable:
    """The first few columns hold `texts`, and the others figures. An empty one is not shown."""
    shown = {title: cells for title, cells in columns.items() if any(cells)}
    first_figure = sum(title in shown for title in list(columns)[:texts])
    rows = list(zip(*shown.values(), strict=True))
    return TextTable(tuple(shown), rows, tuple(range(first_figure, len(shown))))


def held_title(pack: Pack) -> str:
    return f"If we {_action(pack.base)} now, and are wrong"


def held_table(pack: Pack, *, with_differences: bool = True) -> TextTable:
    base = pack.base

    def row(scenario: Scenario, held: Held) -> dict[str, str]:
        case, error = scenario.case, held.std_error or 0
        cells = {"Case": scenario.name, "What differs": remark(pack, scenario) * with_differences}
        cells |= dict.fromkeys(
            ("NPV", "Change", "Regret", "Chance of running out", "Chance, doing nothing"), ""
        )
        if held.added_value is None:
            return cells | {"NPV": "ruled out"}
        change = _difference(
            case, held.added_value - base.facts.npv, math.hypot(error, base.facts.error), "+"
        )
        if scenario.changes_nothing or not _start_alike(case, base):
            change = "none" if scenario.changes_nothing else "other start"
        idle = case.facts.nothing_runs_out if case.problem.committed.any() else None
        return cells | {
            "NPV": money(case.problem, held.added_value, error),
            "Change": "" if case is base else change,
            "Regret": _difference(case, held.regret, math.hypot(error, case.facts.error))
            if held.regret
            else "none",
            "Chance of running out": risk_text(case.problem, held.chance_of_running_out, TOO_HIGH),
            "Chance, doing nothing": "" if idle is None else chance(idle),
        }

    rows = [row(each, each.held) for each in pack.scenarios if each.held is not None]
    if not rows:
        return TextTable((), [])
    return _table({title: [each[title] for each in rows] for title in rows[0]}, texts=2)


def held_notes(pack: Pack) -> list[str]:
    lines = [
        "Today's decision is kept, and later ones are made anew. Regret is what the case's own "
        "best plan would add beyond that."
    ]
    regrets = (
        (each.held.regret or 0, each.case.facts.error) for each in pack.scenarios if each.held
    )
    if any(regret < -2 * error for regret, error in regrets):
        lines.append("It is below zero where that plan gives up NPV to run out of cash less often.")
    chances = ((each.case, each.held.chance_of_running_out) for each in pack.scenarios if each.held)
    if any(
        case.facts.is_short_of_cash or (held or 0) > case.problem.settings.max_risk
        for case, held in chances
    ):
        lines.append(f"A chance with {TOO_HIGH} is above the limit.")
    return [" ".join(lines)]


def remark(pack: Pack, scenario: Scenario) -> str:
    """What differs from the base, and whether that fails to count or rules its decision out."""
    differences = _differences(scenario.case, pack.base)
    return ". ".join([*filter(None, [differences]), *_exceptions(scenario)])


def _exceptions(scenario: Scenario) -> list[str]:
    if scenario.changes_nothing:
        return [f"Changes nothing: {scenario.changes_nothing}."]
    if scenario.held and scenario.held.forbidden:
        return [f"It rules out today's decision. {scenario.held.forbidden}"]
    return []


def _today(case: Case, base: Case) -> str:
    if case is base or not _agree(case, base):
        action = _action(case)
        return action[0].upper() + action[1:]
    return NARROWLY if isinstance(case, BusinessCase) and case.close_calls else SAME


def own_plans_table(pack: Pack) -> TextTable:
    cases, base = [each.case for each in pack.scenarios], pack.base
    has_network = any(each.problem.committed.any() for each in cases)

    def row(scenario: Scenario) -> dict[str, str]:
        case = scenario.case
        problem, facts = case.problem, case.facts
        change = _difference(
            case, facts.npv - base.facts.npv, math.hypot(facts.error, base.facts.error), "+"
        )
        if scenario.changes_nothing:
            change = "none"
        return {
            "Case": scenario.name,
            "Today": _today(case, base),
            "Commits today": money(problem, facts.commits_today),
            "NPV": money(problem, facts.npv, facts.error),
            "Change": "" if case is base else change if _start_alike(case, base) else "other start",
            "IRR": "" if facts.irr is None else irr_text(facts.irr),
            # A higher margin can lower what a plan adds, by making a closure needless.
            "Whole network": money(problem, facts.network_value, facts.error) * has_network,
            "Chance of a loss": chance(facts.chance_of_loss),
            "Cash needed": need_text(problem, facts.cash_needed),
            "Chance of running out": risk_text(problem, facts.chance_of_running_out, TOO_HIGH),
        }

    rows = [row(each) for each in pack.scenarios]
    return _table({title: [each[title] for each in rows] for title in rows[0]}, texts=2)


def before_line(result_before: Result, case: Case) -> str:
    """The plan before a change, where it differs from the one after."""
    earlier = case_of(result_before)
    value = money(earlier.problem, earlier.facts.npv, earlier.facts.error)
    action = "the same decision" if _agree(earlier, case) else _action(earlier, 3)
    return f"Before this change: NPV {value}, {action}"


def print_comparison(pack: Pack, *, full: bool = False) -> None:
    screen = Screen(wording=wording_for(pack.base.problem, *(each.name for each in pack.scenarios)))
    screen.lines(agreement(pack), style="bold")
    if (held := held_table(pack, with_differences=False)).rows:
        screen.heading(f"{held_title(pack)}:")
        screen.table(*astuple(held))
        screen.lines(*held_notes(pack), style="dim")
    screen.lines(*(f"{each.name}: {line}" for each in pack.scenarios for line in _exceptions(each)))
    screen.heading("Each case's own best plan:")
    own = own_plans_table(pack)
    for (name, decision, *_), lines in zip(own.rows, caveats(pack).values(), strict=True):
        if decision not in (SAME, NARROWLY) or lines:
            screen.lines(" ".join([f"{name}: {decision} now.", *lines]))
    if any(decision in (SAME, NARROWLY) for _, decision, *_ in own.rows):
        narrow = [name for name, decision, *_ in own.rows if decision == NARROWLY]
        but = f" It is a close call in {short_listing(narrow)}." if narrow else ""
        screen.lines(f"The other cases decide as {pack.scenarios[0].name} does.{but}")
    header, *rows = ((name, *figures) for name, _, *figures in (own.header, *own.rows))
    screen.table(header, rows, tuple(range(1, len(header))))
    if full and (openings := openings_table(pack)).rows:
        screen.table(*astuple(openings))
    screen.lines("", *notes(pack), style="dim")


def caveats(pack: Pack) -> dict[str, list[str]]:
    """For each case. Dates that the user fixed for all are said once."""
    found = {}
    for each in pack.scenarios:
        case, base = each.case, pack.base
        is_news = case is base or case.facts.fixed_by_user != base.facts.fixed_by_user
        waiting = waiting_lines(case) if isinstance(case, BusinessCase) else []
        found[each.name] = [*waiting, *(fixed_date_lines(case) if is_news else [])]
    return found


def agreement(pack: Pack) -> str:
    """Of the cases that differ from the base at all."""
    cases = [each.case for each in pack.scenarios if not each.changes_nothing]
    if len(cases) == 1 < len(pack.scenarios):
        return "No scenario changes anything."
    base = pack.base
    others = [each for each in cases if not _agree(each, base)]
    always = [name for name in base.launch_now if all(name in each.launch_now for each in cases)]
    forced = [name for name in always if all(name in each.facts.fixed_by_user for each in cases)]
    fixed = f" {short_listing(forced)} {'is' if len(forced) == 1 else 'are'} fixed by you." * bool(
        forced
    )
    if not others:
        return f"Every case would {_action(base)} now.{fixed}"
    line = f"The cases disagree: {len(others)} of {len(cases)} would decide otherwise today."
    return f"{line} All launch {short_listing(always)}.{fixed}" if always else line


def notes(pack: Pack) -> list[str]:
    cases, first, lines = {each.name: each.case for each in pack.scenarios}, pack.base, []
    alike = [each for each in cases.values() if _start_alike(each, first)]
    if len(alike) < len(cases):
        lines.append("A case with another start adds to another network or year, so has no Change.")
    if any(each.problem.doubt != first.problem.doubt for each in alike):
        lines.append(
            "Less doubt can add less, since it also removes the chance that demand is higher than "
            "forecast. So that Change is not the worth of market research."
        )
    if any(each.facts.npv > first.facts.npv and each.value < first.value for each in alike):
        lines.append(
            "The NPV is what a plan adds to doing nothing. It can rise in a worse case, where "
            "doing nothing fares worse still: see the whole network's value."
        )
    business = {label: each for label, each in cases.items() if isinstance(each, BusinessCase)}
    if any(each.close_calls for each in business.values()) and first.reversals:
        lines.append(
            "In a close call, another decision does about as well. Each case here is a whole plan, "
            "and so outranks the quick tests of what would change the decision."
        )
    if rents := {each.funding.rent_committed or 0 for each in business.values()} - {0}:
        lines.append(
            "Commits today leaves out the rent of today's new leases, which is up to "
            f"{money(first.problem, max(rents))}."
        )
    if steering := [f"“{name}”" for name, each in business.items() if spends_its_cash_safely(each)]:
        lines.append(
            f"In {listing(steering)}, the cash needed is close to the cash in hand, yet it seldom "
            "runs out. That plan watches its balance, and acts before the cash is gone."
        )
    if seeing := [label for label, each in business.items() if sight_lines(each.problem)]:
        whose = "Each case" if len(seeing) == len(cases) else f"The plan for {listing(seeing)}"
        lines.append(f"{whose} relies on your measuring demand where you do not serve.")
    apart = [name for name, each in cases.items() if not share_futures(first.problem, each.problem)]
    but = f", but for {listing(apart)}, with other dates, regions or seeds" if apart else ""
    return [*lines, f"All cases are valued on the same simulated futures{but}."]


def spends_its_cash_safely(case: BusinessCase) -> bool:
    """Within a twentieth of its cash, and still at under half of the limit on running out."""
    settings, facts = case.problem.settings, case.facts
    is_safe = (facts.chance_of_running_out or 0) < settings.max_risk / 2
    is_spent = facts.cash_needed > 0.95 * settings.cash if settings.cash else False
    return case.adaptive and is_safe and is_spent


def _differences(case: Case, first: Case) -> str:
    ours, theirs = case.problem, first.problem
    found = table_differences(ours.city, theirs.city)
    sources = [{m.file: m.source for m in each.city.mappings} for each in (ours, theirs)]
    for file, title in _FILES.items():
        if sources[0].get(file) != sources[1].get(file):
            found.append(f"{title}: {sources[0].get(file, 'none')}")
    for entry in ours.settings.differing_from(theirs.settings):
        if is_assumption(entry.name):
            value = "not set" if entry.value is None else value_text(entry.name, entry.value)
            found.append(f"{title_of(entry)}: {value}")
    return "; ".join(found)


def openings_table(pack: Pack) -> TextTable:
    """The regions on which the cases advise differently: the base's advice, and who departs."""
    advice = {
        each.name: {
            region.name: region_advice(each.case, row, region)
            for row, region in ordered_regions(each.case)
        }
        for each in pack.scenarios
    }
    (base_name, base), rows = next(iter(advice.items())), list[tuple[str, ...]]()
    for name in dict.fromkeys(name for each in advice.values() for name in each):
        departing: dict[str, list[str]] = {}
        for label, each in advice.items():
            if each.get(name) != base.get(name):
                departing.setdefault(each.get(name, "Not in it"), []).append(label)
        if departing:
            others = ". ".join(f"{text}: {listing(labels)}" for text, labels in departing.items())
            rows.append((name, base.get(name, "Not in it"), others))
    return TextTable(("Region", base_name, "Other cases"), rows)
