"""The sheet "If the forecast holds": live formulas from each district's figures to NPV and IRR.

It is laid out as a rollout spreadsheet is, with a column for each step from column C on.
"""

from typing import Any

import numpy as np

from ssrd.business.assessment.finance import dated_amounts, internal_rate
from ssrd.business.assessment.forecast import ForecastCase, course_in, forecast_of
from ssrd.business.policy.planner import Planner
from ssrd.report.export.sheets import AMOUNT, FACTOR, PERCENT, RATE, YEARS, Cell, letter
from ssrd.report.text import year_label
from ssrd.results.cash import Flows
from ssrd.results.result import Result

FORECAST = "If the forecast holds"
NOTE = (
    "Who is open, and the shares that earn, come from the plan. All else is live, with the "
    "discount rate under Assumptions. Nothing is planned anew."
)
FIRST_STEP = 2  # its column, counted from 0
ANY_DAY = 36526  # XIRR needs a date for today


class ForecastSheet:
    """In a formula, `{name}` is an earlier cell or row, `@` the step's column and `~` the last."""

    def __init__(self, planner: Planner, result: Result) -> None:
        assert result.finance is not None
        self._problem, self._calendar = planner.problem, planner.calendar
        served = self._problem.served
        self._order = np.argsort(~served, kind="stable")  # so that the served ones are one block
        self._names = {"rate": RATE}
        self.rows: list[list[Any]] = [[FORECAST], [], [], [NOTE]]
        self._add_settings()
        self._add_districts()
        self._add_timing()
        plan = forecast_of(planner, course_in(result, planner))
        as_it_is = forecast_of(planner, planner.as_it_is.course)
        of_plan = self._add_case("With the plan", plan, len(served))
        if served.any():
            idle = self._add_case("Today's network, as it is", as_it_is, int(served.sum()))
            of_plan = [f"{ours}-{theirs}" for ours, theirs in zip(of_plan, idle, strict=True)]
        added, returns = plan.flows.less(as_it_is.flows), result.finance.if_forecast_holds
        npv, irr = self._add_gain(added, of_plan), self._add_dated_cash(added)
        self.rows[1] = [
            Cell("NPV of what the plan adds", bold=True),
            Cell(returns.npv, AMOUNT, npv, True),
        ]
        rate = Cell("none") if returns.irr is None else Cell(returns.irr, PERCENT, irr, True)
        self.rows[2] = [Cell("IRR", bold=True), rate]

    def _heading(self, *titles: Any) -> None:
        self.rows += [[], [Cell(title, bold=True) for title in titles]]

    def _heading_of_steps(self, title: str, before: str | None = None) -> None:
        years = np.arange(len(self._calendar.period)) // self._problem.settings.steps_per_year
        self._heading(
            title, before, *(int(year_label(self._problem, year)) for year in years.tolist())
        )

    def _steps(
        self,
        name: str,
        title: str,
        values: Any,
        formula: str = "",
        style: str = AMOUNT,
        before: Any = None,
    ) -> None:
        """A cell for each step. `{name}` is then that cell, and `{all_name}` the whole row."""
        formula, cells = formula.format_map(self._names), []
        for column, value in enumerate(np.asarray(values, float).tolist(), FIRST_STEP):
            own = formula.replace("@", letter(column)).replace("~", letter(column - 1))
            cells.append(Cell(value, style, own and f"={own}"))
        self.rows.append([title, before, *cells])
        row, first, last = len(self.rows), letter(FIRST_STEP), letter(FIRST_STEP + len(cells) - 1)
        self._names |= {name: f"@${row}", f"all_{name}": f"${first}${row}:${last}${row}"}
        self._names[f"{name}_so_far"] = f"${first}${row}:@${row}"

    def _add_settings(self) -> None:
        problem, settings = self._problem, self._problem.settings
        until = settings.years if settings.growth_years is None else settings.growth_years
        figures = [
            ("growth_years", "Years for which demand grows", until, YEARS),
            ("cost_growth", "Yearly growth of costs", settings.cost_growth, PERCENT),
            ("yearly_overhead", "Overhead a year", settings.costs.overhead, AMOUNT),
            ("tax_rate", "Tax rate", settings.tax_rate, PERCENT),
            ("write_off", "Years of depreciation", settings.depreciation_years, YEARS),
            ("multiple", "Terminal multiple", settings.terminal_multiple, YEARS),
        ]
        if problem.drift.any() or settings.costs.end_factor != 1:
            figures.append(
                ("horizon", "Years to the horizon", settings.horizon * problem.step_years, YEARS)
            )
        if problem.inter_cost:
            figures.append(
                ("link", "Yearly cost of a pair of districts", problem.inter_cost, AMOUNT)
            )
        self._heading("The whole network")
        for name, title, value, style in figures:
            self.rows.append([title, Cell(value, style)])
            self._names[name] = f"$B${len(self.rows)}"

    def _add_districts(self) -> None:
        problem = self._problem
        columns = {  # B to H
            "Demand a year": (problem.demand, AMOUNT),
            "Margin": (problem.margin, YEARS),
            "Running cost": (problem.running_cost, AMOUNT),
            "Launch cost": (problem.launch_cost, AMOUNT),
            "Exit cost": (problem.exit_cost, AMOUNT),
            "Growth": (problem.growth, PERCENT),
        }
        if problem.drift.any():
            columns["Drift"] = problem.drift, PERCENT
        self._heading("District", *columns)
        self._first_district = len(self.rows) + 1
        for row in self._order:
            figures = (Cell(float(each[row]), style) for each, style in columns.values())
            self.rows.append([problem.names[row], *figures])

    def _add_timing(self) -> None:
        calendar = self._calendar
        self._heading_of_steps("Timing")
        self._steps("start", "Years to the step's launches", calendar.starts_at, style=YEARS)
        self._steps("paid", "Years to its profit and tax", calendar.paid_at, style=YEARS)
        self._steps("length", "Its length in years", calendar.length, style=YEARS)
        is_last = np.arange(len(calendar.length)) == np.flatnonzero(calendar.length)[-1]
        self._steps("last", "Last step counted (1)", is_last, style="0")
        self._steps(
            "index", "Index of costs", calendar.inflation, "(1+{cost_growth})^{start}", FACTOR
        )

    def _add_case(self, title: str, case: ForecastCase, count: int) -> list[str]:
        """For the first `count` districts. Returns what `_add_cash` does."""
        problem, calendar, regions = self._problem, self._calendar, self._order[:count]

        def block(first: int, column: str = "@") -> str:
            return f"{column}${first}:{column}${first + count - 1}"

        self._heading_of_steps(f"{title}: open (1) or not (0)", "Before today")
        is_open = len(self.rows) + 1
        for row in regions:
            self._steps(
                "", problem.names[row], case.is_open[row], "", "0", int(problem.served[row])
            )
        competes = problem.overlap is not None or problem.has_rival
        causes = "ramp, trips, overlap and rival" if competes else "ramp and open destinations"
        self._heading_of_steps(f"Share of demand that earns, by {causes}")
        share = len(self.rows) + 1
        for row in regions:
            self._steps("", problem.names[row], case.earned[row], style=FACTOR)
        self._heading_of_steps("Income")
        self._names["incomes"] = block(len(self.rows) + 1)
        grown = problem.expected_growth(calendar.starts_at).T * calendar.length
        income = (problem.demand * problem.margin)[:, None] * grown * case.earned
        for place, row in enumerate(regions):
            own = self._first_district + place
            formula = f"$B{own}*$C{own}*(1+$G{own})^MIN({{start}},{{growth_years}})"
            if problem.drift.any():
                formula += f"*EXP($H{own}*MIN({{start}},{{horizon}}))"
            formula += f"*@{is_open + place}*@{share + place}*{{length}}"
            self._steps("", problem.names[row], income[row], formula)
        self._names |= {"open": block(is_open), "was_open": block(is_open, "~")}
        for name, column in (("running_costs", "$D"), ("launch_costs", "$E"), ("exit_costs", "$F")):
            self._names[name] = block(self._first_district, column)
        self._heading_of_steps(f"{title}: cash")
        return self._add_cash(case.flows)

    def _add_cash(self, flows: Flows) -> list[str]:
        """Returns formulas for a step's first payments, its earnings, and its terminal value."""
        add, costs = self._steps, self._problem.settings.costs
        add("income", "Income", flows.income, "SUM({incomes})")
        running = "SUMPRODUCT({open},{running_costs})"
        if self._problem.inter_cost:
            scale = f"/(1+{costs.scale_effect!r}*SUM({{open}}))" if costs.scale_effect else ""
            running = f"({running}+{{link}}{scale}*SUM({{open}})*(SUM({{open}})-1)/2)"
        if costs.end_factor != 1:
            running += f"*{costs.end_factor!r}^MIN({{start}}/{{horizon}},1)"
        add("running", "Running costs", flows.running_cost, running + "*{index}*{length}")
        add(
            "overhead", "Overhead", flows.overhead, "MAX({open})*{yearly_overhead}*{index}*{length}"
        )
        profit = flows.income - flows.running_cost - flows.overhead
        add("profit", "Profit", profit, "{income}-{running}-{overhead}")
        add(
            "launch",
            "Launch costs",
            flows.launch_cost,
            "SUMPRODUCT({open},1-{was_open},{launch_costs})*{index}",
        )
        add(
            "exit",
            "Exit costs",
            flows.exit_cost,
            "SUMPRODUCT(1-{open},{was_open},{exit_costs})*{index}",
        )
        # Each launch is written off in the years of this step that lie within its own, and
        # min(a, b) = (a + b - |a - b|) / 2, since MIN does not work cell by cell.
        left = "({start_so_far}+{write_off}-{start})"
        years = f"({left}>0)*({left}+{{length}}-ABS({left}-{{length}}))/2"
        evenly = f"SUMPRODUCT({{launch_so_far}},{years})/{{write_off}}"
        write_off = self._calendar.write_off
        depreciation = write_off @ flows.launch_cost[: write_off.shape[1]]
        add(
            "depreciation",
            "Depreciation",
            depreciation,
            f"IF({{write_off}}>0,{evenly},{{launch}}*SIGN({{length}}))",
        )
        add("tax", "Tax", flows.tax, "{tax_rate}*({profit}-{exit}-{depreciation})")
        terminal = "IF({last}=1,{profit}/{length}*(1-{tax_rate})*{multiple},0)"
        add("terminal", "Terminal value", flows.terminal, terminal)
        parts = "(-{launch}-{exit})", "({profit}-{tax})", "{terminal}"
        return [part.format_map(self._names) for part in parts]

    def _add_gain(self, added: Flows, formulas: list[str]) -> str:
        """Returns the formula of the NPV."""
        self._heading_of_steps("What the plan adds")
        self._steps("at_start", "Launches and exits", -added.switching, formulas[0])
        self._steps("earned", "Profit after tax", added.net + added.switching, formulas[1])
        self._steps("at_end", "Terminal value", added.terminal, formulas[2])
        worth = "{at_start}/(1+{rate})^{start}+{earned}/(1+{rate})^{paid}"
        worth += "+{at_end}/(1+{rate})^({start}+{length})"
        self._steps("worth", "Present value", added.present_value, worth)
        return "=SUM({all_worth})".format_map(self._names)

    def _add_dated_cash(self, added: Flows) -> str:
        """Returns the formula of the IRR. A spreadsheet's needs evenly spaced amounts, or dates."""
        years, amounts = dated_amounts(self._calendar, added)
        a_year = self._problem.settings.steps_per_year
        a_year *= 2 if self._problem.settings.flows_at == "middle" else 1
        places = (years * a_year).round(6)
        if is_even := not (places % 1).any():
            amounts = np.bincount(places.astype(int), amounts).astype(float)
            years = np.arange(len(amounts)) / a_year
        first = int(np.argmax(np.abs(amounts) > 1e-6))  # Excel's XIRR fails on a leading zero
        self._heading(
            "The same by date, for the IRR" + ("" if is_even else " (to the nearest day)")
        )
        self._steps("when", "Years from today", years[first:], style=YEARS)
        at = "SUMPRODUCT((ROUND({all_start}-{when},6)=0)*{all_at_start})"
        at += "+SUMPRODUCT((ROUND({all_paid}-{when},6)=0)*{all_earned})"
        at += "+(ROUND(SUM({all_length})-{when},6)=0)*SUM({all_at_end})"
        self._steps("amount", "Amount", amounts[first:], at)
        guess = internal_rate(years, amounts) or 0.1
        if is_even:
            guess = (1 + guess) ** (1 / a_year) - 1
            return f"=(1+IRR({self._names['all_amount']},{guess:.3f}))^{a_year}-1"
        days = ANY_DAY + (365 * years[first:] + 0.5) // 1
        self._steps("day", "Day", days, f"{ANY_DAY}+INT(365*{{when}}+0.5)", "0")
        return f"=XIRR({self._names['all_amount']},{self._names['all_day']},{guess:.3f})"
