"""The cash of each step, the funding that it needs, and the returns that finance asks for."""

from dataclasses import asdict, replace

import numpy as np

from ssrd.business.assessment.balance import with_balances, with_risk
from ssrd.business.assessment.trial import Trial
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.lines import INCOME, LAUNCHES, LINES, TERMINAL, When
from ssrd.results.cases import Workings
from ssrd.results.cash import Flows, cash_needed, cash_steps, funding_of, payback_years, settled
from ssrd.results.decision import CashStep, Finance, Funding, Returns
from ssrd.results.returns import dated_amounts, internal_rates, meant_rate


def cash_outlook(
    planner: Planner,
    policy: Policy,
    workings: Workings,
    trial: Trial,
    value: float,
) -> tuple[list[CashStep], Funding, Finance]:
    calendar, discount, paths = planner.calendar, planner.accounts.discount, trial.paths
    if not trial.has_exact_means:  # the audit has found the gap that this closes to be noise
        of_income = planner.accounts.brought_by_one(INCOME)
        mean = settled(trial.mean, paths.income.std(axis=0), of_income, value)
    else:
        mean = planner.expected_flows(policy.course)
    added = mean.less(workings.expected_as_it_is)
    forecast = workings.plan.flows.less(workings.as_it_is.flows)
    finance = Finance(
        **asdict(_returns(planner, added, value - planner.as_it_is.value)),
        if_forecast_holds=_returns(planner, forecast, float(forecast.present_value.sum())),
        launch_costs=float(mean[LAUNCHES].sum()),
        terminal_value=float(added[TERMINAL] @ discount[TERMINAL.when]),
        tax_relief=float((paths.banked - paths.net).mean(axis=0) @ -discount[When.FLOW] + 0.0),
    )
    steps = cash_steps(mean, added, paths.net, paths.added)
    max_risk, has_network = planner.problem.settings.max_risk, planner.problem.committed.any()
    funding = replace(
        funding_of(added, paths.peak, paths.need, calendar.length, max_risk),
        nothing_needs=cash_needed(trial.idle_needs, max_risk) if has_network else None,
        chance_of_winding_up=float(paths.winds_up.mean()),
    )
    if planner.problem.settings.cash is not None:
        steps, funding = with_balances(planner, trial, steps), with_risk(planner, trial, funding)
    if not (calendar.length[-1] or any(mean[line][-1] for line in LINES)):
        steps.pop()  # money ends at the horizon, and nothing is paid at that date
    return steps, funding, finance


def _returns(planner: Planner, added: Flows, npv: float) -> Returns:
    years, amounts = dated_amounts(planner.calendar.timing, added)
    amounts[np.abs(amounts) < 1e-12 * planner.town.money.scale] = 0  # rounding
    rates = internal_rates(years, amounts)
    irr, payback = meant_rate(rates), payback_years(added, planner.calendar.length)
    others = [] if irr is None else [rate for rate in rates if rate != irr]
    return Returns(npv, irr, payback, other_irrs=others or None)
