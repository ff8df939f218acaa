"""A business case's cash in plain words and a table: what it needs, and what it returns."""

import numpy as np

from ssrd.model.lines import LINES, Line, When
from ssrd.model.problem import Problem
from ssrd.report.text import TextTable, chance, figure, listing, money, need_text, year_label
from ssrd.results.cases import BusinessCase
from ssrd.results.decision import Returns
from ssrd.results.facts import Facts


def lasting(problem: Problem, facts: Facts) -> str:
    """What the cash needed is enough for."""
    settings = problem.settings
    span = f"to last {settings.cash_years or settings.years:g} years"
    return (
        f"{span} in {100 * (1 - settings.max_risk):.3g}% of futures" if facts.need_varies else span
    )


def funding_line(problem: Problem, facts: Facts) -> str:
    """For the whole network, since that is the money that must be found."""
    line = "No cash is needed."
    if facts.cash_needed:
        scope = " for the whole network" if problem.committed.any() else ""
        line = (
            f"The cash needed{scope} is {need_text(problem, facts.cash_needed)}, "
            f"{lasting(problem, facts)}."
        )
    if facts.nothing_needs is not None and (facts.cash_needed or facts.nothing_needs):
        needs = need_text(problem, facts.nothing_needs) if facts.nothing_needs else "none"
        line += f" Doing nothing needs {needs}."
    return line


def return_lines(case: BusinessCase) -> list[str]:
    problem, forecast = case.problem, case.finance.if_forecast_holds
    if not case.facts.invests:
        return []
    lines = [f"On the expected cash that the plan adds, {_returns(problem, case.facts)}."]
    lines += _other_rates(case)
    if case.adaptive and not forecast.npv:
        lines.append("If demand does just what is forecast, nothing is launched or closed.")
    elif case.adaptive:
        lines.append(
            f"If demand does just what is forecast, it adds {money(problem, forecast.npv)}: "
            f"{_returns(problem, forecast)}."
        )
    return lines


def _other_rates(case: BusinessCase) -> list[str]:
    rates = listing([irr_text(each) for each in case.finance.other_irrs or ()])
    return [f"As some later cash is negative, the NPV is also zero at {rates}."] if rates else []


def _returns(problem: Problem, returns: Facts | Returns) -> str:
    irr = "there is no single IRR" if returns.irr is None else f"the IRR is {irr_text(returns.irr)}"
    if returns.payback_years is None:
        return f"{irr}, and it does not pay back within {problem.settings.years:g} years"
    return f"{irr}, and it pays back after {returns.payback_years:.1f} years"


def irr_text(irr: float) -> str:
    return f"{irr:z.1%}" if abs(irr) < 0.2 else f"{irr:,.0%}"


def cash_table(case: BusinessCase) -> TextTable:
    """By year. A column that the user's settings leave empty is not shown."""
    settings, steps = case.problem.settings, case.cash_flow
    starts = range(0, len(steps), settings.steps_per_year)
    years = [steps[start : start + settings.steps_per_year] for start in starts]

    def sums(lines: list[Line]) -> list[str]:
        return [figure(lines[0].sign * sum(step.total(lines) for step in year)) for year in years]

    def at_end(name: str, precision: float = 0.0) -> list[str]:
        ends = (getattr(year[-1], name) for year in years)
        return [figure(end, precision * abs(end)) for end in ends]

    columns = {"Year": [year_label(case.problem, year) for year in range(len(years))]}
    by_title: dict[str, list[Line]] = {}
    switching = "Launch and exit" if settings.closable else "Launches"
    for line in (line for line in LINES if line.is_cash and line.is_shown(case.problem)):
        title = switching if line.when is When.START else line.short_label or line.label
        by_title.setdefault(title, []).append(line)
    columns |= {title: sums(lines) for title, lines in by_title.items()}
    if case.problem.committed.any() and settings.cash is None:
        columns["Network so far"] = at_end("cash_so_far")
    columns["Added so far"], banded = at_end("added_so_far"), "added_so_far"
    if settings.cash is not None:
        columns["Balance"], banded = at_end("balance"), "balance"
    columns |= {"Low": at_end(f"{banded}_low", 0.05), "High": at_end(f"{banded}_high", 0.05)}
    if any(step.run_out_by for step in steps):
        columns["Run out by then"] = [chance(year[-1].run_out_by or 0) for year in years]
    rows = list(zip(*columns.values(), strict=True))
    return TextTable(tuple(columns), rows, tuple(range(1, len(columns))))


def cash_note(problem: Problem) -> str:
    unit = f" in {problem.settings.currency}" if problem.settings.currency else ""
    has_network = bool(problem.committed.any())
    if problem.settings.cash is not None:
        return (
            f"Expected cash{unit}, not discounted. The balance is the whole network's at the "
            "year's end, and lies between Low and High in 9 futures of 10."
            + " Added so far leaves out what today's network would bring alone." * has_network
            + " The balance counts no tax that a loss saves, so it can fall by more."
            * bool(problem.settings.tax_rate and not problem.carries_losses)
        )
    scope = " Income and costs include today's network; the last three columns do not."
    return f"Expected cash{unit}, not discounted. 9 futures in 10 lie between Low and High." + (
        scope if has_network else ""
    )


def convention_lines(case: BusinessCase) -> list[str]:
    """What is counted in a way that a reader could not guess, and what is not counted at all."""
    problem = case.problem
    settings, lines = problem.settings, []
    if problem.drift.any():
        drift = float(np.average(problem.drift, weights=problem.demand + 1e-300))
        lines.append(
            f"Demand drifts continuously, by {np.expm1(drift):+.1%} a year on average, and stops "
            f"growing at the horizon, after {settings.horizon * problem.step_years:g} years."
        )
    if problem.carries_losses:
        lines.append("For tax, a loss is carried forward, and set against later profits only.")
    elif settings.tax_rate:
        lines.append(
            "A loss counts as negative tax, as relief against your other profits. That is "
            f"{money(problem, case.finance.tax_relief)} of the network's value, and is not "
            "there if you have none. The cash needed"
            + (" leaves" if settings.cash is None else " and the balance leave")
            + " it out."
        )
    absent = {
        "competitors": not problem.has_rival,
        "taxes": not settings.tax_rate,
        "inflation": not settings.cost_growth,
    }
    if not any(absent.values()):
        return (
            lines if settings.terminal_multiple else [*lines, "Nothing counts after the last year."]
        )
    *others, last = (name for name, is_absent in absent.items() if is_absent)
    missing = f"{', '.join(others)} or {last}" if others else last
    end = "" if settings.terminal_multiple else ", and nothing after the last year"
    return [*lines, f"There {'is' if missing == 'inflation' else 'are'} no {missing}{end}."]
