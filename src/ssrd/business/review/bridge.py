"""From the study's value to the new plan's, by changing one thing at a time and planning anew.

A value counts the whole network's cash from its own day on. The changes depend on their order.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ssrd.business.assessment.trial import run_trial
from ssrd.business.policy.choosing import choose
from ssrd.business.policy.planner import Planner
from ssrd.business.posing import pose
from ssrd.business.review.events import Events
from ssrd.business.review.findings import learnt
from ssrd.business.review.position import Position, advance
from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.results.cases import BusinessCase
from ssrd.results.progress import Progress, quietly
from ssrd.results.review import Change
from ssrd.settings import Settings

LESS_EFFORT = 0.25


def as_advised(problem: Problem, plan: BusinessCase, years: int) -> Events:
    """The plan's expected course, up to the new today."""
    is_open = plan.expected_networks
    opened, closed = np.where(problem.served, -problem.age, np.inf), np.full(problem.size, np.inf)
    was_open = problem.served
    for date, network in enumerate(is_open.T[: years * problem.settings.steps_per_year]):
        opened[network & ~was_open], closed[network] = date * problem.step_years, np.inf
        closed[was_open & ~network], was_open = date * problem.step_years, network
    return Events(years, opened, closed, np.full(problem.size, np.inf))


def bridge(
    problem: Problem, plan: BusinessCase, position: Position, after: float, progress: Progress
) -> list[Change]:
    settings, years = problem.settings, position.events.years
    interest = (1 + settings.discount_rate) ** years
    past = plan.cash_flow[: years * settings.steps_per_year]
    values = {
        "The future is nearer, and so discounted less": interest * plan.value,
        "The cash flow planned until now has dropped out": interest
        * (plan.value - sum(step.present_value for step in past)),
    }
    *stages, (last, _) = _stages(problem, plan, position)
    waiting: list[str] = []
    for done, (name, stage) in enumerate(stages):
        progress("Finding why the value has changed", done / len(stages))
        try:
            values["; ".join([*waiting, name])], waiting = _value(problem, stage), []
        except InputError:  # no plan could be made half-way, so two steps count as one
            waiting.append(name)
    values["; ".join([*waiting, last])] = after
    changes = np.diff([plan.value, *values.values()]).tolist()
    return [Change(*each) for each in zip(values, changes, strict=True)]


def _stages(problem: Problem, plan: BusinessCase, real: Position) -> Iterator[tuple[str, Position]]:
    """Each differs from the one before in what its name says. The last is the real position."""
    events, steps = real.events, real.events.years * problem.settings.steps_per_year
    advised, unchanged = as_advised(problem, plan, events.years), np.ones(problem.size)
    shown = np.where(advised.time_open(events.years - 1, events.years) > 0, 0, np.nan)
    balance = plan.cash_flow[:steps][-1].balance
    cash = None if balance is None else max(balance, 0.0)
    stage = Position(advised, unchanged, learnt(problem, advised, shown)[1], cash, keeps_end=True)
    yield "Demand until now can no longer turn out otherwise", stage
    stage = replace(stage, keeps_end=False)
    yield "Money is counted to a later end", stage

    without_rival, has_opened = replace(events, rival=advised.rival), events.opened < np.inf
    is_as_advised = np.array_equal(advised.opened, events.opened) and np.array_equal(
        advised.is_open, events.is_open
    )
    own_levels = np.where(has_opened, real.levels, 1)
    for name, differs, changes in (
        (
            "Other launches, closures or dates than advised",
            not is_as_advised,
            {"events": without_rival},
        ),
        (
            "Demand at the sites that were open",
            not np.allclose(own_levels, 1),
            {"levels": own_levels},
        ),
        (
            "New forecasts for the other regions",
            not np.allclose(own_levels, real.levels),
            {"levels": real.levels},
        ),
        (
            "A rival has come",
            problem.has_rival and np.isfinite(events.rival).any(),
            {"events": events},
        ),
        ("Actual margins and costs", bool(real.costs), {"costs": real.costs}),
        ("Cash in hand", cash != real.cash, {"cash": real.cash}),
        ("New candidates", bool(real.added), {"added": real.added}),
    ):
        if differs:
            stage = replace(stage, doubts=real.doubts, **changes)
            yield name, stage


def _value(problem: Problem, position: Position) -> float:
    city, choices, _ = advance(problem, position)
    choices["replan.effort"] = max(LESS_EFFORT * problem.settings.replan.effort, 0.01)
    planner = Planner(pose(city, Settings().chosen(choices, {"model": "business"})))
    choice = choose(planner, quietly)
    return float(run_trial(planner, choice.policy, choice.effort.share(0.25)).values.mean())
