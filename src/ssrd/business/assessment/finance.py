"""The cash of each step, the funding that it needs, and the returns that finance asks for."""

from dataclasses import asdict

import numpy as np

from ssrd.business.assessment.balance import with_balances, with_risk
from ssrd.business.assessment.trial import Trial
from ssrd.business.money.calendar import Calendar
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Floats
from ssrd.results.cash import Flows, cash_steps, funding_of, payback_years, settled
from ssrd.results.decision import CashStep, Finance, Funding, Returns

LOG_RATES = np.linspace(-5, 10, 3001)  # ln(1 + r): where an IRR is sought, from -99% on
HALVINGS = 50


def cash_outlook(
    planner: Planner, policy: Policy, expected: Policy, trial: Trial, value: float
) -> tuple[list[CashStep], Funding, Finance]:
    """`expected` is the policy's course if demand does just what is expected."""
    calendar, paths = planner.calendar, trial.paths
    if trial.adapts:
        mean = settled(trial.mean, paths.income.std(axis=0), _of_income(calendar), value)
    else:
        mean = planner.expected_ledger(policy.course).flows
    as_it_is = planner.expected_ledger(planner.as_it_is.course).flows
    added, forecast = (
        mean.less(as_it_is),
        planner.expected_ledger(expected.course).flows.less(as_it_is),
    )
    finance = Finance(
        **asdict(_returns(planner, added, value - planner.as_it_is.value)),
        if_forecast_holds=_returns(planner, forecast, expected.value - planner.as_it_is.value),
        launch_costs=float(mean.launch_cost.sum()),
        terminal_value=float(added.terminal.sum() * calendar.end_discount),
        tax_relief=float((paths.banked - paths.net).mean(axis=0) @ -calendar.flow_discount + 0.0),
    )
    steps = cash_steps(mean, added, paths.net, paths.added)
    funding = funding_of(added, paths.peak, paths.need, calendar.length)
    if planner.problem.settings.cash is not None:
        steps, funding = with_balances(planner, trial, steps), with_risk(planner, trial, funding)
    if not (calendar.length[-1] or mean.launch_cost[-1] or mean.exit_cost[-1]):
        steps.pop()  # money ends at the horizon, and nothing is paid at that date
    return steps, funding, finance


def _of_income(calendar: Calendar) -> Flows:
    ones = np.ones(len(calendar.period))
    return Flows(*np.zeros((len(Flows._fields), len(ones))))._replace(
        income=ones,
        tax=calendar.tax_rate * ones,
        terminal=calendar.terminal,
        present_value=calendar.profit_worth,
    )


def _returns(planner: Planner, added: Flows, npv: float) -> Returns:
    years, amounts = dated_amounts(planner.calendar, added)
    amounts[np.abs(amounts) < 1e-12 * planner.town.money.scale] = 0  # rounding
    return Returns(
        npv, internal_rate(years, amounts), payback_years(added, planner.calendar.length)
    )


def dated_amounts(calendar: Calendar, flows: Flows) -> tuple[Floats, Floats]:
    """The distinct times at which anything counts, in years, and what counts at each."""
    times = np.concatenate([calendar.starts_at, calendar.paid_at, [calendar.length.sum()]])
    amounts = [-flows.switching, flows.net + flows.switching, flows.terminal.sum(keepdims=True)]
    years, place = np.unique(times.round(12), return_inverse=True)
    return years, np.bincount(place, np.concatenate(amounts)).astype(float)


def internal_rate(years: Floats, amounts: Floats) -> float | None:
    """The yearly rate at which these are worth nothing today. None if none is, or several are."""
    years, amounts = years[amounts != 0], amounts[amounts != 0]
    if not len(amounts):
        return None

    def is_gain(log_rates: Floats) -> Floats:
        exponents = -np.outer(log_rates, years)
        scaled = np.exp(exponents - exponents.max(axis=1, keepdims=True))  # only the sign counts
        return np.asarray(scaled @ amounts > 0)

    gains = is_gain(LOG_RATES)
    (crossings,) = np.nonzero(gains[1:] != gains[:-1])
    if len(crossings) != 1:
        return None
    low, high = LOG_RATES[crossings[0]], LOG_RATES[crossings[0] + 1]
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_gain(np.array([middle]))[0] == gains[0] else (low, middle)
    return float(np.expm1(low))
