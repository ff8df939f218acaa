"""A business case for a board: in the words of finance, each fact once, and no setting's name."""

from typing import NamedTuple

from ssrd.model.position import provisional_since
from ssrd.model.problem import Problem
from ssrd.report.assumption_words import label, value_text
from ssrd.report.decision_words import action_text, difference_text, tipping_lines, why_instead
from ssrd.report.reconciliation import left_out_lines
from ssrd.report.stories import business_story, cash_story, choice_story, funding_story, site_story
from ssrd.report.text import (
    chance,
    count_of,
    date_label,
    exact_money,
    limit_text,
    listing,
    money,
    need_text,
    rough,
    short_listing,
)
from ssrd.results.cases import BusinessCase
from ssrd.results.decision import Reversal
from ssrd.results.facts import Facts
from ssrd.results.frontier import Frontier

MOST_NAMED, MOST_LETTERS = 6, 80  # in the headline
MOST_TRIGGERS = 3
_PLAINER = {
    "doubt.city": "The forecasts' common error",
    "doubt.region": "Each forecast's own error",
    "review.noise": "The noise in a first year",
    "steps_per_year": "Decisions a year",
    "volatility": "Yearly swings in demand",
    "horizon": "Decision dates left",
    "overlap": "Cannibalisation",
    "capacity": "Capacity",
    "lead_years": "Lead time",
    "years": "Years of cash counted",
}
_SWITCHES = {
    ("closable", True): "If a site could be closed again",
    ("closable", False): "If no site could be closed again",
}


class Tile(NamedTuple):
    title: str
    figure: str
    note: str = ""
    is_alarming: bool = False


class Turn(NamedTuple):
    """An assumption that would turn today's decision."""

    condition: str
    action: str
    is_ours: bool


def headline(case: BusinessCase) -> str:
    if verdict := choice_story.verdict(case):
        return verdict
    launching, closing = case.launch_now, case.close_now
    launching, closing = (
        each if _is_short(each) else [f"{len(each)} regions"] for each in (launching, closing)
    )
    return business_story.as_advice(case.problem, action_text(launching, closing))


def _is_short(names: list[str]) -> bool:
    return len(names) <= 1 or (len(names) <= MOST_NAMED and len("".join(names)) <= MOST_LETTERS)


def lead_lines(case: BusinessCase) -> list[str]:
    """What must be read with the headline."""
    lines = [*choice_story.verdict_lines(case), *business_story.waiting_lines(case)]
    launching = [each for each in case.regions if each.name in case.launch_now]
    best = [each.name for each in sorted(launching, key=lambda each: -(each.adds or 0))]
    if len(best) > MOST_NAMED:
        lines.append(f"{listing(best[:3])} add most; the appendix lists all.")
    elif case.verdict is None and not _is_short(best):  # a verdict has named them
        lines.append(f"They are {listing(best)}.")
    lines += [*site_story.commitment_lines(case), *choice_story.fixed_date_lines(case)]
    if case.facts.npv < 0 and case.verdict is None:
        lines.append(f"This is worth less than doing nothing. {business_story.why_a_loss(case)}.")
    if case.pilot is not None and case.pilot.instead != case.launch_now:
        lines.append("It is a pilot: it tests demand before more is committed.")
    return [
        *lines,
        *business_story.close_call_lines(case),
        *business_story.sight_lines(case.problem),
        *business_story.understated_risk_lines(case.problem),
        *left_out_lines(case.problem.city.mappings),
    ]


def tiles(case: BusinessCase) -> list[Tile]:
    problem, facts = case.problem, case.facts
    found = [tile(problem, facts) for tile in (_npv, _irr, _funding, _loss)]
    if (cash := problem.settings.cash) is not None:
        risk = chance(facts.chance_of_running_out or 0)
        years = problem.settings.cash_years or problem.settings.years
        note = f"within {years:g} years, with {exact_money(problem, cash)} in hand"
        if facts.runs_out_in is not None:
            note += f"; if so, most often in {funding_story.year_name(problem, facts.runs_out_in)}"
        if problem.committed.any() and facts.nothing_runs_out is not None:
            note += f"; doing nothing, {chance(facts.nothing_runs_out)}"
        found.append(Tile("Cash runs out", risk, note, facts.is_short_of_cash))
    return [_commitment(case), *found]


def tile_notes(case: BusinessCase) -> list[str]:
    """What must be read with the figures."""
    return [
        *business_story.relief_lines(case),
        *funding_story.winding_up_lines(case),
        *business_story.scope_of_risk_lines(case.problem),
    ]


def funding_tiles(frontier: Frontier) -> list[Tile]:
    """Of the amount that the headline leads with."""
    problem, plan = frontier.problem, funding_story.leading_plan(frontier)
    risk, limit = chance(plan.chance_of_running_out), f"the limit is {limit_text(problem)}"
    if plan.nothing_runs_out:
        limit += f"; doing nothing, {chance(plan.nothing_runs_out)}"
    npv, amount = money(problem, plan.added_value, plan.std_error), exact_money(problem, plan.cash)
    found = [
        Tile("NPV", npv, f"with {amount}"),
        Tile("Chance of running out", risk, limit, not plan.keeps_limit),
        Tile("Launches today", str(len(plan.launch_now)), short_listing(plan.launch_now, 4)),
    ]
    if (cash := problem.settings.cash) is not None and plan.cash > cash:
        gap, held = (exact_money(problem, each) for each in (plan.cash - cash, cash))
        found.insert(0, Tile("Still to raise", gap, f"on top of the {held} in hand"))
    return found


def funding_remarks(frontier: Frontier) -> list[str]:
    """For a first sheet that has the funding behind it."""
    problem, least = frontier.problem, frontier.least_cash or 0
    if least <= (problem.settings.cash or 0):
        return []
    plan = funding_story.leading_plan(frontier)
    return [
        f"With {exact_money(problem, plan.cash)} in all, another plan keeps the limit, for an NPV "
        f"of {money(problem, plan.added_value, plan.std_error)}: see How much to raise."
    ]


def _commitment(case: BusinessCase) -> Tile:
    problem, facts, note = case.problem, case.facts, "No later launch is planned"
    if facts.later_launches:
        later, last = (
            money(problem, facts.later_launches),
            date_label(problem, problem.settings.horizon),
        )
        kind = "expected" if case.adaptive else "planned"
        note = f"{later} more is {kind} by {last}, and not yet committed"
    if rent := case.funding.rent_committed:
        note = f"and {money(problem, rent)} of rent. {note}"
    title = "Commits today" if facts.commits_today >= 0 else "Brings in today"
    if provisional_since(problem.settings):
        title = "Would commit" if facts.commits_today >= 0 else "Would bring in"
    return Tile(title, money(problem, abs(facts.commits_today)), note)


def _npv(problem: Problem, facts: Facts) -> Tile:
    notes = ["on average" + ", on top of today's network" * bool(problem.committed.any())]
    if facts.later_launches:
        notes[0] += ", with later launches"
    if facts.npv > 0 and facts.npv_median < 0.75 * facts.npv:
        notes.append(f"under {rough(problem, facts.npv_median)} in half of all futures")
    if facts.terminal_share is not None:
        notes.append(f"{facts.terminal_share:.0%} is terminal value")
    npv = money(problem, facts.npv, facts.error)
    return Tile("NPV", npv, "; ".join(notes), facts.npv < 0)


def _irr(problem: Problem, facts: Facts) -> Tile:
    if not facts.invests:
        return Tile("IRR", "n/a", "nothing is invested")
    note = f"no payback within {problem.settings.years:g} years"
    if facts.payback_years is not None:
        note = f"pays back for good in {facts.payback_years:.1f} years"
    if facts.irr is None:
        return Tile("IRR", "n/a", f"no single rate; {note}")
    return Tile("IRR", cash_story.irr_text(facts.irr), f"on expected cash; {note}")


def _funding(problem: Problem, facts: Facts) -> Tile:
    note = cash_story.lasting(problem, facts)
    if facts.is_short_of_cash:
        note = f"by this plan, {note}"
    if facts.nothing_needs is not None:
        note += (
            "; doing nothing, "
            f"{need_text(problem, facts.nothing_needs) if facts.nothing_needs else 'none'}"
        )
    return Tile("Cash needed", need_text(problem, facts.cash_needed), note)


def _loss(problem: Problem, facts: Facts) -> Tile:
    note = ""
    if facts.mean_loss is not None:
        note = f"an NPV below zero, by {rough(problem, facts.mean_loss)} on average"
    return Tile("Chance of a loss", chance(facts.chance_of_loss), note)


def turns(case: BusinessCase) -> list[Turn]:
    """Those with most at stake, but always one of the user's figures and one of our defaults."""
    firsts: dict[str, Reversal] = {}
    for reversal in sorted(case.reversals or [], key=lambda each: -each.regret):
        firsts.setdefault(reversal.assumption, reversal)
    ranked = list(firsts.values())
    leaders = [
        next((each for each in ranked if each.assumed is whose), None) for whose in (False, True)
    ]
    chosen = [*filter(None, leaders), *(each for each in ranked if each not in leaders)]
    return [
        Turn(_condition(each), f"{_instead(case, each)} today{why_instead(each)}", each.assumed)
        for each in chosen[:MOST_TRIGGERS]
    ]


def _instead(case: BusinessCase, reversal: Reversal) -> str:
    if not (reversal.launch_now or reversal.close_now) and not case.close_now:
        return "launch nothing"
    return difference_text(case, reversal.launch_now, reversal.close_now, most=3)


def _condition(reversal: Reversal) -> str:
    name, value = reversal.assumption, reversal.value
    # A factor on the margin does what the same factor on demand would.
    is_either = name == "margin" and reversal.relative
    title = "Margin or demand" if is_either else _PLAINER.get(name, label(name))
    if name == "flows_at":
        return f"If each period's cash came at its {value}, not its {reversal.current}"
    if name == "correlation" and isinstance(value, float) and isinstance(reversal.current, float):
        return (
            "If the regions' demand moved "
            f"{'more' if value > reversal.current else 'less'} together"
        )
    if isinstance(value, bool) and (name, value) in _SWITCHES:
        return _SWITCHES[name, value]
    if not reversal.relative:
        return f"{title}: {value_text(name, value)}, not {value_text(name, reversal.current)}"
    assert isinstance(value, float)
    if value >= 2:
        return f"{title} {value:.2g} times as high"
    return f"{title} {100 * abs(value - 1):.2g}% {'higher' if value > 1 else 'lower'}"


def more_turns(case: BusinessCase) -> str:
    if case.reversals is None:
        return (
            "Your own plan was valued as given."
            if case.facts.is_users_plan
            else "This was not tested."
        )
    if not case.reversals:
        return "No one assumption, moved within a plausible range, clearly changes it."
    rest = len(case.reversals) - len(turns(case))
    return " ".join([*tipping_lines(case), *[f"The appendix has {rest} more."] * bool(rest)])


def scope(problem: Problem) -> str:
    settings, served = problem.settings, int(problem.served.sum())
    parts = [
        count_of(problem.size, "region", "regions") + (f", {served} open today" if served else "")
    ]
    start = f" from {settings.start_year}" if settings.start_year else ""
    parts.append(
        f"{settings.years:g} years{start}, discounted at {100 * settings.discount_rate:.3g}%"
    )
    parts.append(
        f"after tax at {100 * settings.tax_rate:.3g}%" if settings.tax_rate else "before tax"
    )
    return " · ".join(filter(None, [problem.city.source, *parts]))


def value_lines(case: BusinessCase) -> list[str]:
    """Where the value comes from, beyond the tiles."""
    lines = [*business_story.as_it_is_lines(case), *business_story.flexibility_lines(case)]
    return [*cash_story.return_lines(case)[1:], *lines, *business_story.spreadsheet_lines(case)]
