"""A business case for a board: in the words of finance, each fact once, and no setting's name."""

from typing import NamedTuple

from ssrd.model.problem import Problem
from ssrd.report.assumption_words import action_text, difference_text, label, value_text
from ssrd.report.stories import business_story, cash_story, funding_story, site_story
from ssrd.report.text import (
    chance,
    count_of,
    date_label,
    exact_money,
    listing,
    money,
    rough,
    short_listing,
)
from ssrd.results.cases import BusinessCase
from ssrd.results.decision import Reversal
from ssrd.results.facts import Facts
from ssrd.results.frontier import Frontier, FundedPlan

MOST_NAMED, MOST_LETTERS = 6, 80  # in the headline
MOST_TRIGGERS = 3
_PLAINER = {
    "doubt.city": "The forecasts' common error",
    "doubt.region": "Each forecast's own error",
    "review.noise": "The noise in a first year",
    "steps_per_year": "Decisions a year",
    "correlation": "Correlation of the regions' demand",
    "volatility": "Volatility of demand",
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
    launching, closing = case.launch_now, case.close_now
    launching, closing = (
        each if _is_short(each) else [f"{len(each)} regions"] for each in (launching, closing)
    )
    return business_story.as_advice(case.problem, action_text(launching, closing))


def _is_short(names: list[str]) -> bool:
    return len(names) <= 1 or (len(names) <= MOST_NAMED and len("".join(names)) <= MOST_LETTERS)


def lead_lines(case: BusinessCase) -> list[str]:
    """What must be read with the headline."""
    lines = business_story.waiting_lines(case)
    launching = [each for each in case.regions if each.name in case.launch_now]
    best = [each.name for each in sorted(launching, key=lambda each: -(each.adds or 0))]
    if len(best) > MOST_NAMED:
        lines.append(f"{listing(best[:3])} add most; the appendix lists all.")
    elif not _is_short(best):
        lines.append(f"They are {listing(best)}.")
    lines += [*site_story.commitment_lines(case), *business_story.fixed_date_lines(case)]
    if case.facts.npv < 0:
        lines.append(f"This is worth less than doing nothing. {business_story.why_a_loss(case)}.")
    if case.pilot is not None and case.pilot.instead != case.launch_now:
        lines.append("It is a pilot: it tests demand before more is committed.")
    return [
        *lines,
        *business_story.close_call_lines(case),
        *business_story.sight_lines(case.problem),
        *business_story.understated_risk_lines(case.problem),
    ]


def tiles(case: BusinessCase) -> list[Tile]:
    problem, facts = case.problem, case.facts
    found = [tile(problem, facts) for tile in (_npv, _irr, _funding, _loss)]
    if (cash := problem.settings.cash) is not None:
        risk = chance(facts.chance_of_running_out or 0)
        note = f"the chance, with {exact_money(problem, cash)} in hand"
        if facts.runs_out_in is not None:
            note += f"; most likely in {funding_story.year_name(problem, facts.runs_out_in)}"
        found.append(Tile("Cash runs out", risk, note, facts.cash_for_max_risk is not None))
    return [_commitment(case), *found]


def funding_tiles(frontier: Frontier) -> list[Tile]:
    """Of the amount that the headline leads with: the user's own if that is safe."""
    problem, own = frontier.problem, _own_safe_plan(frontier)
    plan = own or funding_story.enough_cash(frontier) or frontier.frontier[-1]
    risk, limit = plan.chance_of_running_out, f"{100 * frontier.max_risk:.3g}%"
    unlimited = money(problem, frontier.unlimited_added_value, plan.std_error)
    found = [
        Tile(
            "Expected NPV",
            money(problem, plan.added_value, plan.std_error),
            f"with {exact_money(problem, plan.cash)}; {unlimited} with no limit on cash",
        ),
        Tile(
            "Chance of running out", chance(risk), f"the limit is {limit}", risk > frontier.max_risk
        ),
        Tile("Launches today", str(len(plan.launch_now)), short_listing(plan.launch_now, 4)),
    ]
    if own is None and (cash := problem.settings.cash) is not None:
        gap, held = (exact_money(problem, each) for each in (max(plan.cash - cash, 0), cash))
        found.insert(0, Tile("Still to raise", gap, f"on top of the {held} in hand"))
    return found


def funding_headline(frontier: Frontier) -> str:
    enough = funding_story.enough_cash(frontier)
    if enough is None:
        return f"Even {exact_money(frontier.problem, frontier.frontier[-1].cash)} is not enough."
    if not enough.cash:
        return "No cash is needed."
    if (own := _own_safe_plan(frontier)) is not None:
        problem, gain = frontier.problem, enough.added_value - own.added_value
        if own.cash >= enough.cash:
            return f"Your {exact_money(problem, own.cash)} is enough."
        return (
            f"Your {exact_money(problem, own.cash)} will do. With "
            f"{exact_money(problem, enough.cash)} the NPV is "
            f"{money(problem, gain, enough.std_error)} higher, before the cost of raising it."
        )
    return f"{exact_money(frontier.problem, enough.cash)} in hand is enough."


def _own_safe_plan(frontier: Frontier) -> FundedPlan | None:
    own = (each for each in frontier.frontier if each.cash == frontier.problem.settings.cash)
    return next((each for each in own if each.chance_of_running_out <= frontier.max_risk), None)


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
    return Tile(title, money(problem, abs(facts.commits_today)), note)


def _npv(problem: Problem, facts: Facts) -> Tile:
    notes = ["on top of today's network"] if problem.committed.any() else []
    if facts.npv > 0 and facts.npv_median < 0.75 * facts.npv:
        notes.append(f"the median is {rough(problem, facts.npv_median)}")
    if facts.terminal_share is not None:
        notes.append(f"{facts.terminal_share:.0%} is terminal value")
    npv = money(problem, facts.npv, facts.error)
    return Tile("Expected NPV", npv, "; ".join(notes), facts.npv < 0)


def _irr(problem: Problem, facts: Facts) -> Tile:
    if not facts.plan_alone_needs:
        return Tile("IRR", "n/a", "nothing is invested")
    note = f"no payback within {problem.settings.years:g} years"
    if facts.payback_years is not None:
        note = f"pays back in {facts.payback_years:.1f} years"
    if facts.irr is None:
        return Tile("IRR", "n/a", f"no single rate; {note}")
    return Tile("IRR", cash_story.irr_text(facts.irr), f"on expected cash; {note}")


def _funding(problem: Problem, facts: Facts) -> Tile:
    note = "at its peak" + (", for the whole network" if problem.committed.any() else "")
    if facts.need_varies:
        note = f"{note}; over {rough(problem, facts.cash_needed_high)} in 1 case of 20"
    return Tile("Cash needed (avg.)", money(problem, facts.cash_needed), note)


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
        Turn(_condition(each), _instead(case, each), each.assumed)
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
    return f"The appendix has {rest} more." if rest else ""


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
    return [*cash_story.return_lines(case)[1:], *lines]
