"""The cash at the next study's start, by the ledger of a simulation that is fed the real orders."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssrd.business.review.events import Events
from ssrd.business.review.past import Past
from ssrd.business.world.site_market import room_in
from ssrd.model.arrays import Floats
from ssrd.model.lines import TAX
from ssrd.model.problem import Problem


class Orders(NamedTuple):
    """Each region's, (N,). The first two are of the last year."""

    to_date: Floats
    to_come: Floats  # in the rest of it, after a check-in
    level: Floats  # of its demand, which also stands for any earlier years


class Banked(NamedTuple):
    to_date: float
    to_come: float
    losses: float  # still to be set against tax, at the end


def as_paid(problem: Problem, costs: dict[str, Floats]) -> Problem:
    """With these figures in place of the study's, where they are not NaN."""
    paid = {
        name: np.where(np.isnan(each), problem.figure(name), each) for name, each in costs.items()
    }
    if "running_cost" in paid:
        is_all = np.isnan(costs.get("rent", np.nan)) & (problem.rent == problem.running_cost)
        rent = np.where(is_all, np.inf, paid.get("rent", problem.rent))
        paid["rent"] = np.minimum(rent, paid["running_cost"])
    return replace(problem, **paid)  # type: ignore[arg-type]


def banked(problem: Problem, events: Events, orders: Orders) -> Banked:
    year = events.years - 1
    expected = Past(problem, events)
    stretches = [(each, expected.simulation.demanded(each)) for each in expected.stretches()]
    starts = np.array([each.starts_at[0] for each, _ in stretches])
    served = np.array([each[0, 0] for _, each in stretches])  # (stretches, N)
    time_open = np.array(
        [events.time_open(s.starts_at[0], s.starts_at[0] + s.length[0]) for s, _ in stretches]
    )
    is_seen = starts < events.seen_until
    served *= orders.level
    steps = np.array([each.steps.start for each, _ in stretches])
    for step in np.unique(steps) if problem.has_capacity else ():
        demand, room = (
            served[steps == step].sum(axis=0),
            room_in(problem, time_open[steps == step].sum(axis=0)),
        )
        served[steps == step] *= np.minimum(demand, room) / np.maximum(demand, 1e-300)
    for part, total in ((is_seen & (starts >= year), orders.to_date), (~is_seen, orders.to_come)):
        # Orders that nobody expected, such as those of a ramp at 0, are spread over the time open.
        weights = np.where(served[part].sum(axis=0) > 0, served[part], time_open[part])
        served[part] = total * weights / np.maximum(weights.sum(axis=0), 1e-300)

    real, to_date = Past(problem, events), 0.0
    for place, stretch in enumerate(real.stretches()):
        real.simulation.trade(stretch, served[place][None, None])
        if place == is_seen.sum() - 1:
            to_date = float(real.ledger.banked_before(real.steps)[0])
    whole = float(real.ledger.banked_before(real.steps)[0])
    to_date, losses = to_date if events.is_check_in else whole, 0.0
    if problem.carries_losses:
        losses = float(real.accounts.losses_left(real.ledger.relieved_flows[TAX][0, : real.steps]))
    return Banked(to_date, whole - to_date, round(losses, 6))
