"""The sheet "If the forecast holds": live formulas from each district's figures to NPV and IRR.

It is laid out as a rollout spreadsheet is, with a column for each step from column C on.
The formulas state the money once more, for finance to audit. A test holds them to the ledger.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.lines import (
    LINES,
    OVERHEAD,
    RUNNING,
    TAX,
    TERMINAL,
    ByNetwork,
    ByRegion,
    Line,
    Per,
    Taxed,
    When,
    inflation,
)
from ssrd.model.problem import Problem
from ssrd.report.export.sheets import AMOUNT, FACTOR, PERCENT, RATE, YEARS, Cell, letter
from ssrd.report.text import year_label
from ssrd.results.cases import BusinessCase, ForecastCourse, Workings
from ssrd.results.cash import Flows
from ssrd.results.returns import Timing, dated_amounts, internal_rates, meant_rate

FORECAST = "If the forecast holds"
NOTE = (
    "Who is open, and the shares that earn, come from the plan. All else is live, with the "
    "discount rate under Assumptions. Nothing is planned anew."
)
FIRST_STEP = 2  # its column, counted from 0
ANY_DAY = 36526  # XIRR needs a date for today
_OF_REGIONS = {
    Per.ORDER: "SUM({incomes})",
    Per.YEAR_OPEN: "SUMPRODUCT({trading},{each_FIGURE})*{length}",
    Per.YEAR_OWED: "SUMPRODUCT({owing},{each_FIGURE})*{length}",
    Per.LAUNCH: "SUMPRODUCT({open},1-{was_open},{each_FIGURE})",
    Per.CLOSURE: "SUMPRODUCT(1-{open},{was_open},{each_FIGURE})",
}


def _signed_sum(lines: Iterable[Line]) -> str:
    terms = (f"{'+' if line.sign > 0 else '-'}{{{line.name}}}" for line in lines)
    return "".join(terms).removeprefix("+")


def _depreciation(line: Line) -> str:
    # Each payment is written off in the years of this step that lie within its own, and
    # min(a, b) = (a + b - |a - b|) / 2, since MIN does not work cell by cell.
    left = "({start_so_far}+{write_off}-{start})"
    years = f"({left}>0)*({left}+{{length}}-ABS({left}-{{length}}))/2"
    evenly = f"SUMPRODUCT({{{line.name}_so_far}},{years})/{{write_off}}"
    formula = f"IF({{write_off}}>0,{evenly},{{{line.name}}}*SIGN({{length}}))"
    return formula if line.sign < 0 else f"-{formula}"


def _pairs(problem: Problem, course: ForecastCourse) -> Floats:
    """n (n - 1) / 2 / (1 + scale_effect n), as regions open within each step, (U,)."""
    counts = np.arange(problem.size + 1)
    pairs = counts * (counts - 1) / 2 / (1 + problem.settings.costs.scale_effect * counts)
    return np.asarray(np.diff(pairs) @ -np.sort(-course.share_open, axis=0))


def region_incomes(problem: Problem, timing: Timing, course: ForecastCourse) -> Floats:
    """(N, U)"""
    grown = problem.expected_growth(timing.starts_at).T * timing.length
    most = np.minimum(problem.capacity, 1e300)[:, None] * course.share_open * timing.length
    served = np.minimum(problem.demand[:, None] * grown * course.earned, most)
    return np.asarray(problem.margin[:, None] * served)


class ForecastSheet:
    """In a formula, `{name}` is an earlier cell or row, `@` the step's column and `~` the last."""

    def __init__(self, case: BusinessCase, workings: Workings) -> None:
        self._problem, (self._timing, plan, as_it_is, _) = case.problem, workings
        self._past_depreciation = as_it_is.depreciation  # which launches nothing itself
        self._has_past_launches = bool(self._past_depreciation.any())
        self._lines = [line for line in LINES if line.keeps_place or line.is_shown(case.problem)]
        is_todays = self._problem.committed | (self._problem.leases.owed_until > 0)
        self._order = np.argsort(~is_todays, kind="stable")  # so that those are one block
        self._names = {"rate": RATE}
        self.rows: list[list[Any]] = [[FORECAST], [], [], [NOTE]]
        self._add_settings()
        self._add_districts()
        self._add_timing()
        of_plan = self._add_course("With the plan", plan, len(is_todays))
        if is_todays.any():
            idle = self._add_course("Today's network, as it is", as_it_is, int(is_todays.sum()))
            of_plan = [f"{ours}-{theirs}" for ours, theirs in zip(of_plan, idle, strict=True)]
        elif self._has_past_launches and not case.problem.carries_losses:
            # Their relief comes with or without the plan.
            of_plan[1] += "-{tax_rate}*{past_depreciation}".format_map(self._names)
        added, returns = plan.flows.less(as_it_is.flows), case.finance.if_forecast_holds
        npv, irr = self._add_gain(added, of_plan), self._add_dated_cash(added)
        self.rows[1] = [
            Cell("NPV", bold=True),
            Cell(returns.npv, AMOUNT, npv, True),
        ]
        rate = Cell("none") if returns.irr is None else Cell(returns.irr, PERCENT, irr, True)
        self.rows[2] = [Cell("IRR", bold=True), rate]

    def _heading(self, *titles: Any) -> None:
        self.rows += [[], [Cell(title, bold=True) for title in titles]]

    def _heading_of_steps(self, title: str, before: str | None = None) -> None:
        years = np.arange(len(self._timing.length)) // self._problem.settings.steps_per_year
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
        if problem.carries_losses:
            figures.append(("losses", "Losses brought in", settings.position.losses, AMOUNT))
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
        styles = {"demand": AMOUNT}
        for line in self._lines:
            for charge in (each for each in self._charges_of(line) if isinstance(each, ByRegion)):
                styles[charge.figure] = YEARS if charge.per is Per.ORDER else AMOUNT
        styles |= dict.fromkeys(
            ("growth", "drift") if problem.drift.any() else ("growth",), PERCENT
        )
        styles |= {"capacity": AMOUNT} if problem.has_capacity else {}
        self._columns = {name: f"${letter(place)}" for place, name in enumerate(styles, 1)}
        titles = [name.replace("_", " ").capitalize() for name in styles]
        self._heading("District", "Demand a year", *titles[1:])
        self._first_district = len(self.rows) + 1
        for row in self._order:
            values = {name: float(getattr(problem, name)[row]) for name in styles}
            figures = (Cell(v, styles[name]) if v < np.inf else None for name, v in values.items())
            self.rows.append([problem.names[row], *figures])

    def _charges_of(self, line: Line) -> list[ByRegion | ByNetwork]:
        """Without rent, unless there is a lease."""
        is_rent = (
            isinstance(each, ByRegion) and each.per is Per.YEAR_OWED for each in line.charges
        )
        has_leases = self._problem.is_leased.any()
        return [
            each for each, rent in zip(line.charges, is_rent, strict=True) if has_leases or not rent
        ]

    def _add_timing(self) -> None:
        timing = self._timing
        self._heading_of_steps("Timing")
        self._steps("start", "Years to the step's launches", timing.starts_at, style=YEARS)
        self._steps("paid", "Years to its profit and tax", timing.paid_at, style=YEARS)
        self._steps("length", "Its length in years", timing.length, style=YEARS)
        is_last = np.arange(len(timing.length)) == np.flatnonzero(timing.length)[-1]
        self._steps("last", "Last step counted (1)", is_last, style="0")
        self._steps(
            "index",
            "Index of costs",
            inflation(self._problem, len(timing.length)),
            "(1+{cost_growth})^{start}",
            FACTOR,
        )
        if self._has_past_launches:
            self._steps(
                "past_depreciation", "Depreciation of past launches", self._past_depreciation
            )

    def _add_course(self, title: str, course: ForecastCourse, count: int) -> list[str]:
        """For the first `count` districts. Returns what `_add_cash` does."""
        problem, timing, regions = self._problem, self._timing, self._order[:count]

        def block(first: int, column: str = "@") -> str:
            return f"{column}${first}:{column}${first + count - 1}"

        def shares(title: str, values: Floats) -> int:
            self._heading_of_steps(title)
            for row in regions:
                self._steps("", problem.names[row], values[row], style=FACTOR)
            return len(self.rows) + 1 - count

        state = "launched" if problem.has_lead_times else "open"
        self._heading_of_steps(f"{title}: {state} (1) or not (0)", "Before today")
        is_open = len(self.rows) + 1
        for row in regions:
            self._steps(
                "", problem.names[row], course.is_open[row], "", "0", int(problem.committed[row])
            )
        competes = (
            problem.overlap is not None or problem.catchments is not None or problem.has_rival
        )
        causes = "ramp, trips, overlap and rival" if competes else "ramp and open destinations"
        trading = is_open
        if problem.has_lead_times:
            trading = shares("Share of the step for which it is open", course.share_open)
        if problem.is_leased.any():
            owing = shares(
                "Share of the step for which it owes rent, once closed", course.share_owed
            )
            self._names["owing"] = block(owing)
        if problem.inter_cost and problem.has_lead_times:
            self._steps(
                "pairs", "Pairs that pay, on average", _pairs(problem, course), style=FACTOR
            )
        share = shares(f"Share of demand that earns, by {causes}", course.earned)
        self._heading_of_steps("Income")
        self._names["incomes"] = block(len(self.rows) + 1)
        income = region_incomes(problem, timing, course)
        for place, row in enumerate(regions):
            own = {
                name: f"{at}{self._first_district + place}" for name, at in self._columns.items()
            }
            formula = f"{own['demand']}*{own['margin']}"
            formula += f"*(1+{own['growth']})^MIN({{start}},{{growth_years}})"
            if problem.drift.any():
                formula += f"*EXP({own['drift']}*MIN({{start}},{{horizon}}))"
            formula += f"*@{is_open + place}*@{share + place}*{{length}}"
            if problem.capacity[row] < np.inf:
                room = f"{own['capacity']}*@{trading + place}*{{length}}"
                formula = f"MIN({formula},{room}*{own['margin']})"
            self._steps("", problem.names[row], income[row], formula)
        self._names |= {
            "open": block(is_open),
            "was_open": block(is_open, "~"),
            "trading": block(trading),
        }
        for name, column in self._columns.items():
            self._names[f"each_{name}"] = block(self._first_district, column)
        self._heading_of_steps(f"{title}: cash")
        return self._add_cash(course)

    def _add_cash(self, course: ForecastCourse) -> list[str]:
        """Returns formulas for a step's first payments, its earnings, and its terminal value."""
        flows, charged = course.flows, [line for line in self._lines if line.charges]
        recurring = [line for line in charged if line.when is When.FLOW]
        once = [line for line in charged if line not in recurring]
        for line in recurring:
            self._steps(line.name, line.label, flows[line], self._charges(line))
        self._steps("profit", "Profit", flows.total(recurring), _signed_sum(recurring))
        for line in once:
            self._steps(line.name, line.label, flows[line], self._charges(line))
        written_off = [_depreciation(line) for line in once if line.taxed is Taxed.WRITTEN_OFF]
        written_off += ["{past_depreciation}"] * self._has_past_launches
        self._steps("depreciation", "Depreciation", course.depreciation, "+".join(written_off))
        deducted = _signed_sum(line for line in once if line.taxed is Taxed.AT_ONCE)
        lasting = "{profit}"
        if self._problem.is_leased.any():  # rent after a closure has no terminal value
            rent = _OF_REGIONS[Per.YEAR_OWED].replace("FIGURE", "rent")
            lasting = f"({{profit}}+{self._priced(RUNNING, rent)})"
        taxable = f"{{profit}}+({deducted})-{{depreciation}}"
        following = {
            TAX: self._add_carried_tax(course, taxable)
            if self._problem.carries_losses
            else f"{{tax_rate}}*({taxable})",
            TERMINAL: f"IF({{last}}=1,{lasting}/{{length}}*(1-{{tax_rate}})*{{multiple}},0)",
        }
        for line in (line for line in self._lines if line not in charged):
            self._steps(line.name, line.label, flows[line], following[line])
        falling = (_signed_sum(line for line in self._lines if line.when is when) for when in When)
        return [f"({each})".format_map(self._names) for each in falling]

    def _add_carried_tax(self, course: ForecastCourse, taxable: str) -> str:
        """Returns the formula of the tax. So far, it is that on the highest profit so far."""
        taxed = (line for line in self._lines if line.taxed is Taxed.AT_ONCE)
        amounts, settings = course.flows.total(taxed) - course.depreciation, self._problem.settings
        self._steps("taxable", "Taxable profit, before past losses", amounts, taxable)
        so_far = amounts.cumsum() - settings.position.losses
        self._steps(
            "total",
            "The same so far, less losses brought in",
            so_far,
            "SUM({taxable_so_far})-{losses}",
        )
        due = course.flows[TAX].cumsum()
        self._steps("due", "Tax so far", due, "{tax_rate}*MAX(0,{total_so_far})", before=0)
        return "{due}-" + self._names["due"].replace("@", "~")

    def _charges(self, line: Line) -> str:
        """The formula of a line that has charges."""
        costs = self._problem.settings.costs
        scale = f"/(1+{costs.scale_effect!r}*SUM({{open}}))" if costs.scale_effect else ""
        links = f"{{link}}{scale}*SUM({{open}})*(SUM({{open}})-1)/2*{{length}}"
        if self._problem.has_lead_times:
            links = "{link}*{pairs}*{length}"
        of_network = {
            RUNNING: links if self._problem.inter_cost else "",
            OVERHEAD: "MAX({trading})*{yearly_overhead}*{length}",
        }
        terms = [
            _OF_REGIONS[charge.per].replace("FIGURE", charge.figure)
            if isinstance(charge, ByRegion)
            else of_network[line]
            for charge in self._charges_of(line)
        ]
        return self._priced(line, "+".join(filter(None, terms)))

    def _priced(self, line: Line, formula: str) -> str:
        costs = self._problem.settings.costs
        if line.prices:
            formula = f"({formula})*{{index}}"
        if line is RUNNING and costs.end_factor != 1:
            formula += f"*{costs.end_factor!r}^MIN({{start}}/{{horizon}},1)"
        return formula

    def _add_gain(self, added: Flows, formulas: list[str]) -> str:
        """Returns the formula of the NPV."""
        self._heading_of_steps("What the plan adds")
        self._steps("at_start", "Launches and exits", added.falling(When.START), formulas[0])
        self._steps("earned", "Profit after tax", added.falling(When.FLOW), formulas[1])
        self._steps("at_end", "Terminal value", added.falling(When.END), formulas[2])
        worth = "{at_start}/(1+{rate})^{start}+{earned}/(1+{rate})^{paid}"
        worth += "+{at_end}/(1+{rate})^({start}+{length})"
        self._steps("worth", "Present value", added.present_value, worth)
        return "=SUM({all_worth})".format_map(self._names)

    def _add_dated_cash(self, added: Flows) -> str:
        """Returns the formula of the IRR. A spreadsheet's needs evenly spaced amounts, or dates."""
        years, amounts = dated_amounts(self._timing, added)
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
        guess = meant_rate(internal_rates(years, amounts)) or 0.1
        if is_even:
            guess = (1 + guess) ** (1 / a_year) - 1
            return f"=(1+IRR({self._names['all_amount']},{guess:.3f}))^{a_year}-1"
        days = ANY_DAY + (365 * years[first:] + 0.5) // 1
        self._steps("day", "Day", days, f"{ANY_DAY}+INT(365*{{when}}+0.5)", "0")
        return f"=XIRR({self._names['all_amount']},{self._names['all_day']},{guess:.3f})"
