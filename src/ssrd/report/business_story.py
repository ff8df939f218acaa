"""A business case in plain words and small tables, which the terminal and the page both show."""

from dataclasses import dataclass

import numpy as np

from ssrd.model.estimation.backtest import backtest
from ssrd.model.problem import Problem
from ssrd.report.assumption_words import action_text, backtest_line, other_action, understates_risk
from ssrd.report.text import (
    TextTable,
    chance,
    count_of,
    date_label,
    figure,
    money,
    step_name,
    year_label,
)
from ssrd.results.decision import CashStep
from ssrd.results.result import Comparison, Result
from ssrd.results.sensitivity import Sensitivity


@dataclass(frozen=True)
class CashYear:
    """The sums of a year's steps, with its `last` step for the cash so far."""

    label: str
    income: float
    running_cost: float
    switching_cost: float  # launches and exits
    last: CashStep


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
        f"{step_name(problem)} until {date_label(problem, settings.horizon)}."
    )


def decision(result: Result) -> str:
    action = action_text(result.launch_now or [], result.close_now or [], most=20)
    return f"{action[0].upper()}{action[1:]} now."


def money_lines(problem: Problem, result: Result) -> list[str]:
    """What it costs today, what it adds, and the chance and size of a loss."""
    assert result.added_value is not None and result.funding and result.cash_flow
    as_it_is, today = result.baselines["nothing"].value, result.funding.today
    if (
        not result.adaptive
        and not any(date is not None for date in result.schedule)
        and not result.closures
    ):
        limited = problem.limits.stated or problem.settings.budget is not None
        which = "that your limits allow would pay" if limited else "pays"
        return [
            f"No launch {which}, now or later, so the best plan is to leave things as they are."
        ]
    lines = [f"It costs {money(problem, today)} today." if today else "It costs nothing today."]
    if today < 0:
        lines = [f"It brings in {money(problem, -today)} today."]
    if later := sum(step.launch_cost for step in result.cash_flow[1:]):
        lines[0] += f" Later launches are expected to cost {money(problem, later)}."
    added = money(problem, result.added_value, result.std_error)
    lines.append(f"On average the plan adds {added} in today's money.")
    if result.added_value < 0:
        cause = "It is your own plan" if result.solver == "given" else "Deadlines force it"
        lines[-1] += f" That is less than doing nothing. {cause}."
    if problem.served.any():
        lines[-1] += f" Today's network, left as it is, is worth {money(problem, as_it_is)}."
    return [*lines, risk_line(problem, result), *doubt_about_risk(problem)]


def doubt_about_risk(problem: Problem) -> list[str]:
    history, settings = problem.city.history, problem.settings
    if history is None or settings.volatility is not None:
        return []
    if not understates_risk(backtest(history, settings.seed)):
        return []
    return ["The real risk is probably larger: demand has often moved more than its past foretold."]


def close_call_lines(result: Result) -> list[str]:
    """Other decisions for today that the simulation cannot tell from the one advised."""
    ties = [_action(result, each) for each in result.alternatives if _is_tie(each)]
    return [f"It is a close call. You would do about as well to {ties[0]}."] if ties else []


def _action(result: Result, other: Comparison) -> str:
    launches = other.sequence[0] if other.schedule[:1] == [0] else []
    return other_action(result, launches, other.close_now or [])


def _is_tie(other: Comparison) -> bool:
    return abs(other.difference) < 2 * other.difference_error


def risk_line(problem: Problem, result: Result) -> str:
    percentiles, loss = np.array(result.spread.percentiles), result.spread.loss_probability
    if np.ptp(percentiles) <= 1e-9 * np.abs(percentiles).max() and loss in (0, 1):
        return "Nothing is uncertain under these assumptions."
    line = f"The chance of a loss is {chance(loss)}"
    if (percentiles < 0).any():
        line += f"; a loss averages {_rough(problem, -percentiles[percentiles < 0].mean())}"
    return (
        f"{line}. In 9 futures of 10 the plan adds between {_rough(problem, percentiles[4])} and "
        f"{_rough(problem, percentiles[94])}, and in half of all futures less than "
        f"{_rough(problem, percentiles[49])}."
    )


def _rough(problem: Problem, value: float) -> str:
    """A percentile of raw cash is good to about two digits."""
    return money(problem, value, abs(value) / 20)


def flexibility_lines(problem: Problem, result: Result) -> list[str]:
    lines, pilot = [], result.pilot
    if pilot is not None:
        worth = money(problem, pilot.worth, pilot.worth_error)
        if pilot.instead == result.launch_now:
            lines.append(
                f"Launching also shows how large demand really is, which is {worth} of what the "
                "plan adds."
            )
        else:
            instead = other_action(result, pilot.instead, result.close_now or [])
            lines.append(
                f"This is a pilot: it shows how large demand really is, which is {worth} of what "
                f"the plan adds. With nothing to learn, the advice would be to {instead}."
            )
    if result.adaptive and result.best_fixed_value is not None:
        fixed = result.best_fixed_value - result.baselines["nothing"].value
        lines.append(
            f"A plan that fixed every date today would add only {money(problem, fixed)}. The rest "
            f"comes from deciding again each {step_name(problem)}, so run this again with new "
            "figures."
        )
    return lines


def funding_line(problem: Problem, result: Result) -> str:
    funding = result.funding
    assert funding is not None
    if not funding.peak:
        return "The plan needs no funding."
    line = f"Peak funding is {money(problem, funding.peak)} on average"
    if funding.peak_high > 1.001 * funding.peak:
        line += f", and above {_rough(problem, funding.peak_high)} in one future of 20"
    if funding.payback_years is None:
        return f"{line}. The expected cash does not pay back within the years counted."
    return f"{line}. The expected cash pays back after {funding.payback_years:.1f} years."


def cash_years(problem: Problem, result: Result) -> list[CashYear]:
    steps, per_year, years = result.cash_flow or [], problem.settings.steps_per_year, []
    for start in range(0, len(steps), per_year):
        year = steps[start : start + per_year]
        years.append(
            CashYear(
                year_label(problem, start // per_year),
                sum(step.income for step in year),
                sum(step.running_cost for step in year),
                sum(step.launch_cost + step.exit_cost for step in year),
                year[-1],
            )
        )
    return years


def cash_table(problem: Problem, result: Result) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            year.label,
            *map(figure, (year.income, year.running_cost, year.switching_cost)),
            figure(year.last.added_so_far),
            *(
                figure(end, abs(end) / 20)
                for end in (year.last.added_so_far_low, year.last.added_so_far_high)
            ),
        )
        for year in cash_years(problem, result)
    ]
    switching = "Launch and exit" if problem.settings.closable else "Launches"
    header = ("Year", "Income", "Running", switching, "Added so far", "Low", "High")
    return TextTable(header, rows, tuple(range(1, 7)))


def cash_note(problem: Problem) -> str:
    unit = f" in {problem.settings.currency}" if problem.settings.currency else ""
    scope = " Income and costs include today's network; the last three columns do not."
    return f"Expected cash{unit}, not discounted. 9 futures in 10 lie between Low and High." + (
        scope if problem.served.any() else ""
    )


def alternatives_table(problem: Problem, result: Result) -> TextTable:
    rows: list[tuple[str, ...]] = []
    for other in result.alternatives:
        action = _action(result, other)
        difference = money(problem, other.difference, other.difference_error, "+")
        if _is_tie(other):
            difference = "no clear difference"
        rows.append((action[0].upper() + action[1:], difference))
    return TextTable(("Another decision today", "Change in value"), rows, (1,))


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
    subject = "the whole network's value" if problem.served.any() else "the value"
    header = (f"Effect on {subject}", "Moved by", "If lower", "If higher", "Comes from")
    return TextTable(header, rows, (2, 3))


def signed(change: float, error: float) -> str:
    if abs(change) <= error:
        return "about 0"
    return ("+" if change > 0 else "") + figure(change, error)


def method_lines(problem: Problem, result: Result) -> list[str]:
    lines = [result.method]
    if result.std_error:
        lines[0] += (
            f" The simulation's own error is {money(problem, result.std_error, result.std_error)}; "
            "any error in the assumptions comes on top."
        )
    lines[0] += " There are no competitors, taxes or inflation, and nothing after the last year."
    if problem.city.history is not None:
        lines.append(backtest_line(backtest(problem.city.history, problem.settings.seed)))
    return lines
