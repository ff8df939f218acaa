"""A plan's expected course, laid out as a spreadsheet needs it to count the same cash."""

from operator import itemgetter

import numpy as np

from ssrd.business.course import open_in
from ssrd.business.futures.drawing import certain_future
from ssrd.business.money.calendar import ramped_since
from ssrd.business.policy.planner import Planner
from ssrd.business.world.simulator import Simulation
from ssrd.business.world.site_market import room_in
from ssrd.model.arrays import Ints
from ssrd.results.cases import ForecastCourse


def forecast_of(planner: Planner, course: Ints) -> ForecastCourse:
    problem, calendar, world = planner.problem, planner.calendar, planner.world
    future = certain_future(problem, planner.expected_demands(course))
    ledger, is_open = world.ledger(future), open_in(course)[:, calendar.period]
    simulation, steps = Simulation(world, future, ledger), []
    for step, network in enumerate(is_open.T):
        stretch, dates = calendar.whole(step, step + 1), simulation.dates
        simulation.change(network, stretch.starts_at[0])
        simulation.trade(stretch)
        opened = dates.open_within(stretch)
        ramped = ramped_since(problem.settings, opened, stretch.starts_at, stretch.length)
        owed = dates.years_owed(stretch) if dates.has_leases else 0 * ramped
        found = simulation.demanded(stretch), ramped, world.market.time_open(stretch, opened), owed
        steps.append([each.ravel() for each in found])
        simulation.end_step()
    demanded, ramped, time_open, owed = np.transpose(steps, (1, 0, 2))  # (U, N) each
    grown, length = (
        problem.demand * problem.expected_growth(calendar.starts_at),
        calendar.length[:, None],
    )
    # A region without demand is shown as if its trips stayed at home.
    years = np.divide(demanded, grown, out=ramped, where=grown > 0)
    earned, share_open, share_owed = (
        each.T / np.maximum(length.T, 1e-300) for each in (years, time_open, owed)
    )
    is_full = (demanded >= room_in(problem, time_open) * (1 - 1e-9)) & (demanded > 0)
    flows = ledger.flows.combined(itemgetter(0))
    return ForecastCourse(
        is_open, earned, flows, ledger.depreciation[0], share_open, share_owed, is_full.T
    )
