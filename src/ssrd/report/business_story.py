"""A business case in plain words and small tables, which the terminal and the page both show."""

from dataclasses import dataclass

import numpy as np

from ssrd.assessment.decision import CashStep, RegionOutlook
from ssrd.assessment.result import Result
from ssrd.assessment.sensitivity import Sensitivity
from ssrd.model.estimation.backtest import backtest
from ssrd.model.problem import Problem
from ssrd.report.assumption_words import action_text, backtest_line, other_action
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
    adds = f"The plan adds {money(problem, result.added_value, result.std_error)} in today's money"
    if problem.served.any():
        adds += f", beside {money(problem, as_it_is)} from today's network as it is"
    lines.append(f"{adds}.")
    if result.added_value < 0:
        cause = "It is your own plan" if result.solver == "given" else "Deadlines force it"
        lines[-1] += f" That is less than doing nothing. {cause}."
    return [*lines, risk_line(problem, result)]


def risk_line(problem: Problem, result: Result) -> str:
    percentiles, loss = np.array(result.spread.percentiles), result.spread.loss_probability
    if np.ptp(percentiles) <= 1e-9 * np.abs(percentiles).max() and loss in (0, 1):
        return "Nothing is uncertain under these assumptions."
    line = f"The chance of a loss is {chance(loss)}"
    if (percentiles < 0).any():
        line += f"; a loss averages {_rough(problem, -percentiles[percentiles < 0].mean())}"
    return (
        f"{line}. In 9 futures of 10 the plan adds between {_rough(problem, percentiles[4])} and "
        f"{_rough(problem, percentiles[94])}."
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
                f"Launching also shows how large demand really is, which is worth {worth}."
            )
        else:
            instead = other_action(result, pilot.instead, result.close_now or [])
            lines.append(
                f"This is a pilot: it shows how large demand really is, which is worth {worth}. "
                f"With nothing to learn, the advice would be to {instead}."
            )
    if result.adaptive and result.best_fixed_value is not None:
        fixed = result.best_fixed_value - result.baselines["nothing"].value
        lines.append(
            f"Fixing every date today would add {money(problem, fixed)} at best. The rest comes "
            f"from deciding again each {step_name(problem)}, so run this again with new figures."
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


def region_advice(problem: Problem, result: Result, row: int, region: RegionOutlook) -> str:
    chances = region.open_probability
    if region.name in (result.launch_now or []):
        return "Launch now"
    if region.name in (result.close_now or []):
        return "Close now"
    if problem.served[row]:
        return "Keep open" if chances[-1] >= 0.95 else "Keep open for now"
    if max(chances) < 0.005:
        return "Leave out"
    if max(chances) < 0.5:
        return "Only if demand is high" if max(chances) >= 0.1 else "Unlikely to pay"
    date = int(np.argmax(np.array(chances) >= 0.5))
    return f"{'Launch in' if chances[date] >= 0.995 else 'Likely by'} {date_label(problem, date)}"


def trigger_text(problem: Problem, region: RegionOutlook) -> str:
    if region.opens_above is None or region.opens_at is None:
        return ""
    date = date_label(problem, region.opens_at)
    if not region.opens_above:
        return f"any in {date}"
    change = region.opens_above / region.demand_today - 1
    return f"above {figure(region.opens_above / _file_scale(problem))} ({change:+z.0%}) in {date}"


def _file_scale(problem: Problem) -> float:
    """Yearly demand over that in the user's file, which may be a day's or a sample's."""
    return 1.0 if problem.city.od is None else problem.settings.input.od_scale


def ordered_regions(problem: Problem, result: Result) -> list[tuple[int, RegionOutlook]]:
    """Today's changes first, then by how soon and how surely they open, and the served last."""
    changing = {*(result.launch_now or []), *(result.close_now or [])}

    def place(entry: tuple[int, RegionOutlook]) -> tuple[bool, bool, float]:
        row, region = entry
        return region.name not in changing, bool(problem.served[row]), -sum(region.open_probability)

    return sorted(enumerate(result.regions or []), key=place)


def region_table(problem: Problem, result: Result) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            region.name,
            region_advice(problem, result, row, region),
            chance(region.open_probability[-1]),
            figure(region.demand_today / _file_scale(problem)),
            trigger_text(problem, region),
            figure(region.adds or 0, result.std_error / 2),
        )
        for row, region in ordered_regions(problem, result)
    ]
    last = date_label(problem, problem.settings.horizon)
    demand = "Demand a year" if _file_scale(problem) == 1 else "Demand in your file"
    header = ("Region", "Advice", f"Open in {last}", demand, "Opens if demand is", "Adds")
    return TextTable(header, rows, (2, 3, 5))


def alternatives_table(problem: Problem, result: Result) -> TextTable:
    rows: list[tuple[str, ...]] = []
    for other in result.alternatives:
        launches = other.sequence[0] if other.schedule[:1] == [0] else []
        action = other_action(result, launches, other.close_now or [])
        difference = money(problem, other.difference, other.difference_error, "+")
        if abs(other.difference) < 2 * other.difference_error:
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
