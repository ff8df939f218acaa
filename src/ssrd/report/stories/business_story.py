"""A business case in plain words and small tables, which the terminal and the page both show."""

from ssrd.model.estimation.backtest import backtest
from ssrd.model.position import provisional_since
from ssrd.model.problem import Problem
from ssrd.report.assumption_words import backtest_line, understates_risk
from ssrd.report.decision_words import action_text, other_action
from ssrd.report.stories.cash_story import convention_lines
from ssrd.report.stories.choice_story import verdict
from ssrd.report.stories.region_story import nearest_to_paying, trigger_lines, trigger_text
from ssrd.report.stories.site_story import closure_lines, commitment_lines
from ssrd.report.text import (
    TextTable,
    chance,
    count_of,
    date_label,
    money,
    risk_text,
    rough,
    signed,
    step_name,
)
from ssrd.results.cases import BusinessCase
from ssrd.results.facts import Facts
from ssrd.results.rollouts import OtherDecision
from ssrd.results.sensitivity import Sensitivity


def subtitle(problem: Problem) -> str:
    settings, served = problem.settings, int(problem.served.sum())
    city = count_of(problem.size, "region", "regions") + (
        f", {served} open today" if served else ""
    )
    if problem.city.source:
        city = f"{problem.city.source}: {city}"
    period = f"{settings.years:g} years"
    if settings.start_year:
        period += f" from {settings.start_year}"
    return (
        f"{city}. Money is counted over {period} and discounted at "
        f"{100 * settings.discount_rate:.3g}% a year. The plan is reviewed every "
        f"{step_name(problem)} until {date_label(problem, settings.horizon)}.{_room(problem)}"
    )


def _room(problem: Problem) -> str:
    """A limit for each date is easily taken for a yearly one."""
    settings, limits = problem.settings, []
    if settings.k < problem.size:
        limits.append(count_of(settings.k, "launch", "launches"))
    if settings.budget is not None:
        limits.append(f"a budget of {money(problem, settings.budget)}")
    if not limits or settings.steps_per_year == 1:
        return ""
    return f" Each {step_name(problem)}, not each year, has room for {' and '.join(limits)}."


def decision(case: BusinessCase) -> str:
    action = action_text(case.launch_now, case.close_now, most=20)
    return verdict(case) or as_advice(case.problem, action)


def as_advice(problem: Problem, action: str) -> str:
    if provisional_since(problem.settings):
        return f"Provisional advice: {action} at the start of {problem.settings.start_year}."
    return f"{action[0].upper()}{action[1:]} now."


def why_a_loss(case: BusinessCase) -> str:
    return "It is your own plan" if case.facts.is_users_plan else "Your limits force it"


def as_it_is_lines(case: BusinessCase) -> list[str]:
    worth = money(case.problem, case.facts.value_as_it_is)
    return (
        [f"Today's network, left as it is, is worth {worth}."]
        if case.problem.committed.any()
        else []
    )


def waiting_lines(case: BusinessCase) -> list[str]:
    """Whether launching nothing now means later or never, and what would change that."""
    problem = case.problem
    chances = case.any_launch_probability
    if (
        case.launch_now
        or not problem.candidates
        or (case.facts.is_users_plan and not case.sequence)
    ):
        return []
    last = date_label(problem, problem.settings.horizon)
    if chances[-1] < 0.005:
        limited = problem.limits.stated or (problem.settings.budget, problem.settings.cash) != (
            None,
            None,
        )
        line = (
            f"No launch {'that your limits allow would pay' if limited else 'pays'}, now or later"
        )
        if chances[-1]:
            line = f"A launch by {last} is less than 1% likely"
        elif case.facts.is_users_plan:
            line = "Your first stage does not pay, now or later"
        return [f"That means never, on these figures. {line}.", *nearest_to_paying(case)]
    date = next((date for date, share in enumerate(chances) if share >= 0.5), None)
    if date is None:
        line = f"wait, perhaps for good: a launch is only {chance(chances[-1])} likely by {last}"
    else:
        line = f"wait: a launch is {chance(chances[date])} likely by {date_label(problem, date)}"
    waiting = [
        each
        for row, each in enumerate(case.regions)
        if not problem.committed[row] and not problem.is_depot[row]
    ]
    first = max(waiting or case.regions, key=lambda each: sum(each.open_probability))
    then, reason = "is first in line", why_wait(problem)
    if first.opens_above and problem.settings.sees_everywhere:
        then = f"opens if its demand is {trigger_text(problem, first)}"
    elif reason and date is not None and chances[date] == 1:
        line = f"launch in {date_label(problem, date)}"
    if _waits_only_for_the_cash_check(problem) and not case.facts.is_users_plan:
        line = "that your cash is too little to launch safely"
        reason.append("The figures below count that launch all the same.")
    return [" ".join([f"That means {line}. {first.name} {then}.", *reason])]


def _learns_by_waiting(problem: Problem) -> bool:
    return bool(problem.committed.any() or problem.settings.sees_everywhere)


def _waits_only_for_the_cash_check(problem: Problem) -> bool:
    has_other_cause = problem.rewards_waiting or problem.has_rival
    return problem.settings.cash is not None and not (
        _learns_by_waiting(problem) or has_other_cause
    )


def why_wait(problem: Problem) -> list[str]:
    """With nothing open, the reason is never that more will be known."""
    if _learns_by_waiting(problem):
        return []
    lines = ["Waiting suits growth, costs or your limits; it shows nothing of demand."]
    if problem.has_rival:
        lines.append("Whether it comes to a launch turns on the rival.")
    if problem.settings.cash is None:
        return lines
    years = problem.settings.cash_years or problem.settings.years
    checked = f"because that is checked for just {years:g} years"
    if problem.rewards_waiting:
        return [*lines, f"A later launch may also pass your limit on cash only {checked}."]
    return [
        "Do not count on a later launch. Waiting shows nothing of demand, and passes your limit on "
        f"cash only {checked}. A year on, the advice would be to wait again."
    ]


def cost_line(problem: Problem, facts: Facts) -> str:
    """Today's cost beside all that the plan's value counts on."""
    today = facts.commits_today
    line = f"It costs {money(problem, today)} today." if today else "It costs nothing today."
    if today < 0:
        line = f"It brings in {money(problem, -today)} today."
    if facts.later_launches:
        line += f" Later launches are expected to cost {money(problem, facts.later_launches)}"
        if facts.all_launches > facts.later_launches:
            line += f", so all launches {money(problem, facts.all_launches)}"
        line += "."
    return line


def money_lines(case: BusinessCase) -> list[str]:
    """What it costs, what it adds, and the chance and size of a loss."""
    problem, facts = case.problem, case.facts
    launches = any(date is not None for date in case.schedule)
    if not (case.adaptive or launches or case.closures):
        return [" ".join(["The plan is to leave things as they are.", *as_it_is_lines(case)])]
    line = (
        f"The NPV is {money(problem, facts.npv, facts.error)}: what the plan adds on average, in "
        "today's money."
    )
    if facts.npv < 0:
        line += f" That is less than doing nothing. {why_a_loss(case)}."
    if facts.terminal_value:
        share = "" if facts.terminal_share is None else f" ({facts.terminal_share:.0%})"
        line += (
            f" Of that, {money(problem, facts.terminal_value, facts.error)}{share} is the terminal "
            f"value after {problem.settings.years:g} years, which is not cash."
        )
    line = " ".join([line, *as_it_is_lines(case), *relief_lines(case)])
    return [
        " ".join([cost_line(problem, facts), *commitment_lines(case)]),
        line,
        " ".join([risk_line(problem, facts), *scope_of_risk_lines(problem)]),
        *understated_risk_lines(problem),
    ]


def relief_lines(case: BusinessCase) -> list[str]:
    if not case.facts.leans_on_relief:
        return []
    whose = "The whole network's" if case.problem.committed.any() else "The"
    return [
        f"{whose} figures count on {rough(case.problem, case.facts.tax_relief)} of tax "
        "relief, which "
        "takes other profits to set the losses against (tax_losses=relieved)."
    ]


def scope_of_risk_lines(problem: Problem) -> list[str]:
    causes = "demand and a rival" if problem.has_rival else "demand"
    return (
        []
        if problem.is_certain
        else [f"These chances are of {causes} alone, and not of margins or costs."]
    )


def understated_risk_lines(problem: Problem) -> list[str]:
    history, settings = problem.city.history, problem.settings
    if history is None or settings.volatility is not None:
        return []
    if not understates_risk(backtest(history, settings.seed)):
        return []
    return ["The real risk is probably larger: demand has often moved more than its past foretold."]


def close_call_lines(case: BusinessCase) -> list[str]:
    if not case.close_calls:
        return []
    other = case.close_calls[0]
    line = f"It is a close call. You would do about as well to {_action(case, other)}"
    ours, its = case.facts.chance_of_running_out, other.chance_of_running_out
    if ours is not None and its is not None and not other.is_tie and chance(its) != chance(ours):
        gap = money(case.problem, abs(other.difference), other.difference_error)
        line += (
            f": that adds {gap} {'more' if other.difference > 0 else 'less'}, and runs out of "
            f"cash with a chance of {chance(its)}, not {chance(ours)}"
        )
    return [f"{line}."]


def _action(case: BusinessCase, other: OtherDecision) -> str:
    return other_action(case, other.launch_now, other.close_now)


def risk_line(problem: Problem, facts: Facts) -> str:
    if facts.is_certain:
        return "Nothing is uncertain under these assumptions."
    line = f"The chance of a loss is {chance(facts.chance_of_loss)}"
    if facts.mean_loss is not None:
        line += f"; a loss averages {rough(problem, facts.mean_loss)}"
    return (
        f"{line}. In 9 futures of 10 the plan adds between {rough(problem, facts.npv_low)} and "
        f"{rough(problem, facts.npv_high)}, and in half of all futures less than "
        f"{rough(problem, facts.npv_median)}."
    )


def flexibility_lines(case: BusinessCase) -> list[str]:
    lines, pilot = [], case.pilot
    if pilot is not None:
        worth = money(case.problem, pilot.worth, pilot.worth_error)
        if pilot.instead == case.launch_now:
            lines.append(
                f"Launching also shows how large demand really is, which is {worth} of what the "
                "plan adds."
            )
        else:
            instead = other_action(case, pilot.instead, case.close_now)
            lines.append(
                f"This is a pilot: it shows how large demand really is, which is {worth} of what "
                f"the plan adds. With nothing to learn, the advice would be to {instead}."
            )
    return [*lines, *trigger_lines(case), *closure_lines(case)]


def spreadsheet_lines(case: BusinessCase) -> list[str]:
    """What the plan is worth beside the obvious way to do without it, even if that is nothing."""
    problem, step = case.problem, step_name(case.problem)
    if (rule := case.facts.spreadsheet) is None or case.verdict is not None:
        return []  # a verdict sets the user's plan beside ours, and one yardstick is enough
    line = f"A spreadsheet that rescales its forecasts each {step} and launches whatever then pays"
    if rule.is_clear:
        adds = money(problem, rule.adds, max(rule.error, case.facts.error))
        gap = money(problem, abs(rule.lead), rule.error)
        line += f" would add {adds}. This plan adds {gap} {'more' if rule.lead > 0 else 'less'}."
    else:
        line += " would do as well: this plan has no clear lead over it."
    if (runs_out := rule.chance_of_running_out or 0) > problem.settings.max_risk:
        line += f" The spreadsheet would run out of cash with a chance of {chance(runs_out)}."
    if rule.fixed_plan_adds is not None:
        line += f" Fixing every date today would add {money(problem, rule.fixed_plan_adds)}."
    if case.adaptive:
        line += f" The plan counts on deciding again each {step}, with new figures."
    return [line]


def sight_lines(problem: Problem) -> list[str]:
    if not (problem.settings.sees_everywhere and problem.candidates):
        return []
    return ["The plan relies on your measuring demand where you do not serve."]


def alternatives_table(case: BusinessCase) -> TextTable:
    header, risk = ("Another decision today", "Change in NPV"), case.facts.chance_of_running_out
    rows: list[tuple[str, ...]] = []
    for other in case.alternatives:
        action = _action(case, other)
        difference = money(case.problem, other.difference, other.difference_error, "+")
        if other.is_tie:
            difference = "no clear difference"
        rows.append((action[0].upper() + action[1:], difference))
    if risk is None or not rows:
        return TextTable(header, rows, (1,))
    risks = (risk_text(case.problem, each.chance_of_running_out) for each in case.alternatives)
    rows = [(*row, its_risk) for row, its_risk in zip(rows, risks, strict=True)]
    ours = ("(The advice)", "", risk_text(case.problem, risk))
    return TextTable((*header, "Chance of running out"), [ours, *rows], (1, 2))


def alternatives_notes(case: BusinessCase) -> list[str]:
    """Why one that adds more is not the advice."""
    if case.problem.settings.cash is None or not case.alternatives:
        return []
    today_only = "Each is for today alone, and may launch later. Doing nothing never launches."
    if (price := case.funding.price_of_risk) is not None:
        return [
            today_only,
            "As no plan keeps the limit on running out, each point of that chance counts as "
            f"{rough(case.problem, price / 100)} of NPV. By that rule, no other is "
            "clearly better than the advice, given the simulation's error.",
        ]
    if any(each.difference > 0 and not each.is_tie for each in case.alternatives):
        return [
            today_only,
            "A decision that adds more is passed over if it breaks the limit on running out, or "
            "comes too near it.",
        ]
    return [today_only] if case.problem.committed.any() else []


def sensitivity_table(problem: Problem, sensitivities: list[Sensitivity]) -> TextTable:
    # They come from fewer futures than the value does.
    noise = (
        max((abs(x) for each in sensitivities for x in (each.lower, each.higher)), default=0) / 200
    )
    rows: list[tuple[str, ...]] = [
        (
            each.assumption,
            each.step,
            *(signed(change, noise) for change in (each.lower, each.higher)),
            each.source,
        )
        for each in sensitivities
    ]
    subject = "the whole network's value" if problem.committed.any() else "the value"
    header = (f"Effect on {subject}", "Moved by", "If lower", "If higher", "Comes from")
    return TextTable(header, rows, (2, 3))


def method_lines(case: BusinessCase) -> list[str]:
    lines = [case.method]
    if case.std_error:
        error = money(case.problem, case.facts.error, case.facts.error)
        lines[0] += (
            f" The simulation's own error is {error}; any error in the assumptions comes on top."
        )
    lines.append(" ".join(convention_lines(case)))
    if case.problem.city.history is not None:
        lines.append(backtest_line(backtest(case.problem.city.history, case.problem.settings.seed)))
    return lines
