"""From the study's value to the new plan's, by changing one thing at a time and planning anew.

A value counts the whole network's cash from its own day on. The changes depend on their order.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ssrd.business.assessment.trial import run_trial
from ssrd.business.policy.choosing import choose
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.race import Effort
from ssrd.business.policy.solver import Choice
from ssrd.business.posing import pose
from ssrd.business.review.events import Events, dated
from ssrd.business.review.learning import learnt, reading_errors
from ssrd.business.review.moving import YearEnd, advance
from ssrd.business.review.past import Past
from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.numerics.threads import in_threads, thread_count
from ssrd.results.cases import BusinessCase
from ssrd.results.progress import Progress, quietly
from ssrd.results.review import CLOSED, OPENED, RIVAL, SIGNED, Change
from ssrd.settings import Settings

LESS_EFFORT = 0.03


def as_advised(problem: Problem, plan: BusinessCase, real: Events) -> Events:
    """The plan's expected course, up to the new today."""
    changes, was_open = [], problem.committed
    steps = real.years * problem.settings.steps_per_year
    for date, network in enumerate(plan.expected_networks.T[:steps]):
        for row in np.flatnonzero(network != was_open).tolist():
            time, lead = date * problem.step_years, problem.lead_years[row] * network[row]
            changes += [dated(time, row, SIGNED)] * bool(lead)
            changes.append(dated(time + lead, row, OPENED if network[row] else CLOSED))
        was_open = network
    changes.sort(key=lambda each: each.time)
    return replace(real, age=problem.age, changes=tuple(changes), seen_until=real.years)


def bridge(
    problem: Problem, plan: BusinessCase, year_end: YearEnd, after: float, progress: Progress
) -> list[Change]:
    settings, years = problem.settings, year_end.events.years
    interest = (1 + settings.discount_rate) ** years
    past = plan.cash_flow[: years * settings.steps_per_year]
    values = {
        "The future is nearer, and so discounted less": interest * plan.value,
        "The cash flow planned until now has dropped out": interest
        * (plan.value - sum(step.present_value for step in past)),
    }
    *stages, (last, _) = _stages(problem, plan, year_end)
    waiting: list[str] = []
    progress("Finding why the value has changed", 0)
    found = _values(problem, [year_end for _, year_end in stages])
    for (name, _), value in zip(stages, found, strict=True):
        if value is None:  # no plan could be made half-way, so two steps count as one
            waiting.append(name)
        else:
            values["; ".join([*waiting, name])], waiting = value, []
    values["; ".join([*waiting, last])] = after
    changes = np.diff([plan.value, *values.values()]).tolist()
    return [Change(*each) for each in zip(values, changes, strict=True)]


def _stages(problem: Problem, plan: BusinessCase, real: YearEnd) -> Iterator[tuple[str, YearEnd]]:
    """Each differs from the one before in what its name says. The last is the real one."""
    events, steps = real.events, real.events.years * problem.settings.steps_per_year
    advised = as_advised(problem, plan, events)
    time_open = advised.time_open(events.years - 1, events.years)
    errors = reading_errors(problem, advised, time_open, has_seasons=True)
    shown, jumps = np.where(time_open > 0, 0, np.nan), Past(problem, advised).jump_variance
    doubts = learnt(problem, advised, shown, errors, jumps)[1]
    balance = plan.cash_flow[:steps][-1].balance
    cash = None if balance is None else max(balance, 0.0)
    stage = YearEnd(
        advised, np.ones(problem.size), doubts, cash, losses=real.losses, keeps_end=True
    )
    yield "Demand until now can no longer turn out otherwise", stage
    stage = replace(stage, keeps_end=False)
    yield "Money is counted to a later end", stage

    own = tuple(each for each in events.changes if each.kind != RIVAL)
    without_rival = replace(events, changes=own)
    done, wanted = ({each[:3] for each in changes} for changes in (own, advised.changes))
    is_as_advised = done == wanted and np.array_equal(events.age, advised.age)
    own_levels = np.where(events.has_been_open, real.levels, 1)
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
            problem.has_rival and own != events.changes,
            {"events": events},
        ),
        ("Actual margins and costs", bool(real.costs), {"costs": real.costs}),
        (
            "Cash in hand",
            abs((cash or 0) - (real.cash or 0)) > 0.01 or (cash is None) != (real.cash is None),
            {"cash": real.cash},
        ),
        (
            "Growth and swings, estimated with the new year",
            real.history is not problem.city.history,
            {"history": real.history},
        ),
        ("New candidates", bool(real.added), {"added": real.added}),
    ):
        if differs:
            stage = replace(stage, doubts=real.doubts, **changes)
            yield name, stage


def _values(problem: Problem, stages: list[YearEnd]) -> list[float | None]:
    """The first stage tunes the hurdles for all. None where no plan can be made."""
    earlier: list[Choice] = []

    def plan(stage: YearEnd) -> tuple[Choice, float] | None:
        city, choices, _ = advance(problem, stage)
        choices["replan.effort"] = max(LESS_EFFORT * problem.settings.replan.effort, 0.01)
        try:
            planner = Planner(pose(city, Settings().chosen(choices, {"model": "business"})))
            choice = choose(planner, quietly, earlier)
        except InputError:
            return None
        trial = run_trial(planner, choice.policy, Effort(8 * choice.effort.paths))
        return choice, float(trial.values.mean())

    if first := plan(stages[0]):
        earlier.append(first[0])
    found = [first, *in_threads(plan, stages[1:], thread_count(problem))]
    return [each and each[1] for each in found]
