"""The workbook's sheets of expected cash, with a column for each line, and of the balance."""

from collections.abc import Iterable

from ssrd.model.lines import LINES, Line, When
from ssrd.model.problem import Problem
from ssrd.report.export.sheets import AMOUNT, CASH, PERCENT, RATE, YEARS, Cell, Rows, letter
from ssrd.report.text import year_label
from ssrd.results.cases import BusinessCase, Workings
from ssrd.results.decision import CashStep

_TOTALS = {
    "net": "Net cash",
    "starts_at": "Years to launches",
    "paid_at": "Years to income",
    "worth": "Present value",
    "idle_net": "Today's network: cash",
    "idle_worth": "Today's network: present value",
    "added": "Added so far",
    "low": "Low (1 in 20)",
    "high": "High (1 in 20)",
}
_CASH_LINES = [line for line in LINES if line.is_cash]


class CashSheet:
    """The lines that every plan has come first. The others come last, and only if any is set."""

    def __init__(self, case: BusinessCase, workings: Workings) -> None:
        self._case, self._workings, self._problem = case, workings, case.problem
        usual, others = [line for line in LINES if line.is_set is None], _others(case.problem)
        self._lines = usual + others
        self._titles = {"step": "Step", "year": "Year"} | {line.name: line.label for line in usual}
        self._titles |= _TOTALS | {line.name: line.label for line in others}
        self._titles |= {"idle_end": "Today's network: terminal value"} if others else {}
        self._letters = {key: letter(place) for place, key in enumerate(self._titles)}

    def sum_of(self, key: str) -> str:
        """A formula for another sheet: the sum of this column."""
        column = self._letters[key]
        return f"=SUM({CASH}{column}2:{column}{len(self._case.cash_flow) + 1})"

    def spent_today(self) -> str:
        lines = (line for line in self._lines if line.is_cash and line.when is When.START)
        return f"=-({self._signed_sum(lines, 2, CASH)})"

    def rows(self) -> Rows:
        yield list(self._titles.values())
        for row, step in enumerate(self._case.cash_flow, start=2):
            cells = self._cells(step, row)
            yield [cells[key] for key in self._titles]

    def _signed_sum(self, lines: Iterable[Line], row: int, sheet: str = "") -> str:
        terms = (f"{'+' if e.sign > 0 else '-'}{sheet}{self._letters[e.name]}{row}" for e in lines)
        return "".join(terms).removeprefix("+")

    def _cells(self, step: CashStep, row: int) -> dict[str, Cell]:
        settings, (timing, *_, idle) = self._problem.settings, self._workings
        at = {key: f"{each}{row}" for key, each in self._letters.items()}
        years = {When.START: at["starts_at"], When.FLOW: at["paid_at"], When.END: settings.years}
        discounted = {when: f"/(1+{RATE})^{each}" for when, each in years.items()}
        falling = {when: [line for line in self._lines if line.when is when] for when in When}
        worth = "+".join(
            f"({self._signed_sum(lines, row)}){discounted[when]}"
            for when, lines in falling.items()
            if lines
        )
        idle_worth = f"={at['idle_net']}{discounted[When.FLOW]}"
        if "idle_end" in at:
            idle_worth += f"+{at['idle_end']}{discounted[When.END]}"
        net = self._signed_sum((line for line in self._lines if line.is_cash), row)
        so_far = (f"SUM({self._letters[key]}$2:{at[key]})" for key in ("net", "idle_net"))
        return {
            "step": Cell(step.step),
            "year": Cell(int(year_label(self._problem, step.step // settings.steps_per_year))),
            **{line.name: Cell(getattr(step, line.name), AMOUNT) for line in self._lines},
            "net": Cell(step.total(_CASH_LINES), AMOUNT, f"={net}"),
            "starts_at": Cell(float(timing.starts_at[step.step]), YEARS),
            "paid_at": Cell(float(timing.paid_at[step.step]), YEARS),
            "worth": Cell(step.present_value, AMOUNT, f"={worth}"),
            "idle_net": Cell(float(idle.net[step.step]), AMOUNT),
            "idle_worth": Cell(float(idle.present_value[step.step]), AMOUNT, idle_worth),
            "idle_end": Cell(float(idle.falling(When.END)[step.step]), AMOUNT),
            "added": Cell(step.added_so_far, AMOUNT, "=" + "-".join(so_far)),
            "low": Cell(step.added_so_far_low, AMOUNT),
            "high": Cell(step.added_so_far_high, AMOUNT),
        }

    def balance_rows(self) -> Rows:
        settings = self._problem.settings
        yield "Cash in hand today", Cell(settings.cash, AMOUNT)
        yield "Chance of running out", Cell(self._case.facts.chance_of_running_out, PERCENT)
        yield "Its limit", Cell(settings.max_risk, PERCENT)
        idle = self._case.facts.nothing_runs_out
        yield (
            ("The chance, doing nothing", Cell(idle, PERCENT))
            if self._problem.committed.any()
            else ()
        )
        titles = "Step", "Net cash", "Negative tax, not banked", "Balance at its end"
        bands = "Low balance (1 in 20)", "High balance (1 in 20)", "Chance of having run out"
        yield [Cell(title, bold=True) for title in (*titles, *bands)]
        before = settings.cash or 0.0
        for row, step in enumerate(self._case.cash_flow, start=6):
            net, balance = step.total(_CASH_LINES), step.balance or 0.0
            yield (
                step.step,
                Cell(net, AMOUNT, f"={CASH}{self._letters['net']}{step.step + 2}"),
                Cell(round(before + net - balance, 6), AMOUNT),
                Cell(balance, AMOUNT, f"=$B$1+SUM(B$6:B{row})-SUM(C$6:C{row})"),
                Cell(step.balance_low, AMOUNT),
                Cell(step.balance_high, AMOUNT),
                Cell(step.run_out_by, PERCENT),
            )
            before = balance


def _others(problem: Problem) -> list[Line]:
    optional = [line for line in LINES if line.is_set]
    if not any(line.is_shown(problem) for line in optional):
        return []
    return [line for line in optional if line.keeps_place or line.is_shown(problem)]
