"""What a result says of real sites: who is full, when each opens, and the rent that is bound."""

from dataclasses import replace
from typing import Any

import numpy as np

from ssrd.business.assessment.trial import Trial
from ssrd.business.course import open_in, openings_in
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.leases import next_break
from ssrd.model.lines import charge_of
from ssrd.model.problem import Problem
from ssrd.results.cases import ForecastCourse
from ssrd.results.decision import Funding


def site_terms(
    planner: Planner, policy: Policy, course: Ints, forecast: ForecastCourse, trial: Trial
) -> list[dict[str, Any]]:
    """For each region, those fields of `RegionOutlook` that apply."""
    problem = planner.problem
    found: list[dict[str, Any]] = [{} for _ in problem.names]
    if problem.has_capacity:
        turned_away = trial.turned_away
        if trial.has_exact_means:
            turned_away = planner.expected_ledger(open_in(policy.course)).turned_away
        yearly = turned_away[problem.settings.horizon - 1] / problem.step_years
        for terms, amount, is_full in zip(found, yearly.tolist(), forecast.is_full, strict=True):
            terms |= {
                "turned_away": amount,
                "full_at": int(is_full.argmax()) if is_full.any() else None,
            }
    if problem.has_lead_times:
        openings = openings_in(problem, open_in(course))
        is_past = problem.served[:, None] & (openings == -problem.age[:, None])
        for terms, first in zip(
            found, np.where(is_past, np.inf, openings).min(axis=1), strict=True
        ):
            terms["opens_in_years"] = float(first) if first < np.inf else None
    return found


def with_rent(problem: Problem, network: Bools, funding: Funding) -> Funding:
    """`network` is open after today's decision. A lease counts to its end, even past `years`."""
    if not problem.is_leased.any():
        return funding
    launching, closing = network & ~problem.committed, problem.committed & ~network
    ends = next_break(problem.leases.first_break, problem.lease_years, 0.0)
    lead, term = problem.lead_years, problem.lease_years
    return replace(
        funding,
        rent_committed=_rent(problem, lead, lead + term * launching),
        rent_left=_rent(problem, 0 * ends, ends * closing),
    )


def _rent(problem: Problem, since: Floats, until: Floats) -> float:
    """Between each region's two times, in the money of its own day."""
    step = problem.step_years
    starts = step * np.arange(int(until.max() / step) + 1)[:, None]
    years = np.maximum(np.minimum(until, starts + step) - np.maximum(since, starts), 0)
    prices = charge_of("rent")[0].prices
    assert prices is not None
    return float(prices(problem, len(starts)) @ years @ problem.rent)
