"""A business case in plain words and small tables, which the terminal and the page both show."""

import numpy as np

from ssrd.model.estimation.backtest import backtest
from ssrd.model.problem import Problem
from ssrd.report.assumption_words import action_text, backtest_line, other_action, understates_risk
from ssrd.report.stories.cash_story import convention_lines
from ssrd.report.stories.region_story import nearest_to_paying, trigger_text
from ssrd.report.text import (
    TextTable,
    chance,
    count_of,
    date_label,
    money,
    rough,
    rounded,
    signed,
    step_name,
)
from ssrd.results.result import Comparison, Result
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


def decision(result: Result) -> str:
    action = action_text(result.launch_now or [], result.close_now or [], most=20)
    return f"{action[0].upper()}{action[1:]} now."


def waiting_lines(problem: Problem, result: Result) -> list[str]:
    """Whether launching nothing now means later or never, and what would change that."""
    chances = result.any_launch_probability
    if result.launch_now or not problem.candidates or chances is None:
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
        elif result.solver == "given":
            line = "Your first stage does not pay, now or later"
        return [f"That means never, on these figures. {line}.", *nearest_to_paying(problem, result)]
    date = next((date for date, share in enumerate(chances) if share >= 0.5), None)
    if date is None:
        line = f"wait, perhaps for good: a launch is only {chance(chances[-1])} likely by {last}"
    else:
        line = f"wait: a launch is {chance(chances[date])} likely by {date_label(problem, date)}"
    waiting = [each for row, each in enumerate(result.regions or []) if not problem.served[row]]
    first = max(waiting, key=lambda each: sum(each.open_probability))
    trigger = trigger_text(problem, first) if first.opens_above else ""
    then = f"opens if its demand is {trigger}" if trigger else "is first in line"
    return [f"That means {line}. {first.name} {then}."]


def cost_line(problem: Problem, result: Result) -> str:
    """Today's cost beside all that the plan's value counts on."""
    assert result.funding and result.finance and result.cash_flow
    today = result.funding.today
    line = f"It costs {money(problem, today)} today." if today else "It costs nothing today."
    if today < 0:
        line = f"It brings in {money(problem, -today)} today."
    if later := sum(step.launch_cost for step in result.cash_flow[1:]):
        line += f" Later launches are expected to cost {money(problem, later)}"
        if result.cash_flow[0].launch_cost:
            line += f", so all launches {money(problem, result.finance.launch_costs)}"
        line += "."
    return line


def money_lines(problem: Problem, result: Result) -> list[str]:
    """What it costs, what it adds, and the chance and size of a loss."""
    assert result.added_value is not None and result.finance
    worth = money(problem, result.baselines["nothing"].value)
    as_it_is = f" Today's network, left as it is, is worth {worth}." if problem.served.any() else ""
    launches = any(date is not None for date in result.schedule)
    if not (result.adaptive or launches or result.closures):
        return [f"The best plan is to leave things as they are.{as_it_is}"]
    added = money(problem, result.added_value, result.std_error)
    line = f"On average the plan adds {added} in today's money."
    if result.added_value < 0:
        cause = "It is your own plan" if result.solver == "given" else "Your limits force it"
        line += f" That is less than doing nothing. {cause}."
    if terminal := result.finance.terminal_value:
        is_share = min(terminal, result.added_value) > 0
        share = f" ({terminal / result.added_value:.0%})" if is_share else ""
        line += (
            f" Of that, {money(problem, terminal, result.std_error)}{share} is the terminal value "
            f"after {problem.settings.years:g} years, which is not cash."
        )
    lines = [cost_line(problem, result), line + as_it_is, risk_line(problem, result)]
    return [*lines, *doubt_about_risk(problem)]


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
        line += f"; a loss averages {rough(problem, -percentiles[percentiles < 0].mean())}"
    return (
        f"{line}. In 9 futures of 10 the plan adds between {rough(problem, percentiles[4])} and "
        f"{rough(problem, percentiles[94])}, and in half of all futures less than "
        f"{rough(problem, percentiles[49])}."
    )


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
    if (
        result.adaptive
        and result.best_fixed_value is not None
        and result.best_fixed_value < result.value
    ):
        fixed = result.best_fixed_value - result.baselines["nothing"].value
        adds = f"only {money(problem, fixed)}. The rest" if rounded(fixed) else "nothing. All of it"
        lines.append(
            f"A plan that fixed every date today would add {adds} "
            f"comes from deciding again each {step_name(problem)}, so run this again with new "
            "figures."
        )
    return lines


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


def method_lines(problem: Problem, result: Result) -> list[str]:
    lines = [result.method]
    if result.std_error:
        lines[0] += (
            f" The simulation's own error is {money(problem, result.std_error, result.std_error)}; "
            "any error in the assumptions comes on top."
        )
    lines.append(" ".join(convention_lines(problem, result)))
    if problem.city.history is not None:
        lines.append(backtest_line(backtest(problem.city.history, problem.settings.seed)))
    return lines
