"""Checking a value, which comes from the search's tables, against the ledger."""

import numpy as np

from ssrd.business.course import OPEN
from ssrd.business.futures.beliefs import pairs_read_with
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.search.town import course_of, holding
from ssrd.errors import AuditError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.lines import INCOME
from ssrd.numerics.estimates import mean_and_error

ROUNDING = 1e-8  # of all the money at stake
MOST_ERRORS = 6  # standard errors


def audit_fixed_plans(planner: Planner, policy: Policy, opens: Bools) -> None:
    """They must agree exactly, which tests the money.

    `opens`, (N, T + 1), says who is open in any future.
    """
    town, rounding = planner.town, ROUNDING * planner.town.money.scale
    in_and_out = opens & (np.add.outer(*map(np.arange, opens.shape)) % 3 > 0)  # for every line
    for course in (policy.course, planner.as_it_is.course, course_of(town, in_and_out)):
        flows, value = planner.expected_flows(course), planner.fixed(course).value
        counted = flows.present_value.sum()
        if not abs(value - counted) <= rounding + ROUNDING * np.abs(flows.present_value).sum():
            raise AuditError(f"a fixed plan is worth {value:,.2f}", f"{counted:,.2f}")


def audit_futures(
    planner: Planner, policy: Policy, values: Floats, worth: Floats, opens: Bools
) -> None:
    """They must agree on average, which tests the beliefs and the demand.

    `worth` is the ledger's present value of the futures that have these `values`, (P,).
    """
    rounding = ROUNDING * planner.town.money.scale
    gap, error = mean_and_error(worth - values)
    error = max(error, _widest_deviation(planner, policy, opens) / np.sqrt(len(worth)))
    if not abs(gap) <= MOST_ERRORS * error + rounding + ROUNDING * np.abs(worth).max():
        raise AuditError(
            f"the plan is worth {values.mean():,.0f}", f"{worth.mean():,.0f} ± {error:,.0f}"
        )


def _widest_deviation(planner: Planner, policy: Policy, opens: Bools) -> float:
    """Of the present value, if all demand moved together.

    A sample's own deviation misses what is rare, such as a boom or an unlikely rival, and would
    then raise a false alarm. Demand after t years has the relative variance

        exp(sigma^2 t + c^2 + r^2 + (the jumps' lambda f^2 E[eta^2] + the rival's) t) - 1
    """
    problem, calendar, jumps = planner.problem, planner.calendar, planner.problem.jumps
    rival, outlook = planner.world.rival, planner.town.outlook
    jump_square = jumps.log_variance(outlook.intensity.max())
    yearly = problem.volatility**2 + problem.jump_rate * jump_square
    yearly = yearly + problem.rival_chance * max(rival.takes, rival.takes_later) ** 2
    swung = calendar.starts_at + problem.step_years * (not problem.settings.sees_everywhere)
    variance = np.expm1(
        np.minimum(np.outer(swung, yearly) + problem.doubts.variance, 100)
    )  # (U, N)

    at_stake = np.maximum(pairs_read_with(problem), 0).sum(axis=1)
    counts = opens | (policy.course[:, :-1] >= OPEN)
    demand = planner.expected_demands(holding(planner.town, np.asarray(counts.any(axis=1))))
    demand = demand * calendar.trend
    income = problem.margin * at_stake * demand * counts.T[calendar.period]
    worth = planner.accounts.worth[INCOME] * calendar.length * max(problem.settings.ramp or [1])
    return float(worth @ (income * np.sqrt(variance)).sum(axis=1))
