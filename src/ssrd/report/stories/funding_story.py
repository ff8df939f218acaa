"""A pot of cash in a founder's words: will it run out, and what would more of it add?"""

from ssrd.model.problem import Problem
from ssrd.report.assumption_words import action_text
from ssrd.report.stories.business_story import sight_lines, why_wait
from ssrd.report.text import TextTable, chance, exact_money, figure, money, year_label
from ssrd.results.cases import Case
from ssrd.results.frontier import Frontier, FundedPlan, round_up

ENOUGH = 0.98  # of what unlimited cash would add


def year_name(problem: Problem, year: int) -> str:
    if problem.settings.start_year is None:
        return f"year {year}" if year else "the coming year"
    return year_label(problem, year)


def _running_out(problem: Problem, cash: float, share: float, year: int | None) -> str:
    if year is None:
        return f"With {exact_money(problem, cash)} you run out in none of the simulated futures."
    count = f"{round(100 * share)} future{'s' * (round(100 * share) != 1)} of 100"
    if share < 0.005 or 0.995 <= share < 1:
        count = "fewer than 1 future of 100" if share < 0.5 else "more than 99 futures of 100"
    count, when = "every future" if share == 1 else count, year_name(problem, year)
    return f"With {exact_money(problem, cash)} you run out in {count}, most likely in {when}."


def _limit(problem: Problem) -> str:
    return f"{100 * problem.settings.max_risk:.3g}%"


def shortage_lines(case: Case) -> list[str]:
    """Said before the decision: that it does not keep `max_risk`, and what would."""
    problem = case.problem
    if (enough := case.facts.cash_for_max_risk) is None:
        return []
    amount, share = exact_money(problem, round_up(enough, 3)), case.facts.chance_of_running_out
    risk = chance(share or 0)
    if risk == _limit(problem):
        risk = f"just over {risk}"
    if case.facts.is_users_plan:
        return [
            f"Your plan runs out of cash with a chance of {risk}, above the limit of "
            f"{_limit(problem)} (max_risk). It would take {amount} in all to keep that."
        ]
    return [
        f"The cash is not enough: no plan was found that keeps the chance of running out within "
        f"{_limit(problem)} (max_risk). This is the safest, at {risk}. It would take {amount} in "
        "all to keep the limit."
    ]


def pot_lines(case: Case) -> list[str]:
    facts, cash = case.facts, case.problem.settings.cash
    if cash is None:
        return []
    line = _running_out(case.problem, cash, facts.chance_of_running_out or 0, facts.runs_out_in)
    return [
        " ".join([line, *pot_notes(case), "The command ssrd fund says what more cash would add."])
    ]


def pot_notes(case: Case) -> list[str]:
    notes = []
    if case.funding.stress and case.adaptive:
        notes.append("A later launch waits until the cash could carry it through a bad spell.")
    if case.facts.chance_of_running_out:
        notes.append("A future that runs out is valued as if it were bridged at no cost.")
    return notes


def _safe(frontier: Frontier) -> list[FundedPlan]:
    return [each for each in frontier.frontier if each.chance_of_running_out <= frontier.max_risk]


def enough_cash(frontier: Frontier) -> FundedPlan | None:
    """The least amount that is safe, and adds about as much as any."""
    safe = _safe(frontier)
    best = max((each.added_value for each in safe), default=0)
    return next(
        (each for each in safe if each.added_value >= best - (1 - ENOUGH) * abs(best)), None
    )


def answer_line(frontier: Frontier) -> str:
    problem, enough = frontier.problem, enough_cash(frontier)
    if enough is None:
        return f"None of these amounts keeps the chance of running out within {_limit(problem)}."
    if not enough.cash:
        return "No cash is needed: more would add nothing."
    adds, most = (
        money(problem, each, enough.std_error)
        for each in (enough.added_value, frontier.unlimited_added_value)
    )
    beside = "as much as" if adds == most else f"against {most}"
    return (
        f"{exact_money(problem, enough.cash)} is enough, with a chance of "
        f"{chance(enough.chance_of_running_out)} of running out. It adds {adds}, {beside} with no "
        "limit on cash."
    )


def frontier_lines(frontier: Frontier) -> list[str]:
    """From the user's own cash, or else from the amount just short of enough."""
    problem, plans, safe = frontier.problem, frontier.frontier, _safe(frontier)
    own = [each for each in plans if each.cash == problem.settings.cash]
    enough = enough_cash(frontier) or plans[-1]
    start = own[0] if own else plans[max(plans.index(enough) - 1, 0)]
    line = _running_out(problem, start.cash, start.chance_of_running_out, start.runs_out_in)
    richer = [each for each in safe if each.cash > start.cash]
    if start not in safe and richer:
        line += (
            f" That is above the limit of {_limit(problem)} (max_risk). Of the amounts tried, "
            f"{exact_money(problem, richer[0].cash)} is the least that keeps it."
        )
    elif better := [
        e for e in richer if e.added_value - start.added_value > 3 * e.std_error + 1e-6
    ]:
        gain = money(problem, better[0].added_value - start.added_value, better[0].std_error)
        line += f" Another {exact_money(problem, better[0].cash - start.cash)} would add {gain}."
    return [line]


def frontier_table(frontier: Frontier) -> TextTable:
    rows: list[tuple[str, ...]] = []
    for plan in frontier.frontier:
        action = action_text(plan.launch_now, plan.close_now)
        if not (plan.launch_now or plan.close_now) and plan.added_value > 0:
            action += " yet"
        risk = chance(plan.chance_of_running_out)
        if plan.chance_of_running_out > frontier.max_risk:
            risk = f"too high: {risk}"
        adds = figure(plan.added_value, plan.std_error)
        rows.append(
            (
                f"{plan.cash:,.0f}" if plan.cash >= 1000 else f"{plan.cash:g}",
                adds,
                risk,
                action[0].upper() + action[1:],
            )
        )
    unit = f" ({frontier.problem.settings.currency})" if frontier.problem.settings.currency else ""
    return TextTable((f"Cash{unit}", "Adds", "Chance of running out", "Today"), rows, (0, 1, 2))


def frontier_note(frontier: Frontier) -> str:
    waits = any(each.added_value > 0 and not each.launch_now for each in frontier.frontier)
    caveats = [*sight_lines(frontier.problem), *(why_wait(frontier.problem) if waits else [])]
    note = (
        "Cash is all the money in hand today, and not what is raised on top. Each amount has its "
        f"own plan, which keeps the chance of running out within {_limit(frontier.problem)} "
        "(max_risk) or else is the safest found. All are valued on the same simulated futures, in "
        "today's money, over leaving today's network as it is. Nothing is charged for raising the "
        "cash, and a future that runs out is valued as if it were bridged at no cost."
    )
    return " ".join([note, *caveats])
