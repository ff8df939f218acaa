"""A pot of cash in a founder's words: will it run out, and what would more of it add?"""

from itertools import pairwise

from ssrd.model.problem import Problem
from ssrd.report.decision_words import action_text
from ssrd.report.stories.business_story import scope_of_risk_lines, sight_lines, why_wait
from ssrd.report.stories.choice_story import given_date_lines
from ssrd.report.text import (
    TextTable,
    chance,
    date_label,
    exact_money,
    figure,
    limit_text,
    money,
    need_text,
    risk_text,
    year_label,
)
from ssrd.results.cases import Case
from ssrd.results.frontier import Frontier, FundedPlan

ENOUGH = 0.98  # of what unlimited cash would add


def year_name(problem: Problem, year: int) -> str:
    if problem.settings.start_year is None:
        return f"year {year}" if year else "the coming year"
    return year_label(problem, year)


def _running_out(problem: Problem, cash: float, share: float, year: int | None) -> str:
    start = f"With {exact_money(problem, cash)} you run out{_within(problem)}"
    if year is None:
        return f"{start} in none of the simulated futures."
    count = f"{round(100 * share)} future{'s' * (round(100 * share) != 1)} of 100"
    if share < 0.005 or 0.995 <= share < 1:
        count = "fewer than 1 future of 100" if share < 0.5 else "more than 99 futures of 100"
    count, when = "every future" if share == 1 else count, year_name(problem, year)
    return f"{start} in {count}, most often in {when}."


def _within(problem: Problem) -> str:
    years = problem.settings.cash_years
    return "" if years is None else f" within {years:g} years"


def shortage_lines(case: Case) -> list[str]:
    """Said before the decision: that it does not keep `max_risk`."""
    problem, facts = case.problem, case.facts
    if not facts.is_short_of_cash:
        return []
    risk, limit = chance(facts.chance_of_running_out or 0), limit_text(problem)
    if risk == limit:
        risk = f"just over {risk}"
    if facts.is_users_plan:
        return [
            f"Your plan runs out of cash{_within(problem)} with a chance of {risk}, above the "
            f"limit of {limit} (max_risk)."
        ]
    if (
        facts.nothing_runs_out is not None
        and facts.nothing_runs_out <= problem.settings.max_risk
        and not problem.limits.stated
    ):
        return [
            f"The cash is barely enough: the chance of running out{_within(problem)} is {risk}, "
            f"against a limit of {limit} (max_risk). Doing nothing has "
            f"{chance(facts.nothing_runs_out)}, and adds nothing."
        ]
    return [
        f"The cash is not enough: no plan was found that keeps the chance of running out"
        f"{_within(problem)} to {limit} (max_risk). For this one it is {risk}."
    ]


def pot_lines(case: Case) -> list[str]:
    problem, facts, cash = case.problem, case.facts, case.problem.settings.cash
    if cash is None:
        return winding_up_lines(case)
    lines = [_running_out(problem, cash, facts.chance_of_running_out or 0, facts.runs_out_in)]
    if problem.committed.any() and facts.nothing_runs_out is not None:
        lines.append(f"Doing nothing runs out with a chance of {chance(facts.nothing_runs_out)}.")
    advice = "The command ssrd fund says what more cash would add."
    if facts.is_short_of_cash and not facts.is_users_plan:
        advice = "With more cash the plan changes: ssrd fund finds the least that keeps the limit."
    return [" ".join([*lines, *winding_up_lines(case), advice])]


def winding_up_lines(case: Case) -> list[str]:
    if (share := case.funding.chance_of_winding_up or 0) < 0.005:
        return []
    last = date_label(case.problem, case.problem.settings.horizon)
    return [f"In {chance(share)} of futures, every region has closed by {last}."]


def pot_notes(case: Case) -> list[str]:
    notes = []
    if case.funding.stress and case.adaptive:
        notes.append("A later launch waits until the cash could carry it through a bad spell.")
    if case.facts.chance_of_running_out:
        notes.append("Where the cash runs out, the NPV assumes that you could borrow for free.")
    return notes


def plan_for(frontier: Frontier, cash: float | None) -> FundedPlan | None:
    return next((each for each in frontier.frontier if each.cash == cash), None)


def enough_cash(frontier: Frontier) -> FundedPlan | None:
    """The least amount that is safe, and adds about as much as any."""
    safe = [each for each in frontier.frontier if each.keeps_limit]
    best = max((each.added_value for each in safe), default=0)
    return next(
        (each for each in safe if each.added_value >= best - (1 - ENOUGH) * abs(best)), None
    )


def leading_plan(frontier: Frontier) -> FundedPlan:
    """That of the user's own cash if it keeps the limit, or else of the least that does."""
    own = plan_for(frontier, frontier.problem.settings.cash)
    if own is not None and own.keeps_limit:
        return own
    least = plan_for(frontier, frontier.least_cash) if frontier.least_cash else None
    return least or enough_cash(frontier) or frontier.frontier[-1]


def answer_line(frontier: Frontier) -> str:
    problem, plan, enough = frontier.problem, leading_plan(frontier), enough_cash(frontier)
    amount, own = exact_money(problem, plan.cash), problem.settings.cash
    if not plan.keeps_limit or enough is None:
        return f"Even {amount} is not enough."
    if plan.cash == own:
        return f"Your {amount} {'is enough' if own >= enough.cash else 'keeps the limit'}."
    if own is not None and plan.cash > own:
        return f"Raise {exact_money(problem, plan.cash - own)}, to have {amount} in all."
    if not plan.cash:
        return "No cash is needed."
    return f"You need {amount} in hand." if frontier.least_cash else f"{amount} in hand is enough."


def frontier_lines(frontier: Frontier) -> list[str]:
    """What the headline's amount does, what more would add, and what the user's own does."""
    problem, plan, enough = frontier.problem, leading_plan(frontier), enough_cash(frontier)
    risk, npv = chance(plan.chance_of_running_out), money(problem, plan.added_value, plan.std_error)
    lines = [
        f"With {exact_money(problem, plan.cash)} the NPV is {npv}, and the chance of running out"
        f"{_within(problem)} is {risk}, against a limit of {limit_text(problem)} (max_risk)."
    ]
    if least := frontier.least_cash:
        subject = "That" if least == plan.cash else exact_money(problem, least)
        lines.append(f"{subject} is the least with which our plan keeps the limit, to within 5%.")
    if enough is not None:  # before any other amount is named, as it counts from the headline's
        lines += _gain_lines(frontier, plan, enough)
    if (own := plan_for(frontier, problem.settings.cash)) and own is not plan:
        lines.append(_running_out(problem, own.cash, own.chance_of_running_out, own.runs_out_in))
        if frontier.cash_needed and own.added_value > plan.added_value + 3 * own.std_error:
            lines.append(
                f"That bolder plan has an NPV of {money(problem, own.added_value, own.std_error)}. "
                f"With {need_text(problem, frontier.cash_needed)} it would stand right at the "
                "limit, which is too near to count as safe: we leave room for the simulation's "
                "error."
            )
    if frontier.nothing_needs:
        lines.append(
            f"Doing nothing needs {need_text(problem, frontier.nothing_needs)}, and adds nothing."
        )
    if frontier.unlimited_added_value < max(each.added_value for each in frontier.frontier):
        # It is below a row of the table only by the simulation's error.
        lines.append("With no limit on cash, the NPV is no higher than the best in the table.")
    else:
        unlimited = money(problem, frontier.unlimited_added_value, plan.std_error)
        lines.append(f"With no limit on cash, the NPV is {unlimited}.")
    return [" ".join(lines), *given_date_lines(problem)]


def _gain_lines(frontier: Frontier, plan: FundedPlan, enough: FundedPlan) -> list[str]:
    """Of the first amount that adds clearly more, and of the one that adds about all."""
    problem, clearly_more = frontier.problem, plan.added_value + 3 * plan.std_error + 1e-6
    richer = (each for each in frontier.frontier if plan.cash < each.cash <= enough.cash)
    better = [each for each in richer if each.keeps_limit and each.added_value > clearly_more]
    gains = {
        f"{exact_money(problem, each.cash - plan.cash)} would add "
        + money(problem, each.added_value - plan.added_value, each.std_error): None
        for each in better[:1] + better[-1:]
    }
    return [f"Another {', and '.join(gains)}, before the cost of raising it."] if gains else []


def action_of(plan: FundedPlan) -> str:
    action = action_text(plan.launch_now, plan.close_now)
    if not (plan.launch_now or plan.close_now) and plan.added_value > 0:
        action += " yet"
    return action[0].upper() + action[1:]


def frontier_table(frontier: Frontier) -> TextTable:
    problem, plans = frontier.problem, frontier.frontier
    unit = f" ({problem.settings.currency})" if problem.settings.currency else ""
    columns = {
        f"Cash{unit}": [
            f"{each.cash:,.0f}" if each.cash >= 1000 else f"{each.cash:g}" for each in plans
        ],
        "NPV": [figure(each.added_value, each.std_error) for each in plans],
        "Chance of running out": [risk_text(problem, each.chance_of_running_out) for each in plans],
    }
    if any(each.nothing_runs_out for each in plans):
        columns["Chance, doing nothing"] = [chance(each.nothing_runs_out) for each in plans]
    actions = list(map(action_of, plans))
    actions[1:] = ["As above" if now == before else now for before, now in pairwise(actions)]
    rows = list(zip(*columns.values(), actions, strict=True))
    return TextTable((*columns, "Today"), rows, tuple(range(len(columns))))


def has_reckless_lead(frontier: Frontier) -> bool:
    """Whether some plan for too little cash adds more than one that keeps the limit."""
    safe = [each.added_value for each in frontier.frontier if each.keeps_limit]
    unsafe = [each.added_value for each in frontier.frontier if not each.keeps_limit]
    return bool(safe and unsafe) and max(unsafe) > min(safe)


def frontier_caveats(frontier: Frontier) -> list[str]:
    plans, problem = frontier.frontier, frontier.problem
    waits = any(each.added_value > 0 and not each.launch_now for each in plans)
    lines = ["Cash is all the money in hand today, and not what is raised on top."]
    if not all(each.keeps_limit for each in plans):
        lines.append(
            "With only just enough cash, the plan launches less in order to keep the limit. With "
            "too little it cannot keep the limit anyway, so its NPV may be higher."
        )
    own = plan_for(frontier, problem.settings.cash)
    if own and not own.keeps_limit and problem.served.any() and not problem.settings.closable:
        lines.append(
            "These plans close nothing. If they may (closable=true), less cash may be enough."
        )
    return [
        *lines,
        *scope_of_risk_lines(problem),
        *sight_lines(problem),
        *(why_wait(problem) if waits else []),
    ]


def frontier_note(frontier: Frontier) -> str:
    note = (
        "Each amount has its own plan. All are valued on the same simulated futures, in today's "
        "money, over leaving today's network as it is. Nothing is charged for raising the cash, "
        "and where it runs out, the NPV assumes that you could borrow for free."
    )
    return " ".join([*frontier_caveats(frontier), note])
