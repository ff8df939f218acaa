"""A business case's cash in plain words and a table: what it needs, and what it returns."""

import numpy as np

from ssrd.model.problem import Problem
from ssrd.report.text import TextTable, figure, money, rough, year_label
from ssrd.results.decision import Returns
from ssrd.results.result import Result


def funding_line(problem: Problem, result: Result) -> str:
    """The whole network comes first, since that is the money that must be found."""
    funding = result.funding
    assert funding is not None
    if not (funding.need or funding.peak):
        return "The plan needs no funding."
    scope = " for the whole network" if problem.served.any() else ""
    line = f"Peak funding{scope} is {money(problem, funding.need)} on average"
    if funding.need_high > 1.001 * funding.need:
        line += f", and above {rough(problem, funding.need_high)} in one future of 20"
    if scope and funding.peak:
        line += f". The plan alone, without today's network, needs {money(problem, funding.peak)}"
    return f"{line}."


def return_lines(problem: Problem, result: Result) -> list[str]:
    finance = result.finance
    assert finance is not None and result.funding is not None
    if not result.funding.peak:
        return []
    lines = [f"On the expected cash that the plan adds, {_returns(problem, finance)}."]
    forecast = finance.if_forecast_holds
    if result.adaptive and not forecast.npv:
        lines.append("If demand does just what is forecast, nothing is launched or closed.")
    elif result.adaptive:
        lines.append(
            f"If demand does just what is forecast, it adds {money(problem, forecast.npv)}: "
            f"{_returns(problem, forecast)}."
        )
    return lines


def _returns(problem: Problem, returns: Returns) -> str:
    irr = "there is no single IRR" if returns.irr is None else f"the IRR is {irr_text(returns.irr)}"
    if returns.payback_years is None:
        return f"{irr}, and it does not pay back within {problem.settings.years:g} years"
    return f"{irr}, and it pays back after {returns.payback_years:.1f} years"


def irr_text(irr: float) -> str:
    return f"{irr:z.1%}" if abs(irr) < 0.2 else f"{irr:,.0%}"


def cash_table(problem: Problem, result: Result) -> TextTable:
    """By year. A column that the user's settings leave empty is not shown."""
    settings, steps = problem.settings, result.cash_flow or []
    starts = range(0, len(steps), settings.steps_per_year)
    years = [steps[start : start + settings.steps_per_year] for start in starts]

    def sums(*names: str) -> list[str]:
        return [figure(sum(getattr(step, n) for step in year for n in names)) for year in years]

    def at_end(name: str, precision: float = 0.0) -> list[str]:
        ends = (getattr(year[-1], name) for year in years)
        return [figure(end, precision * abs(end)) for end in ends]

    columns = {
        "Year": [year_label(problem, year) for year in range(len(years))],
        "Income": sums("income"),
        "Running": sums("running_cost"),
    }
    if settings.costs.overhead:
        columns["Overhead"] = sums("overhead")
    switching = "Launch and exit" if settings.closable else "Launches"
    columns[switching] = sums("launch_cost", "exit_cost")
    if settings.tax_rate:
        columns["Tax"] = sums("tax")
    if problem.served.any() and settings.cash is None:
        columns["Network so far"] = at_end("cash_so_far")
    columns["Added so far"], banded = at_end("added_so_far"), "added_so_far"
    if settings.cash is not None:
        columns["Balance"], banded = at_end("balance"), "balance"
    columns |= {"Low": at_end(f"{banded}_low", 0.05), "High": at_end(f"{banded}_high", 0.05)}
    rows = list(zip(*columns.values(), strict=True))
    return TextTable(tuple(columns), rows, tuple(range(1, len(columns))))


def cash_note(problem: Problem) -> str:
    unit = f" in {problem.settings.currency}" if problem.settings.currency else ""
    has_network = bool(problem.served.any())
    if problem.settings.cash is not None:
        return (
            f"Expected cash{unit}, not discounted. The balance is the whole network's at the "
            "year's end, and lies between Low and High in 9 futures of 10."
            + " Added so far leaves out what today's network would bring alone."
            * has_network
        )
    scope = " Income and costs include today's network; the last three columns do not."
    return f"Expected cash{unit}, not discounted. 9 futures in 10 lie between Low and High." + (
        scope if has_network else ""
    )


def convention_lines(problem: Problem, result: Result) -> list[str]:
    """What is counted in a way that a reader could not guess, and what is not counted at all."""
    settings, lines = problem.settings, []
    assert result.finance is not None
    if problem.drift.any():
        drift = float(np.average(problem.drift, weights=problem.demand + 1e-300))
        lines.append(
            f"Demand drifts continuously, by {np.expm1(drift):+.1%} a year on average, and stops "
            f"growing at the horizon, after {settings.horizon * problem.step_years:g} years."
        )
    if settings.tax_rate:
        lines.append(
            "A loss counts as negative tax, as relief against your other profits. That is "
            f"{money(problem, result.finance.tax_relief)} of the network's value, and is not "
            "there if you have none. Peak funding"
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
